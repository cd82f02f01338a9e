"""A network as TOML for a person to edit, with its numbers in everyday units."""

from collections.abc import Mapping
from typing import Any

from coilworks.files.output import toml_text
from coilworks.systems.assembly import CASE_FORMAT
from coilworks.systems.model import NetworkCase
from coilworks.units import from_si

_EVERYDAY = {
    "K": "degC",
    "delta_K": "K",
    "Pa": "kPa",
    "delta_Pa": "Pa",
    "m": "mm",
    "m**3": "cm3",
    "m**3/s": "m3/h",
    "1/s": "rpm",
    "rad": "deg",
}


def readable_text(case: NetworkCase) -> str:
    """It loads back equal to twelve digits."""

    def shown(value: Any, key: str) -> Any:
        if isinstance(value, Mapping):
            return {name: shown(each, f"{key}.{name}") for name, each in value.items()}
        if not isinstance(value, float) or ".map." in key:
            return value
        if (unit := case.key_unit(key)) is None or unit == "1":
            return value
        label = _EVERYDAY.get(unit, unit.replace("**", ""))
        label = "m" if unit == "m" and abs(value) >= 1 else label
        return f"{round(from_si(value, unit, label), 12):.12g} {label}"

    table = case.to_table()
    table["components"] = {name: shown(each, name) for name, each in table["components"].items()}
    if fixed := table["network"].get("fix"):
        table["network"]["fix"] = {key: shown(each, key) for key, each in fixed.items()}
    if "frost" in table:
        table["frost"] = shown(table["frost"], "frost")
    return toml_text({"format": CASE_FORMAT} | table).rstrip()
