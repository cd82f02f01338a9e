"""``coilworks report``."""

from pathlib import Path
from typing import Annotated

import typer

from coilworks.cli import console
from coilworks.cli.case_files import check_outputs
from coilworks.cli.options import Units, UnitsOption


def report(
    results: Annotated[
        list[str], typer.Argument(metavar="RESULT.json...", help="Results saved by rate --save.")
    ],
    output: Annotated[
        str | None,
        typer.Option(
            "--report",
            "--output",
            "-o",
            metavar="FILE.html",
            help="Where to write it; by default, beside the first result.",
        ),
    ] = None,
    units: UnitsOption = Units.SI,
) -> None:
    """Write the report of saved results, without solving again."""
    from coilworks.cases.saved_results import load_result

    loaded = [load_result(path) for path in results]
    output = output or str(Path(results[0]).with_suffix(".html"))
    check_outputs([output], results)
    from coilworks.reports.report import write_report

    write_report(loaded if loaded[1:] else loaded[0], output, units=units.system, inputs=results)
    console.note(f"Wrote {output}")
