"""Turns the three conditions of a ``[fluid]`` table into a source, gauges and a first guess."""

import math
from collections.abc import Callable, Iterator

from coilworks.components.coil.coil import Coil
from coilworks.components.coil.pipework import Pipework
from coilworks.components.coil.rough_coil import RoughCoil
from coilworks.components.ports import NO_FLOW
from coilworks.components.states import FluidSource, FluidState, ThrottledSource
from coilworks.errors import SolveError, StructureError
from coilworks.framework.graph import Specification
from coilworks.framework.node_values import NodeValues
from coilworks.framework.quantity import Quantity
from coilworks.framework.values import Start, Values
from coilworks.handbook.fluid_conditions import (
    as_supplied,
    default_liquid_pressure,
    has_trap,
    medium_for,
    target_enthalpy,
)
from coilworks.inputs.base import numbers_in
from coilworks.inputs.fluid import PRESSURE, TARGET, FluidInlet
from coilworks.solvers.isws import Attempt
from coilworks.solvers.model import SolvableModel
from coilworks.solvers.search import Search

_AT_THE_SOURCE = (
    *("mass_flow", "volume_flow", "pressure", "dew_temperature", "bubble_temperature"),
    *("temperature", "quality", "enthalpy", "liquid_temperature", "liquid_pressure"),
)
_TYPICAL_MASS_FLUX = 200.0
_BARELY = 0.1  # K
_LIVE_STEAM = 0.005  # quality


class FluidFeed:
    """One fluid stream of a rig, through one or more coils in series.

    Args:
        table: The name of the case's table, for messages.
    """

    def __init__(
        self, rig: SolvableModel, inlet: FluidInlet, path: list[tuple[Coil, Pipework]], table: str
    ) -> None:
        self.table, self.path = table, path
        self.fluid = medium_for(inlet, table)
        self.has_trap, self._stated = has_trap(inlet), set(numbers_in(inlet))
        inlet = as_supplied(inlet, table)
        self.given = list(numbers_in(inlet))
        self.target = next(iter(TARGET.given(self.given)), None)
        at_source = {key: getattr(inlet, key) for key in _AT_THE_SOURCE if key in self.given}
        kind = ThrottledSource if "liquid_temperature" in at_source else FluidSource
        self.source = rig.add(kind(self.fluid, name=table, **at_source))
        rig.connect(self.source, *(stream for _, stream in path))

        at_outlet = {
            "pressure": inlet.outlet_pressure,
            "dew_temperature": inlet.outlet_dew_temperature,
        }
        self.finds_pressure = not (PRESSURE.given(self.given) or self.fluid.is_liquid)
        if self.fluid.is_liquid and not PRESSURE.given(self.given):
            # Held at the outlet, so that no pressure drop can use it up.
            at_outlet["pressure"] = default_liquid_pressure(self.fluid, inlet)
        self.leaving = rig.add(FluidState.at(path[-1][1].outlet, **at_outlet), f"{table}_out")
        if self.target:
            rig.fix(self._quantity(self.target), getattr(inlet, self.target))
            rig.free(self.source.pressure if self.finds_pressure else self.source.mass_flow)
        self._outlet_pressure = at_outlet["pressure"]

    def suits(self, inlet: FluidInlet | None) -> bool:
        """Whether other values for the same conditions can be fixed on this feed."""
        if inlet is None or medium_for(inlet, self.table) != self.fluid:
            return False
        if set(numbers_in(as_supplied(inlet, self.table))) != set(self.given):
            return False
        if (high_side := getattr(self.source, "high_side", None)) and inlet.liquid_pressure:
            return bool(inlet.liquid_pressure <= high_side.max_pressure)
        is_default = self.fluid.is_liquid and not PRESSURE.given(self.given)
        return not is_default or default_liquid_pressure(self.fluid, inlet) == self._outlet_pressure

    def inputs(self) -> dict[str, Quantity]:
        return {key: self._quantity(key) for key in self.given if key in self._stated}

    def review(self, values: Values) -> Iterator[str]:
        """Warns of steam that a given flow blows through the coil."""
        is_given = self.fluid.is_steam and self.target is None
        is_flowing = is_given and values[self.source.mass_flow] > NO_FLOW
        if is_flowing and (left := min(values[self.leaving.quality], 1.0)) > _LIVE_STEAM:
            yield (
                f"Of the steam in [{self.table}], {100 * left:.3g} % leaves uncondensed, which a "
                "trap would not let through. Leave the flow out to find the steam used."
            )

    def _quantity(self, key: str) -> Quantity:
        gauge = self.source if key in _AT_THE_SOURCE else self.leaving
        found: Quantity = getattr(gauge, key.removeprefix("outlet_"))
        return found

    def guess(self, start: Start) -> None:
        """Estimate whichever of the flow and the inlet pressure is not given."""
        source = self.source
        if start.is_fixed(self.leaving.pressure):
            start[source.pressure] = start[self.leaving.pressure]
        elif start.is_fixed(self.leaving.dew_temperature):
            start[source.pressure] = self.fluid.dew_pressure(start[self.leaving.dew_temperature])
        source.guess(start)
        if self.target is None or not start.is_fixed(self._quantity(self.target)):
            return
        if self.finds_pressure:
            start[source.pressure] = self._estimate_pressure(start)
        else:
            start[source.mass_flow] = self._estimate_flow(start)
        source.guess(start)

    def single_phase_root(self, search: Search, found: Attempt) -> Attempt | None:
        """The other solution, if a fluid that leaves wet also meets its outlet temperature dry.

        It is approached from the point where the fluid is barely superheated or subcooled.
        """
        topology, given = search.model.topology, search.specification
        leaving, values = self.leaving, NodeValues(topology, found.values, given.fixed)
        target, pressure = topology.nodes(leaving.temperature), topology.nodes(self.source.pressure)
        if not (given.fixed[target] and given.freed[pressure] and 0 < values[leaving.quality] < 1):
            return None
        is_heated = values[leaving.enthalpy] > values[self.source.outlet.enthalpy]
        margin = topology.nodes(leaving.superheat if is_heated else leaving.subcooling)
        fixed, imposed, start = given.fixed.copy(), given.imposed.copy(), given.values.copy()
        fixed[[target, margin]] = imposed[[target, margin]] = False, True
        start[[target, margin, pressure]] = math.nan, _BARELY, found.values[pressure]
        try:
            edge = Search(search.model, Specification(fixed, start, given.freed, imposed)).cold()
        except (SolveError, StructureError):
            return None
        is_short = (edge.values[target] < given.values[target]) == is_heated
        return search.warm(edge.values) if is_short else None

    def _ends(self, start: Start, pressure: float) -> tuple[float, float]:
        """The enthalpies at the inlet and at the target, if there were no pressure drop."""
        fluid = self.fluid
        value = start[self._quantity(str(self.target))]
        leaving = target_enthalpy(fluid, pressure, str(self.target), value)
        return self.source.guess_enthalpy(start, fluid, pressure), leaving

    def _heat_rate(self, start: Start, pressure: float) -> Callable[[float, float, float], float]:
        """A rough heat rate as a function of the pressure and of the two end enthalpies."""
        coil, stream = self.path[0]
        for each, _ in self.path:  # A slab behind another has no air yet.
            for name in ("dry_air_flow", "dry_bulb", "humidity_ratio"):
                quantity = getattr(each.air_inlet, name)
                if not start.knows(quantity):
                    start[quantity] = start[getattr(self.path[-1][0].air_inlet, name)]
        middle = sum(self._ends(start, pressure)) / 2
        rough = RoughCoil(coil, start, self.fluid.temperature(pressure, middle))
        typical = _TYPICAL_MASS_FLUX * start[coil.bore.plain_area]
        flow = (
            start[self.source.mass_flow] / len(stream.entries) if self.finds_pressure else typical
        )
        inner = rough.probe(flow, pressure, middle)["inner_resistance"] / coil.design.segments
        share = len(stream.order) / rough.tube_count

        def heat_rate(pressure: float, entering: float, leaving: float) -> float:
            temperature = self.fluid.temperature(pressure, (entering + leaving) / 2)
            return share * rough.heat_rate(temperature, inner)

        return heat_rate

    def _estimate_flow(self, start: Start) -> float:
        pressure = start[self.source.pressure]
        entering, leaving = self._ends(start, pressure)
        heat = self._heat_rate(start, pressure)(pressure, entering, leaving)
        air = start[self.path[0][0].air_inlet.dry_bulb]
        inlet = self.fluid.temperature(pressure, entering)
        if self.has_trap and start[self.path[0][0].air_inlet.dry_air_flow] <= NO_FLOW:
            raise SolveError(
                f"No solution: with no air flow, the steam in [{self.table}] does not condense and "
                "the trap lets nothing out. Give the air a flow."
            )
        if self.has_trap and air >= (condensing := self.fluid.dew_temperature(pressure)):
            raise SolveError(
                f"No solution: the steam in [{self.table}] condenses at {condensing - 273.15:.2f} "
                f"°C and the air enters at {air - 273.15:.2f} °C, so the trap lets nothing out. "
                "Raise the steam's pressure, and check whether it is gauge or absolute."
            )
        if (leaving - entering) * (air - inlet) <= 0:
            raise SolveError(
                f"No solution: {self.table}.{self.target} cannot be reached. It needs the fluid to "
                f"be {'heated' if leaving > entering else 'cooled'}, but the fluid enters at "
                f"{inlet - 273.15:.2f} °C and the air at {air - 273.15:.2f} °C. Change the fluid's "
                "pressure or inlet temperature, or the target."
            )
        return max(heat / (leaving - entering), 1e-5)

    def _estimate_pressure(self, start: Start) -> float:
        """Bisect on the saturation temperature, staying on the side where the outlet is wetter."""
        fluid, flow = self.fluid, start[self.source.mass_flow]
        air = start[self.path[0][0].air_inlet.dry_bulb]
        low = fluid.dew_temperature(1.05 * fluid.min_pressure)
        high = fluid.dew_temperature(0.95 * fluid.subcritical.max_pressure)
        is_cooled = self.target == "outlet_subcooling"
        if self.target == "outlet_quality":
            entering, leaving = self._ends(start, fluid.dew_pressure(min(max(air, low), high)))
            is_cooled = leaving < entering
        elif self.target == "outlet_temperature":
            # A fluid that leaves wet at that temperature meets it too, but is seldom what is meant.
            outlet = start[self.leaving.temperature]
            is_cooled = outlet > air
            if low < outlet < high:
                low, high = (outlet, high) if is_cooled else (low, outlet)
        typical = fluid.dew_pressure(min(max(air + (12 if is_cooled else -12), low), high))
        heat_rate = self._heat_rate(start, typical)
        for _ in range(9):
            middle = (low + high) / 2
            pressure = fluid.dew_pressure(middle)
            entering, leaving = self._ends(start, pressure)
            surplus = heat_rate(pressure, entering, leaving) - flow * (leaving - entering)
            # The outlet cannot pass the air's temperature, however much surface there is.
            beyond = (fluid.temperature(pressure, leaving) - air) * (-1 if is_cooled else 1) > -0.5
            is_too_low = is_cooled if beyond else surplus > 0
            low, high = (middle, high) if is_too_low else (low, middle)
        return float(pressure)
