"""The fluid's state along each circuit."""

from collections import defaultdict
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from coilworks.inputs.circuit_graph import OUTSIDE
from coilworks.reports import style
from coilworks.reports.quantities import QUANTITIES, Shown, by_segment
from coilworks.systems.results.coil import CoilResult
from coilworks.units import UnitSystem

_DISTANCE = Shown("Tube length from the inlet", "m", "long_length")
_MOST_NAMED = 10


@dataclass(frozen=True)
class Branch:
    """A run of tubes with no split or merge inside it."""

    tubes: list[int]
    start: int
    """The number of tubes on the longest way from an inlet to it."""
    feeds: list[int]
    """The tubes that feed it."""


def branches_of(coil: CoilResult) -> list[Branch]:
    """Those nearest an inlet come first."""
    if coil.passes:
        return [Branch([t], n, []) for n, tubes in enumerate(coil.layout["passes"]) for t in tubes]
    before, after = defaultdict(list), defaultdict(list)
    for source, target in coil.layout["links"]:
        before[target].append(source)
        after[source].append(target)
    before.pop(OUTSIDE)
    passed, branch_of, branches = {OUTSIDE: 0}, dict[int, Branch](), []
    for tube in TopologicalSorter(before).static_order():
        if tube == OUTSIDE:
            continue
        sources = before[tube]
        passed[tube] = max(passed[each] for each in sources) + 1
        if len(sources) == 1 and sources[0] != OUTSIDE and len(after[sources[0]]) == 1:
            branch_of[tube] = branch_of[sources[0]]
        else:
            branch_of[tube] = Branch([], passed[tube] - 1, [n for n in sources if n != OUTSIDE])
            branches.append(branch_of[tube])
        branch_of[tube].tubes.append(tube)
    return sorted(branches, key=lambda branch: (branch.start, branch.tubes[0]))


def circuit_profiles(coil: CoilResult, units: UnitSystem, quantity: str | None = None) -> Figure:
    """One quantity, or temperature, quality and pressure, where each segment ends."""
    boils = np.isfinite(by_segment(coil, "quality")).any()
    names = [quantity] if quantity else ["temperature", *["quality"] * int(boils), "pressure"]
    figure, panels = style.panels(len(names), style.PAGE_WIDTH if names[1:] else 6.4, 3.2)

    count = max(coil.segments["segment"])
    first_of = {tube: n * count for n, tube in enumerate(coil.segments["tube"][::count])}
    branches, paths = branches_of(coil), []
    lengths = np.zeros(len(coil.segments["tube"]))
    for branch in branches:
        path = np.add.outer([first_of[tube] for tube in branch.tubes], np.arange(count)).ravel()
        lengths[path] = branch.start + np.arange(1, len(path) + 1) / count
        paths.append(path)
    distance = _DISTANCE.numbers(lengths * coil.layout["tube_length_m"], units)
    joints = [
        [first_of[tube] + count - 1, path[0]]
        for branch, path in zip(branches, paths, strict=True)
        for tube in branch.feeds
    ]

    for name, axes in zip(names, panels, strict=True):
        values = QUANTITIES[name].numbers(by_segment(coil, name), units)
        points = np.column_stack([distance, values])
        dotted = LineCollection([points[each] for each in joints], colors=style.GREY, ls=":", lw=1)
        axes.add_collection(dotted, autolim=False)
        _draw_branches(axes, branches, [points[path] for path in paths])
        style.label_axes(axes, _DISTANCE.heading(units), QUANTITIES[name].heading(units))
        style.fit_height(axes, [0, 1] if name == "quality" else values, QUANTITIES[name].least_span)
        axes.set_xlim(0, 1.03 * distance.max())
    if len(branches) > _MOST_NAMED:
        style.label_bar(
            figure.colorbar(panels[-1].collections[1]), "Tube" if coil.passes else "First tube"
        )
    elif len(branches) > 1:
        columns = 3 if len(branches) in (6, 9) or not names[1:] else 5
        look = {"frameon": False, "fontsize": style.SMALL_SIZE, "ncols": columns}
        figure.legend(handles=panels[0].lines, loc="outside lower center", **look)
    return figure


def _draw_branches(axes: Any, branches: list[Branch], lines: list[Any]) -> None:
    if len(branches) > _MOST_NAMED:
        firsts = [branch.tubes[0] for branch in branches]
        axes.add_collection(
            LineCollection(lines, array=firsts, cmap="viridis_r", lw=0.9), autolim=False
        )
        axes.scatter(*np.array([line[-1] for line in lines]).T, c=firsts, cmap="viridis_r", s=6)
        return
    for number, (branch, line) in enumerate(zip(branches, lines, strict=True)):
        first, last = branch.tubes[0], branch.tubes[-1]
        label = f"Tubes {first} → {last}" if first != last else f"Tube {first}"
        axes.plot(*line.T, f"o-C{number}", lw=1.4, ms=3.5, markevery=[-1], label=label)
