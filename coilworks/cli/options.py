"""The arguments and options that commands share. Annotate a parameter with one to take it."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from coilworks.units import UnitSystem


class Units(StrEnum):
    SI = "si"
    IP = "ip"

    @property
    def system(self) -> "UnitSystem":
        return "ip" if self is Units.IP else "si"

    def summary(self, result: Any) -> str:
        """A result as text. Inch-pound charts count the air's enthalpy from 0 °F, so say so."""
        from coilworks.units.table import IP_AIR_DATUM

        text: str = result.summary(self.system)
        return f"{text}\n\n{IP_AIR_DATUM}" if " Btu/lb" in text else text


CASE_HELP = "A case file, a saved result, a bundled case's name, or - for standard input."

CaseArgument = Annotated[str, typer.Argument(metavar="CASE", help=CASE_HELP)]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help='Change a key, as in air.dry_bulb="30 degC"; none removes it. Repeatable.',
    ),
]
UnitsOption = Annotated[
    Units, typer.Option("--units", case_sensitive=False, help="SI or inch-pound, for reading.")
]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Print one line of JSON for each case, in SI.")
]
ReportOption = Annotated[
    str | None, typer.Option("--report", metavar="FILE.html", help="Write a report with pictures.")
]
SaveOption = Annotated[
    str | None, typer.Option("--save", metavar="FILE.json", help="Save the result with its inputs.")
]
