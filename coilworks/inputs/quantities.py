"""Field types that read a number or a string with a unit, and hold an SI float."""

import math
import numbers
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator, Field
from pydantic_core import core_schema

from coilworks.errors import InputError
from coilworks.units import display, from_si, quoted, to_si, with_unit
from coilworks.units.notes import Noted, TwoWays
from coilworks.units.reading import number_and_unit
from coilworks.units.slips import did_you_mean, likely_units

_LONGEST_LIST = 200_000


def as_list(value: Any) -> list[Any] | None:
    """The items of a list, tuple, range or array; None for anything else."""
    if isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0:
        return list(value.to_numpy() if hasattr(value, "to_numpy") else value)
    return None


@dataclass(frozen=True)
class Quantity:
    """Marks a float field with its SI unit, its possible range and its `usual` one.

    A value outside the first is refused, and one outside the second is Noted, unless it is zero.
    Both are wide: they are there to catch a wrong unit. `positive` refuses zero, and `many` also
    takes a list, which is held as a tuple. `small_unit` is suggested for a fraction above 1.
    A pressure in plain psi is Noted too, unless nobody would read it from a gauge.
    """

    unit: str
    low: float = -math.inf
    high: float = math.inf
    positive: bool = False
    many: bool = False
    small_unit: str = "%"
    usual: tuple[float, float] | None = None
    may_be_gauge: bool = True

    def read(self, value: Any) -> float | tuple[float, ...]:
        items = as_list(value) if self.many else None
        if items is not None and not 0 < len(items) <= _LONGEST_LIST:
            raise ValueError(f"give one value, or a list of 1 to {_LONGEST_LIST:,}")
        return self._read_one(value) if items is None else tuple(map(self._read_one, items))

    def _read_one(self, value: Any) -> float:
        try:
            if isinstance(value, TwoWays):
                value = self._only_plausible(value)
            number = value if isinstance(value, Noted) else to_si(value, self.unit)
        except InputError as error:
            remedy = str(error).removeprefix("value").removeprefix(f" = {quoted(value)}")
            raise ValueError(remedy.removeprefix(": ")) from None
        if not self.may_be_gauge and number is not value:
            number = float(number)
        if self.positive and number <= 0:
            raise ValueError("must be greater than zero")
        if not self.low <= number <= self.high:
            raise ValueError(self._range_remedy(value, number))
        if self.usual is None or isinstance(number, Noted) or self._is_usual(number) or not number:
            return number
        low, high = (self._shown(each, value) for each in self.usual)
        note = f"is outside the usual {low} to {high}; {self._slip(value) or 'check its unit.'}"
        return Noted(number, value if isinstance(value, str) else self._shown(number), note)

    def _is_usual(self, number: float) -> bool:
        low, high = self.usual or (self.low, self.high)
        return max(low, self.low) <= number <= min(high, self.high)

    def _only_plausible(self, text: TwoWays) -> str:
        """No tube is 9,525 mm wide, whatever marks the rest of its file has."""
        with suppress(InputError):  # Reading the text itself reports that.
            for fits in (self._is_usual, lambda number: self.low <= number <= self.high):
                if found := [each for each in text.readings if fits(to_si(each, self.unit))]:
                    return text if found[1:] else found[0]
        return text

    def _shown(self, number: float, typed: Any = None) -> str:
        """In the unit that was typed, or else in the one that engineers read."""
        if unit := isinstance(typed, str) and number_and_unit(typed)[1]:
            number = from_si(number, self.unit, unit)
        else:
            number, unit = display(number, self.unit)
        return f"{float(f'{number:.4g}'):.10g} {unit}".strip()

    def _slip(self, value: Any) -> str:
        """Names the units in which the same digits would be usual."""
        if self.usual is None or not isinstance(value, numbers.Real | str):
            return ""
        digits = number_and_unit(value)[0] if isinstance(value, str) else float(value)
        units = ("", self.small_unit) if self.unit == "1" else None
        return did_you_mean(digits, likely_units(digits, self.unit, self._is_usual, units))

    def _range_remedy(self, value: Any, number: float) -> str:
        side, limit = ("at least", self.low) if number < self.low else ("at most", self.high)
        slip = f"; {slip}" if (slip := self._slip(value)) else ""
        if typed := isinstance(value, str) and number_and_unit(value)[1]:
            return f"must be {side} {from_si(limit, self.unit, typed):g} {typed}{slip}"
        remedy = f"must be {side} {with_unit(limit, self.unit)}"
        if has_unit := self.unit != "1":
            remedy = f"this is {with_unit(number, self.unit)}, but {remedy}"
        if not isinstance(value, numbers.Real | str):
            return remedy
        if has_unit and number >= 0:
            return f"{remedy}; a bare number is SI, so add the unit if you meant another{slip}"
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
Length = Annotated[float, Quantity("m", high=1000, positive=True, usual=(0.02, 300))]
Diameter = Annotated[float, Quantity("m", 1e-4, 0.2, positive=True, usual=(1e-3, 0.16))]
Factor = Annotated[float, Quantity("1", 0.01, 100, usual=(0.05, 20))]
Duration = Annotated[float, Quantity("s", positive=True)]
Temperature = Annotated[float, Quantity("K", 150, 700)]
TemperatureDifference = Annotated[float, Quantity("delta_K", 0, 200, usual=(0, 80))]
Pressure = Annotated[float, Quantity("Pa", 2e3, 1e8)]
Enthalpy = Annotated[float, Quantity("J/kg", -1e7, 1e7)]
MassFlow = Annotated[float, Quantity("kg/s", 0, 1e4)]
VolumeFlow = Annotated[float, Quantity("m**3/s", 0, 1000, usual=(0, 300))]
Power = Annotated[float, Quantity("W")]
Speed = Annotated[float, Quantity("1/s", 0)]
Conductivity = Annotated[float, Quantity("W/(m*K)", 0.01, positive=True, usual=(5, 450))]
Density = Annotated[float, Quantity("kg/m**3", 100, 25_000, usual=(800, 12_000))]
HeatTransferCoefficient = Annotated[float, Quantity("W/(m**2*K)", positive=True)]
ThermalResistance = Annotated[float, Quantity("m**2*K/W", 0, 1, usual=(0, 5e-3))]
