"""Handles on quantities and ports.

Every scalar of every component has a slot number that is unique in the process. A handle is just
an array of slot numbers, so indexing, joining and connecting thousands of segments are NumPy
operations and no Python object exists for each one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from coilworks.framework.declarations import Declaration

Indices: TypeAlias = NDArray[np.intp]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Quantity:
    """A parameter, variable or output of a component, or an array of them."""

    slots: Indices
    declaration: Declaration

    @property
    def shape(self) -> tuple[int, ...]:
        return self.slots.shape

    @property
    def unit(self) -> str:
        return self.declaration.unit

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

    @property
    def shape(self) -> tuple[int, ...]:
        return self.slots.shape[:-1]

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
        return self if component is None else component._port(self)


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
