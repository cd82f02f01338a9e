"""``coilworks calibrate``."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from coilworks.cli.case_files import read_case
from coilworks.cli.insistence import insistent
from coilworks.cli.options import (
    CaseArgument,
    JsonOption,
    ReportOption,
    SetOption,
    Units,
    UnitsOption,
)
from coilworks.cli.outcome import Outcome
from coilworks.cli.outputs import check_outputs, report_writer, write_outputs
from coilworks.errors import InputError


def calibrate(
    case: CaseArgument,
    measurements: Annotated[
        str,
        typer.Argument(metavar="MEASUREMENTS", help="CSV or XLSX of conditions and readings."),
    ],
    fit: Annotated[
        list[str] | None,
        typer.Option(
            "--fit",
            metavar="KEY[=LOW:HIGH]",
            help="An input to fit, such as air_heat_transfer_factor. Repeatable.",
        ),
    ] = None,
    leave_out: Annotated[
        str | None,
        typer.Option(
            "--leave-out",
            metavar="ROWS",
            help="Rows that only test the fit: a share (25%), or numbers and labels (2,7).",
        ),
    ] = None,
    uncertainty: Annotated[
        list[str] | None,
        typer.Option("--uncertainty", metavar="OUTPUT=SIZE", help="As in heat_rate=2%."),
    ] = None,
    seed: Annotated[int | None, typer.Option("--seed", help="Draws the share left out.")] = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE.toml", help="Write the calibrated case."),
    ] = None,
    table: Annotated[
        str | None,
        typer.Option("--table", metavar="FILE.csv", help="Write each reading beside the model's."),
    ] = None,
    settings: SetOption = None,
    units: UnitsOption = Units.SI,
    as_json: JsonOption = False,
    report: ReportOption = None,
) -> None:
    """Fit multipliers to a table of measurements."""
    outcome = Outcome(case)
    with outcome.attempt(), insistent():
        from coilworks.cases.loading import case_from_table, save_case
        from coilworks.files.output import write_table
        from coilworks.studies.calibration.study import calibrate_from_table
        from coilworks.systems.progress import slow_solve_shown

        stated, inputs = read_case(case, settings)
        inputs.append(Path(measurements))
        check_outputs(inputs, output, report=report, table=table)
        options = {
            "parameters": fit and {k: v.split(":") if v else None for k, v in _pairs(fit).items()},
            "leave_out": leave_out and _rows(leave_out),
            "uncertainty": uncertainty and _pairs(uncertainty),
            "seed": seed,
        }
        if not (fit or "calibrate" in stated):
            raise InputError("say what to fit, as in --fit air_heat_transfer_factor")
        with slow_solve_shown():
            found = calibrate_from_table(
                case_from_table(stated), measurements, stated.get("calibrate", {}), options
            )
        outcome.keys, outcome.text = found.to_dict(), found.summary(units.system)
    outcome.announce(as_json)
    outcome.exit()

    def write_readings(path: str) -> None:
        write_table(path, found.rows(as_text=not path.lower().endswith(".xlsx")), inputs=inputs)

    raise typer.Exit(
        write_outputs(
            (output, lambda path: save_case(found.case, path, inputs)),
            (table, write_readings),
            (report, report_writer(found, units, inputs)),
        )
    )


def _pairs(options: list[str]) -> dict[str, str]:
    return {key.strip(): value for key, _, value in (each.partition("=") for each in options)}


def _rows(text: str) -> Any:
    from coilworks.units import to_si

    if text.strip().endswith("%") or text.strip().startswith(("0.", "0,", ".")):
        return to_si(text, "1", field="--leave-out")
    items = [item.strip() for item in text.split(",")]
    return [int(item) if re.fullmatch(r"[1-9]\d{0,8}", item) else item for item in items]  # not 007
