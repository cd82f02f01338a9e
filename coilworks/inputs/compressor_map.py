"""A compressor's catalogue performance, as polynomials in its suction and discharge conditions."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from coilworks.errors import InputError
from coilworks.inputs.base import Input
from coilworks.inputs.choices import OneOf
from coilworks.inputs.problems import Problem
from coilworks.inputs.quantities import (
    Pressure,
    Quantity,
    Speed,
    Temperature,
    TemperatureDifference,
)
from coilworks.units import from_si


def _powers(terms: str) -> tuple[tuple[int, int, int], ...]:
    return tuple((term.count("S"), term.count("D"), term.count("N")) for term in terms.split())


# Each term's powers of suction S, discharge D and speed N.
TERMS = {
    "ahri": _powers("1 S D SS SD DD SSS SSD SDD DDD"),
    "energyplus": _powers("1 S SS D DD SD SSS DDD SSD SDD"),  # its Curve:Bicubic
    "speed": _powers(  # Danfoss's variable-speed form
        "1 S D SS DD SDNN SSDNN SDDNN SDN SSDN SDDN SD SSD SDD SSS DDD "
        "N SN DN SSN DDN SSSN DDDN NN SNN DNN SSNN DDNN SSSNN DDDNN"
    ),
}
POLYNOMIALS = ("mass_flow", "power", "capacity", "current")
# The SI unit behind each unit key, and choices to suggest.
UNIT_KEYS = {
    "mass_flow_unit": ("kg/s", "'lb/h', 'kg/h', 'g/s' or 'kg/s'"),
    "power_unit": ("W", "'W' or 'kW'"),
    "capacity_unit": ("W", "'Btu/h', 'W' or 'kW'"),
    "temperature_unit": ("K", "'degC' or 'degF'"),
    "pressure_unit": ("Pa", "'bar' or 'psia'"),
    "speed_unit": ("1/s", "'rev/s' or 'rpm'"),
}
MAX_COEFFICIENT = 1e9
_RANGES = ("suction_range", "discharge_range", "discharge_pressure_range", "speed_range")


def _unit_of_kind(key: str) -> AfterValidator:
    def check(unit: str) -> str:
        si_unit, choices = UNIT_KEYS[key]
        try:
            from_si(from_si(1.0, si_unit, unit), unit, si_unit)
        except InputError:
            raise ValueError(f"give a unit such as {choices}") from None
        return unit.strip()

    return AfterValidator(check)


Coefficients = tuple[Annotated[float, Quantity("1", -MAX_COEFFICIENT, MAX_COEFFICIENT)], ...]


class CompressorMap(Input):
    """Polynomials for a compressor, in the units its maker gives. The methods work in SI.

    They take floats, arrays or CasADi symbols: the suction dew temperature in K; the discharge
    dew temperature in K or, for the transcritical form, its pressure in Pa; and the speed in
    rev/s, which only the speed form uses. Results hold at the rated superheat.
    """

    name: Annotated[str, Field(max_length=200)] | None = None
    refrigerant: Annotated[str, Field(max_length=200)] | None = None
    form: Literal["ahri540", "speed", "transcritical"] = "ahri540"
    term_order: Literal["ahri", "energyplus"] | None = None

    mass_flow_coefficients: Coefficients | None = None
    power_coefficients: Coefficients
    capacity_coefficients: Coefficients | None = None
    current_coefficients: Coefficients | None = None  # in amperes

    mass_flow_unit: Annotated[str, _unit_of_kind("mass_flow_unit")] | None = None
    power_unit: Annotated[str, _unit_of_kind("power_unit")] | None = None
    capacity_unit: Annotated[str, _unit_of_kind("capacity_unit")] | None = None
    temperature_unit: Annotated[str, _unit_of_kind("temperature_unit")] | None = None
    pressure_unit: Annotated[str, _unit_of_kind("pressure_unit")] | None = None
    speed_unit: Annotated[str, _unit_of_kind("speed_unit")] | None = None

    rated_superheat: TemperatureDifference | None = None
    rated_return_gas_temperature: Temperature | None = None
    rated_subcooling: TemperatureDifference | None = None
    rated_liquid_temperature: Temperature | None = None  # or a gas cooler's outlet
    rated_speed: Annotated[float, Quantity("1/s", high=1000, positive=True)] | None = None

    suction_range: tuple[Temperature, Temperature] | None = None
    discharge_range: tuple[Temperature, Temperature] | None = None
    discharge_pressure_range: tuple[Pressure, Pressure] | None = None
    speed_range: tuple[Speed, Speed] | None = None

    alternatives = (
        OneOf("rated_superheat", "rated_return_gas_temperature"),
        OneOf("rated_subcooling", "rated_liquid_temperature", required=False),
    )

    def mass_flow(self, suction_dew_temperature: Any, discharge: Any, speed: Any = None) -> Any:
        """Mass flow in kg/s."""
        return self._evaluate("mass_flow", suction_dew_temperature, discharge, speed)

    def power(self, suction_dew_temperature: Any, discharge: Any, speed: Any = None) -> Any:
        """Electrical power in W."""
        return self._evaluate("power", suction_dew_temperature, discharge, speed)

    def capacity(self, suction_dew_temperature: Any, discharge: Any, speed: Any = None) -> Any:
        """Cooling capacity in W, at the rated subcooling."""
        return self._evaluate("capacity", suction_dew_temperature, discharge, speed)

    def current(self, suction_dew_temperature: Any, discharge: Any, speed: Any = None) -> Any:
        """Current in A."""
        return self._evaluate("current", suction_dew_temperature, discharge, speed)

    def rated_suction_temperature(self, suction_dew_temperature: Any) -> Any:
        """The gas temperature at which the polynomials hold."""
        if self.rated_superheat is None:
            return self.rated_return_gas_temperature
        return suction_dew_temperature + self.rated_superheat

    def outside_envelope(
        self, suction_dew_temperature: float, discharge: float, speed: float | None = None
    ) -> list[str]:
        """A sentence for each stated range that this point lies outside."""
        checks = [
            ("suction dew temperature", suction_dew_temperature, self.suction_range, "K", "°C"),
            ("discharge dew temperature", discharge, self.discharge_range, "K", "°C"),
            ("discharge pressure", discharge, self.discharge_pressure_range, "Pa", "bar"),
            ("speed", speed, self.speed_range, "1/s", "rpm"),
        ]
        found = []
        for label, value, limits, si_unit, unit in checks:
            # The margin keeps a solver's rounding at the very edge from counting.
            if (
                value is None
                or not limits
                or limits[0] * (1 - 1e-7) <= value <= limits[1] * (1 + 1e-7)
            ):
                continue
            shown, low, high = (round(from_si(x, si_unit, unit), 2) for x in (value, *limits))
            found.append(
                f"the {label} {shown:g} {unit} is outside the map's {low:g} to {high:g} {unit}"
            )
        return found

    def _evaluate(self, quantity: str, suction: Any, discharge: Any, speed: Any) -> Any:
        coefficients = getattr(self, f"{quantity}_coefficients")
        if coefficients is None:
            raise InputError(f"this compressor map has no {quantity}_coefficients")
        if self.form == "speed" and speed is None:
            raise InputError("speed: a map in the speed form needs it; give it in rev/s")
        discharge_key = "pressure_unit" if self.form == "transcritical" else "temperature_unit"
        s = self._in_map_units(suction, "temperature_unit")
        d = self._in_map_units(discharge, discharge_key)
        n = self._in_map_units(speed, "speed_unit") if self.form == "speed" else 1.0
        terms = TERMS[self.term_order or "speed"]
        total = sum(
            coefficient * s**i * d**j * n**k
            for coefficient, (i, j, k) in zip(coefficients, terms, strict=True)
        )
        if quantity == "current":
            return total
        key = f"{quantity}_unit"
        return from_si(total, getattr(self, key), UNIT_KEYS[key][0])

    def _in_map_units(self, value: Any, key: str) -> Any:
        return from_si(value, UNIT_KEYS[key][0], getattr(self, key))

    @classmethod
    def prepared(cls, table: dict[str, Any]) -> dict[str, Any]:
        power = table.get("power_coefficients")
        if hasattr(power, "__len__") and len(table["power_coefficients"]) == len(TERMS["speed"]):
            return {"form": "speed"} | table
        return {"form": "transcritical" if "pressure_unit" in table else "ahri540"} | table

    @classmethod
    def key_problems(cls, table: Mapping[str, Any]) -> Iterator[Problem]:
        yield from super().key_problems(table)
        form = table["form"]
        needed = [f"{name}_unit" for name in POLYNOMIALS[:3] if f"{name}_coefficients" in table]
        needed += ["temperature_unit"]
        needed += ["speed_unit"] * (form == "speed") + ["pressure_unit"] * (form == "transcritical")
        for key in needed:
            if key not in table:
                yield Problem(key, f"not stated; give the polynomials' unit: {UNIT_KEYS[key][1]}")
        if form != "speed" and "term_order" not in table:
            yield Problem(
                "term_order",
                "not stated; give 'ahri' (AHRI 540 and EN 12900: 1, S, D, S^2, S*D, ...) "
                "or 'energyplus' (1, S, S^2, D, D^2, ...)",
            )
        unused = ["term_order" if form == "speed" else "speed_unit"]
        if form == "transcritical":
            unused += ["discharge_range", "rated_subcooling"]
        else:
            unused += ["pressure_unit", "discharge_pressure_range"]
        for key in unused:
            if key in table:
                yield Problem(key, f"does not apply to the {form} form; remove it", table[key])
        if "mass_flow_coefficients" in table:
            return
        if "capacity_coefficients" not in table:
            yield Problem("", "give mass_flow_coefficients or capacity_coefficients")
        elif not cls.alternatives[1].given(table):
            yield Problem("", f"to find the flow from the capacity, give {cls.alternatives[1]}")

    def problems(self) -> Iterator[Problem]:
        yield from list(self._shape_problems()) or self._sign_problems()

    def _shape_problems(self) -> Iterator[Problem]:
        count = len(TERMS[self.term_order or "speed"])
        for key in (f"{name}_coefficients" for name in POLYNOMIALS):
            values = getattr(self, key)
            if values is not None and len(values) != count:
                yield Problem(key, f"has {len(values)} terms; the {self.form} form takes {count}")
            elif values is not None and not any(values):
                yield Problem(key, "all are zero; give the maker's coefficients")
        for key in _RANGES:
            if (limits := getattr(self, key)) and limits[0] > limits[1]:
                yield Problem(key, "give the lowest value first", limits)

    def _sign_problems(self) -> Iterator[Problem]:
        """A wrong unit or term order often shows as a negative value inside the envelope."""
        ranges = [self.suction_range, self.discharge_range or self.discharge_pressure_range]
        ranges += [self.speed_range if self.form == "speed" else (0.0, 0.0)]
        centre = [sum(limits) / 2 for limits in ranges if limits]
        for name in POLYNOMIALS[:3] if len(centre) == len(ranges) else ():
            if getattr(self, f"{name}_coefficients") and getattr(self, name)(*centre) <= 0:
                yield Problem(
                    f"{name}_coefficients",
                    "negative in the middle of the envelope; check term_order and the units",
                )
