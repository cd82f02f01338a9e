"""Copeland's JSON rating record, whose field names fix the units and the term order."""

from collections.abc import Iterator
from typing import Any

from coilworks.errors import InputError
from coilworks.inputs.maps.labels import warn_not_dew_point
from coilworks.inputs.maps.layouts import Contents
from coilworks.inputs.maps.records import Series
from coilworks.units import to_si

_POLYNOMIALS = {
    "c": ("capacity", "Btu/h"),
    "w": ("power", "W"),
    "a": ("current", "A"),
    "m": ("mass_flow", "lb/h"),
}


def read_record(document: Any, name: str) -> Contents:
    """The one rating in a JSON document, at whatever depth it lies."""
    records = list(_records(document))
    if len(records) != 1:
        raise InputError(
            f"{name} holds {len(records)} Copeland ratings (Rt_W0 to Rt_W9 and so on); give one"
        )
    record = records[0]

    def number(field: str) -> float:
        if field.lower() not in record:
            raise InputError(f"{name}: {field} is missing; give all ten coefficients")
        return to_si(record[field.lower()], "1", field=f"{name}: {field}")

    def says(field: str, *initials: str) -> bool:
        return str(record.get(field.lower(), "")).strip().upper().startswith(initials)

    series = [
        Series(quantity, unit, [number(f"Rt_{letter.upper()}{i}") for i in range(10)])
        for letter, (quantity, unit) in _POLYNOMIALS.items()
        if any(f"rt_{letter}{i}" in record for i in range(10))
    ]
    keys: dict[str, Any] = {"form": "ahri540", "term_order": "ahri", "temperature_unit": "degF"}
    # Without the flag, Rt_Superheat could as well be a return-gas temperature.
    if "rt_superheat" in record and says("Rt_ConstSuperHeat", "Y", "T", "1"):
        keys["rated_superheat"] = f"{number('Rt_Superheat')} degF"
    if "rt_subcool" in record:
        keys["rated_subcooling"] = f"{number('Rt_SubCool')} degF"
    for key, side in (("suction_range", "Evap"), ("discharge_range", "Cond")):
        ends = [f"Rt_Min{side}", f"Rt_Max{side}"]
        if all(end.lower() in record for end in ends):
            keys[key] = [f"{number(end)} degF" for end in ends]
    if says("Rt_MidDew", "M"):
        warn_not_dew_point(name)
    return Contents(series, keys)


def _records(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        record = {
            key.strip().lower(): item for key, item in value.items() if item not in (None, "")
        }
        if any(f"rt_{letter}0" in record for letter in _POLYNOMIALS):
            yield record
            return
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _records(item)
