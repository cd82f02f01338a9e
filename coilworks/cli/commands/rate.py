"""``coilworks rate``."""

from pathlib import Path
from typing import Annotated

import typer

from coilworks.cli.case_files import check_outputs, read_case
from coilworks.cli.options import CASE_HELP, JsonOption, ReportOption, SetOption, Units, UnitsOption
from coilworks.cli.outcome import Outcome


def rate(
    cases: Annotated[list[str], typer.Argument(metavar="CASE...", help=CASE_HELP)],
    settings: SetOption = None,
    units: UnitsOption = Units.SI,
    as_json: JsonOption = False,
    report: ReportOption = None,
) -> None:
    """Solve coils, frost runs or systems."""
    from coilworks.cases.loading import case_from_table

    inputs: list[Path] = []
    results, code = [], 0
    for name in cases:
        outcome = Outcome(name)
        with outcome.attempt():
            table, _ = read_case(name, settings, inputs)
            check_outputs([report], inputs)
            result = case_from_table(table).rate(warn=False)
            outcome.keys, outcome.text = result.to_dict(), result.summary(units.system)
            results.append(result)
        outcome.announce(as_json)
        code = max(code, outcome.code)
    if report and results:
        from coilworks.reports.report import write_report

        write_report(results, report, units=units.system, inputs=inputs)
    raise typer.Exit(code)
