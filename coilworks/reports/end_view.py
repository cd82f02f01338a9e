"""The coil seen from its near end: tubes, bends, connections and the air."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.collections import EllipseCollection, LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from coilworks.inputs.circuit_graph import OUTSIDE, CircuitGraph
from coilworks.reports import style
from coilworks.reports.pass_view import pass_view
from coilworks.reports.quantities import QUANTITIES, by_tube
from coilworks.systems.results.coil import CoilResult
from coilworks.units import UnitSystem

# Lengths on the drawing are in units of the distance between the closest tubes, and points are
# complex numbers, so that a turn is a product.
_RADIUS, _STUB, _MARGIN = 0.3, 0.55, 0.6
_LEFT, _RIGHT, _BELOW, _KEY = 0.55, 0.1, 0.42, 0.62  # inches round each strip, and for the key
_LARGEST_SCALE, _CLEAR_SCALE, _NUMBERED_SCALE = 0.7, 0.29, 0.2  # inches to a unit
_TALLEST, _TALLEST_UPRIGHT = 11.0, 4.6  # inches
_MOST_NUMBERED = 1200
_POINTS = 13  # along a bend
_FAR = "#66788c"


@dataclass(frozen=True)
class _Sheet:
    """Where things go. A tall coil lies on its side, and a very tall one is cut into strips."""

    centres: Any
    depth: float
    height: float
    rows: int
    is_upright: bool
    strips: int
    scale: float

    @classmethod
    def of(cls, layout: dict[str, Any]) -> "_Sheet":
        rows, per_row = layout["rows"], layout["tubes_per_row"]
        across, along = layout["transverse_pitch_m"], layout["longitudinal_pitch_m"]
        grid = CircuitGraph(rows, per_row, paths=[[1]])
        tubes = range(1, grid.tube_count + 1)
        behind, below = np.array([grid.centre(n, across, along, layout["layout"]) for n in tubes]).T
        centres = behind - 1j * below
        unit = min(across, abs(centres[per_row] - centres[0]) if rows > 1 else across)
        unit = min(unit, 2 * along) if rows > 2 else unit
        depth, height = rows * along / unit, per_row * across / unit
        deep, tall = depth + 2 * _MARGIN, height + 2 * _MARGIN
        room = style.PAGE_WIDTH - _LEFT - _RIGHT
        upright = min((style.HALF_WIDTH - 1) / deep, _TALLEST_UPRIGHT / tall, _LARGEST_SCALE)
        if upright >= 0.36:
            return cls(centres / unit, depth, height, rows, True, 1, upright)
        scales = [
            min(
                room / (height / n + 2 * _MARGIN),
                (_TALLEST / n - _BELOW) / deep,
                0.5 if n == 1 else 0.46,
            )
            for n in range(1, 13)
        ]
        best = next(n for n, scale in enumerate(scales) if scale >= min(_CLEAR_SCALE, max(scales)))
        return cls(1j * centres / unit, depth, height, rows, False, best + 1, scales[best])

    @property
    def is_numbered(self) -> bool:
        return self.scale >= _NUMBERED_SCALE and len(self.centres) <= _MOST_NUMBERED

    @property
    def downstream(self) -> complex:
        return 1 if self.is_upright else 1j

    def window(self, strip: int) -> tuple[float, float, float, float]:
        """Left, right, bottom and top."""
        if self.is_upright:
            return -_MARGIN, self.depth + _MARGIN, -self.height - _MARGIN, _MARGIN
        start, end = (n * self.height / self.strips for n in (strip, strip + 1))
        return start - _MARGIN, end + _MARGIN, -_MARGIN, self.depth + _MARGIN

    def holds(self, strip: int, lefts: Any, rights: Any) -> Any:
        """Which of these spans reach into a strip. A point on a cut belongs to one side only."""
        if self.is_upright:
            return np.ones(len(lefts), bool)
        left, right = self.window(strip)[:2]
        return (rights > left + _MARGIN + 1e-6) & (lefts <= right - _MARGIN + 1e-6)


def end_view(coil: CoilResult, units: UnitSystem, quantity: str | None = None) -> Figure:
    if coil.passes:  # From their end, its tubes would be hidden by a header.
        return pass_view(coil, units, quantity)
    quantity = quantity or "heat_rate"
    shown, sheet = QUANTITIES[quantity], _Sheet.of(coil.layout)
    values = shown.numbers(by_tube(coil, quantity), units)
    scale = style.colour_scale(quantity, values)
    directions = np.array([each["direction"] or 0 for each in coil.tubes])
    colours = scale.to_rgba(np.ma.masked_invalid(values))
    colours[directions == 0] = 1.0

    left, right, bottom, top = sheet.window(0)
    wide, high = (right - left) * sheet.scale, (top - bottom) * sheet.scale
    width = style.HALF_WIDTH if sheet.is_upright else style.PAGE_WIDTH
    key = _KEY + 0.4 * sheet.is_upright
    height = sheet.strips * (high + _BELOW) + key
    figure = Figure(figsize=(width, height))
    figure.set_layout_engine("none")
    for strip in range(sheet.strips):
        x = _LEFT + (width - _LEFT - _RIGHT - wide) / 2
        y = height - (strip + 1) * (high + _BELOW) + _BELOW
        axes: Any = figure.add_axes((x / width, y / height, wide / width, high / height))
        _draw_frame(axes, sheet, strip)
        _draw_pipework(axes, sheet, strip, np.array(coil.layout["links"]), directions)
        _draw_tubes(axes, sheet, strip, colours)

    place = (0.15, 0.7) if sheet.is_upright else (0.67, 0.3)
    bar = figure.add_axes((place[0], 0.44 / height, place[1], 0.11 / height))
    style.label_bar(figure.colorbar(scale, bar, orientation="horizontal"), shown.heading(units))
    figure.legend(
        handles=_legend(directions, values),
        loc="center" if sheet.is_upright else "center left",
        bbox_to_anchor=(0.5, 0.82 / height) if sheet.is_upright else (0.05, 0.42 / height),
        ncols=4,
        frameon=False,
        fontsize=style.SMALL_SIZE,
        columnspacing=1.3,
    )
    return figure


def _draw_frame(axes: Any, sheet: _Sheet, strip: int) -> None:
    """The fins, the numbers of the rows and the way of the air."""
    left, right, bottom, top = sheet.window(strip)
    axes.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0, pad=1, labelsize=style.SMALL_SIZE - 1, labelcolor=style.GREY)
    origin, size = np.array([0.2j, complex(sheet.depth, -sheet.height - 0.4)]) * sheet.downstream
    axes.add_patch(
        Rectangle(_xy(origin), size.real, size.imag, fc=style.TINT, ec=style.FAINT, zorder=0)
    )
    pitch = sheet.depth / sheet.rows
    rows = np.arange(0, sheet.rows, math.ceil(0.14 / (pitch * sheet.scale)))
    row_axis = axes.xaxis if sheet.is_upright else axes.yaxis
    row_axis.set_ticks((rows + 0.5) * pitch, [str(row + 1) for row in rows])
    row_axis.set_label_text("Row", fontsize=style.SMALL_SIZE, color=style.GREY)

    arrow = {"arrowstyle": "simple", "color": style.BLUE, "alpha": 0.55, "linewidth": 0}
    offset = {"textcoords": "offset points", "xycoords": "axes fraction"}
    words = offset | {"fontsize": style.SMALL_SIZE, "va": "center"}
    drop = 0 if sheet.is_numbered else 9  # points, to clear the numbers of the first row
    arrow |= {"shrinkB": 2 + 1.3 * drop, "mutation_scale": 13}
    start = (-26, 0) if sheet.is_upright else (0, -22 - drop)
    for share in (0.3, 0.5, 0.7):
        tip = (0, share) if sheet.is_upright else (share, 0)
        axes.annotate("", tip, start, arrowprops=arrow, **offset)
    tip, beside = ((0, 0.5), (-23, 12)) if sheet.is_upright else ((0.5, 0), (8, -12 - drop))
    axes.annotate("Air", tip, beside, color=style.BLUE, weight="bold", **words)
    if not sheet.is_upright:
        first = "Top of the coil" if strip == 0 else "continued"
        last = "Bottom" if strip == sheet.strips - 1 else "continues below"
        axes.annotate(first, (0, 0), (8, -12 - drop), color=style.GREY, **words)
        axes.annotate(last, (1, 0), (-8, -12 - drop), color=style.GREY, ha="right", **words)


def _draw_pipework(axes: Any, sheet: _Sheet, strip: int, links: Any, directions: Any) -> None:
    weight = min(4.2 * sheet.scale, 2.0)
    sources, targets = links.T

    def draw(lines: Any, is_far: Any, colours: tuple[str, str], name: str, at: int) -> None:
        """Lines that are dashed at the far end, each with an arrow at its point ``at``."""
        seen = sheet.holds(strip, lines.real.min(axis=1), lines.real.max(axis=1))
        for end, chosen in enumerate((seen & ~is_far, seen & is_far)):
            part, colour = lines[chosen], colours[end]
            dashes = (0, (1.3, 1)) if end else "solid"
            look: dict[str, Any] = {
                "lw": weight,
                "ls": dashes,
                "gid": f"{('near', 'far')[end]}_{name}",
            }
            axes.add_collection(LineCollection(_xy(part), colors=colour, **look), autolim=False)
            way = part[:, at] - part[:, at - 1]
            head = np.array([0.09, -0.08 + 0.085j, -0.08 - 0.085j]) * (
                1 if name == "bends" else 1.5
            )
            heads = part[:, at, None] + (way / abs(way))[:, None] * head
            # A far bend between neighbours has no room for both dashes and an arrow.
            is_long = abs(part[:, -1] - part[:, 0]) * sheet.scale > 0.6
            heads = heads[is_long] if end and name == "bends" else heads
            axes.add_collection(PolyCollection(_xy(heads), fc=colour, lw=0, zorder=2), False)

    is_bend = (sources != OUTSIDE) & (targets != OUTSIDE)
    start, end = sheet.centres[sources[is_bend] - 1], sheet.centres[targets[is_bend] - 1]
    bends = _bend_lines(start, end, sheet.centres)
    draw(bends, directions[sources[is_bend] - 1] > 0, (style.INK, _FAR), "bends", _POINTS // 2)

    per_row = len(sheet.centres) // sheet.rows
    for is_inlet, colour in ((True, style.GREEN), (False, style.RED)):
        tubes = (targets[sources == OUTSIDE] if is_inlet else sources[targets == OUTSIDE]) - 1
        tubes = tubes[sheet.holds(strip, sheet.centres[tubes].real, sheet.centres[tubes].real)]
        row = tubes // per_row
        # Straight out of an outer row, and between the neighbours of an inner one.
        way = np.select([row == 0, row == sheet.rows - 1], [-1, 1], np.exp(0.95j))
        way = np.full(len(tubes), 1 if is_inlet else -1) if sheet.rows == 1 else way
        is_both = (
            np.isin(tubes + 1, targets[sources == OUTSIDE]) & (not is_inlet) & (sheet.rows > 1)
        )
        way = way * np.where(is_both, np.exp(0.6j), 1) * sheet.downstream
        reach = [_RADIUS + _STUB, _RADIUS + 0.16] if is_inlet else [_RADIUS, _RADIUS + _STUB - 0.12]
        stubs = sheet.centres[tubes, None] + np.outer(way, reach)
        is_far = (directions[tubes] > 0) != is_inlet
        draw(stubs, is_far, (colour, colour), "inlets" if is_inlet else "outlets", 1)
        _circles(axes, sheet.centres[tubes], _RADIUS + 0.05, fc=colour, lw=0, zorder=2.5)


def _bend_lines(start: Any, end: Any, centres: Any) -> Any:
    """A long bend bows to keep clear of the tubes that it passes, lest it seem to join them."""
    share = np.linspace(0, 1, _POINTS)
    lines = start[:, None] + np.outer(end - start, share)
    if (is_long := abs(end - start) > 1.6).any():
        from scipy.spatial import KDTree

        way = (end - start)[is_long]
        arch = np.outer(1j * way / abs(way), 4 * share * (1 - share))
        options = np.array([lines[is_long] + bow * arch for bow in (0, 0.45, -0.45, 0.8, -0.8)])
        gaps = KDTree(_xy(centres)).query(_xy(options))[0]
        hidden = np.maximum(_RADIUS + 0.1 - gaps, 0).sum(axis=2).round(6)
        lines[is_long] = options[hidden.argmin(axis=0), np.arange(len(way))]
    return lines


def _draw_tubes(axes: Any, sheet: _Sheet, strip: int, colours: Any) -> None:
    centres = sheet.centres
    tubes = np.flatnonzero(sheet.holds(strip, centres.real, centres.real))
    look = {"ec": style.INK, "lw": min(1.6 * sheet.scale, 0.7), "zorder": 3, "gid": "tubes"}
    _circles(axes, centres[tubes], _RADIUS, fc=colours[tubes], **look)
    if not sheet.is_numbered:
        first_row = tubes[tubes < len(centres) // sheet.rows]
        marked = first_row[:: math.ceil(0.45 / sheet.scale)]
        axes.set_xticks(centres[marked].real, [str(tube + 1) for tube in marked])
        axes.tick_params(axis="x", length=2, color=style.GREY)
        return
    digits = max(len(str(len(centres))), 2)
    size = min(72 * sheet.scale * 2 * _RADIUS / (0.64 * digits + 0.25), 10)
    look = {"size": size, "ha": "center", "va": "center_baseline", "zorder": 4, "clip_on": True}
    is_dark = colours[:, :3] @ (0.3, 0.59, 0.11) < 0.5
    for tube in tubes:
        colour = "white" if is_dark[tube] else "black"
        axes.text(centres[tube].real, centres[tube].imag, str(tube + 1), color=colour, **look)


def _circles(axes: Any, centres: Any, radius: float, **look: Any) -> None:
    place = {"offsets": _xy(centres), "offset_transform": axes.transData}
    circles = EllipseCollection(2 * radius, 2 * radius, 0, units="xy", **place, **look)
    axes.add_collection(circles, autolim=False)


def _xy(points: Any) -> Any:
    return np.stack([points.real, points.imag], axis=-1)


def _legend(directions: Any, values: Any) -> list[Line2D]:
    def tube(label: str, face: str, edge: str, weight: float) -> Line2D:
        return Line2D([], [], ls="", marker="o", ms=8, mfc=face, mec=edge, mew=weight, label=label)

    entries = [
        Line2D([], [], color=style.INK, lw=1.6, label="Near bend"),
        Line2D([], [], color=_FAR, lw=1.6, ls=(0, (1.3, 1)), label="Far bend"),
        tube("Inlet", "white", style.GREEN, 1.8),
        tube("Outlet", "white", style.RED, 1.8),
    ]
    if not directions.all():
        entries.append(tube("Unused", "white", style.INK, 0.6))
    if np.isnan(values[directions != 0]).any():
        entries.append(tube("Single phase", style.NO_VALUE, style.INK, 0.6))
    return entries
