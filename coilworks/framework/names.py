"""The names of a flattened model's components and nodes. They are only worked out for messages."""

from collections import Counter
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from coilworks.framework.component import Component
from coilworks.framework.declarations import Declaration
from coilworks.framework.expressions import Term
from coilworks.framework.layout import layout_of
from coilworks.framework.quantity import Indices, Quantity, as_term


class Root(Component):
    """The outermost component of a model."""

    def __init__(self) -> None:
        super().__init__()
        self._formulas: dict[Hashable, Quantity] = {}
        """The quantity that holds each expression that was fixed."""
        self._moved_slots: dict[int, int] = {}
        """Where a component was built again: the new slot for each of the old one's."""

    def term(self, item: Any) -> Term:
        """What a user has given for a quantity or an expression."""
        return as_term(item)

    def key_of(self, topology: Any, node: int) -> str | None:
        """The key that a user knows a node by, if the model has keys."""
        return None


class Names:
    root: Root
    nodes_of: dict[Component, Indices]
    _everything: list[Component]

    def path(self, component: Component) -> str:
        """The dotted name of a component within the model."""
        if component is self.root:
            return ""
        parent = next((each for each in self._everything if component in each._parts), None)
        if parent is None:
            return type(component).__name__
        names = [part.name or type(part).__name__ for part in parent._parts]
        position = parent._parts.index(component)
        name = names[position]
        if Counter(names)[name] > 1:
            name += f"_{names[: position + 1].count(name)}"
        return f"{self.path(parent)}.{name}".lstrip(".")

    def outermost(self, component: Component) -> Component:
        """The part of the model itself that holds a component."""
        return self._outermost.get(component, self.root)

    @cached_property
    def _outermost(self) -> dict[Component, Component]:
        return {each: part for part in reversed(self.root._parts) for each in part._walk()}

    def label(self, component: Component, index: int, member: str = "") -> str:
        """An instance in words, such as "evaporator (tube 4, segment 2)", or a member of it."""
        place = tuple(int(each) for each in np.unravel_index(index, component.shape))
        if component.locate:
            where = f"{self.path(self.outermost(component))} ({component.locate(place)})"
            return f"{member} of {where}" if member else where
        where = self.path(component) + (str(list(place)) if place else "")
        return f"{where}.{member}".strip(".")

    def names(self, node: int) -> list[str]:
        """The names that a node goes by, the plainest first."""
        found = []
        for component, nodes in self.nodes_of.items():
            for position in np.flatnonzero(nodes == node)[:2].tolist():
                index, column = divmod(position, nodes.shape[-1])
                member = layout_of(type(component)).names[column]
                name = self.label(component, index, member)
                found.append((bool(component.locate), name.count("."), name))
        return [name for *_, name in sorted(found, key=lambda each: each[:2])]

    def declaration(self, node: int) -> Declaration:
        """That of the first quantity that a node stands for."""
        component, nodes = next((c, n) for c, n in self.nodes_of.items() if (n == node).any())
        layout = layout_of(type(component))
        return layout.declarations[layout.names[np.nonzero(nodes == node)[-1][0]]]

    def name(self, node: int) -> str:
        return self.root.key_of(self, node) or self.names(node)[0]
