"""Colburn j and Fanning f factors of plain fins on staggered tubes.

Each name is a function of one ``AirFlow``; ``fin_fit`` says how it is kept within bounds.
"""

import math
from dataclasses import replace

from casadi import exp, fmax, log, sqrt

from coilworks.correlations.air_side.fin_fit import (
    FRICTION,
    HEAT,
    Tested,
    deep_plain_j,
    fin_fit,
    plain_fin_drag,
    with_tube_drag,
)
from coilworks.correlations.states import FinGeometry
from coilworks.framework.smoothing import Expr, blend

_WANG = Tested(
    fin_type="plain",
    reynolds=(300, 460, 750, 1300, 2300, 4400, 9000, 20000),
    gap=(0.99e-3, 8.6e-3),
    collar=(6.35e-3, 13.7e-3),
    gap_over_collar=(0.075, 0.65),  # Soon after, the printed drop rises as the fins move apart.
)
_WANG_WET = replace(
    _WANG,
    reynolds=(300, 800, 2000, 5000),
    gap=(0.99e-3, 3.1e-3),
    collar=(7.5e-3, 10.4e-3),
    gap_over_collar=(0.095, 0.42),
)
_KIM = replace(
    _WANG,
    reynolds=(500, 1200, 3000, 8000, 24700),
    collar=(7.3e-3, 19.5e-3),
    gap_over_collar=(0.08, 0.64),
    pitch_over_collar=(1.99, 2.88),
    pitch_ratio=(0.857, 1.654),
    rows=(1, 8),
)
_GRAY_WEBB = replace(_KIM, pitch_over_collar=(1.97, 2.55), pitch_ratio=(0.76, 1.5))
_MCQUISTON = replace(
    _WANG,
    reynolds=(1000, 1150, 1400, 1800, 2500, 4000, 8000),
    gap=(1.6e-3, 6.3e-3),
    collar=(9.5e-3, 16.5e-3),
    pitch_over_collar=(1.9, 2.7),
    pitch_ratio=(1.0, 1.25),
    rows=(1, 8),
)


def pitches(g: FinGeometry) -> tuple[Expr, Expr, Expr, Expr, Expr]:
    """Transverse, longitudinal and fin pitch, fin gap and hydraulic diameter, over the collar."""
    lengths = g.transverse_pitch, g.longitudinal_pitch, g.fin_pitch, g.fin_gap
    across, along, pitch, gap = (length / g.collar_diameter for length in lengths)
    return across, along, pitch, gap, g.hydraulic_diameter / g.collar_diameter


@fin_fit(HEAT, "wang_2000", _WANG)
def wang_2000_j(g: FinGeometry, reynolds: Expr) -> Expr:
    """Wang, Chi and Chang (2000), Int. J. Heat Mass Transfer 43, 2693.

    Re 300 to 20,000; 1 to 6 rows; tubes 6.35 to 12.7 mm; fin pitch 1.19 to 8.7 mm.

    >>> print(f"{wang_2000_j.published(air('plain')):.4g}")
    0.01242
    """
    across, along, pitch, _, hydraulic = pitches(g)
    rows, ln_re = g.rows, log(reynolds)
    one_row = 0.108 * exp(
        -0.29 * ln_re
        + (1.9 - 0.23 * ln_re) * log(across / along)
        - 1.084 * log(pitch)
        - 0.786 * log(pitch / hydraulic)
        + (-0.236 + 0.126 * ln_re) * log(pitch / across)
    )
    more_rows = 0.086 * exp(
        (-0.361 - 0.042 * rows / ln_re + 0.158 * (log(rows) + 0.41 * log(pitch))) * ln_re
        + (-1.224 - 0.076 * (along / hydraulic) ** 1.42 / ln_re) * log(rows)
        + (-0.083 + 0.058 * rows / ln_re) * log(pitch)
        + (-5.735 + 1.21 * (ln_re - log(rows))) * log(pitch / hydraulic)
        - 0.93 * log(pitch / across)
    )
    return blend(rows, 1.0, 2.0, one_row, more_rows)


@fin_fit(FRICTION, "wang_2000", _WANG)
def wang_2000_f(g: FinGeometry, reynolds: Expr) -> Expr:
    """Wang, Chi and Chang (2000), with entrance and exit losses. Range as ``wang_2000_j``.

    >>> print(f"{wang_2000_f.published(air('plain')):.4g}")
    0.04317
    """
    across, along, pitch, _, _ = pitches(g)
    ln_re = log(reynolds)
    return 0.0267 * exp(
        (-0.764 + 0.739 * across / along + 0.177 * pitch - 0.00758 / g.rows) * ln_re
        + (-15.689 + 64.021 / ln_re) * log(across / along)
        + (1.696 - 15.695 / ln_re) * log(pitch)
    )


@fin_fit(HEAT, "gray_webb_1986", _GRAY_WEBB)
def gray_webb_1986_j(g: FinGeometry, reynolds: Expr) -> Expr:
    """Gray and Webb (1986), Proc. 8th Int. Heat Transfer Conf., 2745.

    Re 500 to 24,700; transverse pitch 1.97 to 2.55 and fin gap 0.08 to 0.64 diameters.

    >>> print(f"{gray_webb_1986_j.published(air('plain')):.4g}")
    0.01086
    """
    across, along, _, gap, _ = pitches(g)
    deep = 0.14 * (across / along) ** -0.502 * gap**0.0312 * reynolds**-0.328
    shallow = 0.991 * (2.24 * reynolds**-0.092 * (g.rows / 4) ** -0.031) ** (0.607 * (4 - g.rows))
    return deep * blend(g.rows, 3.0, 4.0, shallow, 1.0)


@fin_fit(FRICTION, "gray_webb_1986", _GRAY_WEBB)
def gray_webb_1986_f(g: FinGeometry, reynolds: Expr) -> Expr:
    """Gray and Webb (1986). The fin term is unverified. Range as ``gray_webb_1986_j``.

    >>> print(f"{gray_webb_1986_f.published(air('plain')):.4g}")
    0.04016
    """
    return with_tube_drag(g, reynolds, 0.508 * pitches(g)[0] ** 1.318 * reynolds**-0.521)


@fin_fit(HEAT, "kim_1999", _KIM)
def kim_1999_j(g: FinGeometry, reynolds: Expr) -> Expr:
    """Kim, Youn and Webb (1999), J. Heat Transfer 121, 662.

    Re 505 to 24,700; transverse pitch 2.0 to 2.88 and fin gap 0.081 to 0.641 diameters.

    >>> print(f"{kim_1999_j.published(air('plain', rows=2)):.4g}")
    0.01294
    """
    across, along, _, gap, _ = pitches(g)
    per_row = (across / along) ** -0.564 * gap**-0.123 * across**1.17 * reynolds**-0.14
    shallow = 1.043 * per_row ** (3 - g.rows)
    return deep_plain_j(g, reynolds) * blend(g.rows, 2.0, 3.0, shallow, 1.0)


@fin_fit(FRICTION, "kim_1999", _KIM)
def kim_1999_f(g: FinGeometry, reynolds: Expr) -> Expr:
    """Kim, Youn and Webb (1999). Range as ``kim_1999_j``.

    >>> print(f"{kim_1999_f.published(air('plain')):.4g}")
    0.04414
    """
    return with_tube_drag(g, reynolds, plain_fin_drag(g, reynolds))


def _mcquiston_j(g: FinGeometry, reynolds: Expr, wet_factor: Expr) -> Expr:
    four_rows = 0.0014 + 0.2618 * g.area_ratio**-0.15 * reynolds**-0.4 * wet_factor
    per_row = 1280 * (reynolds * pitches(g)[1]) ** -1.2
    return four_rows * (1 - g.rows * per_row) / (1 - 4 * per_row)


def _mcquiston_f(g: FinGeometry, reynolds: Expr, wet_factor: Expr) -> Expr:
    across, _, pitch, gap, _ = pitches(g)
    diameter = g.area_ratio / (1 + (across - 1) / pitch)
    clearance = fmax(across / diameter - 1, 0.01)
    group = ((across - 1) / (4 * gap)) ** -0.8 / (clearance * sqrt(reynolds * diameter))
    return 0.004904 + 1.382 * group * wet_factor**2


@fin_fit(HEAT, "mcquiston_1978", _MCQUISTON)
def mcquiston_1978_j(g: FinGeometry, reynolds: Expr) -> Expr:
    """McQuiston (1978), ASHRAE Trans. 84(1), 294, for a dry surface.

    Tubes 9.5 to 15.9 mm; 4 to 14 fins per inch; face velocity 1 to 4 m/s.

    >>> print(f"{mcquiston_1978_j.published(air('plain')):.4g}")
    0.01036
    """
    return _mcquiston_j(g, reynolds, 1.0)


@fin_fit(FRICTION, "mcquiston_1978", _MCQUISTON)
def mcquiston_1978_f(g: FinGeometry, reynolds: Expr) -> Expr:
    """McQuiston (1978), for a dry surface; good to about 35 %. Range as ``mcquiston_1978_j``.

    >>> print(f"{mcquiston_1978_f.published(air('plain')):.4g}")
    0.04567
    """
    return _mcquiston_f(g, reynolds, 1.0)


@fin_fit(HEAT, "mcquiston_1978_wet", _MCQUISTON, wet=True)
def mcquiston_1978_wet_j(g: FinGeometry, reynolds: Expr) -> Expr:
    """McQuiston (1978), under a film of condensate. Range as ``mcquiston_1978_j``.

    >>> print(f"{mcquiston_1978_wet_j.published(air('plain', rows=4)):.4g}")
    0.008907
    """
    return _mcquiston_j(g, reynolds, 0.84 + 4e-5 * (reynolds * pitches(g)[2]) ** 1.25)


@fin_fit(FRICTION, "mcquiston_1978_wet", _MCQUISTON, wet=True)
def mcquiston_1978_wet_f(g: FinGeometry, reynolds: Expr) -> Expr:
    """McQuiston (1978), under a film of condensate. Unverified. Range as ``mcquiston_1978_j``.

    >>> print(f"{mcquiston_1978_wet_f.published(air('plain')):.4g}")
    0.06344
    """
    wet_factor = (1 + (reynolds * pitches(g)[2]) ** -0.4) * g.open_fraction**-1.5
    return _mcquiston_f(g, reynolds, wet_factor)


@fin_fit(HEAT, "wang_2000_wet", _WANG_WET, wet=True)
def wang_2000_wet_j(g: FinGeometry, reynolds: Expr) -> Expr:
    """Wang, Lin and Lee (2000), Int. J. Heat Mass Transfer 43, 1869, for a fully wet coil.

    Re 300 to 5,000; 1 to 6 rows; collars 7.53 to 10.34 mm; fin pitch 1.19 to 3.2 mm.

    >>> print(f"{wang_2000_wet_j.published(air('plain')):.4g}")
    0.01384
    """
    across, along, pitch, _, _ = pitches(g)
    exponent = 0.3745 - 1.554 * pitch**0.24 * (along / across) ** 0.12 * g.rows**-0.19
    return 19.36 * pitch**1.352 * (along / across) ** 0.6795 * g.rows**-1.291 * reynolds**exponent


@fin_fit(FRICTION, "wang_2000_wet", _WANG_WET, wet=True)
def wang_2000_wet_f(g: FinGeometry, reynolds: Expr) -> Expr:
    """Wang, Lin and Lee (2000), at a film Reynolds number of 1. Range as ``wang_2000_wet_j``.

    >>> print(f"{wang_2000_wet_f.published(air('plain')):.4g}")
    0.07496
    """
    across, along, pitch, _, hydraulic = pitches(g)
    ln_re, ln_area = log(reynolds), log(g.area_ratio)
    return 16.55 * exp(
        (-0.7339 + 7.187 * (pitch / along) ** 2.5 * math.log(9)) * ln_re
        - 0.5417 * ln_area * pitch**0.9 * math.log(10)
        + 0.02722 * math.log(6) * (along / across) ** 3.2 * ln_re * ln_area
        + 0.2973 * ln_area * log(hydraulic) * log(along / across)
        - 0.5827 * log(pitch / hydraulic)
        - 1.117 * hydraulic
    )
