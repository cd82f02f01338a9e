"""``coilworks rate``."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from coilworks.cli import console
from coilworks.cli.case_files import read_case
from coilworks.cli.insistence import insistent
from coilworks.cli.options import (
    CASE_HELP,
    JsonOption,
    ReportOption,
    SaveOption,
    SetOption,
    Units,
    UnitsOption,
)
from coilworks.cli.outcome import INTERRUPTED, SOLVED, Outcome
from coilworks.cli.result_files import ResultFiles, Rows
from coilworks.errors import SolveError
from coilworks.files.text import file_name
from coilworks.studies import interrupts


def rate(
    cases: Annotated[list[str], typer.Argument(metavar="CASE", help=CASE_HELP)],
    settings: SetOption = None,
    units: UnitsOption = Units.SI,
    as_json: JsonOption = False,
    report: ReportOption = None,
    save: SaveOption = None,
    table: Annotated[
        str | None,
        typer.Option("--table", metavar="FILE.csv", help="Write a table in SI, as CSV or XLSX."),
    ] = None,
    by: Annotated[
        Rows, typer.Option("--by", case_sensitive=False, help="What a line of --table stands for.")
    ] = Rows.TUBE,
) -> None:
    """Solve coils, frost runs, systems or networks."""
    from coilworks.systems.progress import slow_solve_shown

    # Every case is read first, so that all the inputs are known before an output is checked.
    inputs: list[Path] = []
    outcomes = [Outcome(name) for name in cases]
    loaded = [_load(outcome, settings, inputs) for outcome in outcomes]
    files = ResultFiles(report, save, table, by, units, inputs, len(cases))
    results: list[tuple[str, Any]] = []
    code = SOLVED
    try:
        for position, (outcome, case) in enumerate(zip(outcomes, loaded, strict=True)):
            if case is not None:
                with outcome.attempt(), insistent(1.0 if case.frost else 0.1):
                    files.check(case)
                    has_bar = bool(case.frost) and console.is_watched()
                    with slow_solve_shown(not has_bar):
                        result = case.rate(warn=False, progress=has_bar)
                    # What was noticed on loading belongs in the files too.
                    noticed = dict.fromkeys([*outcome.warnings, *result.warnings])
                    result = replace(result, warnings=list(noticed))
                    outcome.keys, outcome.text = result.to_dict(), units.summary(result)
                    if report or save or table:
                        results.append((outcome.case, result))
                    if outcome.keys.get("ending") == "unsolved":
                        raise SolveError("the frost run failed midway; the result is its last step")
            if outcome.text and not as_json and (case.title or len(cases) > 1):
                heading = ": ".join(filter(None, [file_name(outcome.case), case.title]))
                console.show(("\n" if position else "") + heading)
            outcome.announce(as_json)
            code = max(code, outcome.code)
            if interrupts.happened():
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        code = INTERRUPTED
    raise typer.Exit(max(code, files.write(results)))


def _load(outcome: Outcome, settings: list[str] | None, inputs: list[Path]) -> Any:
    with outcome.attempt():
        from coilworks.cases.loading import case_from_table

        return case_from_table(read_case(outcome.case, settings, inputs)[0])
    return None
