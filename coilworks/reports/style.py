"""The look that all pictures share. Nothing here touches matplotlib's global settings."""

import io
from typing import Any, Literal

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from coilworks.files.text import printable
from coilworks.reports.quantities import QUANTITIES

PAGE_WIDTH = 9.6  # inches; a figure this wide fills the width of a report
HALF_WIDTH = PAGE_WIDTH / 2
INK, GREY, FAINT = "#1f2933", "#6b7785", "#dde2e8"
BLUE, RED, GREEN = "#1565a8", "#c8372d", "#12864f"
TINT, NO_VALUE = "#f1f4f7", "#cfd4da"
LABEL_SIZE, SMALL_SIZE = 9.5, 8.5


def panels(
    count: int, width: float, height: float, columns: int | None = None
) -> tuple[Figure, list[Any]]:
    """A figure with a grid of axes, by default in one line. ``height`` is that of a line."""
    columns = columns or count
    lines = -(-count // columns)
    figure = Figure(figsize=(width, height * lines), layout="constrained")
    return figure, [figure.add_subplot(lines, columns, number + 1) for number in range(count)]


def label_axes(axes: Any, across: str, up: str, *, grid: bool = True) -> None:
    axes.set_xlabel(plain(across), fontsize=LABEL_SIZE, color=INK)
    axes.set_ylabel(plain(up), fontsize=LABEL_SIZE, color=INK)
    axes.tick_params(which="both", labelsize=SMALL_SIZE, color=GREY, labelcolor=INK)
    axes.spines[:].set_color(GREY)
    axes.locator_params(nbins=6)
    axes.ticklabel_format(useOffset=False, scilimits=(-5, 7))
    if grid:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color=FAINT, linewidth=0.6)
        axes.set_axisbelow(True)


def label_bar(bar: Any, label: str) -> None:
    bar.set_label(plain(label), fontsize=LABEL_SIZE, color=INK)
    bar.locator = MaxNLocator(5)
    bar.formatter.set_useOffset(False)
    bar.ax.tick_params(labelsize=SMALL_SIZE, color=GREY, labelcolor=INK)
    bar.outline.set_visible(False)


def value_range(values: Any, least: float = 0.0) -> tuple[float, float]:
    """The least and the greatest, kept apart so that round-off does not look like a pattern."""
    known = np.asarray(values)[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    size = max(abs(low), abs(high))
    if size < 1e-7 and not least:
        return 0.0, 1.0
    margin = max(0.0, max(least, 2e-4 * size) - (high - low)) / 2
    return low - margin, high + margin


def colour_scale(quantity: str, values: Any) -> ScalarMappable:
    whole = {"wet_fraction": (0, 100), "vapour_share": (0, 100), "quality": (0, 1)}
    shown = QUANTITIES[quantity]
    low, high = whole.get(quantity) or value_range(values, shown.least_span)
    # Bright stands for much heat, also where the coil heats the air and its rates are negative.
    colours = colormaps[shown.colours + "_r" * (quantity == "heat_rate" and low + high < 0)]
    return ScalarMappable(Normalize(low, high), colours.with_extremes(bad=NO_VALUE))


def fit_height(axes: Any, values: Any, least: float = 0.0) -> None:
    low, high = value_range(values, least)
    axes.set_ylim(low - 0.06 * (high - low), high + 0.06 * (high - low))


def plain(text: str) -> str:
    """A name of the user's is never mathematics."""
    return printable(text).replace("$", r"\$")


def rendered(figure: Figure, form: Literal["png", "svg"], dpi: int = 110) -> bytes:
    stream = io.BytesIO()
    metadata = {"Date": None} if form == "svg" else None
    figure.savefig(stream, format=form, dpi=dpi, metadata=metadata)
    return stream.getvalue()
