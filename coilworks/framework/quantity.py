"""Handles on quantities and ports.

Every scalar of every component has a slot number that is unique in the process. A handle is just
an array of slot numbers, so indexing, joining and connecting thousands of segments are NumPy
operations and no Python object exists for each one.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar, Self, TypeAlias

import casadi
import numpy as np
from numpy.typing import NDArray

from coilworks.errors import StructureError
from coilworks.framework.declarations import Declaration
from coilworks.framework.expressions import SLOT_PREFIX, Expression, Term

Indices: TypeAlias = NDArray[np.intp]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]

_NOWHERE = None, np.empty(0, np.intp)


@dataclass(frozen=True, eq=False)
class Quantity(Term):
    """A parameter, variable or output of a component, or an array of them."""

    slots: Indices
    declaration: Declaration
    found_in: list[tuple[object, Indices]] = field(
        default_factory=lambda: [_NOWHERE], init=False, repr=False
    )
    """The last topology that looked it up, by its mark, and its nodes there."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.slots.shape

    @property
    def unit(self) -> str:
        return self.declaration.unit

    @property
    def identity(self) -> Hashable:
        return self.slots.tobytes()

    def evaluate(self, value_of: Callable[[int], Any]) -> Any:
        return value_of(int(self.slots))

    def elements(self, shape: tuple[int, ...] | None = None) -> Iterator["Quantity"]:
        for slot in np.broadcast_to(self.slots, self.shape if shape is None else shape).flat:
            yield Quantity(np.asarray(slot), self.declaration)

    def __getitem__(self, index: Any) -> "Quantity":
        return Quantity(np.asarray(self.slots[index]), self.declaration)

    def spread(self, shape: tuple[int, ...]) -> "Quantity":
        """The same quantity repeated over a shape."""
        return Quantity(np.broadcast_to(self.slots, shape), self.declaration)

    def __repr__(self) -> str:
        return f"<{self.declaration.name} [{self.unit}]{self.shape or ''}>"

    @staticmethod
    def join(quantities: Sequence["Quantity"]) -> "Quantity":
        """All the elements of several quantities, as one flat array."""
        slots = np.concatenate([quantity.slots.ravel() for quantity in quantities])
        return Quantity(slots, quantities[0].declaration)

    @staticmethod
    def stack(quantities: Sequence["Quantity"]) -> "Quantity":
        """Quantities of one shape, side by side along a new last axis."""
        slots = np.stack([quantity.slots for quantity in quantities], axis=-1)
        return Quantity(slots, quantities[0].declaration)


def slot_symbols(symbolic: Any) -> tuple[list[Any], list[int]]:
    """The symbols in a CasADi expression that stand for quantities, and the slot of each."""
    symbols = [each for each in casadi.symvar(symbolic) if each.name().startswith(SLOT_PREFIX)]
    return symbols, [int(each.name().removeprefix(SLOT_PREFIX)) for each in symbols]


def as_term(item: Any) -> Term:
    """A quantity or an expression, also if a CasADi function has made a symbol of it."""
    if isinstance(item, Term):
        return item
    symbols, slots = slot_symbols(item) if isinstance(item, casadi.SX) else ([], [])
    if not slots:
        raise StructureError(
            f"{item!r} is not a quantity. Give one of a component, such as coil.heat_rate, or an "
            "expression of some."
        )
    unnamed = Declaration()
    unnamed.name = "quantity"
    operands = (Quantity(np.asarray(slot), unnamed) for slot in slots)
    return Expression(_Symbolic(item, symbols), *operands)


class _Symbolic:
    """A CasADi expression as a function. It equals any other that is made from the same one."""

    __name__ = "casadi"

    def __init__(self, item: Any, symbols: list[Any]) -> None:
        self._item, self._function = item, casadi.Function("term", symbols, [item])

    def __call__(self, *values: Any) -> Any:
        found = self._function(*values)
        return float(found) if isinstance(found, casadi.DM) else found

    def __hash__(self) -> int:
        return int(self._item.element_hash())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Symbolic) and hash(other) == hash(self)


def members_of(holder: type, kind: type) -> dict[str, Any]:
    """The class attributes of one kind, base classes first."""
    return _members_of(holder, kind)


@cache
def _members_of(holder: Any, kind: Any) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for base in reversed(holder.__mro__):
        found.update(vars(base))
    return {name: member for name, member in found.items() if isinstance(member, kind)}


class Port:
    """The quantities that pass between two components, or an array of such ports.

    A subclass declares them as a component does. Connecting two ports makes them equal.
    """

    columns: ClassVar[dict[str, int]]
    junctions: ClassVar[tuple[Callable[[int], Any], Callable[[int], Any]] | None] = None
    """What splits an outlet that is connected several times, and what merges such an inlet."""

    def __init_subclass__(cls) -> None:
        cls.columns = {name: column for column, name in enumerate(members_of(cls, Declaration))}

    def __init__(
        self,
        slots: Indices,
        *,
        is_inlet: bool,
        owner: Any = None,
        symbols: Mapping[str, Any] | None = None,
    ) -> None:
        self.slots = slots
        self.is_inlet = is_inlet
        self.owner = owner
        self._symbols = symbols
        self._handles: dict[Declaration, Any] = {}

    @property
    def shape(self) -> tuple[int, ...]:
        return self.slots.shape[:-1]

    @property
    def identity(self) -> tuple[bytes, bool]:
        """Equal for all handles on one port."""
        return self.slots.tobytes(), self.is_inlet

    def slots_of(self, wanted: Callable[[Declaration], bool]) -> Indices:
        """The slots of those of its quantities whose declarations are wanted."""
        declared = members_of(type(self), Declaration).values()
        return self.slots[..., [column for column, each in enumerate(declared) if wanted(each)]]

    def _member(self, declaration: Declaration) -> Any:
        if self._symbols is not None:
            return self._symbols[declaration.name]
        return Quantity(self.slots[..., self.columns[declaration.name]], declaration)

    def __getitem__(self, index: Any) -> Self:
        leading = index if isinstance(index, tuple) else (index,)
        return self.with_slots(self.slots[(*leading, slice(None))])

    def with_slots(self, slots: Indices) -> Self:
        """A port of the same kind and direction over other slots."""
        return type(self)(slots, is_inlet=self.is_inlet, owner=self.owner)

    @classmethod
    def join(cls, ports: Sequence[Self]) -> Self:
        """All the elements of several ports, as one flat array."""
        width = ports[0].slots.shape[-1]
        return ports[0].with_slots(np.concatenate([p.slots.reshape(-1, width) for p in ports]))


class PortDeclaration:
    """Declares a port on a component. Use ``Inlet`` or ``Outlet``."""

    is_inlet: ClassVar[bool]
    name: str

    def __init__(self, kind: type[Port]) -> None:
        self.kind = kind

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, component: Any, owner: type) -> Any:
        if component is None:
            return self
        if (found := component._handles.get(self)) is None:
            found = component._handles[self] = component._port(self)
        return found


class Inlet(PortDeclaration):
    """A port that a stream enters by."""

    is_inlet = True


class Outlet(PortDeclaration):
    """A port that a stream leaves by."""

    is_inlet = False


@dataclass(frozen=True)
class Passage:
    """One stream's way through a component, such as ``coil.air`` or ``coil.fluid``."""

    inlet: Any
    outlet: Any
