"""The result of rating a system."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from coilworks.components.piping.line import Line
from coilworks.framework.values import Values
from coilworks.solvers.solution import Solution
from coilworks.systems.results.coil import CoilResult
from coilworks.systems.results.records import Record, measured
from coilworks.systems.results.result import Result, solved

if TYPE_CHECKING:
    import pandas

    from coilworks.systems.ready.system import System


@dataclass(frozen=True, kw_only=True)
class StatePoint(Record):
    """The refrigerant between two components, named as "compressor outlet" is."""

    name: str
    upstream: list[str]
    """The points that the flow comes from: a p-h diagram draws a line from each."""
    mass_flow: float = measured("kg/s")
    pressure: float = measured("Pa")
    enthalpy: float = measured("J/kg")
    temperature: float = measured("K")
    entropy: float = measured("J/(kg*K)")
    quality: float | None = measured("1")


@dataclass(frozen=True, kw_only=True, repr=False)
class SystemResult(Result):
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
    circulation_ratio: float | None = measured("1")
    compressor_heat_loss: float | None = measured("W")
    line_heat_gain: float | None = measured("W")
    suction_exchanger_heat_rate: float | None = measured("W")
    separator_heat_rate: float | None = measured("W")
    evaporator: CoilResult
    second_evaporator: CoilResult | None = None
    condenser: CoilResult | None = None
    states: list[StatePoint] = field(default_factory=list)
    """In the order of flow, from the outlet of the compressor or the pump."""

    def to_dataframe(self) -> "pandas.DataFrame":
        """The state points in SI units. Each coil has tables of its own."""
        import pandas

        frame = pandas.DataFrame([each.to_dict() for each in self.states])
        return frame.drop(columns="upstream").astype({"quality": float}).set_index("name")


def read_system(system: "System", solution: Solution, case: Any) -> SystemResult:
    parts, outputs, fluid = system.parts, system._outputs, system.fluid
    found: dict[str, Any] = {}
    for name, declared in SystemResult.__dataclass_fields__.items():
        if "unit" in declared.metadata:
            quantity = outputs.get(_KEYS.get(name, name))
            found[name] = None if quantity is None else solution[quantity]
    for name, path in system.air_paths.items():
        found[name] = CoilResult(**system.read_coil(parts[name], solution), fan=path.read(solution))

    found["superheat"] = found["evaporator"].fluid_out.superheat
    if "condenser" in parts:
        found["subcooling"] = found["condenser"].fluid_out.subcooling
        if found["condenser"].fluid_in.pressure >= fluid.critical_pressure:
            found["condensing_temperature"] = None
        table = system.case.compressor
        if table and table.map and table.speed is None and table.map.rated_speed is None:
            found["compressor_speed"] = None
    else:
        found["net_cop"] = None
    for valve in ("valve", "second_valve"):
        if valve in parts and not solution[parts[valve].diameter]:
            found[f"{valve}_opening"] = None
    if found["receiver_level"] is not None:
        found["receiver_level"] = min(max(found["receiver_level"], 0.0), 1.0)
    if not any(path.fan for path in system.air_paths.values()):
        found["fan_power"] = None
    if lines := [part for part in system._parts if isinstance(part, Line)]:
        found["line_heat_gain"] = sum(solution[line.heat_gain] for line in lines)
    return SystemResult(
        **found,
        refrigerant=fluid.name,
        mode=case.mode,
        states=_state_points(system, solution),
        **solved(solution, case),
    )


_KEYS = {
    "second_valve_opening": "second_valve.opening",
    "receiver_level": "receiver.level",
    "compressor_heat_loss": "compressor.heat_loss",
    "suction_exchanger_heat_rate": "suction_exchanger.heat_rate",
    "separator_heat_rate": "separator.heat_rate",
}


def _state_points(system: "System", values: Values) -> list[StatePoint]:
    fluid, points = system.fluid, []
    for name, port, upstream in system.outlets:
        pressure, enthalpy = values[port.pressure], values[port.enthalpy]
        quality = fluid.quality(pressure, enthalpy)
        is_mixed = pressure < fluid.critical_pressure and -1e-9 <= quality <= 1 + 1e-9
        points.append(
            StatePoint(
                name=name,
                upstream=list(upstream),
                mass_flow=values[port.mass_flow],
                pressure=pressure,
                enthalpy=enthalpy,
                temperature=fluid.temperature(pressure, enthalpy),
                entropy=fluid.entropy(pressure, enthalpy),
                quality=min(max(quality, 0.0), 1.0) if is_mixed else None,
            )
        )
    return points
