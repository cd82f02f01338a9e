"""Louvered fins on flat tubes: j and Fanning's f on the louver pitch, and the fins' efficiency.

Each dry fit has a wet one, which takes over on the wet part of the surface. Frost narrows the
passage, but the fits see the dimensions of the metal.
"""

import math
from typing import Any

import casadi
from casadi import exp, log

from coilworks.correlations.registry import Correlation, Limit, limit, register
from coilworks.correlations.states import FLAT_TUBE, AirFlow, FinLoad
from coilworks.framework.smoothing import Expr, blend, smooth_abs, smooth_max

_FLAT = (FLAT_TUBE,)
_CREEPING = 40.0  # a Reynolds number below which h stays level, and the drop goes with the flow
_REYNOLDS = limit("Reynolds number on the louver pitch", "", "reynolds")


def _size(label: str, name: str, low: float, high: float) -> Limit:
    return limit(label, "m", f"geometry.clean.{name}")(low / 1e3, high / 1e3)


_CHANG_SHAPES = (
    Limit("louver angle", "deg", lambda f: f.geometry.louver_angle * 180 / math.pi, 8.43, 35),
    _size("louver pitch", "louver_pitch", 0.5, 3),
    _size("louver length", "louver_length", 0.94, 18.5),
    _size("fin pitch", "fin_pitch", 0.51, 3.33),
    _size("fin height", "fin_height", 6, 20),
    _size("fin thickness", "fin_thickness", 0.04, 0.16),
    _size("tube depth", "tube_depth", 15.6, 50),
    _size("tube pitch", "transverse_pitch", 7.51, 25),
)
_KIM_SHAPES = (
    Limit("louver angle", "deg", _CHANG_SHAPES[0].value, 15, 29),
    _size("fin pitch", "fin_pitch", 1.0, 1.4),
    _size("fin depth", "longitudinal_pitch", 16, 24),
)


class _Groups:
    """The logarithms of the Reynolds number, of the angle over 90°, and of lengths over Lp."""

    def __init__(self, flow: AirFlow) -> None:
        g: Any = flow.geometry
        self.shape = g = g.clean
        held = smooth_max(flow.reynolds, _CREEPING, _CREEPING / 4)
        self.reynolds, self.creep = log(held), held / flow.reynolds
        self.angle = log(g.louver_angle / (math.pi / 2))
        self.fin_pitch, self.fin_height, self.fin_depth, self.tube_depth = (
            log(each / g.louver_pitch)
            for each in (g.fin_pitch, g.fin_height, g.longitudinal_pitch, g.tube_depth)
        )
        self.louver, self.tube_pitch, self.thickness = (
            log(each / g.louver_pitch)
            for each in (g.louver_length, g.transverse_pitch, g.fin_thickness)
        )

    def product(self, **powers: float) -> Expr:
        return self.creep * exp(sum(power * getattr(self, name) for name, power in powers.items()))


def park_jacobi_2009_j(flow: AirFlow) -> Expr:
    """Park and Jacobi (2009), J. Heat Transfer 131, 061801, for wet fins."""
    of = _Groups(flow)
    exponent = 0.3489 * log(casadi.sin(of.shape.louver_angle)) - 0.6705 * of.fin_pitch
    exponent += 0.5123 * (of.louver - of.fin_height) - 0.2698 * (of.fin_depth - of.fin_pitch)
    exponent -= 0.2845 * (of.fin_height - of.tube_pitch)
    return 0.4260 * of.product(reynolds=-0.3149) * exp(exponent)


def park_jacobi_2009_f(flow: AirFlow) -> Expr:
    """Park and Jacobi (2009), J. Heat Transfer 131, 061801, for wet fins."""
    of = _Groups(flow)
    shape = of.product(reynolds=-1.116, fin_pitch=-2.242, fin_height=1.716, tube_pitch=-1.716)
    return 0.074 * of.creep + 152.7 * shape * casadi.sin(of.shape.louver_angle) ** 0.968


def _wet(name: str, function: Any, *limits: Limit) -> Correlation:
    return Correlation(name, function, limits, _FLAT, complete=True)


@register(
    "air_heat_transfer",
    "chang_wang_1997",
    _REYNOLDS(100, 3000),
    *_CHANG_SHAPES,
    surfaces=_FLAT,
    wet=_wet("park_jacobi_2009", park_jacobi_2009_j, _REYNOLDS(50, 1400)),
)
def chang_wang_1997(flow: AirFlow) -> Expr:
    """Chang and Wang (1997), Int. J. Heat Mass Transfer 40, 533. Re 100 to 3,000.

    >>> print(f"{chang_wang_1997(air_in_folded_fins(300)):.6f}")
    0.027388
    """
    return _Groups(flow).product(
        reynolds=-0.49,
        angle=0.27,
        fin_pitch=-0.14,
        fin_height=-0.29,
        tube_depth=-0.23,
        louver=0.68,
        tube_pitch=-0.28,
        thickness=-0.05,
    )


@register(
    "air_friction",
    "chang_2000",
    _REYNOLDS(_CREEPING, 5000),
    *_CHANG_SHAPES,
    _size("air-side hydraulic diameter", "hydraulic_diameter", 0.824, 4.94),
    surfaces=_FLAT,
    wet=_wet("park_jacobi_2009", park_jacobi_2009_f, _REYNOLDS(50, 1400)),
)
def chang_2000(flow: AirFlow) -> Expr:
    """Chang, Hsu, Lin and Wang (2000), Int. J. Heat Mass Transfer 43, 2237. Re up to 5,000.

    Its two branches do not meet at Re 150, and are blended from 100 to about 250.

    >>> print(f"{chang_2000(air_in_folded_fins(300)):.4f}")
    0.1115
    """
    of = _Groups(flow)
    g = of.shape
    degrees, reynolds = g.louver_angle * (180 / math.pi), of.reynolds
    passage = log(g.hydraulic_diameter / g.louver_pitch)
    tubes, spacing = g.transverse_pitch / g.outer_diameter, g.fin_pitch / g.louver_pitch
    # Two logarithms vanish near a hundredth, which is thinner than any fin that was fitted.
    solid = smooth_max(g.fin_thickness / g.fin_pitch, 0.02, 0.004)
    slow = 14.39 * exp(
        -0.805 * g.fin_pitch / g.fin_height * reynolds
        + 3.04 * log(log(1 + spacing))
        - 1.435 * log(log(solid**0.48 + 0.9))
        - 3.01 * (passage + log(reynolds + math.log(0.5)))
        - 0.308 * (of.fin_pitch + of.fin_depth - 2 * of.louver)
        - 0.1167 * tubes
        + 0.35 * log(degrees)
    )
    fast = 4.97 * exp(
        (0.6049 - 1.064 / degrees**0.2) * reynolds
        - 0.527 * log(log(casadi.sqrt(solid) + 0.9))
        - 2.966 * (passage + log(reynolds + math.log(0.3)))
        - 0.7931 * g.transverse_pitch / g.fin_height * (of.fin_pitch - of.louver)
        - 0.0446 * log(tubes)
        - 3.553 * log(log(1.2 + spacing**-1.4))
        - 0.477 * log(degrees)
    )
    # A greater fall takes longer, or else more air would lose less pressure.
    end = math.log(100) + smooth_max(1.5 * log(slow / fast), math.log(2.5), 0.1)
    return of.creep * exp(blend(reynolds, math.log(100), end, log(slow), log(fast)))


def _kim_bullard_j(flow: AirFlow, *powers: float) -> Expr:
    names = "reynolds", "angle", "fin_pitch", "fin_depth", "tube_pitch"
    shared = {"fin_height": -0.29, "louver": 0.68, "thickness": -0.05}
    return _Groups(flow).product(**dict(zip(names, powers, strict=True)), **shared)


def _kim_bullard_f(flow: AirFlow, *powers: float) -> Expr:
    names = "reynolds", "angle", "fin_pitch", "fin_depth"
    shared = {"fin_height": -1.22, "louver": 1.97}
    return _Groups(flow).product(**dict(zip(names, powers, strict=True)), **shared)


def kim_bullard_wet_j(flow: AirFlow) -> Expr:
    """Kim and Bullard (2002), Int. J. Refrig. 25, 924."""
    return _kim_bullard_j(flow, -0.512, 0.25, -0.171, -0.248, -0.275)


def kim_bullard_wet_f(flow: AirFlow) -> Expr:
    """Kim and Bullard (2002), Int. J. Refrig. 25, 924."""
    return _kim_bullard_f(flow, -0.798, 0.395, -2.635, 0.823)


@register(
    "air_heat_transfer",
    "kim_bullard_2002",
    _REYNOLDS(100, 600),
    *_KIM_SHAPES,
    surfaces=_FLAT,
    wet=_wet("kim_bullard_2002_wet", kim_bullard_wet_j, _REYNOLDS(80, 300)),
)
def kim_bullard_2002_j(flow: AirFlow) -> Expr:
    """Kim and Bullard (2002), Int. J. Refrig. 25, 390. Re 100 to 600.

    >>> print(f"{kim_bullard_2002_j(air_in_folded_fins(300)):.4f}")
    0.0280
    """
    return _kim_bullard_j(flow, -0.487, 0.257, -0.13, -0.235, -0.279)


@register(
    "air_friction",
    "kim_bullard_2002",
    _REYNOLDS(100, 600),
    *_KIM_SHAPES,
    surfaces=_FLAT,
    wet=_wet("kim_bullard_2002_wet", kim_bullard_wet_f, _REYNOLDS(80, 300)),
)
def kim_bullard_2002_f(flow: AirFlow) -> Expr:
    """Kim and Bullard (2002), Int. J. Refrig. 25, 390. Re 100 to 600.

    >>> print(f"{kim_bullard_2002_f(air_in_folded_fins(300)):.5f}")
    0.12421
    """
    return _kim_bullard_f(flow, -0.781, 0.444, -1.682, 0.818)


@register("fin_efficiency", "straight_fin", surfaces=_FLAT)
def straight_fin(load: FinLoad) -> Expr:
    """A fin of even thickness, fed by a tube at each end, so with no heat across its middle.

    >>> fins = air_in_folded_fins().geometry
    >>> print(f"{straight_fin(FinLoad(geometry=fins, coefficient=110)):.4f}")
    0.9499
    """
    g: Any = load.geometry
    per_length = 2 * smooth_abs(load.coefficient, 1e-6) / (g.fin_conductivity * g.fin_thickness)
    parameter = g.fin_height / 2 * casadi.sqrt(per_length)
    return casadi.tanh(parameter) / parameter
