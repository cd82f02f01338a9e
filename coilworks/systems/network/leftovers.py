"""What a model wired in Python says that no table can hold, kept so that it can be built again."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from coilworks.framework.component import Component, Formula
from coilworks.framework.graph import ModelGraph
from coilworks.framework.layout import layout_of


@dataclass(eq=False)
class Leftovers:
    """They speak of the ``originals``, which the components of those names take the place of."""

    originals: dict[str, Component]
    obstacle: str = ""
    """The first of them, in words."""
    choices: dict[Any, Any] = field(default_factory=dict)
    links: list[Any] = field(default_factory=list)
    equalities: list[Any] = field(default_factory=list)
    sums: list[Any] = field(default_factory=list)
    media: list[Any] = field(default_factory=list)
    formulas: list[Formula] = field(default_factory=list)

    def restore(self, model: ModelGraph, parts: Mapping[str, Component]) -> None:
        for name in self.originals.keys() & parts.keys():
            model._moved_slots.update(_moves(self.originals[name], parts[name]))
        for formula in self.formulas:
            model.add(formula)
        model._choices.update(self.choices)
        model._connections += self.links
        model._equalities += self.equalities
        model._sums += self.sums
        model._media += self.media


def _moves(old: Component, new: Component) -> Iterator[tuple[int, int]]:
    """The new slot for each old one, as far as the two components are built alike."""
    if old.shape == new.shape:
        columns = layout_of(type(new)).columns
        for name, column in layout_of(type(old)).columns.items():
            if name in columns:
                before, after = old._slots[..., column].ravel(), new._slots[..., columns[name]]
                is_own = (before >= old._first_slot) & (before < old._first_slot + old._slots.size)
                yield from zip(before[is_own].tolist(), after.ravel()[is_own].tolist(), strict=True)
    later: dict[str | None, list[Component]] = {}
    for part in new._parts:
        later.setdefault(part.name, []).append(part)
    for part in old._parts:
        if later.get(part.name):
            yield from _moves(part, later[part.name].pop(0))
