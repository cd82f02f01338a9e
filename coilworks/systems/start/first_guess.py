"""Starting values for the small copy of a network, from the temperatures of its levels."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coilworks.components.ports import NO_FLOW
from coilworks.framework.component import Component
from coilworks.framework.node_values import NodeStart
from coilworks.framework.quantity import Flags, Floats, Quantity
from coilworks.systems.start.levels import Level, LevelMap, Levels
from coilworks.systems.start.small_copy import SmallCopy
from coilworks.systems.wiring.duties import partners
from coilworks.systems.wiring.ways import Way

_SUPERHEAT, _SUBCOOLING = 6.0, 4.0  # K
_AIR_CHANGE, _LIQUID_CHANGE = 10.0, 5.0  # K, for the flow that nothing else tells
_ROUNDS = 3


class _Start(NodeStart):
    """A guess from what is not known yet leaves the earlier one standing."""

    def __setitem__(self, quantity: Quantity, value: ArrayLike) -> None:
        if not isinstance(value, float):
            super().__setitem__(quantity, np.where(np.isnan(value), self[quantity], value))
        elif not math.isnan(value):
            super().__setitem__(quantity, value)


class FirstGuess:
    def __init__(
        self, copy: SmallCopy, levels: LevelMap, fixed: Flags, given: Floats, stopped: set[Way]
    ) -> None:
        self.copy, self.wiring, self.fixed, self.stopped = copy, copy.wiring, fixed, stopped
        self.duties, self.levels = levels.duties, Levels(levels)
        self.known = self._known(given.copy())
        self.levels.estimate(self.known, stopped)
        self._usual = [level.temperature for level in self.levels.all]

    def values(self, variant: int = 0) -> Floats:
        """The usual guess, or one of any number of others around it."""
        count = len(self._usual)
        shifts = np.random.default_rng(variant).normal(0.0, 9.0, count) if variant else [0] * count
        for number, shift in zip(np.argsort(self._usual).tolist(), shifts, strict=True):
            self.levels.all[number].temperature = self._usual[number] + float(shift)
        self.levels.put_in_order()
        values = self.known.copy()
        for level in self.levels.all:
            _fill(values, level.nodes, level.pressure)
        for way in self.stopped:
            _fill(values, [end.flow for end in way.ends], NO_FLOW / 10)
        for way in self.wiring.ways:
            if way.fluid and (way in self.duties or not way.is_refrigerant):
                _fill(values, [end.nodes["enthalpy"] for end in way.outlets], self._leaving(way))
        self._spread(values, [way for way in self.wiring.ways if way.fluid])
        return self.copy.start_from(values, self.fixed)

    def _known(self, values: Floats) -> Floats:
        """What the sources and gauges tell, and the air all along its paths."""
        start = self._start(values)
        for gauge in self.copy.gauges:
            gauge.guess(start)
        for way in self.wiring.ways:
            element = way.element
            if way.fluid and not way.inlets:  # A source only guesses a flow not given.
                flow = way.outlets[0].flow
                is_told = self.fixed[flow] or start.is_fixed(
                    getattr(element, "volume_flow", way.outlets[0].port.mass_flow)
                )
                values[flow] = values[flow] if is_told else np.nan
            if way.fluid is None and hasattr(element, "guess_air_flow"):
                element.guess_air_flow(start)
        airs = self._in_flow_order([way for way in self.wiring.ways if way.fluid is None])
        for _ in range(2):
            for way in airs:
                if way.element in self.copy.stand_ins or len(self.wiring.ways_of[way.element]) > 1:
                    self._pass_on(way, values, start)
                else:
                    self._guess(way, values, start)
        return values

    def _spread(self, values: Floats, ways: list[Way]) -> None:
        """Let the components guess in flow order, round and round, from the exchangers on."""
        start, order = self._start(values), self._in_flow_order(ways)
        for level in (each for each in self.levels.all if not each.fluid.is_liquid):
            _fill(values, level.enthalpies, self._saturated(level, "vapour", _SUPERHEAT))
        for circuit in self.wiring.circuits:
            if circuit[0].fluid:
                _fill(
                    values, [end.flow for way in circuit for end in way.ends], self._flow(circuit)
                )
        for _ in range(_ROUNDS):
            for way in order:
                if way.element in self.copy.stand_ins:
                    self._pass_on(way, values, start)
                else:
                    self._guess(way, values, start)
        self._balance_flows(values, start, ways)

    def _guess(self, way: Way, values: Floats, start: NodeStart) -> None:
        if type(way.element).guess is Component.guess:
            self._pass_on(way, values, start)
        way.element.guess(start)

    def _pass_on(self, way: Way, values: Floats, start: NodeStart) -> None:
        """For an element with no guess of its own, the stream leaves as it came."""
        if not (way.inlets and way.outlets):
            return
        for name in way.outlets[0].nodes:
            entering = sum(values.item(each.nodes[name]) for each in way.inlets)
            is_flow = way.outlets[0].nodes[name] == way.outlets[0].flow
            value = entering / len(way.outlets if is_flow else way.inlets)
            for node in () if math.isnan(value) else (end.nodes[name] for end in way.outlets):
                if not start._suggested[node]:
                    values[node] = value

    def _balance_flows(self, values: Floats, start: NodeStart, ways: list[Way]) -> None:
        """The flows nearest to those guessed that balance, with those of the machines held."""
        nodes = list(dict.fromkeys(end.flow for way in ways for end in way.ends))
        if not nodes:
            return
        column = {node: number for number, node in enumerate(nodes)}
        balances = np.zeros((len(ways), len(nodes)))
        for row, way in zip(balances, ways, strict=True):
            for end in way.ends if way.inlets and way.outlets else ():
                row[column[end.flow]] += 1.0 if end.port.is_inlet else -1.0
        flows = values[nodes]
        freedom = np.where(start._suggested[nodes], 0.0, flows)
        for way in ways:
            if self.wiring.role(way) == "compressor":
                freedom[[column[end.flow] for end in way.ends]] *= 0.1
        change = freedom * np.linalg.lstsq(balances * freedom, -balances @ flows, rcond=1e-9)[0]
        values[nodes] = np.maximum(flows + change, 0.1 * flows)

    def _leaving(self, way: Way) -> float:
        level = self.levels.of(way, -1)
        if level.fluid.is_liquid:
            return float(level.fluid.enthalpy(level.pressure, level.temperature))
        if self.duties[way] == "condenser":
            return self._saturated(level, "liquid", -_SUBCOOLING)
        is_flooded = any(self.wiring.role(each) == "pump" for each in way.reach(upstream=True))
        vapour = self._saturated(level, "vapour", _SUPERHEAT)
        return 0.4 * vapour + 0.6 * self._saturated(level, "liquid", 0.0) if is_flooded else vapour

    @staticmethod
    def _saturated(level: Level, phase: str, warmer: float) -> float:
        fluid, pressure = level.fluid, level.pressure
        if phase == "liquid" and pressure > 0.85 * fluid.critical_pressure:
            return float(
                fluid.liquid_enthalpy(
                    pressure,
                    min(
                        level.temperature,
                        fluid.bubble_temperature(pressure) + 1e3 * fluid.is_transcritical,
                    )
                    + warmer,
                )
            )
        state = getattr(fluid.saturation(pressure), phase)
        return float(state.enthalpy + warmer * min(state.specific_heat, 5e3))

    def _flow(self, circuit: list[Way]) -> float:
        """One that suits the air that the circuit serves, or else the channels that it passes."""
        airs = [o for way in circuit for o in partners(self.wiring, way) if o.fluid is None]
        sized: list[Any] = [way for way in circuit if hasattr(way.element, "usual_flow")]
        if sized and not airs:
            start = self._start(self.known)
            flows = np.array([way.element.usual_flow(way.name, start) for way in sized])
            if np.isfinite(flows).all():
                return float(flows.min())
        flows = self.known[[each.ends[0].flow for each in airs]]
        flows[np.isnan(flows)] = 0.5
        heat = 1e3 * _AIR_CHANGE * float(flows.mean()) if airs else 1e4
        return heat / (7e4 if circuit[0].is_refrigerant else 4e3 * _LIQUID_CHANGE)

    def _start(self, values: Floats) -> NodeStart:
        return _Start(self.copy.topology, values, self.fixed)

    def _in_flow_order(self, ways: list[Way]) -> list[Way]:
        return self.wiring.in_flow_order(
            ways, lambda way: self.levels.of(way, -1).temperature if way.fluid else 0.0
        )


def _fill(values: Floats, nodes: list[int], value: float) -> None:
    for node in nodes:
        if math.isnan(values[node]):
            values[node] = value
