"""The envelope of a map, from lowest and highest values that stand beside its coefficients."""

from typing import Any

from coilworks.errors import InputError
from coilworks.inputs.maps.records import Limits
from coilworks.units import to_si

_DEW_POINTS = (170.0, 430.0)  # K; beyond these, a limit is only a placeholder


def envelope(sets: list[Limits], keys: dict[str, Any]) -> dict[str, list[float]]:
    """The ranges in which every polynomial holds, in SI. What is unclear is left out.

    A limit with no unit is in the unit of the polynomials' temperatures, which `keys` holds.
    """
    found = {}
    for key in ("suction_range", "discharge_range"):
        try:
            lows, highs = (
                [_kelvin(*limits[name], keys) for limits in sets if name in limits]
                for name in (f"{key} min", f"{key} max")
            )
        except InputError:
            continue
        if lows and highs and _DEW_POINTS[0] < max(lows) < min(highs) < _DEW_POINTS[1]:
            found[key] = [max(lows), min(highs)]
    if "pressure_unit" in keys or keys.get("form") == "transcritical":
        found.pop("discharge_range", None)  # The second variable is then a pressure.
    if len(found) == 2 and any(low >= high for low, high in zip(*found.values(), strict=True)):
        return {}  # No compressor has these, so the names mean something else.
    return found


def _kelvin(value: float | str, unit: str | None, keys: dict[str, Any]) -> float:
    unit = unit or keys.get("temperature_unit")
    return to_si(value if isinstance(value, str) else f"{value!r} {unit}", "K")
