"""A cycle, or the refrigerant's way through one coil, on a pressure-enthalpy diagram."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, ScalarFormatter
from scipy.sparse.csgraph import connected_components

from coilworks.properties.fluid import Fluid, get_fluid
from coilworks.reports import style
from coilworks.reports.quantities import QUANTITIES
from coilworks.reports.subjects import point_labels
from coilworks.systems.results.coil import CoilResult
from coilworks.systems.results.network import NetworkResult
from coilworks.units import UnitSystem, to_si

_ENTHALPY, _PRESSURE, _TEMPERATURE = (
    QUANTITIES[n] for n in ("enthalpy", "pressure", "temperature")
)
_DOME_TOP = 0.97  # of the critical pressure; the fitted dome is not exact above it
_Convert = Callable[[Any, Any], tuple[Any, Any]]


def ph_diagram(
    result: NetworkResult | CoilResult, units: UnitSystem, fluids: Sequence[str] = ()
) -> Figure:
    """A panel for each of a network's ``fluids``, with its points numbered as its states are."""
    figure, panels = style.panels(max(len(fluids), 1), style.PAGE_WIDTH, 4.4, 1)
    if isinstance(result, CoilResult):
        ends = [result.fluid_in, result.fluid_out]
        _draw(panels[0], get_fluid(result.layout["fluid"]), ends, [(0, 1)], ["In", "Out"], units)
        return figure
    labels = point_labels(result)
    for axes, name in zip(panels, fluids, strict=True):
        states = [each for each in result.states if each.fluid == name and each.mass_flow]
        index = {state.name: number for number, state in enumerate(states)}
        links = [(index[e], index[s.name]) for s in states for e in s.upstream if e in index]
        _draw(axes, get_fluid(name), states, links, [labels[each] for each in index], units)
    return figure


def _draw(
    axes: Any,
    fluid: Fluid,
    states: Sequence[Any],
    links: list[tuple[int, int]],
    names: list[str],
    units: UnitSystem,
) -> None:
    def shown(enthalpy: Any, pressure: Any) -> tuple[Any, Any]:
        return _ENTHALPY.numbers(enthalpy, units), _PRESSURE.numbers(pressure, units)

    enthalpies, pressures = np.array([(each.enthalpy, each.pressure) for each in states]).T
    fluid = fluid.covering(pressures.max())
    low = max(0.55 * pressures.min(), fluid.min_pressure)
    high = max(1.25 * pressures.max(), 1.2 * fluid.critical_pressure)
    dome = _draw_dome(axes, fluid, low, shown)
    least, most = min(dome.min(), enthalpies.min()), max(dome.max(), enthalpies.max())
    limits = shown([least - 0.05 * (most - least), most + 0.12 * (most - least)], [low, high])
    style.label_axes(axes, _ENTHALPY.heading(units), _PRESSURE.heading(units))
    axes.set(yscale="log", xlim=limits[0], ylim=limits[1])
    steps = (1, 1.5, 2, 3, 4, 5, 7) if high < 15 * low else (1, 2, 5)
    axes.yaxis.set(major_locator=LogLocator(subs=steps), minor_locator=NullLocator())
    axes.yaxis.set_major_formatter(ScalarFormatter())
    warmest = max(fluid.critical_temperature, *(each.temperature for each in states)) + 10
    _draw_isotherms(axes, fluid, (low, high), warmest, units, shown)

    points = np.column_stack(shown(enthalpies, pressures))
    _draw_cycle(axes, points, links, names, [len(getattr(e, "upstream", ())) > 1 for e in states])
    title = style.plain(fluid.name)
    axes.text(0.015, 0.97, title, transform=axes.transAxes, va="top", weight="bold", c=style.INK)


def _draw_dome(axes: Any, fluid: Fluid, low: float, shown: _Convert) -> Any:
    """Returns the enthalpies drawn."""
    top = min(_DOME_TOP * fluid.critical_pressure, fluid.max_pressure)
    pressures = top * (low / top) ** (np.linspace(1, 0, 50) ** 2)
    states = [fluid.saturation(each) for each in pressures]
    bubble, dew = np.array([(each.liquid.enthalpy, each.vapour.enthalpy) for each in states]).T
    # The properties end just short of the critical point, so a dotted arc closes the dome.
    share = np.linspace(-1, 1, 15)
    cap = np.interp(share, (-1, 1), (bubble[-1], dew[-1]))
    peak = top + (fluid.critical_pressure - top) * (1 - abs(share) ** 3)
    outline = shown([*bubble, *cap, *dew[::-1]], [*pressures, *peak, *pressures[::-1]])
    axes.fill(*outline, fc="#eef3f8", zorder=0)
    for edge in (bubble, dew):
        axes.plot(*shown(edge, pressures), color=style.INK, lw=1.1, gid="dome")
    axes.plot(*shown(cap, peak), ":", color=style.INK, lw=1.1)
    for quality in (0.2, 0.4, 0.6, 0.8):
        axes.plot(*shown(bubble + quality * (dew - bubble), pressures), ":", c=style.GREY, lw=0.5)
    return np.concatenate([bubble, dew])


def _draw_isotherms(
    axes: Any,
    fluid: Fluid,
    pressures: tuple[float, float],
    warmest: float,
    units: UnitSystem,
    shown: _Convert,
) -> None:
    low, high = pressures
    ends = _TEMPERATURE.numbers([fluid.dew_temperature(low), warmest], units)
    unit, (left, right) = _TEMPERATURE.unit_label(units), axes.get_xlim()
    for level in MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(*ends)[1:]:
        points = _isotherm(fluid, to_si(f"{level} {unit}", "K"), low, min(high, fluid.max_pressure))
        x, y = shown(*np.reshape(points, (-1, 2)).T)
        axes.plot(x, y, color="#c98f86", lw=0.6, gid=f"isotherm {level:g}")
        # The label stands at the lowest point in view.
        for at in np.flatnonzero((left < x) & (x < right - 0.025 * (right - left)))[:1]:
            words = {"size": style.SMALL_SIZE - 1.5, "color": "#a65a4e", "rotation": 90}
            words["clip_on"] = True
            axes.annotate(
                f"{level:g} {unit}", (x[at], y[at]), (1, 4), textcoords="offset points", **words
            )


def _isotherm(fluid: Fluid, temperature: float, low: float, high: float) -> list[Any]:
    """Enthalpy and pressure from the lowest pressure up, wherever the properties hold."""
    top = min(_DOME_TOP * fluid.critical_pressure, high)
    if temperature < fluid.bubble_temperature(top):
        dew, bubble = fluid.dew_pressure(temperature), fluid.bubble_pressure(temperature)
        points = [(fluid.vapour_enthalpy(p, temperature), p) for p in np.geomspace(low, dew, 16)]
        points.append((fluid.liquid_enthalpy(bubble, temperature), bubble))
        pressures = np.geomspace(bubble, high, 7)[1:]
    else:
        points, pressures = [], np.geomspace(low, high, 36)
    points += [(fluid.enthalpy(p, temperature), p) for p in pressures]
    return [(h, p) for h, p in points if fluid.problem(p, h) is None]


def _draw_cycle(
    axes: Any, points: Any, links: list[tuple[int, int]], names: list[str], is_mixture: list[bool]
) -> None:
    to_axes = axes.transScale + axes.transLimits
    places = to_axes.transform(points)
    arrow = {"arrowstyle": "-|>", "color": style.BLUE, "lw": 0, "mutation_scale": 15}
    for source, target in links:
        if is_mixture[target]:
            axes.plot(*points[[source, target]].T, "--", color=style.BLUE, lw=1, zorder=3)
            continue
        axes.plot(*points[[source, target]].T, color=style.BLUE, lw=2, zorder=3)
        start, way = places[source], places[target] - places[source]
        if np.hypot(*way) > 0.1:
            tip, tail = start + 0.55 * way, start + 0.45 * way
            axes.annotate("", tip, tail, xycoords="axes fraction", arrowprops=arrow)
    axes.plot(*points.T, "o", color=style.BLUE, mfc="white", mew=1.5, zorder=4, gid="states")

    together = defaultdict(list)  # Points that almost coincide share a label.
    are_near = (abs(places[:, None] - places) < (0.035, 0.03)).all(axis=2)
    groups = connected_components(are_near)[1].tolist()
    for name, group in zip(names, groups, strict=True):
        together[groups.index(group)].append(name)
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    for number, sharing in together.items():
        is_right, is_above = places[number] >= middle
        axes.annotate(
            ", ".join(sharing),
            points[number],
            (5 if is_right else -5, 5 if is_above else -5),
            textcoords="offset points",
            ha="left" if is_right else "right",
            va="bottom" if is_above else "top",
            size=style.LABEL_SIZE,
            color=style.BLUE,
            weight="bold",
        )
