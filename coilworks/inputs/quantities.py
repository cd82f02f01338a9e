"""Field types that read a number or a string with a unit, and hold an SI float."""

import math
import numbers
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator, Field
from pydantic_core import core_schema

from coilworks.errors import InputError
from coilworks.units import from_si, quoted, to_si, with_unit
from coilworks.units.reading import unit_text


def as_list(value: Any) -> list[Any] | None:
    """The items of a list, tuple, range or array; None for anything else."""
    if isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0:
        return list(value.to_numpy() if hasattr(value, "to_numpy") else value)
    return None


@dataclass(frozen=True)
class Quantity:
    """Marks a float field with its SI unit and its plausible range.

    The range is wide: it is there to catch a forgotten unit. `positive` refuses zero, and
    `many` also takes a list, which is held as a tuple. `small_unit` is suggested for a fraction
    above 1.
    """

    unit: str
    low: float = -math.inf
    high: float = math.inf
    positive: bool = False
    many: bool = False
    small_unit: str = "%"

    def read(self, value: Any) -> float | tuple[float, ...]:
        items = as_list(value) if self.many else None
        if items == []:
            raise ValueError("give one value, or a list that is not empty")
        return self._read_one(value) if items is None else tuple(map(self._read_one, items))

    def _read_one(self, value: Any) -> float:
        try:
            number = to_si(value, self.unit)
        except InputError as error:
            remedy = str(error).removeprefix("value").removeprefix(f" = {quoted(value)}")
            raise ValueError(remedy.removeprefix(": ")) from None
        if self.positive and number <= 0:
            raise ValueError("must be greater than zero")
        if not self.low <= number <= self.high:
            raise ValueError(self._range_remedy(value, number))
        return number

    def _range_remedy(self, value: Any, number: float) -> str:
        side, limit = ("at least", self.low) if number < self.low else ("at most", self.high)
        if typed := isinstance(value, str) and unit_text(value):
            return f"must be {side} {from_si(limit, self.unit, typed):g} {typed}"
        remedy = f"must be {side} {with_unit(limit, self.unit)}"
        if has_unit := self.unit != "1":
            remedy = f"this is {with_unit(number, self.unit)}, but {remedy}"
        if not isinstance(value, numbers.Real | str):
            return remedy
        if has_unit and number >= 0:
            return f"{remedy}; a bare number is SI, so add the unit if you meant another"
        if self.high == 1 and 1 < number <= 100:
            return f"{remedy}; write '{number:g} {self.small_unit}' if that is what you meant"
        return remedy

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        limits = {"minimum": self.low, "maximum": self.high}
        number = {"type": "number"} | {k: v for k, v in limits.items() if math.isfinite(v)}
        forms: list[dict[str, Any]] = [number, {"type": "string"}]
        if self.many:
            forms.append({"type": "array", "items": {"anyOf": forms[:]}, "minItems": 1})
        return {"anyOf": forms, "x-si-unit": self.unit}


def whole_number(value: Any) -> int:
    """Read 3, 3.0 or "3", but neither 3.5 nor true."""
    try:
        number = to_si(float(value) if isinstance(value, str) else value, "1")
    except ValueError:
        number = math.nan
    if not number.is_integer() or abs(number) > 1e15:
        raise ValueError("give a whole number, of at most 15 digits")
    return int(number)


def tidy_name(value: Any) -> str:
    """The name of a model or a correlation, in its usual spelling."""
    if not isinstance(value, str) or not 0 < len(value.strip()) <= 80:
        raise ValueError("give a name, of at most 80 characters")
    return "_".join(value.lower().replace("-", " ").split())


Name = Annotated[str, BeforeValidator(tidy_name)]
Count = Annotated[int, Field(ge=1), BeforeValidator(whole_number)]
Fraction = Annotated[float, Quantity("1", 0, 1)]
Length = Annotated[float, Quantity("m", high=1000, positive=True)]
Diameter = Annotated[float, Quantity("m", 1e-4, 0.2, positive=True)]
Duration = Annotated[float, Quantity("s", positive=True)]
Temperature = Annotated[float, Quantity("K", 150, 700)]
TemperatureDifference = Annotated[float, Quantity("delta_K", 0, 200)]
Pressure = Annotated[float, Quantity("Pa", 2e3, 1e8)]
Enthalpy = Annotated[float, Quantity("J/kg", -1e7, 1e7)]
MassFlow = Annotated[float, Quantity("kg/s", 0, 1e4)]
VolumeFlow = Annotated[float, Quantity("m**3/s", 0, 1000)]
Power = Annotated[float, Quantity("W")]
Speed = Annotated[float, Quantity("1/s", 0)]
Conductivity = Annotated[float, Quantity("W/(m*K)", 0.01, positive=True)]
Density = Annotated[float, Quantity("kg/m**3", 100, 25_000)]
HeatTransferCoefficient = Annotated[float, Quantity("W/(m**2*K)", positive=True)]
ThermalResistance = Annotated[float, Quantity("m**2*K/W", 0, 1)]
