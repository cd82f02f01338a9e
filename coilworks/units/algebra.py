"""The SI unit of a sum, a difference or a product. None stands for a bare number."""

from collections.abc import Iterable
from itertools import product

from coilworks.units.reading import Unreadable, named_unit
from coilworks.units.table import READABLE

_DIFFERENCES = {"K": "delta_K", "Pa": "delta_Pa"}
_PLAIN = ("kg", "W", "J", "m**2", "m**3", "Pa", "K")
_BASES = ("m", "kg", "s", "K", "rad")


def sum_of(units: Iterable[str | None]) -> str:
    """A sum of unlike things, as a weighted objective is, counts as a plain number."""
    known = {unit for unit in units if unit is not None}
    known -= {_DIFFERENCES.get(unit) for unit in known}
    return known.pop() if len(known) == 1 else "1"


def difference_of(first: str | None, second: str | None) -> str:
    if first is not None and first == second:
        return _DIFFERENCES.get(first, first)
    return sum_of((first, second))


def product_of(*factors: tuple[str | None, float]) -> str:
    """Each factor is a unit with its exponent."""
    units = [(unit, exponent) for unit, exponent in factors if unit not in (None, "1")]
    if len(units) == 1 and units[0][1] == 1:
        return str(units[0][0])
    try:
        powers = tuple(
            sum(exponent * named_unit(str(unit)).powers[base] for unit, exponent in units)
            for base in range(len(_BASES))
        )
    except Unreadable:
        return "1"
    for name in READABLE:
        if named_unit(name).powers == powers:
            return _DIFFERENCES.get(name, name)
    if any(power % 1 for power in powers):
        return "1"
    for top, bottom in product(_PLAIN, repeat=2):
        if named_unit(f"{top}/{bottom}").powers == powers:
            return f"{top}/{bottom}"
    return "*".join(f"{b}**{power:g}" for b, power in zip(_BASES, powers, strict=True) if power)
