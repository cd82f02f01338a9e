"""The base class of everything that can be placed in a model."""

import difflib
import math
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from coilworks.errors import InputError, StructureError
from coilworks.framework.declarations import Check, Declaration, Parameter
from coilworks.framework.quantity import (
    Floats,
    Indices,
    Port,
    PortDeclaration,
    Quantity,
    members_of,
)
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Start, Values
from coilworks.units import to_si, with_unit

Part = TypeVar("Part", bound="Component")


class Layout:
    """The slots of one instance of a component class: its own quantities, then its ports'."""

    def __init__(self, kind: type) -> None:
        self.declarations: dict[str, Declaration] = dict(members_of(kind, Declaration))
        self.ports: dict[str, PortDeclaration] = members_of(kind, PortDeclaration)
        self.port_columns: dict[str, slice] = {}
        for port_name, port in self.ports.items():
            first = len(self.declarations)
            for name, declaration in members_of(port.kind, Declaration).items():
                self.declarations[f"{port_name}.{name}"] = declaration
            self.port_columns[port_name] = slice(first, len(self.declarations))
        self.names = list(self.declarations)
        self.columns = {name: column for column, name in enumerate(self.names)}
        self.defaults = np.array(
            [
                each.default if isinstance(each, Parameter) and each.default is not None else np.nan
                for each in self.declarations.values()
            ]
        )


layout_of: Callable[[type], Layout] = cache(Layout)


@dataclass(frozen=True)
class Sum:
    """Linear equations ``total = sum(weights * terms)``, one for each total."""

    totals: Indices
    terms: Indices
    weights: Floats
    is_balance: bool
    is_weak: bool


class _SlotCounter:
    def __init__(self) -> None:
        self._next = 0
        self._lock = threading.Lock()

    def take(self, count: int) -> int:
        with self._lock:
            first, self._next = self._next, self._next + count
        return first


_SLOTS = _SlotCounter()


def si_values(value: Any, declaration: Declaration, field: str) -> Floats:
    """A number, a string with a unit or an array of those, in SI and within its bounds."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
        converted = value.astype(float)
    elif isinstance(value, list | tuple):
        converted = np.array([si_values(each, declaration, field) for each in value])
    else:
        converted = np.asarray(to_si(value, declaration.unit, field=field))
    valid = np.isfinite(converted) & (converted >= declaration.lower)
    if not (valid & (converted <= declaration.upper)).all():
        raise InputError(
            f"{field} = {value!r} is out of range. Give a finite value from "
            f"{declaration.lower:g} to {with_unit(declaration.upper, declaration.unit)}."
        )
    return converted


class Component:
    """Declares ports, parameters and variables, and yields the equations between them.

    A component never iterates and does not know which of its quantities are given. One that
    holds other components and connects them is a composite. With a ``shape`` it stands for an
    array of identical instances.

    Keyword arguments give values to declared quantities: a number in SI, a string with a unit,
    an array, or another component's quantity, which the two then share.
    """

    def __init__(
        self, *, name: str | None = None, shape: int | tuple[int, ...] = (), **values: Any
    ) -> None:
        layout = layout_of(type(self))
        self.name = name
        self.shape = (shape,) if isinstance(shape, int) else tuple(shape)
        self.locate: Callable[[tuple[int, ...]], str] | None = None
        self._parent: Component | None = None
        self._parts: list[Component] = []
        self._connections: list[tuple[Port, Port]] = []
        self._forwarded: list[tuple[Port, Port]] = []
        self._equalities: list[tuple[Indices, Indices]] = []
        self._sums: list[Sum] = []
        self._media: list[tuple[Indices, Any]] = []
        size = math.prod(self.shape) * len(layout.names)
        self._first_slot = _SLOTS.take(size)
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
        """Join each outlet to the next inlet, along components, passages or ports."""
        for upstream, downstream in pairwise(chain):
            outlet, inlet = _end(upstream, "outlet"), _end(downstream, "inlet")
            if type(outlet) is not type(inlet) or outlet.shape != inlet.shape:
                raise StructureError(
                    f"Cannot connect {_describe(outlet)} to {_describe(inlet)}. Both ports must "
                    "be of one kind and shape."
                )
            self._include(outlet.owner)
            self._include(inlet.owner)
            self._connections.append((outlet, inlet))

    def forward(self, own: Port, inner: Port) -> None:
        """Make a port of this composite stand for a port of one of its parts."""
        self._forwarded.append((own, inner))

    def equate(self, first: Quantity, second: Quantity) -> None:
        """Make two quantities one and the same. Arrays are broadcast."""
        left, right = np.broadcast_arrays(first.slots, second.slots)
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
                np.broadcast_to(np.asarray(weights, float), terms.shape).reshape(count, -1),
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
        field = f"{self.name or type(self).__name__}.{key}"
        if key not in layout.columns:
            nearest = difflib.get_close_matches(key, layout.names, n=1)
            remedy = f"Did you mean {nearest[0]}?" if nearest else f"It has {layout.names}."
            raise InputError(f"{field} is not a quantity of {type(self).__name__}. {remedy}")
        column = layout.columns[key]
        if isinstance(value, Quantity):
            self._slots[..., column] = value.slots
            self._given[..., column] = np.nan
        elif value is not None:
            self._given[..., column] = si_values(value, layout.declarations[key], field)

    def _adopt(self, part: "Component") -> None:
        part._parent = self

    def _include(self, component: "Component") -> None:
        """A composite adds its parts itself, and may connect them to those of others."""

    def _walk(self) -> Iterator["Component"]:
        yield self
        for part in self._parts:
            yield from part._walk()


def _end(item: Any, end: str) -> Port:
    port = item if isinstance(item, Port) else getattr(item, end, None)
    if not isinstance(port, Port) or port.is_inlet != (end == "inlet"):
        shown = _describe(item) if isinstance(item, Port) else repr(item)
        raise StructureError(
            f"{shown} has no single {end} to connect. List components in flow order, and name "
            "the stream of one that has several, as in coil.air or coil.fluid."
        )
    return port


def _describe(port: Port) -> str:
    end = "inlet" if port.is_inlet else "outlet"
    return f"the {type(port).__name__} {end} of {port.owner!r} (shape {port.shape})"
