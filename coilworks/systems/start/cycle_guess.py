"""A lumped cycle, whose pressures and flows start the real one. Nothing here reaches the result."""

import math
from functools import cache
from typing import Any

import numpy as np

from coilworks.components.coil.coil import Coil
from coilworks.components.coil.rough_coil import RoughCoil
from coilworks.components.exchangers.suction_line import SuctionLineExchanger
from coilworks.components.piping.vessels import ENTHALPY_PER_LEVEL, Receiver, Separator
from coilworks.components.states import FluidState
from coilworks.framework.quantity import Floats
from coilworks.framework.topology import Topology
from coilworks.framework.values import Start
from coilworks.properties.fluid import Fluid
from coilworks.systems.start.cycle_loop import Loop, PumpedLoop

_PASSES = 8
_DIFFERENCES = np.array([0.0, 8.0, 25.0, 60.0])  # K between the air and the fluid
_USABLE = 0.85  # of a coil, the rest being taken up by superheat or subcooling
_MASS_FLUX = 200.0  # kg/(m² s)
_UNKNOWN_CONDUCTANCE = 600.0  # W/K for each kg/s of air


@cache
def _saturation_line(fluid: Fluid) -> tuple[Floats, Floats]:
    pressures = np.geomspace(1.1 * fluid.min_pressure, 0.97 * fluid.subcritical.max_pressure, 30)
    return np.array([fluid.dew_temperature(each) for each in pressures]), np.log(pressures)


def _pressure(fluid: Fluid, temperature: float) -> float:
    return math.exp(np.interp(temperature, *_saturation_line(fluid)))


class _Side:
    """The coils on one side of a loop, as heat rates against one fluid temperature."""

    def __init__(self, start: Start, fluid: Fluid, coils: list[Any], sign: float) -> None:
        """``sign`` is 1 where the fluid is the colder, and -1 where it is the warmer."""
        self.sign = sign
        airs = [start.get(coil.air.inlet.dry_bulb, 297.0) for coil in coils]
        self.air = (min if sign > 0 else max)(airs, default=297.0 if sign > 0 else 308.0)
        self.temperatures = self.air - sign * _DIFFERENCES
        self.heat_rates = np.array([self._table(start, fluid, coil) for coil in coils])

    def _table(self, start: Start, fluid: Fluid, coil: Any) -> Floats:
        air = coil.air.inlet
        if not (isinstance(coil, Coil) and start.knows(air.dry_air_flow)):
            return np.asarray(
                _UNKNOWN_CONDUCTANCE * start.get(air.dry_air_flow, 0.5) * _DIFFERENCES
            )
        typical = self.air - self.sign * 12.0
        pressure = _pressure(fluid, typical)
        dome = fluid.saturation(pressure)
        rough = RoughCoil(coil, start, min(typical, self.air - self.sign * 25.0))
        flow = _MASS_FLUX * math.pi / 4 * start[coil.inner_diameter] ** 2
        found = rough.probe(flow, pressure, dome.liquid.enthalpy + dome.latent_heat / 2)
        inner = found["inner_resistance"] / coil.design.segments
        rates = [self.sign * rough.heat_rate(each, inner) for each in self.temperatures]
        return np.maximum.accumulate(np.maximum(rates, 1e-3 * _DIFFERENCES))

    def temperature(self, heat_rate: float, least_difference: float) -> float:
        """The saturation temperature that moves this heat and leaves room for the outlet."""
        difference = 12.0
        if len(self.heat_rates):
            total = _USABLE * self.heat_rates.sum(axis=0)
            difference = float(np.interp(heat_rate, total, _DIFFERENCES))
        return float(self.air - self.sign * math.hypot(difference, least_difference + 0.5))

    def each_heat_rate(self, temperature: float) -> Floats:
        difference = max(self.sign * (self.air - temperature), 1.0)
        return np.array([np.interp(difference, _DIFFERENCES, each) for each in self.heat_rates])


def _stated(topology: Topology, start: Start, side: set[int], name: str) -> float | None:
    """The value at which some gauge on a side has a quantity fixed."""
    for gauge in topology.components:
        if isinstance(gauge, FluidState) and gauge.shape == ():
            quantity = getattr(gauge, name)
            if int(topology.nodes(gauge.pressure)) in side and start.is_fixed(quantity):
                return float(start[quantity])
    return None


def _stated_pressure(
    topology: Topology, start: Start, side: set[int], fluid: Fluid
) -> float | None:
    for name in ("dew_temperature", "bubble_temperature"):
        if temperature := _stated(topology, start, side, name):
            return _pressure(fluid, temperature)
    return _stated(topology, start, side, "pressure")


def guess_cycle(topology: Topology, start: Start, loop: Loop) -> dict[int, float]:
    """Starting values by node: the pressures all round, the flows and the compressor's states."""
    first = loop.compressors[0]
    fluid = start.medium(first.inlet.fluid)
    cold, hot = _Side(start, fluid, loop.evaporators, 1.0), _Side(start, fluid, loop.condensers, -1)
    superheat = _stated(topology, start, loop.low, "superheat")
    superheat = 6.0 if superheat is None else max(superheat, 0.0)
    subcooling = _stated(topology, start, loop.high, "subcooling")
    receivers = [
        each
        for each in topology.components
        if isinstance(each, Receiver) and int(topology.nodes(each.inlet.pressure)) in loop.high
    ]
    is_flooded = bool(subcooling)
    subcooling = (0.0 if receivers else 4.0) if subcooling is None else max(subcooling, 0.0)
    regained = sum(
        start[each.effectiveness]
        for each in topology.components
        if isinstance(each, SuctionLineExchanger)
        and int(topology.nodes(each.vapour_inlet.pressure)) in loop.low
    )
    given_low = _stated_pressure(topology, start, loop.low, fluid)
    given_high = _stated_pressure(topology, start, loop.high, fluid)

    evaporating, condensing = cold.air - 14.0, hot.air + 12.0
    for _ in range(_PASSES):
        low = given_low or _pressure(fluid, evaporating)
        high = given_high or _high_pressure(fluid, condensing, hot.air)
        vapour, liquid = fluid.saturation(low).vapour, fluid.saturation(high).liquid
        leaving = max(liquid.temperature - subcooling, hot.air)
        entering = liquid.enthalpy - liquid.specific_heat * (liquid.temperature - leaving)
        if high > 0.85 * fluid.critical_pressure or given_high:
            leaving = hot.air + 0.3 * (condensing - hot.air)
            entering = fluid.liquid_enthalpy(high, leaving)
        effect = max(vapour.enthalpy + vapour.specific_heat * superheat - entering, 2e4)
        extra = regained * max(leaving - vapour.temperature - superheat, 0.0)
        suction = vapour.enthalpy + vapour.specific_heat * (superheat + extra)
        states = [each.state(start, low, suction, max(high, low)) for each in loop.compressors]
        deliveries = [e.delivery(start, s) for e, s in zip(loop.compressors, states, strict=True)]
        flow, discharge = sum(each for each, _ in deliveries), deliveries[0][1]
        heat = flow * (effect + vapour.specific_heat * extra)
        evaporating += 0.6 * (cold.temperature(heat, superheat) - evaporating)
        rejected = heat + flow * min(discharge - suction, 2e5)
        condensing += 0.8 * (hot.temperature(rejected, subcooling) - condensing)

    found = dict.fromkeys(loop.high, high) | dict.fromkeys(loop.low, low)
    found |= {int(topology.nodes(each.inlet.pressure)): 1.1 * low for each in loop.regulators}
    shares = cold.each_heat_rate(evaporating)
    if len(shares) != len(loop.valves):
        shares = np.ones(len(loop.valves))
    values = [(first.outlet.enthalpy, discharge), (first.inlet.enthalpy, suction)]
    values += [(first.inlet.mass_flow, deliveries[0][0])]
    if is_flooded or given_high:  # The level then follows the liquid's state.
        overrun = (liquid.enthalpy - entering) / ENTHALPY_PER_LEVEL
        values += [(each.level, overrun + (overrun > 0)) for each in receivers]
    for valve, share in zip(loop.valves, shares / shares.sum(), strict=True):
        values.append((valve.inlet.mass_flow, flow * share))
    return found | {int(topology.nodes(quantity)): value for quantity, value in values}


def _high_pressure(fluid: Fluid, condensing: float, air: float) -> float:
    """Past the critical point a gas cooler takes about 0.27 MPa more for each kelvin."""
    pressure = _pressure(fluid, condensing)
    if not fluid.is_transcritical:
        return pressure
    beyond = min(condensing, air + 8.0) - _saturation_line(fluid)[0][-1]
    return float(min(pressure + 2.7e5 * max(beyond, 0.0), 0.95 * fluid.max_pressure))


def guess_pumped(
    topology: Topology, start: Start, loop: PumpedLoop, known: dict[int, float]
) -> dict[int, float]:
    """The flow of a pumped loop, from its coils' heat at the pressure of its vessel."""
    inlet = loop.pump.inlet
    fluid, flow_node = start.medium(inlet.fluid), int(topology.nodes(inlet.mass_flow))
    pressure = known.get(int(topology.nodes(inlet.pressure)), start[inlet.pressure])
    if start.knows(inlet.mass_flow) or fluid.is_liquid or math.isnan(pressure):
        return {flow_node: start.get(inlet.mass_flow, 0.1)}
    ratio = 3.0
    for each in topology.components:
        if isinstance(each, Separator) and start.is_fixed(each.circulation_ratio):
            ratio = max(start[each.circulation_ratio], 1.0)
    dome = fluid.saturation(pressure)
    heat = _Side(start, fluid, loop.coils, 1.0).each_heat_rate(dome.liquid.temperature).sum()
    return {flow_node: ratio * max(heat, 10.0) / dome.latent_heat}
