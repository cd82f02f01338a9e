"""The two temperatures of an exchanger against the heat that has passed."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from coilworks.reports import style
from coilworks.reports.quantities import Shown
from coilworks.reports.tables import readable
from coilworks.systems.results.component import ComponentResult
from coilworks.units import UnitSystem

_HEAT = Shown("Heat passed, from the hot inlet", "W")
_TEMPERATURE, _PINCH = Shown("Temperature", "K"), Shown("Pinch", "delta_K")
_ARROW_AT = 0.4  # of the heat


def heat_diagram(exchangers: Mapping[str, ComponentResult], units: UnitSystem) -> Figure:
    """A panel for each exchanger, with the way that each stream runs and the pinch."""
    columns = min(len(exchangers), 2)
    figure, panels = style.panels(len(exchangers), columns * style.HALF_WIDTH, 3.6, columns)
    for axes, (name, exchanger) in zip(panels, exchangers.items(), strict=True):
        profile = exchanger.profile
        assert profile is not None
        heat = _HEAT.numbers(profile.heat, units)
        hot, cold = (_TEMPERATURE.numbers(e, units) for e in (profile.hot, profile.cold))
        axes.fill_between(heat, hot, cold, color=style.TINT)
        for line, colour, label, is_forward in (
            (hot, style.RED, f"Hot: {profile.hot_fluid}", True),
            (cold, style.BLUE, f"Cold: {profile.cold_fluid}", profile.is_parallel),
        ):
            axes.plot(heat, line, c=colour, lw=1.6, label=style.plain(label))
            ends = heat[-1] * (_ARROW_AT + np.array([-0.01, 0.01]))[:: 1 if is_forward else -1]
            tail, head = zip(ends, np.interp(ends, heat, line), strict=True)
            arrow = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 14}
            axes.annotate("", head, tail, arrowprops=arrow | {"shrinkA": 0, "shrinkB": 0})
        at = int(np.argmin(abs(hot - cold)))
        pinch = f"Pinch: {_PINCH.numbers(exchanger.pinch, units):.2f} {_PINCH.unit_label(units)}"
        axes.plot([heat[at]] * 2, [hot[at], cold[at]], "o:", c=style.INK, ms=3.5, lw=1, label=pinch)
        style.label_axes(axes, _HEAT.heading(units), _TEMPERATURE.heading(units))
        style.fit_height(axes, [*hot, *cold], _TEMPERATURE.least_span)
        axes.set_title(style.plain(readable(name)), fontsize=style.LABEL_SIZE, color=style.INK)
        axes.legend(frameon=False, fontsize=style.SMALL_SIZE)
    return figure
