"""The result of a ready layout: that of its network, with the figures that such a unit has."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import Field, dataclass, fields, replace
from functools import cache
from typing import TYPE_CHECKING, Any

from coilworks.framework.expressions import Term
from coilworks.solvers.solution import Solution
from coilworks.systems.frost.result import FrostOutcome, FrostPoint
from coilworks.systems.results.coil import CoilResult
from coilworks.systems.results.network import NetworkResult
from coilworks.systems.results.records import Later, measured
from coilworks.systems.results.result import Result, Section, sections_of
from coilworks.systems.rig.air_path import AirPath
from coilworks.units import UnitSystem

if TYPE_CHECKING:
    import pandas

_COILS = ("evaporator", "second_evaporator", "condenser")
_OF_COMPONENTS = {
    "compressor_speed": ("compressor", "speed"),
    "compressor_heat_loss": ("compressor", "heat_loss"),
    "valve_opening": ("valve", "opening"),
    "second_valve_opening": ("second_valve", "opening"),
    "receiver_level": ("receiver", "level"),
    "accumulator_level": ("accumulator", "level"),
    "suction_exchanger_heat_rate": ("suction_exchanger", "heat_rate"),
    "separator_heat_rate": ("separator", "heat_rate"),
}


@dataclass(frozen=True, kw_only=True, repr=False)
class SystemResult(NetworkResult):
    """Capacities are those of the coils, and both are positive. ``net`` figures allow for fans.

    Cooling capacity + compressor or pump power + line heat gain = heating capacity + compressor
    heat loss + separator heat rate.
    """

    refrigerant: str
    mode: str
    cooling_capacity: float = measured("W")
    heating_capacity: float | None = measured("W")
    sensible_capacity: float = measured("W")
    latent_capacity: float = measured("W")
    sensible_heat_ratio: float = measured("1")
    compressor_power: float | None = measured("W", "power")
    cop: float | None = measured("1")
    """The cooling capacity, or in heating the heating capacity, over the compressor's power."""
    fan_power: float | None = measured("W", "power")
    pump_power: float | None = measured("W", "small_power")
    total_power: float = measured("W", "power")
    net_capacity: float = measured("W")
    net_cop: float | None = measured("1")
    mass_flow: float = measured("kg/s")
    evaporating_temperature: float = measured("K")
    """The dew point at the evaporator's outlet."""
    condensing_temperature: float | None = measured("K")
    """The dew point at the condenser's inlet."""
    superheat: float | None = measured("delta_K")
    subcooling: float | None = measured("delta_K")
    suction_pressure: float | None = measured("Pa")
    discharge_pressure: float | None = measured("Pa")
    suction_temperature: float | None = measured("K")
    discharge_temperature: float | None = measured("K")
    compressor_speed: float | None = measured("1/s")
    valve_opening: float | None = measured("1", "percent")
    second_valve_opening: float | None = measured("1", "percent")
    charge: float = measured("kg")
    receiver_level: float | None = measured("1", "percent")
    accumulator_level: float | None = measured("1", "percent", default=None)
    circulation_ratio: float | None = measured("1")
    compressor_heat_loss: float | None = measured("W")
    line_heat_gain: float | None = measured("W")
    suction_exchanger_heat_rate: float | None = measured("W")
    separator_heat_rate: float | None = measured("W")
    evaporator: CoilResult
    second_evaporator: CoilResult | None = None
    condenser: CoilResult | None = None
    capacity: float = measured("W", default=None)

    def __post_init__(self) -> None:
        """A saved result holds each coil once, and one from before networks has no components."""
        filled: dict[str, Any] = {
            "components": self.components
            | {name: coil for name in _COILS if (coil := getattr(self, name))},
            "capacity": self.capacity or getattr(self, f"{self.mode}_capacity", None),
            "charges": self.charges or {self.refrigerant: self.charge},
        }
        if not isinstance(vars(self)["states"], Later):
            filled["states"] = [
                each
                if each.fluid
                else replace(each, fluid=self.refrigerant, component=each.name.rpartition(" ")[0])
                for each in self.states
            ]
        vars(self).update(filled)

    def to_dict(self, *, details: bool = False) -> dict[str, Any]:
        data = super().to_dict(details=details)
        for name in _COILS if details else ():
            data["components"].pop(name, None)
        return data

    def sections(self, units: UnitSystem = "si", heading: str = "") -> Iterator[Section]:
        """The unit's own figures say all that its compressor and its valve would."""
        for title, rows in sections_of(self, units, heading):
            yield title, [row for row in rows if row[0] != "Capacity"]
            if title == heading:
                yield from self.inventory_sections(units, heading)

    @classmethod
    @cache
    def _fields(cls) -> Sequence[Field[Any]]:
        first = [*Result.__annotations__, *SystemResult.__annotations__]
        return sorted(fields(cls), key=lambda e: first.index(e.name) if e.name in first else 1e9)


@dataclass(frozen=True, kw_only=True)
class SystemFrostPoint(FrostPoint):
    """The evaporator and the system at one time."""

    cooling_capacity: float = measured("W")
    heating_capacity: float | None = measured("W")
    compressor_power: float | None = measured("W", "power")
    cop: float | None = measured("1")
    evaporating_temperature: float = measured("K")


@dataclass(frozen=True, kw_only=True, repr=False)
class SystemFrostResult(FrostOutcome, SystemResult):
    """The system at the end of a frost run, and the ``history`` that led there."""

    history: list[SystemFrostPoint]  # type: ignore[assignment]

    def to_dataframe(self, by: str = "state") -> "pandas.DataFrame":
        """A table at the end, or by "time" the history."""
        return self.history_table() if by == "time" else super().to_dataframe(by)


_MEASURED = [each.name for each in fields(SystemResult) if "unit" in each.metadata]


def read_system(
    network: Mapping[str, Any],
    outputs: Mapping[str, Term],
    paths: Mapping[str, AirPath],
    solution: Solution,
) -> dict[str, Any]:
    """The fields of a SystemResult that those of its ``network`` do not hold."""
    components = network["components"]
    found: dict[str, Any] = {
        name: solution[outputs[name]] if name in outputs else None
        for name in _MEASURED
        if name not in network
    }
    for name, (component, figure) in _OF_COMPONENTS.items():
        found[name] = getattr(components.get(component), figure, None)
    for name, path in paths.items():
        found[name] = components[name]._with(fan=path.read(solution))
    found["superheat"] = found["evaporator"].fluid_out.superheat
    if "condenser" in paths:
        found["subcooling"] = found["condenser"].fluid_out.subcooling
        entering = paths["condenser"].coils[0].fluid_in
        if solution[entering.pressure] >= solution.medium(entering.fluid).critical_pressure:
            found["condensing_temperature"] = None
    else:
        found["net_cop"] = None
    if not any(path.fan for path in paths.values()):
        found["fan_power"] = None
    if lines := [each for name, each in components.items() if name.endswith("_line")]:
        found["line_heat_gain"] = sum(each.heat_gain for each in lines)
    return found | {"refrigerant": next(iter(network["charges"]))}
