"""A network drawn as its streams: loops and long ones downwards, and short open ones below."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from coilworks.properties.fluid import get_fluid
from coilworks.reports import style
from coilworks.reports.flow_layout import FlowLayout, Place
from coilworks.reports.subjects import point_labels
from coilworks.reports.symbols import HALF, draw_symbol
from coilworks.reports.tables import readable
from coilworks.systems.results.network import AirPoint, NetworkResult
from coilworks.systems.results.result import format_number
from coilworks.units import UnitSystem, display

# Inches for a step and for a lane.
_DOWNWARD, _ACROSS = (0.45, 1.75), (0.84, 0.8)
_RETURN_GAP, _DOT = 0.36, 0.085
_SIZE = style.SMALL_SIZE - 1
_BY_PRESSURE = LinearSegmentedColormap.from_list("pressure", [style.BLUE, "#8a4fa8", style.RED])
_MAIN_FIGURES = ("heat_rate", "power", "opening", "level", "sensible_load")
_LONGEST_NAME = 24


def schematic(result: NetworkResult, units: UnitSystem) -> Figure:
    streams = [_Stream(result, points, units) for points in _connected(result)]
    streams.sort(key=lambda each: not each.is_downward)
    width = max(style.PAGE_WIDTH, *(each.size[0] for each in streams))
    shelves: list[list[_Stream]] = []
    for stream in streams:
        last = shelves[-1] if shelves else []
        fits = sum(each.size[0] for each in [*last, stream]) <= width
        if last and fits and last[0].is_downward == stream.is_downward:
            last.append(stream)
        else:
            shelves.append([stream])
    width = max(sum(each.size[0] for each in shelf) for shelf in shelves)
    heights = [max(each.size[1] for each in shelf) for shelf in shelves]
    figure = Figure(figsize=(width, sum(heights)))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(sum(heights), 0))
    axes.set_axis_off()
    for shelf, top in zip(shelves, np.cumsum([0, *heights]), strict=False):
        lefts = np.cumsum([0, *(each.size[0] for each in shelf)])
        for stream, left in zip(
            shelf, lefts + (width - lefts[-1]) / 2 * shelf[0].is_downward, strict=False
        ):
            stream.draw(axes, np.array([left, top]))
    return figure


def _connected(result: NetworkResult) -> Iterator[list[Any]]:
    points = [*result.states, *result.air_states]
    graph: nx.Graph[Hashable] = nx.Graph()
    for each in points:
        graph.add_node(each.name)
        graph.add_edges_from((each.name, source) for source in each.upstream)
        if each.component:
            graph.add_edge(each.name, (each.component, each.passage, isinstance(each, AirPoint)))
    for names in nx.connected_components(graph):
        yield [each for each in points if each.name in names]


class _Stream:
    """The points that one fluid or one body of air passes, and the components between them."""

    def __init__(self, result: NetworkResult, points: Sequence[Any], units: UnitSystem) -> None:
        self._result, self._units = result, units
        self._points = {each.name: each for each in points}
        feeds: dict[Hashable, Sequence[Hashable]] = {}
        for each in points:
            if each.component:
                feeds.setdefault((each.component, each.passage), each.upstream)
            feeds[each.name] = [(each.component, each.passage)] if each.component else each.upstream
        self._nodes = list(feeds)
        self._layout = layout = FlowLayout(feeds, [e for e in feeds if isinstance(e, tuple)])
        self._fluid = getattr(points[0], "fluid", "")
        is_long = (layout.length + 0.6) * _ACROSS[0] > 1.1 * style.PAGE_WIDTH
        self.is_downward = is_long or bool(layout.returns and self._fluid)
        step, lane = self._pitch = _DOWNWARD if self.is_downward else _ACROSS
        side = _RETURN_GAP * len({source for source, _ in layout.returns})
        if self.is_downward:
            self._start = np.array([side + 0.3, 0.8])
            self.size = side + 0.4 + lane * layout.width, 0.85 + step * layout.length
        else:
            self._start = np.array([0.55 + 0.3 * bool(side), 0.68 + 1.4 * side])
            self.size = (
                self._start[0] + step * layout.length,
                self._start[1] + lane * (layout.width - 0.42),
            )

    def draw(self, axes: Any, corner: Any) -> None:
        def at(place: Place) -> Any:
            return (
                corner
                + self._start
                + np.multiply(place, self._pitch)[:: -1 if self.is_downward else 1]
            )

        title = style.plain(readable(self._fluid or "air"))
        words = {"size": style.LABEL_SIZE, "c": style.GREY, "weight": "bold", "va": "top"}
        axes.text(*(corner + 0.1), title, **words)
        gap = _RETURN_GAP * (1 if self.is_downward else 1.4) / self._pitch[1]
        for source, target, corners in self._layout.lines(gap):
            stream = self._points.get(source) or self._points[str(target)]
            line = np.array([at(each) for each in corners])
            colour = self._colour(stream)
            axes.plot(*line.T, c=colour, lw=1.6, ls="-" if _flow(stream) else ":", zorder=1)
            if isinstance(target, tuple):
                self._arrow(axes, line[-1], colour)
        labels = point_labels(self._result)
        for node in self._nodes:
            centre = at(self._layout.place(node))
            if isinstance(node, tuple):
                self._component(axes, centre, node[0])
            else:
                self._point(axes, centre, self._points[str(node)], labels[str(node)])

    def _colour(self, point: Any) -> Any:
        """A refrigerant's runs from blue at its lowest pressure to red at its highest."""
        if not self._fluid or get_fluid(self._fluid).is_liquid:
            return style.GREEN if self._fluid else style.GREY
        logs = np.log([each.pressure for each in self._points.values()])
        return _BY_PRESSURE((np.log(point.pressure) - logs.min()) / max(np.ptp(logs), 0.3))

    def _arrow(self, axes: Any, centre: Any, colour: Any) -> None:
        head = np.array([(-HALF, 0), (-HALF - 0.075, 0.04), (-HALF - 0.075, -0.04)])
        axes.add_patch(Polygon(centre + head[:, :: -1 if self.is_downward else 1], fc=colour, lw=0))

    def _component(self, axes: Any, centre: Any, name: str) -> None:
        part = self._result.components.get(name)
        kind = "coil" if name in self._result.coils else getattr(part, "kind", name)
        draw_symbol(axes, kind, centre, self.is_downward)
        known = {key: rest for key, *rest in part.measures() if rest[0] is not None} if part else {}
        figures = [known[key] for key in _MAIN_FIGURES if key in known][:1]
        title = readable(name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…")
        figure = "".join(self._number(abs(value), *rest) for value, *rest in figures)
        self._label(axes, centre, [title, figure], is_component=True)

    def _point(self, axes: Any, centre: Any, point: Any, label: str) -> None:
        axes.add_patch(Circle(centre, _DOT, fc="white", ec=self._colour(point), lw=1.1, zorder=3))
        axes.text(*centre, label, size=_SIZE - 1.5, ha="center", va="center_baseline", zorder=4)
        number = self._number
        if not _flow(point):
            lines = ["no flow", ""]
        elif self._fluid:
            state = f"{number(point.pressure, 'Pa')}, {number(point.temperature, 'K')}"
            quality = "" if point.quality is None else f", x = {point.quality:.2f}"
            lines = [state, number(point.mass_flow, "kg/s") + quality]
        else:
            humidity = number(round(point.relative_humidity, 2), "1", "percent")
            lines = [f"{number(point.dry_bulb, 'K')}, {humidity}", number(_flow(point), "kg/s")]
        self._label(axes, centre, lines, is_component=False)

    def _number(self, value: float, unit: str, kind: str | None = None) -> str:
        number, label = display(value, unit, self._units, kind=kind)
        if unit == "K":
            return f"{number:z.1f} {label}"
        return (
            f"{format_number(round(number) if number >= 100 else float(f'{number:.3g}'))} {label}"
        )

    def _label(self, axes: Any, centre: Any, lines: list[str], *, is_component: bool) -> None:
        """Beside a downward stream. Along the others, states stand above and components below."""
        beside = (HALF + 0.07, -0.06 if lines[1] else 0.0)
        first = centre + (beside if self.is_downward else (0, 0.23 if is_component else -0.3))
        for number, text in enumerate(lines):
            is_name = is_component and not number
            axes.text(
                first[0],
                first[1] + 0.125 * number,
                style.plain(text),
                size=_SIZE,
                c=style.INK if is_component else style.GREY,
                weight="bold" if is_name else "normal",
                ha="left" if self.is_downward else "center",
                va="center",
            )


def _flow(point: Any) -> float:
    return float(point.dry_air_flow if isinstance(point, AirPoint) else point.mass_flow)
