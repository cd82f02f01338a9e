"""``coilworks size``."""

from typing import Annotated

import typer

from coilworks.cli import console
from coilworks.cli.case_files import read_case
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

_OUTPUT_HELP = (
    "Write the sized case here, or with - print it alone. By default it ends the summary."
)


def size(
    case: CaseArgument,
    settings: SetOption = None,
    units: UnitsOption = Units.SI,
    as_json: JsonOption = False,
    report: ReportOption = None,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE.toml", help=_OUTPUT_HELP)
    ] = None,
) -> None:
    """Find the coil that meets the load in the case's [size] table."""
    outcome, path = Outcome(case), None if output == "-" else output
    with outcome.attempt():
        from coilworks.cases.loading import save_case
        from coilworks.files.output import toml_text
        from coilworks.studies.sizing.study import size_table
        from coilworks.systems.assembly import CASE_FORMAT

        if as_json and output == "-":
            raise InputError("--output -: with --json the case is its key sized_case; drop one")
        table, inputs = read_case(case, settings)
        check_outputs(inputs, path, report=report)
        with console.progress("Sizing") as show:
            found = size_table(table, show)
        sized = {"format": CASE_FORMAT} | found.case.to_table()
        outcome.keys = found.to_dict() | {"sized_case": sized}
        text, summary = toml_text(sized).rstrip(), units.summary(found)
        if output is None:
            outcome.text = f"{summary}\n\n# The sized case; --output FILE.toml writes it.\n{text}"
        else:
            outcome.text = summary if path is not None else text
    outcome.announce(as_json)
    outcome.exit()
    raise typer.Exit(
        write_outputs(
            (path, lambda path: save_case(found.case, path, inputs)),
            (report, report_writer(found, units, inputs)),
        )
    )
