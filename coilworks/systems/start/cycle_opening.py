"""What is held and what is let go while a refrigerant loop is open."""

from dataclasses import dataclass

import numpy as np

from coilworks.components.air.room import Room
from coilworks.components.piping.vessels import Receiver
from coilworks.components.states import AirSource, FluidSource, FluidState
from coilworks.errors import StructureError
from coilworks.framework.graph import Specification
from coilworks.framework.node_values import NodeStart
from coilworks.framework.quantity import Flags, Floats, Indices, Quantity
from coilworks.framework.topology import Topology
from coilworks.solvers.search import Search
from coilworks.systems.start.cycle_loop import Loop, PumpedLoop

_MISS_OF_A_RATIO = 0.02  # A flow that is out by this share counts as one kelvin does.
_NOMINALS_IN_A_MOVE = 8.0
# Fixed quantities are let go in this order, until the open loop has as many unknowns as equations.
_ON_THE_LOOP, _IMPOSED, _LOAD, _GIVEN = 0.0, 1.0, 2.0, 3.0


@dataclass
class Opening:
    """The open loop's specification. Moving the ``held`` nodes is to bring the ``targets`` home.

    Positive quantities move and miss by their logarithms, and the others by their nominal sizes.
    """

    topology: Topology
    specification: Specification
    held: Indices
    targets: Indices
    wanted: Floats
    is_stated: Flags
    """Which targets are the user's, rather than the compressor's own equations."""
    flows: Indices
    lower: Floats
    upper: Floats

    def __post_init__(self) -> None:
        topology = self.topology
        nominal = np.where(np.isfinite(topology.nominal), topology.nominal, 1.0)
        self._moves_by_ratio = topology.proportional[self.held]
        self._move = _NOMINALS_IN_A_MOVE * nominal[self.held]
        is_positive = topology.proportional[self.targets] | (topology.lower[self.targets] == 0)
        self._misses_by_ratio = is_positive & (self.wanted > 0)
        self._miss = nominal[self.targets]

    def holding(self, values: Floats) -> Specification:
        """The open specification, with the held nodes at their values in ``values``."""
        given = self.specification
        changed = given.values.copy()
        changed[self.held] = values[self.held]
        return Specification(given.fixed, changed, given.freed, given.imposed)

    def miss(self, values: Floats) -> Floats:
        found = values[self.targets]
        with np.errstate(all="ignore"):
            ratio = np.log(found / self.wanted) / _MISS_OF_A_RATIO
        return np.where(self._misses_by_ratio, ratio, (found - self.wanted) / self._miss)

    def scaled(self, slopes: Floats, values: Floats) -> Floats:
        """Derivatives of the targets by the held nodes, as those of the miss by the step."""
        rows = np.where(self._misses_by_ratio, _MISS_OF_A_RATIO * values[self.targets], self._miss)
        columns = np.where(self._moves_by_ratio, values[self.held], self._move)
        return np.asarray(slopes * columns / rows[:, None])

    def moved(self, values: Floats, step: Floats) -> Floats:
        present, moved = values[self.held], values.copy()
        after = np.where(self._moves_by_ratio, present * np.exp(step), present + self._move * step)
        moved[self.held] = np.clip(after, self.lower[self.held], self.upper[self.held])
        return moved


def open_loops(
    search: Search,
    start: NodeStart,
    loops: list[Loop],
    pumped: list[PumpedLoop],
    guesses: dict[int, float],
) -> Opening | None:
    """Hold the loops open at the guesses. Returns None if that leaves an unsound model."""
    topology, given = search.model.topology, search.specification

    def nodes(quantities: list[Quantity]) -> list[int]:
        return [int(topology.nodes(each)) for each in quantities]

    lower, upper = topology.lower.copy(), topology.upper.copy()
    flows = nodes([each.pump.inlet.mass_flow for each in pumped])
    held, slack = [], []
    for loop in loops:
        first = loop.compressors[0]
        fluid = start.medium(first.inlet.fluid)
        pressures = nodes([first.inlet.pressure, first.outlet.pressure])
        lower[pressures], upper[pressures] = fluid.min_pressure, fluid.max_pressure
        held += pressures + nodes([first.outlet.enthalpy])
        held += nodes([each.inlet.pressure for each in loop.regulators])
        flows += nodes([each.inlet.mass_flow for each in loop.valves])
        slack += nodes([first.mass_flow_factor, first.enthalpy_gap])
    held += flows + nodes([e.level for e in topology.components if isinstance(e, Receiver)])

    rank = _release_ranks(search, loops, pumped)
    is_input = given.freed & (topology.is_parameter | (rank != _ON_THE_LOOP)) & (rank != _LOAD)
    held += np.flatnonzero(is_input).tolist()
    rank[held] = np.inf  # A value that the user gave to a held node just stays.
    held = [node for node in dict.fromkeys(held) if not given.fixed[node] and node not in slack]
    slack = [node for node in slack if given.fixed[node]]

    values = given.values.copy()
    for node, value in guesses.items():
        values[node] = np.nan_to_num(values[node], nan=value)
    guessed = np.where(np.isnan(start._values), topology.default, start._values)
    values[held] = np.where(np.isnan(values[held]), guessed[held], values[held])
    candidates = np.flatnonzero(given.fixed & np.isfinite(rank))
    conditions = candidates[np.argsort(rank[candidates], kind="stable")][: len(held) - len(slack)]
    targets = np.array([*slack, *conditions], np.intp)

    fixed, nothing = given.fixed.copy(), np.zeros_like(given.fixed)
    fixed[held], fixed[targets] = True, False
    specification = Specification(fixed, values, nothing, nothing)
    try:
        search.model.checked_equations(specification)
    except StructureError:
        return None
    if not np.isfinite(values[held]).all() or not held:
        return None
    return Opening(
        topology,
        specification,
        held=np.array(held, np.intp),
        targets=targets,
        wanted=given.values[targets],
        is_stated=np.arange(len(targets)) >= len(slack),
        flows=np.array([node for node in flows if node in held], np.intp),
        lower=lower,
        upper=upper,
    )


def _release_ranks(search: Search, loops: list[Loop], pumped: list[PumpedLoop]) -> Floats:
    """How readily each node, if it is fixed, is let go. Sources and parameters never are."""
    topology, given = search.model.topology, search.specification
    rank = np.where(given.imposed, _IMPOSED, np.where(topology.is_result, _GIVEN, np.inf))
    drivers = [loop.compressors[0] for loop in loops] + [each.pump for each in pumped]
    media = [int(topology.nodes(each.inlet.fluid)) for each in drivers]
    single = [each for each in topology.nodes_of if each.shape == ()]
    for component in single:
        nodes = topology.nodes_of[component]
        if np.isin(media, nodes).any():
            rank[nodes[topology.is_sought[nodes]]] = _ON_THE_LOOP
    rank[topology.is_parameter | topology.is_medium] = np.inf
    # A pumped loop with no compressor keeps the pressure of its vessel.
    vessels = [] if loops else [topology.nodes(each.pump.inlet.pressure) for each in pumped]
    for component in single:
        if isinstance(component, AirSource | FluidSource):
            rank[topology.nodes_of[component]] = np.inf
        elif isinstance(component, FluidState) and topology.nodes(component.pressure) in vessels:
            saturation = component.pressure, component.bubble_temperature, component.dew_temperature
            rank[topology.nodes(Quantity.join(saturation))] = np.inf
        elif hasattr(component, "face_velocity"):
            rank[topology.nodes(component.face_velocity)] = np.inf
        if isinstance(component, Room):
            loads = Quantity.join([component.sensible_load, component.latent_load])
            rank[topology.nodes(loads)] = _LOAD
    return rank
