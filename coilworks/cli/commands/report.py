"""``coilworks report``."""

from pathlib import Path
from typing import Annotated

import typer

from coilworks.cli.options import Units, UnitsOption
from coilworks.cli.outputs import by_name, check_outputs, report_writer, write_outputs


def report(
    results: Annotated[
        list[str], typer.Argument(metavar="RESULT.json", help="Results saved by rate --save.")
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

    loaded = [(path, load_result(path)) for path in results]
    output = output or str(Path(results[0]).with_suffix(".html"))
    check_outputs(results, report=output)
    subject = by_name(loaded) if loaded[1:] else loaded[0][1]
    raise typer.Exit(write_outputs((output, report_writer(subject, units, results))))
