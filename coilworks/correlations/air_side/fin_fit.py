"""Makes a published fit for finned tubes safe for any geometry and any air flow.

A fit is sampled at fixed Reynolds numbers, on the nearest geometry that it covers, and a tame
plain-fin law carries each sample to the true geometry. Power laws join the samples, so that the
coefficient and the pressure drop always rise with the flow, and all but that last step depends on
the geometry alone. Within the fit's range this gives the printed value, or a check says why not.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import accumulate
from numbers import Real

import casadi

from coilworks.correlations.curves import polyline, without_repeats
from coilworks.correlations.registry import Limit, limit, register
from coilworks.correlations.states import AirFlow, FinGeometry
from coilworks.framework.declarations import Check
from coilworks.framework.smoothing import (
    Expr,
    blend,
    clip,
    smooth_clip,
    smooth_max,
    smooth_min,
    smooth_step,
)

Formula = Callable[[FinGeometry, Expr], Expr]
Span = tuple[float, float]

REYNOLDS = limit("Reynolds number", "", "reynolds")
ROWS = limit("rows", "", "geometry.rows")
_FIN_GAP = limit("gap between fins", "m", "geometry.fin_gap")
_COLLAR = limit("collar diameter", "m", "geometry.root_diameter")
_WAVE_SLOPE = limit("wave depth over half length", "", "geometry.wave_slope")

_CORNER = 0.05  # in ln Re; a printed jump is spread over twice this to either side
_TOLERANCE = 0.04  # a larger departure from the printed value is reported
_TOLERANCE_AT_JUMP = 0.1  # within 15 % of a switch, where the source itself has two values
_DUCT_NUSSELT = 7.54  # laminar flow between isothermal plates, on twice the gap
_AIR_PRANDTL = 0.71


def _within(value: Expr, span: Span) -> Expr:
    """Exact inside a span of positive numbers, and level from 4 % beyond it."""
    low, high = span
    capped = smooth_min(value, 1.02 * high, 0.02 * high)
    return -smooth_min(-capped, -0.98 * low, 0.02 * low)


@dataclass(frozen=True, kw_only=True)
class Tested:
    """The coils behind a fit. The shapes are ratios, so a scaled copy of a coil is covered."""

    fin_type: str
    reynolds: tuple[float, ...]
    """Where the fit is sampled: its two ends, and enough points between to follow it within 3 %."""
    switch: float | None = None
    """The Reynolds number at which the printed equations change, and mostly jump."""
    gap: Span
    collar: Span
    gap_over_collar: Span
    pitch_over_collar: Span = (1.9, 3.5)
    pitch_ratio: Span = (1.0, 1.7)
    rows: Span = (1, 6)
    wave_slope: Span = (0.092, 0.335)

    def samples(self) -> list[float]:
        sides = [self.switch * math.exp(side * _CORNER) for side in (-1, 1) if self.switch]
        return sorted([*self.reynolds, *sides])

    def nearest(self, geometry: FinGeometry) -> FinGeometry:
        """The closest covered shape, scaled to a collar diameter of 1, staggered and clean."""
        g, collar = geometry, geometry.collar_diameter
        thickness = _within(g.fin_thickness / collar, (0.005, 0.03))
        across = _within(g.transverse_pitch / collar, self.pitch_over_collar)
        ratio = _within(g.transverse_pitch / g.longitudinal_pitch, self.pitch_ratio)
        # The slit fit's slow branch collapses as the gap closes; no test shows that under frost.
        gap = g.fin_pitch - g.fin_thickness if self.fin_type == "slit" else g.fin_gap
        shape = FinGeometry(
            fin_type=self.fin_type,
            layout="staggered",
            rows=clip(g.rows, *self.rows),
            outer_diameter=1 - 2 * thickness,
            transverse_pitch=across,
            longitudinal_pitch=across / ratio,
            fin_pitch=_within(gap / collar, self.gap_over_collar) + thickness,
            fin_thickness=thickness,
        )
        if self.fin_type == "wavy":
            depth = _within(g.wave_depth / collar, (0.03, 0.33))
            slope = _within(g.wave_slope, self.wave_slope)
            return replace(shape, wave_depth=depth, wave_half_length=depth / slope)
        if self.fin_type == "louver":
            height = _within(g.louver_height / g.louver_pitch, _LOUVER_SLOPE)
            return replace(shape, louver_height=height, louver_pitch=1.0)
        if self.fin_type == "slit":
            breadth = _within(g.slit_breadth / g.slit_height, _SLIT_ASPECT)
            count = clip(g.slit_count, 3, 7)
            return replace(shape, slit_breadth=breadth, slit_height=1.0, slit_count=count)
        return shape

    def limits(self) -> tuple[Limit, ...]:
        """Of the flow, the sizes and the fins' own shape."""
        own = {
            "wavy": [_WAVE_SLOPE(*self.wave_slope)],
            "louver": [
                _ratio("louver height over pitch", "louver_height", "louver_pitch", _LOUVER_SLOPE)
            ],
            "slit": [
                _ratio("slit breadth over height", "slit_breadth", "slit_height", _SLIT_ASPECT),
                limit("slits", "", "geometry.slit_count")(3, 7),
            ],
        }
        return (
            REYNOLDS(self.reynolds[0], self.reynolds[-1]),
            ROWS(*self.rows),
            _FIN_GAP(*self.gap),
            _COLLAR(*self.collar),
            *own.get(self.fin_type, []),
        )

    def proportions(self) -> tuple[Limit, ...]:
        """Of the tubes' layout. Sizes that are each in range can combine into ones far outside."""
        pitch = "transverse_pitch"
        return (
            _ratio("transverse pitch over collar", pitch, "root_diameter", self.pitch_over_collar),
            _ratio("transverse over row pitch", pitch, "longitudinal_pitch", self.pitch_ratio),
        )


def _ratio(label: str, top: str, bottom: str, span: Span) -> Limit:
    def value(flow: AirFlow) -> Expr:
        return getattr(flow.geometry, top) / getattr(flow.geometry, bottom)

    return Limit(label, "", value, *span)


def _holds(limits: tuple[Limit, ...], flow: AirFlow) -> Expr:
    values = [(each, each.value(flow)) for each in limits]
    return math.prod((x >= 0.999999 * e.low) * (x <= 1.000001 * e.high) for e, x in values)


def switched(reynolds: Expr, at: float, slow: Callable[[], Expr], fast: Callable[[], Expr]) -> Expr:
    """The printed equation for a Reynolds number below a switch, or the one from there on."""
    if isinstance(reynolds, int | float):
        return slow() if reynolds < at else fast()
    return (reynolds < at) * slow() + (reynolds >= at) * fast()


_LOUVER_SLOPE = (0.21, 0.83)
_SLIT_ASPECT = (0.45, 2.25)


def deep_plain_j(g: FinGeometry, reynolds: Expr) -> Expr:
    """The Colburn factor of Kim, Youn and Webb (1999) for three or more rows of plain fins."""
    return (
        0.163
        * (g.transverse_pitch / g.longitudinal_pitch) ** 0.106
        * (g.fin_gap / g.collar_diameter) ** 0.0138
        * (g.transverse_pitch / g.collar_diameter) ** 0.13
        * reynolds**-0.369
    )


def plain_fin_drag(g: FinGeometry, reynolds: Expr) -> Expr:
    """The fins' part of the friction factor of Kim, Youn and Webb (1999)."""
    return (
        1.455
        * (g.transverse_pitch / g.longitudinal_pitch) ** -0.347
        * (g.fin_gap / g.collar_diameter) ** -0.134
        * (g.transverse_pitch / g.collar_diameter) ** 1.23
        * reynolds**-0.656
    )


def with_tube_drag(g: FinGeometry, reynolds: Expr, fin_drag: Expr) -> Expr:
    """Add the drag of the tubes, from Jakob's fit for a bare bank, to that of the fins."""
    space = g.transverse_pitch / g.collar_diameter - 1
    tubes = 4 / math.pi * (0.25 * space + 0.118 * space**-0.08) * reynolds**-0.16
    return fin_drag * g.fin_share + tubes * (1 - g.fin_share) * g.open_fraction


def _tame_f(g: FinGeometry, reynolds: Expr) -> Expr:
    """Plain fins, but with no less friction than laminar flow between plates."""
    slowing = g.tube_gap / g.transverse_pitch  # from the narrowest section to the open fin
    duct = 12 * slowing * g.collar_diameter / g.fin_gap / reynolds
    fins = casadi.sqrt(casadi.hypot(plain_fin_drag(g, reynolds) ** 2, duct**2))
    return with_tube_drag(g, reynolds, fins)


@dataclass(frozen=True)
class _Kind:
    """How one of the two factors, j and f, is bounded and continued."""

    role: str
    quantity: str
    tame: Formula
    band: Span  # of the fit over the tame law: wide enough for all but its wildest values
    least_slope: float  # d ln / d ln Re between samples
    slope_after: float
    inline: float  # over staggered; an estimate


HEAT = _Kind(
    "air_heat_transfer",
    "air-side coefficient",
    deep_plain_j,
    band=(0.3, 3.5),
    least_slope=-0.95,
    slope_after=-0.35,
    inline=0.8,
)
FRICTION = _Kind(
    "air_friction",
    "air pressure drop",
    _tame_f,
    band=(0.3, 4.0),
    least_slope=-1.5,
    slope_after=-0.2,
    inline=0.7,
)


class FinFit:
    """A published j or f factor as a safe function of an ``AirFlow``."""

    def __init__(self, kind: _Kind, tested: Tested, formula: Formula, wet: bool) -> None:
        self._kind, self._tested, self._formula = kind, tested, formula
        low, high = kind.band
        self._band = math.log(low), math.log(high * (1.6 if wet and kind is FRICTION else 1))
        self.__name__, self.__doc__ = formula.__name__, formula.__doc__
        self.__module__ = formula.__module__

    def published(self, flow: AirFlow) -> Expr:
        """The formula as printed, unbounded and with its steps."""
        return self._formula(flow.geometry, flow.reynolds)

    def departures(self, name: str, flow: AirFlow) -> list[Check]:
        """Warnings, of which one at most applies, that a value in range is not the printed one."""
        kind, g = self._kind, flow.geometry
        in_range = _holds(self._tested.limits(), flow) * (g.frost_thickness <= 0)
        if g.layout == "inline" or (isinstance(in_range, Real) and not in_range):
            return []
        printed = self.published(flow)
        ratio, over_plain = self(flow) / printed, printed / kind.tame(g, flow.reynolds)
        switch = self._tested.switch
        at_jump = casadi.fabs(flow.reynolds / switch - 1) < 0.15 if switch else 0
        allowed = _TOLERANCE + at_jump * (_TOLERANCE_AT_JUMP - _TOLERANCE)
        excess = in_range * (casadi.fabs(ratio - 1) - allowed)
        spacing = _ratio("", "fin_gap", "root_diameter", self._tested.gap_over_collar)
        is_odd = 1 - _holds((*self._tested.proportions(), spacing), flow)
        # A wild sample also bends the lines to its neighbours, hence the margin.
        low, high = (math.exp(each) for each in self._band)
        is_wild = (over_plain < 1.2 * low) + (over_plain > high / 1.2)
        reasons = {
            "The fit is unreliable at these proportions of pitches and tube, so the nearest "
            "usual shape is scaled to this one.": is_odd,
            "The printed value is {over_plain:.2g} times the usual one for plain fins, which is "
            "not credible.": (1 - is_odd) * is_wild,
            "The printed equations jump or turn back near this flow, and are bridged by a curve "
            "that rises with it.": (1 - is_odd) * (1 - is_wild),
        }
        start = (
            f"The {kind.quantity} departs from {name} in {{where}}: at a Reynolds number of "
            "{reynolds:.0f} it is {ratio:.2f} times the printed value. "
        )
        shown = {"reynolds": flow.reynolds, "ratio": ratio, "over_plain": over_plain}
        return [
            Check(applies * excess, start + reason, shown, topic=start)
            for reason, applies in reasons.items()
        ]

    def __call__(self, flow: AirFlow) -> Expr:
        g = flow.geometry
        knots = [math.log(reynolds) for reynolds in self._tested.samples()]
        values = _never_falling(knots, self._samples(g), self._kind.least_slope)
        # Both factors go as 1 / Re in creeping flow: a constant coefficient and a linear drop.
        if self._kind is HEAT:
            creep = knots[0] - math.log(10)
            duct = _DUCT_NUSSELT / _AIR_PRANDTL ** (1 / 3) * g.collar_diameter / (2 * g.fin_gap)
            fall = casadi.log(duct) - (values[0] + knots[0])
            first = values[0] + math.log(10) + smooth_clip(fall, -1.15, -0.25, 0.1)
        else:
            creep = knots[0] - math.log(3)
            first = values[0] + 0.85 * math.log(3)
        values = without_repeats([first, *values])
        curve = polyline(
            flow.log_reynolds, [creep, *knots], values, _CORNER, -1.0, self._kind.slope_after
        )
        return casadi.exp(curve)

    def _samples(self, g: FinGeometry) -> list[Expr]:
        """The logarithm of the factor at each Reynolds number of the fit, for the true geometry."""
        kind, shape = self._kind, self._tested.nearest(g)
        # Waves, louvers and slits matter less as the fins move apart.
        widening = g.fin_gap / g.collar_diameter / shape.fin_gap
        fade = blend(widening, 1.0, 4.0, 1.0, 0.4)
        inline = math.log(kind.inline) * smooth_step(g.rows, 1.0, 2.0)
        samples = []
        for reynolds in self._tested.samples():
            over_plain = self._formula(shape, reynolds) / kind.tame(shape, reynolds)
            excess = casadi.log(casadi.fmax(over_plain, 1e-3))  # McQuiston's j can be negative.
            sample = casadi.log(kind.tame(g, reynolds)) + fade * smooth_clip(
                excess, *self._band, 0.05
            )
            samples.append(sample + inline if g.layout == "inline" else sample)
        return samples


def _never_falling(knots: list[float], values: list[Expr], slope: float) -> list[Expr]:
    """The nearest values with at least a slope between them. A drop is shared by its two sides."""
    level = [value - slope * knot for knot, value in zip(knots, values, strict=True)]
    highest = accumulate(level, lambda one, other: smooth_max(one, other, 0.02))
    lowest = list(accumulate(level[::-1], lambda one, other: smooth_min(one, other, 0.02)))[::-1]
    return [(a + b) / 2 + slope * x for a, b, x in zip(highest, lowest, knots, strict=True)]


def fin_fit(
    kind: _Kind, name: str, tested: Tested, wet: bool = False
) -> Callable[[Formula], FinFit]:
    """A decorator that turns a formula in geometry and Reynolds number into a registered fit."""

    def make(formula: Formula) -> FinFit:
        limits = *tested.limits(), *tested.proportions()
        add = register(kind.role, name, *limits, surfaces=(tested.fin_type,), complete=wet)
        return add(FinFit(kind, tested, formula, wet))

    return make
