"""The model graph: components, their connections, and what is fixed or free."""

import threading
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import casadi
import numpy as np

from coilworks.errors import InputError
from coilworks.framework.component import Component
from coilworks.framework.equations import Equations
from coilworks.framework.expressions import Term
from coilworks.framework.layout import si_values
from coilworks.framework.names import Root
from coilworks.framework.node_values import part_graph
from coilworks.framework.quantity import Flags, Floats, Indices, Quantity
from coilworks.framework.results import Results
from coilworks.framework.structure import check_structure
from coilworks.framework.topology import Topology

if TYPE_CHECKING:
    import networkx as nx

_MOST_SYSTEMS = 12


@dataclass(frozen=True)
class _Choice:
    quantity: Quantity
    is_fixed: bool
    value: Floats | None
    is_restated: bool = False
    """It only replaces the value that a component gives."""


@dataclass(frozen=True)
class Specification:
    """What is fixed, and the value of each node that has one (NaN for the others)."""

    fixed: Flags
    values: Floats
    freed: Flags
    """Inputs that the model has freed."""
    imposed: Flags
    """Nodes that no component gives a value and the model has fixed."""
    imposed_order: tuple[int, ...] = ()
    """The same nodes, in the order that they were fixed."""

    @property
    def trades_inputs(self) -> bool:
        """Whether inputs were freed, each in exchange for a result that was fixed."""
        return bool(0 < self.freed.sum() <= self.imposed.sum())


class Flattened:
    """A topology with the equation systems built on it so far."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.results = Results(self.topology)
        self._systems: dict[tuple[bytes, ...], Equations] = {}
        self._checked: set[bytes] = set()
        self.lock = threading.RLock()
        """Solutions in several threads may share this, and each may ask for derivatives."""
        self.objectors = [
            each
            for each in topology.components
            if type(each).objections is not Component.objections
        ]

    def equations(
        self, fixed: Flags, wanted: Indices | None = None, inputs: Indices | None = None
    ) -> Equations:
        key = tuple(b"" if each is None else each.tobytes() for each in (fixed, wanted, inputs))
        with self.lock:
            system = self._systems.pop(key, None) or Equations(
                self.topology, fixed.copy(), wanted, inputs
            )
            self._systems[key] = system
            if len(self._systems) > _MOST_SYSTEMS:
                del self._systems[next(iter(self._systems))]
        return system

    def checked_equations(self, specification: Specification) -> Equations:
        equations = self.equations(specification.fixed)
        if (key := specification.fixed.tobytes()) not in self._checked:
            check_structure(equations, ~np.isnan(specification.values), specification.freed)
            self._checked.add(key)
        return equations

    def refresh_kernels(self, equations: Equations) -> None:
        for block in equations.blocks:
            block.kernel.library.refresh()
        self.results.refresh_kernels()


class ModelGraph(Root):
    """Connected components, with the user's choice of what is given and what is sought."""

    def __init__(self, *components: Component) -> None:
        super().__init__()
        self._choices: dict[Hashable, _Choice] = {}
        self._flattened: tuple[tuple[int, ...], Flattened] | None = None
        for component in components:
            self.add(component)

    @property
    def graph(self) -> "nx.MultiDiGraph[Component]":
        """The components as a networkx graph, with an edge for each connection."""
        return part_graph(self)

    def fix(self, quantity: Term | str, value: Any) -> None:
        """Give a quantity or an expression a value: a number in SI, text with a unit, or an array.

        Changing a value that is already fixed rebuilds nothing. Another quantity or expression as
        the value makes the two equal for good.
        """
        if value is None:
            raise InputError(f"Cannot fix {quantity!r} at None. Give a value, or free it.")
        if isinstance(value, Term | casadi.SX):
            self.equate(self.term(quantity), value)
        else:
            self._choose(self._slotted(self.term(quantity)), True, value)

    def free(self, quantity: Term | str, guess: Any = None) -> None:
        """Let the solver find a quantity. It starts from ``guess``, or the value it had."""
        self._choose(self._slotted(self.term(quantity)), False, guess)

    def is_changed(self, quantity: Term) -> bool:
        """Whether ``fix`` or ``free`` was called on this very quantity."""
        choice = self._choices.get(self._formulas.get(quantity.identity, quantity).identity)
        return choice is not None and not choice.is_restated

    def check(self) -> None:
        """Raise a StructureError unless the equations can determine every unknown."""
        self.flattened().checked_equations(self.specification())

    def _slotted(self, item: Any) -> Quantity:
        if isinstance(item, Quantity):
            return item
        term = self.term(item)
        if term.identity not in self._formulas:
            self._formulas[term.identity] = super()._slotted(term)
        return self._formulas[term.identity]

    def _restate(self, values: list[tuple[Quantity, Any]]) -> None:
        """Fix quantities as if the model had been built with these values: all of them, or none."""
        self._choices |= {
            each.identity: _Choice(each, True, _shaped(value, each), not self.is_changed(each))
            for each, value in values
        }

    def _choose(self, quantity: Quantity, is_fixed: bool, value: Any) -> None:
        converted = None if value is None else _shaped(value, quantity)
        key = quantity.identity
        earlier = self._choices.pop(key, None)
        if converted is None and earlier is not None:
            converted = earlier.value
        self._choices[key] = _Choice(quantity, is_fixed, converted)

    def flattened(self) -> Flattened:
        """The flattened model, built again only after components or connections were added."""
        revision = tuple(
            len(each._parts) + len(each._connections) + len(each._equalities) + len(each._sums)
            for each in (self, *self._parts)
        )
        if self._flattened is None or self._flattened[0] != revision:
            self._flattened = (revision, Flattened(Topology(self)))
        return self._flattened[1]

    def specification(self) -> Specification:
        topology = self.flattened().topology
        values = topology.given.copy()
        by_component = ~np.isnan(values) | (topology.is_parameter & ~topology.is_sought)
        fixed = by_component.copy()
        freed = np.zeros_like(fixed)
        fixed_through = np.full(topology.node_count, -1)
        turn = np.zeros(topology.node_count, int)
        for number, choice in enumerate(self._choices.values()):
            slots = choice.quantity.slots.ravel()
            nodes = topology.nodes(slots)
            if choice.value is not None:
                value = choice.value.ravel()
                if choice.is_fixed:
                    other_name = (fixed_through[nodes] >= 0) & (fixed_through[nodes] != slots)
                    for clash in np.flatnonzero(other_name & (values[nodes] != value))[:1]:
                        raise topology.conflict(nodes[clash], values[nodes[clash]], value[clash])
                values[nodes] = value
            fixed[nodes], freed[nodes] = choice.is_fixed, not choice.is_fixed
            turn[nodes] = number
            fixed_through[nodes] = slots if choice.is_fixed else -1
        # Freeing a result only undoes an earlier fix, and leaves no value to start from.
        undone = freed & topology.is_result & ~by_component
        values[undone] = np.nan
        imposed = fixed & ~by_component
        order = sorted(np.flatnonzero(imposed).tolist(), key=turn.__getitem__)
        return Specification(fixed, values, freed & ~undone, imposed, tuple(order))

    def _include(self, component: Component) -> None:
        """Connecting a component, or a part of it, brings the whole of it into the model."""
        while component._parent is not None:
            component = component._parent
        self.add(component)

    def _adopt(self, part: Component) -> None:
        """A model does not own its components, so one component can serve in several models."""


def _shaped(value: Any, quantity: Quantity) -> Floats:
    name = quantity.declaration.name
    converted = si_values(value, quantity.declaration, name)
    try:
        return np.broadcast_to(converted, quantity.shape)
    except ValueError:
        raise InputError(
            f"{name} has shape {quantity.shape}, but the value has shape {converted.shape}. Give "
            "one value, or one for each element."
        ) from None
