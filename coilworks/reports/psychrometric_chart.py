"""The air's process on a psychrometric chart at its own pressure."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from coilworks.properties import moist_air
from coilworks.reports import style
from coilworks.reports.quantities import Shown
from coilworks.systems.results.coil import CoilResult
from coilworks.systems.results.coil_tables import row_columns
from coilworks.units import UnitSystem

_DRY_BULB, _HUMIDITY = Shown("Dry bulb", "K"), Shown("Humidity ratio", "1", "humidity_ratio")


def psychrometric_chart(coil: CoilResult, units: UnitSystem) -> Figure:
    figure, (axes,) = style.panels(1, style.HALF_WIDTH, 3.7)
    pressure = coil.air_in.pressure
    dry_bulbs, humidities = np.array(_process(coil)).T
    margin = max(4.0, 0.25 * np.ptp(dry_bulbs))
    across = np.linspace(dry_bulbs.min() - 1.6 * margin, dry_bulbs.max() + margin, 40)
    least = moist_air.saturation_humidity_ratio(min(across[0], 300.0), pressure)
    top = max(1.4 * humidities.max(), 1.25 * min(least, 0.012))

    def shown(dry_bulb: Any, humidity: Any) -> tuple[Any, Any]:
        return _DRY_BULB.numbers(dry_bulb, units), _HUMIDITY.numbers(humidity, units)

    for percent in (10, 20, 40, 60, 80, 100):
        humidity = moist_air.humidity_ratio_from_relative_humidity
        curve = np.array([humidity(float(each), percent / 100, pressure) for each in across])
        axes.plot(*shown(across, curve), color=style.GREY, lw=1.3 if percent == 100 else 0.5)
        # Over a wide span the curves stand close, so their labels go down in steps.
        step = 0.004 * (100 - percent) * (np.ptp(across) > 70)
        height = min((0.94 - step) * top, curve[-3])
        if height > max(curve[1], 0.05 * top):
            axes.text(
                *shown(np.interp(height, curve, across), height),
                f"{percent} %",
                size=style.SMALL_SIZE - 1.5,
                color=style.GREY,
                ha="center",
                va="center",
                bbox={"fc": "white", "lw": 0, "pad": 1},
                zorder=2,  # Under the air, which is drawn later.
            )
    axes.fill_between(*shown(across, np.minimum(curve, top)), shown(0, top)[1], fc=style.TINT)

    x, y = shown(dry_bulbs, humidities)
    label = "Air after each row" if len(x) > 2 else None
    axes.plot(x, y, "o-", color=style.BLUE, lw=1.8, ms=3.5, label=label, clip_on=False, gid="air")
    ends = ("In", coil.air_in, style.GREEN, 0), ("Out", coil.air_out, style.RED, -1)
    for name, air, colour, index in ends:
        wet_bulb, unit = _DRY_BULB.numbers(air.wet_bulb, units), _DRY_BULB.unit_label(units)
        label = f"{name}: {x[index]:.1f} {unit}, wet bulb {wet_bulb:.1f} {unit}"
        axes.plot(x[index], y[index], "o", color=colour, ms=7, label=label, clip_on=False)
    style.label_axes(axes, _DRY_BULB.heading(units), _HUMIDITY.heading(units))
    limits = shown(across[[0, -1]], [0, top])
    axes.set(xlim=limits[0], ylim=limits[1])
    corner = "lower right" if humidities.min() > 0.3 * top else "center left"
    axes.legend(loc=corner, fontsize=style.SMALL_SIZE - 0.5, edgecolor=style.FAINT, framealpha=0.95)
    return figure


def _process(coil: CoilResult) -> list[tuple[float, float]]:
    """Dry bulb and humidity ratio at the inlet, after each row and at the outlet."""
    points = [(coil.air_in.dry_bulb, coil.air_in.humidity_ratio)]
    for slab in coil.slabs or [coil]:
        # The mean of a row leaves out the air that passes its unused tubes.
        if slab.tubes and all(tube["direction"] for tube in slab.tubes):
            rows = row_columns(slab.segments)
            points += zip(rows["air_out_dry_bulb_K"], rows["air_out_humidity_ratio"], strict=True)
            points.pop()
        points.append((slab.air_out.dry_bulb, slab.air_out.humidity_ratio))
    return points
