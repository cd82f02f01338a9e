"""The state of the air or the fluid at one place, as results give it."""

from dataclasses import dataclass
from typing import Any, Self

from coilworks.components.ports import NO_FLOW
from coilworks.components.states import AirState, FluidState, dome_figures
from coilworks.framework.values import Values
from coilworks.systems.results.records import Record, measured


def flow_or_zero(flow: Any) -> Any:
    return flow * (abs(flow) > NO_FLOW)


def fluid_states(values: Values, gauges: FluidState) -> list[dict[str, Any]]:
    """The fields of a FluidRecord for one gauge, or for each of an array."""
    found: list[dict[str, Any]] = dome_figures(values, gauges)
    for name in ("mass_flow", "pressure", "enthalpy", "temperature"):
        for fields, value in zip(found, values.listed(getattr(gauges, name)), strict=True):
            fields[name] = flow_or_zero(value) if name == "mass_flow" else value
    return found


@dataclass(frozen=True, kw_only=True)
class AirRecord(Record):
    dry_air_flow: float = measured("kg/s")
    dry_bulb: float = measured("K")
    wet_bulb: float = measured("K")
    humidity_ratio: float = measured("1", "humidity_ratio")
    relative_humidity: float = measured("1", "percent")
    enthalpy: float = measured("J/kg")
    pressure: float = measured("Pa")

    @classmethod
    def read(cls, values: Values, state: AirState) -> Self:
        found = {name: values[getattr(state, name)] for name in cls.__dataclass_fields__}
        found["dry_air_flow"] = flow_or_zero(found["dry_air_flow"])
        found["relative_humidity"] = min(found["relative_humidity"], 1.0)  # Round-off only.
        return cls(**found)


@dataclass(frozen=True, kw_only=True)
class FluidRecord(Record):
    """Quality applies inside the dome, superheat above it and subcooling below it."""

    mass_flow: float = measured("kg/s")
    pressure: float = measured("Pa")
    enthalpy: float = measured("J/kg")
    temperature: float = measured("K")
    quality: float | None = measured("1")
    superheat: float | None = measured("delta_K")
    subcooling: float | None = measured("delta_K")

    @classmethod
    def read(cls, values: Values, state: FluidState) -> Self:
        return cls(**fluid_states(values, state)[0])


@dataclass(frozen=True, kw_only=True)
class OutletRecord(FluidRecord):
    """The fluid that leaves by one tube."""

    tube: int
