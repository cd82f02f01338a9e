"""``coilworks sweep``."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coilworks.cli import console
from coilworks.cli.case_files import read_case
from coilworks.cli.options import CaseArgument, ReportOption, SetOption, Units, UnitsOption
from coilworks.cli.outcome import BAD_INPUT, SOLVED, UNSOLVED, Outcome
from coilworks.cli.outputs import check_outputs, write_outputs
from coilworks.errors import InputError
from coilworks.files.text import FilePath, file_name

if TYPE_CHECKING:
    from coilworks.studies.sweeps.study import SweepRun

_CODES = {"ok": SOLVED, "invalid": BAD_INPUT, "unsolved": UNSOLVED}
_RANGE = re.compile(":".join([r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*"] * 3))
_MOST_ERRORS_SHOWN = 10


def sweep(
    case: CaseArgument,
    points: Annotated[
        str | None,
        typer.Argument(metavar="POINTS", help="CSV or XLSX, headed as in air.dry_bulb [degC]."),
    ] = None,
    grid: Annotated[
        list[str] | None,
        typer.Option(
            "--grid",
            metavar="KEY=VALUES",
            help='As in "air.dry_bulb [degC]=24,27,30", or FIRST:LAST:STEP. Repeatable.',
        ),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE.csv", help="Write the table, as CSV or XLSX."),
    ] = None,
    settings: SetOption = None,
    units: UnitsOption = Units.SI,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one line of JSON for each point, in SI.")
    ] = False,
    report: ReportOption = None,
    workers: Annotated[
        int | None, typer.Option("--workers", metavar="N", help="Processes; all cores by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Use a Dask cluster.")
    ] = None,
    restart: Annotated[
        bool, typer.Option("--restart", help="Discard the rows of an unfinished run.")
    ] = False,
) -> None:
    """Rate one case at many conditions. The same command resumes a stopped run."""
    from coilworks.cases.loading import case_from_table
    from coilworks.studies.sweeps.study import SweepRun

    outcome = Outcome(case)
    with outcome.attempt():
        table, inputs = read_case(case, settings)
        sources: list[FilePath] = [*inputs, *filter(None, [points])]
        check_outputs(sources, output, report=report)
        run = SweepRun(
            case_from_table(table),
            points,
            _read_grid(grid or []),
            output=output,
            inputs=inputs,
            units=units.system,
            keep_lists=as_json,
            restart=restart,
        )
    outcome.announce(as_json and outcome.code != SOLVED)
    outcome.exit()
    with run:
        total = len(run.points)
        for note in run.notes:
            console.note(f"Warning: {note}")
        if run.resumed:
            console.note(f"Resuming: {run.resumed} of {total} points are done.")
        try:
            run.solve(scheduler, workers, progress=console.is_watched())
        except KeyboardInterrupt:
            if run.journal:
                done = f"{len(run.outcomes)} of {total} points are saved"
                console.note(f"{done}. The same command resumes.")
            raise
        run.save()
        if output is not None:
            console.note(f"Wrote {file_name(output)}")
        if as_json:
            _show_lines(case, run)
        elif output is None:
            _show_table(run.rows(as_text=True))

    def write_report(path: str) -> None:
        from coilworks.reports.report import write_sweep_report

        write_sweep_report(run, path, units.system, sources)

    raise typer.Exit(max(_account(run), write_outputs((report, write_report))))


def _read_grid(options: list[str]) -> dict[str, list[Any]]:
    from decimal import Decimal

    from coilworks.studies.sweeps.points import MAX_POINTS
    from coilworks.units import quoted

    grid: dict[str, list[Any]] = {}
    for option in options:
        header, _, text = (part.strip() for part in option.partition("="))
        values: list[Any] = [each.strip() for each in text.split(";" if ";" in text else ",")]
        if span := _RANGE.fullmatch(text[:200]):
            first, last, step = map(Decimal, span.groups())
            if not step or not 0 <= (last - first) / step < MAX_POINTS:
                raise InputError(
                    f"--grid {quoted(option)}: give a step that leads from the first value to "
                    f"the last in at most {MAX_POINTS:,} points"
                )
            values = [float(first + n * step) for n in range(int((last - first) / step) + 1)]
        elif not header or not all(values) or ":" in text:
            raise InputError(
                f'--grid {quoted(option)}: write "air.dry_bulb [degC]=24,27,30", or '
                '"air.dry_bulb [degC]=24:30:3" for the first value, the last and the step'
            )
        if header in grid:
            raise InputError(f"--grid: {quoted(header)} is swept twice; keep one")
        grid[header] = values
    return grid


def _show_table(rows: Sequence[dict[str, Any]]) -> None:
    from coilworks.files.output import csv_line

    for line in chain([rows[0]], (row.values() for row in rows)):
        console.show(csv_line(line).removesuffix("\n"))


def _show_lines(case: str, run: "SweepRun") -> None:
    for index, point in enumerate(run.points):
        found = run.outcomes[index]
        head = {"case": case, "point": index + 1, "inputs": point.cells, "status": found["status"]}
        notes = {"error": found.get("error"), "warnings": found["warnings"], "solver": None}
        console.show_json(head | notes | found.get("result", {}))


def _account(run: "SweepRun") -> int:
    """Say how the points went, and give the exit code."""
    counts, warned = Counter[str](), 0
    for index in run.outcomes:
        each = run.outcomes.brief(index)[0]
        counts[each["status"]] += 1
        warned += bool(each["warnings"])
        if "error" in each and counts.total() - counts["ok"] <= _MOST_ERRORS_SHOWN:
            console.note(f"Error: point {index + 1}: {each['error']}")
    parts = [f"{counts[status]} {status}" for status in _CODES if counts[status]]
    if warned:
        parts.append(f"{warned} with warnings")
    console.note(f"Points: {', '.join(parts)}.")
    return max(_CODES[status] for status in counts)
