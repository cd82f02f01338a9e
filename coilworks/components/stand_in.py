"""What takes the place of a coil or an exchanger while a network starts.

A stand-in has a few unknowns, and unlike the real thing its heat rate never levels off, so Newton's
method always has a slope to follow. Nothing here reaches a result.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from coilworks.components.ports import FluidPort
from coilworks.framework.component import Component
from coilworks.framework.declarations import Parameter
from coilworks.framework.quantity import Port, Quantity
from coilworks.framework.smoothing import Expr, smooth_max, smooth_min
from coilworks.framework.values import Start, Values

_END_WEIGHT = 0.2
_PINCH_SLOPE = 5.0
_WIDTH = 0.3  # K
_MOST_CORRECTION = 1.6


class StandIn(Component):
    """It shares the quantities at the real component's ports.

    Args:
        kept: The real component and those of its parts whose own equations and outputs stay.
    """

    strength = Parameter("1", default=1.0)
    """Multiplies the heat transfer."""

    def __init__(self, kept: Sequence[Component], **values: Any) -> None:
        super().__init__(**values)
        self._kept = kept

    def tuned(self, start: Start) -> Iterable[tuple[Quantity, float]]:
        """Values for its parameters, from the real component's correlations at these states."""
        return ()

    def corrected(self, rough: Values, real: Values) -> Iterable[tuple[Quantity, float]]:
        """Values for its parameters that bring it nearer to what the real component did.

        ``rough`` has its own outputs at the real component's states.
        """
        return ()


def shared(name: str, port: Port) -> dict[str, Any]:
    """The keywords that make a port of a new component one with an existing port."""
    return {f"{name}.{column}": getattr(port, column) for column in port.columns}


def middle_temperature(inlet: FluidPort, outlet: FluidPort) -> Expr:
    pressure = (inlet.pressure + outlet.pressure) / 2
    return inlet.fluid.temperature(pressure, (inlet.enthalpy + outlet.enthalpy) / 2)


def mean_difference(middle: Expr, end: Expr) -> Expr:
    """A rough mean temperature difference, from those halfway and at the tightest end.

    It rises with both, and vanishes with the second, so no pinch is crossed.
    """
    ample, tight = middle + _END_WEIGHT * (end - middle), _PINCH_SLOPE * end
    low, high = smooth_min(end, tight, _WIDTH / 10), smooth_max(end, tight, _WIDTH / 10)
    return smooth_max(low, smooth_min(ample, high, _WIDTH), _WIDTH / 10)


def correction(real: float, rough: float, most: float = _MOST_CORRECTION) -> float:
    """The factor that takes a rough figure towards the real one, within a limit."""
    if real * rough <= 0:
        return most if abs(real) > 1e-6 else 1.0
    return min(max(real / rough, 1 / most), most)
