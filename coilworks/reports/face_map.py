"""Maps over the coil's face, as the air meets it."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from coilworks.reports import style
from coilworks.reports.quantities import QUANTITIES, Shown, by_segment, gathered
from coilworks.systems.results.coil import CoilResult
from coilworks.units import UnitSystem

_ALONG, _DOWN = Shown("From the near end", "m"), Shown("From the top", "m")
_THROUGH_THE_ROWS = {"sum": "all rows", "most": "greatest of the rows", "mean": "mean of the rows"}


def face_map(coil: CoilResult, units: UnitSystem, quantity: str | None = None) -> Figure:
    """One quantity, or the outlet air with whichever of wetness, frost and velocity matter."""
    names = [quantity] if quantity else _telling(coil)
    width = style.PAGE_WIDTH if names[1:] else style.HALF_WIDTH
    figure, panels = style.panels(len(names), width, 3.0, 2 if len(names) == 4 else None)
    layout = coil.layout
    length = float(_ALONG.numbers(layout["tube_length_m"], units))
    height = float(_DOWN.numbers(layout["tubes_per_row"] * layout["transverse_pitch_m"], units))
    across = _ALONG
    if is_upright := layout.get("orientation") == "upright":
        length, height, across = height, length, Shown("From the left", "m")
    for name, axes in zip(names, panels, strict=True):
        shown = QUANTITIES[name]
        values = shown.numbers(face_values(coil, name), units)
        scale = style.colour_scale(name, values)
        image = axes.imshow(
            values.T if is_upright else values,
            cmap=scale.cmap,
            norm=scale.norm,
            extent=(0, length, height, 0),
            aspect="auto",
            interpolation="none",
        )
        style.label_axes(axes, across.heading(units), _DOWN.heading(units), grid=False)
        axes.locator_params(axis="x", nbins=4)
        how = _THROUGH_THE_ROWS.get("mean" if shown.gathering == "fluid" else shown.gathering)
        title = f"{shown.label}, {how}" if how and layout["rows"] > 1 else shown.label
        axes.set_title(title, fontsize=style.LABEL_SIZE, color=style.INK, loc="left")
        style.label_bar(figure.colorbar(image, pad=0.03), shown.unit_label(units))
    return figure


def face_values(coil: CoilResult, quantity: str) -> Any:
    """In SI, by place from the top and by position from the near end."""
    per_row, how = coil.layout["tubes_per_row"], QUANTITIES[quantity].gathering
    tubes, rows, positions = (np.array(coil.segments[each]) for each in ("tube", "row", "position"))
    count = per_row * positions.max()
    cells = (tubes - 1) % per_row * positions.max() + positions - 1
    values = by_segment(coil, quantity)
    if how in ("air_in", "air_out"):
        order = rows if how == "air_out" else -rows
        values = np.where(order == gathered(order, cells, count, "most")[cells], values, np.nan)
    return gathered(values, cells, count, how).reshape(per_row, -1)


def _telling(coil: CoilResult) -> list[str]:
    velocities = face_values(coil, "face_velocity")
    has_frost = by_segment(coil, "frost_thickness").max() > 0
    applies = {
        "face_velocity": np.nanmax(velocities) > 1.01 * np.nanmin(velocities) + 1e-6,
        "air_out_dry_bulb": True,
        "wet_fraction": coil.wet_area_fraction > 1e-3 and not has_frost,
        "frost_thickness": has_frost,
    }
    names = [name for name, is_telling in applies.items() if is_telling]
    return names if names[1:] else [*names, "surface_temperature"]
