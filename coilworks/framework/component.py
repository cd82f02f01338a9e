"""The base class of everything that can be placed in a model."""

import difflib
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Self, TypeVar

import casadi
import numpy as np
from numpy.typing import ArrayLike

from coilworks.errors import InputError
from coilworks.framework.declarations import Check, Declaration, Output, output
from coilworks.framework.expressions import Term, symbolic
from coilworks.framework.layout import SLOTS, Layout, layout_of, si_values
from coilworks.framework.passages import links_along
from coilworks.framework.quantity import (
    Floats,
    Indices,
    Port,
    PortDeclaration,
    Quantity,
    as_term,
)
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Start, Values

Part = TypeVar("Part", bound="Component")


@dataclass(frozen=True)
class Sum:
    """Linear equations ``total = sum(weights * terms)``, one for each total."""

    totals: Indices
    terms: Indices
    weights: Floats
    is_balance: bool
    is_weak: bool


class _KeepsArguments:
    """To build a component again, or to write it to a file.

    In a base class, since ``help`` would otherwise show this signature for that of ``__init__``.
    """

    _arguments: tuple[tuple[Any, ...], dict[str, Any]]

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        made = super().__new__(cls)
        made._arguments = arguments, keywords
        return made


class Component(_KeepsArguments):
    """Declares ports, parameters and variables, and yields the equations between them.

    A component never iterates and does not know which of its quantities are given. One that
    holds other components and connects them is a composite. With a ``shape`` it stands for an
    array of identical instances.

    Keyword arguments give values to declared quantities: a number in SI, a string with a unit,
    an array, another component's quantity, which the two then share, or an expression.
    """

    role: ClassVar[str | None] = None
    """What it is to a stream's pressure: a "compressor", a "pump", a "valve", or only a loss."""
    needs_stand_in: ClassVar[bool] = False
    """Its own guess is so rough that even an open network should start from the small copy."""
    examined: ClassVar[tuple[str, ...]] = ()
    """The quantities whose values its constructor checks, or builds on in any way."""

    def __init__(
        self, *, name: str | None = None, shape: int | tuple[int, ...] = (), **values: Any
    ) -> None:
        layout = layout_of(type(self))
        self._handles: dict[Any, Any] = {}
        """Its quantities and ports, by declaration, as far as they have been asked for."""
        self.name = name
        self.shape = (shape,) if isinstance(shape, int) else tuple(shape)
        self.locate: Callable[[tuple[int, ...]], str] | None = None
        self._parent: Component | None = None
        self._parts: list[Component] = []
        self._links: dict[Hashable, tuple[Port, Port]] = {}
        self._linked: set[Hashable] = set()
        self._junctions: list[Component] = []
        self._connections: list[tuple[Port, Port]] = []
        self._forwarded: list[tuple[Port, Port]] = []
        self._equalities: list[tuple[Indices, Indices]] = []
        self._sums: list[Sum] = []
        self._media: list[tuple[Indices, Any]] = []
        size = math.prod(self.shape) * len(layout.names)
        self._first_slot = SLOTS.take(size)
        self._slots = np.arange(self._first_slot, self._first_slot + size).reshape(
            *self.shape, len(layout.names)
        )
        self._given = np.empty(self._slots.shape)
        self._given[...] = layout.defaults
        for key, value in values.items():
            self._give(layout, key, value)

    # What a subclass writes.

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        """Yield (left, right) for each equation. Put the variable it mainly sets on the left."""
        return ()

    def checks(self) -> Iterable[Check]:
        """Yield the conditions that a solution should meet."""
        return ()

    def guess(self, start: Start) -> None:
        """Write starting values from those upstream. By default each part does so in turn."""
        start.guess_parts(self)

    def review(self, values: Values) -> Iterable[str]:
        """Yield warnings about a solution that take more than one instance to see."""
        return ()

    def doubts(self, given: Values) -> Iterable[str]:
        """Yield the given values that look like slips, once a solve has failed. Others are NaN."""
        return ()

    def objections(self, values: Values) -> Iterable[str]:
        """Yield reasons why a root is no solution that depend on what is fixed."""
        return ()

    def reported(self, values: Values) -> Mapping[str, float | None]:
        """The figures that results give otherwise than the solver has them. None is "no value"."""
        return {}

    def stand_in(self) -> Any:
        """A few equations that take the place of many while a network starts, or None."""
        return None

    def is_repeatable(self) -> bool:
        """Whether equal attributes always give equal equations, so a kernel can be reused.

        A user's own class may read anything, such as a notebook's global, so it is read afresh
        for each model.
        """
        return type(self).__module__.startswith("coilworks.")

    # What a composite calls.

    def add(self, part: Part, name: str | None = None) -> Part:
        """Make a component a part of this one. Assigning it to an attribute does the same."""
        part.name = part.name or name
        if part not in self._parts:
            self._parts.append(part)
            self._adopt(part)
        return part

    def connect(self, *chain: Any) -> None:
        """Join each outlet to the next inlet, along components, passages or ports.

        An outlet that is connected several times splits, and such an inlet merges. A coil's
        ``.air`` or ``.fluid`` may be left out where only one fits.
        """
        for outlet, inlet in list(links_along(chain)):
            self._include(outlet.owner)
            self._include(inlet.owner)
            self._link(outlet, inlet)

    def forward(self, own: Port, inner: Port) -> None:
        """Make a port of this composite stand for a port of one of its parts."""
        self._forwarded.append((own, inner))

    def equate(self, first: Term, second: Term) -> None:
        """Make two quantities or expressions one and the same. Arrays are broadcast."""
        left, right = self._slotted(first).slots, self._slotted(second).slots
        if left.shape != right.shape:
            left, right = np.broadcast_arrays(left, right)
        self._equalities.append((left.ravel(), right.ravel()))

    def add_sum(
        self,
        total: Quantity,
        terms: Quantity,
        weights: ArrayLike = 1.0,
        *,
        balance: bool = False,
        weak: bool = False,
    ) -> None:
        """Add ``total = sum(weights * terms)``, summed over the axes that ``total`` lacks.

        Mark a mass balance with ``balance``: around a closed loop one of them follows from the
        others, and is then left out. Mark with ``weak`` a sum that ties many instances together
        but moves them little: a large model then leaves it out of its factors.
        """
        if not (count := total.slots.size):
            return
        self._sums.append(
            Sum(
                total.slots.ravel(),
                terms.slots.reshape(count, -1),
                np.full(terms.shape, weights, float).reshape(count, -1),
                balance,
                weak,
            )
        )

    def set_medium(self, quantity: Quantity, medium: Any) -> None:
        """Name the substance in a port, and so in all that is connected to it."""
        self._media.append((quantity.slots.ravel(), medium))

    # The machinery behind the declarations.

    def __setattr__(self, name: str, value: Any) -> None:
        if isinstance(value, Component) and not name.startswith("_") and value._parent is None:
            self.add(value, name)
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}{f' {self.name}' if self.name else ''}{self.shape or ''}>"

    def _member(self, declaration: Declaration) -> Any:
        column = layout_of(type(self)).columns[declaration.name]
        return Quantity(self._slots[..., column], declaration)

    def _port(self, declaration: PortDeclaration) -> Port:
        columns = layout_of(type(self)).port_columns[declaration.name]
        return declaration.kind(
            self._slots[..., columns], is_inlet=declaration.is_inlet, owner=self
        )

    def _give(self, layout: Layout, key: str, value: Any) -> None:
        if type(value) is Quantity and key in layout.columns:
            self._slots[..., layout.columns[key]] = value.slots
            self._given[..., layout.columns[key]] = np.nan
            return
        field = f"{self.name or type(self).__name__}.{key}"
        if key not in layout.columns:
            nearest = difflib.get_close_matches(key, layout.names, n=1)
            remedy = f"Did you mean {nearest[0]}?" if nearest else f"It has {layout.names}."
            raise InputError(f"{field} is not a quantity of {type(self).__name__}. {remedy}")
        column = layout.columns[key]
        if isinstance(value, Term | casadi.SX):
            self._given[..., column] = np.nan
            self.equate(Quantity(self._slots[..., column], layout.declarations[key]), value)
        elif value is not None:
            self._given[..., column] = si_values(value, layout.declarations[key], field)

    def _slotted(self, item: Any) -> Quantity:
        """A quantity as it is, or one that a new part holds equal to an expression."""
        if isinstance(item, Quantity):
            return item
        term = as_term(item)
        formulas = [self.add(_formula_in(term.unit)(each)) for each in term.elements()]
        declaration = Output(term.unit)
        declaration.name = repr(term)[1:-1]
        return Quantity(np.reshape([e.value.slots for e in formulas], term.shape), declaration)

    def _link(self, outlet: Port, inlet: Port) -> None:
        ends = outlet.identity, inlet.identity
        if ends in self._links:  # Two chains may share a stretch.
            return
        is_branch = not self._linked.isdisjoint(ends)
        self._links[ends] = outlet, inlet
        self._linked.update(ends)
        if is_branch and outlet.junctions and not outlet.shape:
            self._place_junctions()
        else:
            self._connections.append((outlet, inlet))

    def _place_junctions(self) -> None:
        """Wire all the links anew, with a split or a merge wherever some share a port."""
        self._parts = [each for each in self._parts if each not in self._junctions]
        self._junctions, self._connections = [], []
        links = [list(each) for each in self._links.values()]
        for end, name in enumerate(("split", "merge")):
            sharing: dict[Hashable, list[list[Port]]] = {}
            for link in links:
                sharing.setdefault(link[end].identity, []).append(link)
            for branches in sharing.values():
                port = branches[0][end]
                if len(branches) > 1 and port.junctions and not port.shape:
                    junction = self.add(port.junctions[end](len(branches)), name)
                    self._junctions.append(junction)
                    self._connections.append(
                        (junction.outlet, port) if end else (port, junction.inlet)
                    )
                    for number, link in enumerate(branches):
                        link[end] = (junction.inlets if end else junction.outlets)[number]
        self._connections += [(outlet, inlet) for outlet, inlet in links]

    def _adopt(self, part: "Component") -> None:
        part._parent = self

    def _include(self, component: "Component") -> None:
        """A composite adds its parts itself, and may connect them to those of others."""

    def _walk(self) -> Iterator["Component"]:
        yield self
        for part in self._parts:
            yield from part._walk()


class Formula(Component):
    """Holds the value of an expression, so that it can be fixed or shared."""

    value: Quantity

    def __init__(self, term: Term) -> None:
        super().__init__(name="expression")
        self.term = term

    def is_repeatable(self) -> bool:
        return False


@cache
def _formula_in(unit: str) -> type[Formula]:
    value = output(unit, shown=False)(lambda self: symbolic(self.term))
    return type("Formula", (Formula,), {"value": value, "__module__": __name__})
