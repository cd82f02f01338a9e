"""The course of a frost run, of a circuit search and of a calibration."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from coilworks.reports import style
from coilworks.reports.quantities import Shown
from coilworks.studies.calibration.result import Calibration
from coilworks.studies.circuits.result import CircuitSearch
from coilworks.systems.frost.result import FrostOutcome
from coilworks.units import UnitSystem

TIME = Shown("Time", "s")
_FROST_SERIES = {
    "heat_rate": "Heat rate",
    "air_pressure_drop": "Air pressure drop",
    "air_in.dry_air_flow": "Dry air flow",
    "frost_mass": "Frost mass",
    "max_frost_thickness": "Thickest frost",
    "air_out.dry_bulb": "Outlet air",
    "capacity": "Capacity",
    "heating_capacity": "Heating capacity",
    "cop": "COP",
    "evaporating_temperature": "Evaporating",
}


def frost_series(result: FrostOutcome) -> dict[Shown, list[float]]:
    """The main columns of the history, in SI."""
    points: list[dict[str, Any]] = [
        {name: rest for name, *rest in each.measures()} for each in result.history
    ]
    return {
        Shown(label, *points[0][name][1:]): [point[name][0] for point in points]
        for name, label in _FROST_SERIES.items()
        if name in points[0] and points[0][name][0] is not None
    }


def frost_history(result: FrostOutcome, units: UnitSystem) -> Figure:
    series = frost_series(result)
    figure, panels = style.panels(len(series), style.PAGE_WIDTH, 2.2, 3)
    times = TIME.numbers([each.time for each in result.history], units)
    for axes, (shown, values) in zip(panels, series.items(), strict=True):
        numbers = shown.numbers(values, units)
        axes.plot(times, numbers, "o-", color=style.BLUE, lw=1.6, ms=4, markevery=[-1])
        style.label_axes(axes, TIME.heading(units), shown.heading(units))
        style.fit_height(axes, numbers, shown.least_span)
    return figure


def search_history(result: CircuitSearch, units: UnitSystem) -> Figure:
    figure, (axes,) = style.panels(1, style.PAGE_WIDTH, 3.0)
    shown = Shown(result.objective, result.unit, result.kind)
    # Values on different grids do not compare, so each grid has a line of its own.
    for segments in dict.fromkeys(step["segments"] for step in result.history):
        steps = [step for step in result.history if step["segments"] == segments]
        values = shown.numbers([step["value"] for step in steps], units)
        label = f"Best so far, {segments} segment{'s' * (segments > 1)} a tube"
        axes.step([n["evaluation"] for n in steps], values, "o-", where="post", ms=3, label=label)
    if best := result.best_pattern:
        label = f"Best pattern ({best.pattern})"
        axes.axhline(shown.numbers(best.value, units), color=style.GREY, ls=":", label=label)
    axes.plot(result.evaluations, shown.numbers(result.value, units), "*k", ms=9, label="Result")
    style.label_axes(axes, "Solves", shown.heading(units))
    axes.legend(fontsize=style.SMALL_SIZE, edgecolor=style.FAINT)
    return figure


def parity(result: Calibration, units: UnitSystem) -> Figure:
    """The model against each measurement, before and after the fit."""
    outputs = {each.output: each.unit for each in result.comparisons}
    columns = min(len(outputs), 3)
    width = style.PAGE_WIDTH if columns > 1 else style.HALF_WIDTH
    figure, panels = style.panels(len(outputs), width, 3.5, columns)
    marks: list[tuple[str, str, tuple[bool, ...], dict[str, Any]]] = [
        ("Before the fit", "before", (False, True), {"color": style.GREY, "mfc": "none"}),
        ("After", "after", (False,), {"color": style.BLUE}),
        ("After, left out of the fit", "after", (True,), {"color": style.RED}),
    ]
    legend = {}
    for axes, (output, unit) in zip(panels, outputs.items(), strict=True):
        shown = Shown("Measured", unit)
        for label, stage, left_out, look in marks:
            pairs = [
                (each.measured, getattr(each, stage))
                for each in result.comparisons
                if each.output == output and each.left_out in left_out
            ]
            if pairs:
                (legend[label],) = axes.plot(*shown.numbers(pairs, units).T, "o", ms=4.5, **look)
        ends = np.array([axes.get_xlim(), axes.get_ylim()])
        axes.plot(*[[ends.min(), ends.max()]] * 2, color=style.INK, lw=0.7, zorder=1)
        style.label_axes(axes, shown.heading(units), Shown("Model", unit).heading(units))
        axes.set_title(style.plain(output), fontsize=style.LABEL_SIZE, loc="left")
    look = {"frameon": False, "fontsize": style.SMALL_SIZE, "ncols": 3}
    figure.legend(legend.values(), legend.keys(), loc="outside lower center", **look)
    return figure
