"""A microchannel coil as the air meets it: each slab's tubes, headers, baffles and connections."""

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from coilworks.reports import style
from coilworks.reports.quantities import QUANTITIES, by_segment
from coilworks.systems.results.coil import CoilResult
from coilworks.units import UnitSystem

# A point is (along, across): along the tubes from their near end, and across them from the first,
# each as a share of the face.
_HEADER, _STUB = 0.035, 0.14
_FILLED = 0.72  # of a pitch, so that the colours can be read
_LABEL = {"boxstyle": "round,pad=0.2", "fc": "white", "lw": 0, "alpha": 0.9}


def pass_view(coil: CoilResult, units: UnitSystem, quantity: str | None = None) -> Figure:
    quantity = quantity or "heat_rate"
    shown, layout = QUANTITIES[quantity], coil.layout
    values = shown.numbers(by_segment(coil, quantity), units)
    scale, rows = style.colour_scale(quantity, values), layout["rows"]
    columns = min(rows, 3)
    width = style.PAGE_WIDTH if rows > 1 else style.HALF_WIDTH
    figure, panels = style.panels(rows, width, 3.9, columns)
    colours = scale.to_rgba(np.ma.masked_invalid(values))
    for row, axes in enumerate(panels):
        slab = _Slab(coil, axes, row)
        slab.draw_tubes(colours)
        slab.draw_passes()
        title = f"Slab {row + 1}" + ", which the air meets first" * (row == 0)
        axes.set_title(title * (rows > 1), fontsize=style.LABEL_SIZE, color=style.INK, loc="left")
    label = shown.heading(units) + " of each segment" * (shown.gathering == "sum")
    label += "; grey is one phase" * bool(np.isnan(values).any())
    bar = figure.colorbar(scale, ax=panels, location="bottom", shrink=0.7 / columns, aspect=24)
    style.label_bar(bar, label)
    return figure


class _Slab:
    def __init__(self, coil: CoilResult, axes: Any, row: int) -> None:
        self.coil, self.axes, self.row = coil, axes, row
        self.count: int = coil.layout["tubes_per_row"]
        self.is_upright = coil.layout["orientation"] == "upright"
        reach = _HEADER + _STUB + 0.04
        (left, top), (right, bottom) = self._at((-reach, -0.05), (1 + reach, 1.05))
        axes.set(xlim=(left, right), ylim=(bottom, top))
        axes.set_axis_off()

    def _at(self, *points: Any) -> Any:
        return np.array(points)[..., :: -1 if self.is_upright else 1]

    def _box(self, along: tuple[float, float], across: tuple[float, float], **look: Any) -> None:
        corners = [(along[a], across[b]) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]
        self.axes.add_patch(Polygon(self._at(*corners), **look))

    def draw_tubes(self, colours: Any) -> None:
        tubes, positions = (np.array(self.coil.segments[each]) for each in ("tube", "position"))
        own = (tubes - 1) // self.count == self.row
        along = (positions[own, None] - np.array([1, 0, 0, 1])) / positions.max()
        across = (tubes[own, None] - 1) % self.count + 0.5 + _FILLED / 2 * np.array([-1, -1, 1, 1])
        boxes = self._at(*np.stack([along, across / self.count], axis=-1))
        self._box((0, 1), (0, 1), fc=style.TINT, lw=0)
        self.axes.add_collection(PolyCollection(boxes, fc=colours[own], lw=0, gid="tubes"), False)

    def draw_passes(self) -> None:
        layout = self.coil.layout
        chambers: list[tuple[int, float, float]] = []
        for number, (tubes, ends) in enumerate(
            zip(layout["passes"], layout["connections"], strict=True)
        ):
            if (tubes[0] - 1) // self.count != self.row:
                continue
            first = (tubes[0] - 1) % self.count / self.count
            span = first, first + len(tubes) / self.count
            start = int(self.coil.tubes[tubes[0] - 1]["direction"] < 0)
            is_fed = not chambers
            if not is_fed:  # It shares a chamber with the pass before.
                both = (*span, *chambers.pop()[1:])
                chambers.append((start, min(both), max(both)))
            else:
                chambers.append((start, *span))
                words = f"From slab {self._slab_of(number - 1)}" if number else "In"
                self._connection(start, np.clip(ends[0][1] / self.count, *span), words, True)
            chambers.append((1 - start, *span))
            self._arrow(
                start,
                sum(span) / 2,
                f"Pass {number + 1}: {len(tubes)} tube{'s' * (len(tubes) > 1)}",
            )
            last = number
        words = f"To slab {self._slab_of(last + 1)}" if layout["passes"][last + 1 :] else "Out"
        self._connection(chambers[-1][0], layout["connections"][last][1][1] / self.count, words)
        for end, low, high in chambers:
            along = (1.0, 1 + _HEADER) if end else (-_HEADER, 0.0)
            self._box(along, (low, high), fc="white", ec=style.INK, lw=1.3, gid="header")

    def _slab_of(self, number: int) -> int:
        return int((self.coil.layout["passes"][number][0] - 1) // self.count + 1)

    def _arrow(self, start: int, across: float, words: str) -> None:
        along = (0.9, 0.68) if start else (0.68, 0.9)
        tail, tip, middle = self._at((along[0], across), (along[1], across), (0.36, across))
        look = {"arrowstyle": "simple", "fc": "white", "ec": style.INK, "lw": 0.8}
        self.axes.annotate("", tip, tail, arrowprops=look | {"mutation_scale": 14})
        text = {"ha": "center", "va": "center", "size": style.SMALL_SIZE, "bbox": _LABEL}
        self.axes.text(*middle, words, rotation=90 * self.is_upright, color=style.INK, **text)

    def _connection(self, end: int, across: float, words: str, is_inlet: bool = False) -> None:
        across = float(np.clip(across, 0.015, 0.985))
        inner, outer = (1 + _HEADER, 1 + _HEADER + _STUB) if end else (-_HEADER, -_HEADER - _STUB)
        beside = across + (0.03 if across < 0.5 else -0.03)
        near, far, label = self._at((inner, across), (outer, across), ((inner + outer) / 2, beside))
        colour = style.GREEN if is_inlet else style.RED
        look = {"arrowstyle": "-|>", "color": colour, "lw": 2, "shrinkA": 0, "shrinkB": 0}
        self.axes.annotate("", *((near, far) if is_inlet else (far, near)), arrowprops=look)
        place = {"ha": "center", "va": "top" if across < 0.5 else "bottom"}
        if self.is_upright:
            place = {"ha": "left" if across < 0.5 else "right", "va": "center"}
        else:
            words = words.replace(" ", "\n", 1)
        self.axes.text(*label, words, color=colour, size=style.SMALL_SIZE, **place)
