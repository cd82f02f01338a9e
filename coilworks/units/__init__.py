"""Quantities as engineers type and read them, to and from SI.

The units of the trade are tabulated here, because importing pint takes longer than rating a
coil. pint is loaded only for a name outside the table, and sees nothing but that one name.

Name the SI unit as "m", "kg/s" or "W/(m**2*K)". "1" is a fraction and "1/s" counts revolutions.
"K" is a temperature and "Pa" an absolute pressure; "delta_K" and "delta_Pa" are differences.
"""

from coilworks.units.conversion import UnitSystem, display, from_si, is_in, to_si
from coilworks.units.quoting import quoted, with_unit
from coilworks.units.table import STANDARD_ATMOSPHERE

__all__ = [
    "STANDARD_ATMOSPHERE",
    "UnitSystem",
    "display",
    "from_si",
    "is_in",
    "quoted",
    "to_si",
    "with_unit",
]
