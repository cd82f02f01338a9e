"""Colburn j and Fanning f factors of wavy, louver and slit fins on staggered tubes.

Each name is a function of one ``AirFlow``; ``fin_fit`` says how it is kept within bounds.
"""

import math

from casadi import exp, fmax, log, sqrt

from coilworks.correlations.air_side.fin_fit import (
    FRICTION,
    HEAT,
    Tested,
    fin_fit,
    switched,
    with_tube_drag,
)
from coilworks.correlations.air_side.plain_fins import pitches
from coilworks.correlations.states import FinGeometry
from coilworks.framework.smoothing import Expr, blend

_WANG_WAVY = Tested(
    fin_type="wavy",
    reynolds=(300, 450, 700, 1400, 2200, 4500, 10000),
    switch=1000,
    gap=(1.0e-3, 6.35e-3),
    collar=(7.2e-3, 16.9e-3),
    gap_over_collar=(0.06, 0.65),
)
_KIM_WAVY = Tested(
    fin_type="wavy",
    reynolds=(500, 750, 1350, 6000),
    switch=1000,
    gap=(1.75e-3, 4.5e-3),
    collar=(9.5e-3, 13.1e-3),
    gap_over_collar=(0.13, 0.47),
    rows=(1, 4),
    wave_slope=(0.096, 0.7),
)
_WANG_LOUVER = Tested(
    fin_type="louver",
    reynolds=(300, 390, 520, 700, 1450, 2200, 3700, 7000),
    switch=1000,
    gap=(1.0e-3, 2.4e-3),
    collar=(6.9e-3, 10.45e-3),
    gap_over_collar=(0.095, 0.35),
)
_WANG_SLIT = Tested(
    fin_type="slit",
    reynolds=(300, 400, 520, 1050, 1700, 2800, 4500, 7000),
    switch=700,
    gap=(1.0e-3, 2.4e-3),
    collar=(7.2e-3, 16.7e-3),
    gap_over_collar=(0.06, 0.33),
)


@fin_fit(HEAT, "wang_2002", _WANG_WAVY)
def wang_2002_j(g: FinGeometry, reynolds: Expr) -> Expr:
    """Herringbone wavy fins: Wang, Hwang and Lin (2002), Int. J. Refrig. 25, 673.

    Re 300 to 10,000; 1 to 6 rows; collars 7.66 to 16.85 mm; fin pitch 1.21 to 6.45 mm;
    corrugation 5.3 to 18.5°.

    >>> print(f"{wang_2002_j.published(air('wavy')):.4g}")
    0.01468
    """
    across, along, _, gap, hydraulic = pitches(g)
    rows, slope, ln_re = g.rows, g.wave_slope, log(reynolds)
    ln_rows, ln_slope, ln_gap, ln_hydraulic = log(rows), log(slope), log(gap), log(hydraulic)
    ln_across, ln_along = log(across), log(along)
    ln_ratio, ln_gap_across = ln_along - ln_across, ln_gap - ln_across

    def slow() -> Expr:
        ln_waves = ln_rows + ln_slope
        exponent = 0.0045 - 0.491 * exp(
            (-0.0316 - 0.0171 * ln_waves) * ln_re
            - 0.109 * ln_waves * ln_ratio
            - (0.542 + 0.0471 * rows) * ln_hydraulic
            + 0.984 * ln_gap
            - 0.349 * ln_gap_across
        )
        return 0.882 * exp(
            (2.72 - 6.84 * slope) * ln_hydraulic
            + 2.66 * slope * ln_gap_across
            - 1.58 * ln_gap
            - 0.2 * ln_slope
            + exponent * ln_re
        )

    def fast() -> Expr:
        exponent = (-0.0545 - 0.0538 * slope) - 0.302 * exp(
            -0.24 * ln_rows
            - 1.3 * (ln_gap - ln_along)
            + 0.379 * ln_ratio
            - 1.35 * (ln_along - ln_hydraulic)
            - 0.256 * ln_slope
        )
        hydraulic_exponent = 1.29 * exp(
            (1.77 - 9.43 * slope) * ln_ratio
            - (0.229 - 1.43 * slope) * ln_hydraulic
            - (0.166 + 1.08 * slope) * ln_rows
            - 0.174 * (ln_rows - math.log(2)) * ln_gap_across
        )
        return 0.0646 * exp(
            hydraulic_exponent * ln_hydraulic
            - 1.03 * ln_gap_across
            + 0.432 * ln_along
            - 0.692 * ln_slope
            - 0.737 * ln_rows
            + exponent * ln_re
        )

    return switched(reynolds, 1000, slow, fast)


@fin_fit(FRICTION, "wang_2002", _WANG_WAVY)
def wang_2002_f(g: FinGeometry, reynolds: Expr) -> Expr:
    """Wang, Hwang and Lin (2002), with entrance and exit losses. Range as ``wang_2002_j``.

    >>> print(f"{wang_2002_f.published(air('wavy')):.4g}")
    0.05184
    """
    across, along, _, gap, hydraulic = pitches(g)
    rows, slope, ln_re = g.rows, g.wave_slope, log(reynolds)
    ln_rows, ln_slope, ln_gap, ln_hydraulic = log(rows), log(slope), log(gap), log(hydraulic)
    ln_across, ln_along = log(across), log(along)
    ln_ratio = ln_along - ln_across

    def slow() -> Expr:
        exponent = -0.574 - 0.137 * (ln_re - 5.26) ** 0.245 * exp(
            -0.765 * ln_across
            + 0.243 * ln_hydraulic
            - 0.474 * (ln_gap - ln_hydraulic)
            - 0.217 * ln_slope
            + 0.035 * ln_rows
        )
        return 4.37 * exp(
            -3.05 * slope * (ln_gap - ln_hydraulic)
            - 0.192 * rows * ln_ratio
            - 0.2054 * ln_hydraulic
            - 0.646 * slope * ln_rows
            + exponent * ln_re
        )

    def fast() -> Expr:
        exponent = -0.141 * exp(
            0.0512 * (ln_gap - ln_along)
            - 0.472 * ln_slope
            + 0.35 * ln_ratio
            + 0.449 * slope * (ln_across - ln_hydraulic)
            + (-0.049 + 0.237 * slope) * ln_rows
        )
        return 0.228 * exp(
            (-0.306 + 3.63 * slope) * ln_along
            - 0.383 * ln_hydraulic
            - 0.247 * ln_ratio
            - 0.562 * ln_re**-0.0923 * rows**0.013 * ln_slope
            + 0.302 * reynolds**0.03 * across**0.026 * (ln_gap - ln_along)
            + exponent * ln_re
        )

    return switched(reynolds, 1000, slow, fast)


@fin_fit(HEAT, "kim_1997", _KIM_WAVY)
def kim_1997_j(g: FinGeometry, reynolds: Expr) -> Expr:
    """Herringbone wavy fins: Kim, Yun and Webb (1997), J. Heat Transfer 119, 560.

    Re 500 to 6,000; 1 to 4 rows; tubes 9.53 to 12.7 mm; fin pitch 1.96 to 4.6 mm.

    >>> print(f"{kim_1997_j.published(air('wavy')):.4g}")
    0.01777
    """
    across, along, _, gap, _ = pitches(g)
    shape = (across / along) ** -0.272 * gap**-0.205 * g.wave_slope**0.558
    deep = 0.394 * shape * (g.wave_depth / g.fin_gap) ** -0.133 * reynolds**-0.357
    shallow = switched(
        reynolds, 1000, lambda: 1.35 - 0.162 * g.rows, lambda: 0.978 - 0.010 * g.rows
    )
    return deep * blend(g.rows, 2.0, 3.0, shallow, 1.0)


@fin_fit(FRICTION, "kim_1997", _KIM_WAVY)
def kim_1997_f(g: FinGeometry, reynolds: Expr) -> Expr:
    """Kim, Yun and Webb (1997). Range as ``kim_1997_j``.

    >>> print(f"{kim_1997_f.published(air('wavy')):.4g}")
    0.07391
    """
    across, along, _, gap, _ = pitches(g)
    shape = (across / along) ** -1.08 * gap**-0.0339 * g.wave_slope**0.672
    return with_tube_drag(g, reynolds, 4.467 * shape * reynolds**-0.423)


@fin_fit(HEAT, "wang_1999", _WANG_LOUVER)
def wang_1999_j(g: FinGeometry, reynolds: Expr) -> Expr:
    """Louver fins: Wang, Lee, Chang and Lin (1999), Int. J. Heat Mass Transfer 42, 1945.

    Re 300 to 7,000; 1 to 6 rows; collars 6.93 to 10.42 mm; fin pitch 1.2 to 2.49 mm.

    >>> print(f"{wang_1999_j.published(air('louver')):.4g}")
    0.02418
    """
    across, along, pitch, _, hydraulic = pitches(g)
    rows, ratio, ln_re = g.rows, along / across, log(reynolds)
    ln_louver = log(g.louver_height / g.louver_pitch)

    def slow() -> Expr:
        return 14.3117 * exp(
            (-0.991 - 0.1055 * ratio**3.1 * ln_louver) * ln_re
            + (-0.7344 + 2.1059 * rows**0.55 / (ln_re - 3.2)) * log(pitch)
            + 0.08485 * ratio**-4.4 * rows**-0.68 * ln_louver
            - 0.1741 * log(rows) * log(pitch / along)
            - 1.724 * log(ratio)
        )

    def fast() -> Expr:
        return 1.1373 * exp(
            (-0.6027 + 0.02593 * (along / hydraulic) ** 0.52 / sqrt(rows) * ln_louver) * ln_re
            + (-0.4776 + 0.40774 * rows**0.7 / (ln_re - 4.4)) * log(pitch / along)
            - 0.58655 * (pitch / hydraulic) ** 2.3 * ratio**-1.6 * rows**-0.65 * ln_louver
            + 0.0814 * (ln_re - 3) * log(ratio)
            + 0.3545 * log(rows)
        )

    return switched(reynolds, 1000, slow, fast)


@fin_fit(FRICTION, "wang_1999", _WANG_LOUVER)
def wang_1999_f(g: FinGeometry, reynolds: Expr) -> Expr:
    """Wang, Lee, Chang and Lin (1999), with entrance and exit losses. Range as ``wang_1999_j``.

    >>> print(f"{wang_1999_f.published(air('louver')):.4g}")
    0.08169
    """
    across, along, pitch, _, hydraulic = pitches(g)
    ratio, louver = along / across, g.louver_height / g.louver_pitch
    ln_re, ln_area = log(reynolds), log(g.area_ratio)
    rise = 4.4118 * (pitch / along) ** -0.3 / louver**2 * log(ratio) * (pitch / across) ** 3
    one_row = 0.00317 * exp(
        (0.1691 + rise) * ln_re
        - (2.6642 + 14.3809 / ln_re + 0.6816 * log(hydraulic)) * log(pitch / along)
        + 6.4668 * (pitch / across) ** 1.7 * ln_area * log(louver)
        - 6.0483 * log(ln_area)
    )
    more_rows = 0.06393 * exp(
        (0.1395 - 0.0101 * (pitch / along) ** 0.58 / louver**2 * ln_area * ratio**1.9) * ln_re
        - 6.4367 / ln_re * log(pitch)
        + (0.07191 * log(hydraulic) - 2.0585 * (pitch / across) ** 1.67 * log(louver)) * ln_re
        + 0.1036 * log(ratio) * log(g.rows)
        - 1.093 * log(ln_re - 4)
    )
    return blend(g.rows, 1.0, 2.0, one_row, more_rows)


@fin_fit(HEAT, "wang_2001", _WANG_SLIT)
def wang_2001_j(g: FinGeometry, reynolds: Expr) -> Expr:
    """Slit fins: Wang, Lee and Sheu (2001), Int. J. Heat Mass Transfer 44, 3565.

    1 to 6 rows; tubes 7.52 to 16.3 mm; fin pitch 1.2 to 2.5 mm; 3 to 7 slits.

    >>> print(f"{wang_2001_j.published(air('slit')):.4g}")
    0.01548
    """
    across, along, _, gap, _ = pitches(g)
    rows, ratio, slit = g.rows, across / along, g.slit_breadth / g.slit_height
    ln_re, root = log(reynolds), sqrt(reynolds)
    general = 1.0691 * exp(
        (-0.535 + 0.017 * ratio - 0.0107 * rows) * ln_re
        + (0.4115 + sqrt(rows) / root * (5.5756 * (log(rows) - ln_re) + 24.2028)) * log(gap)
        + (0.2646 + 1.0491 * slit * log(slit) - 0.216 * slit**3) * log(slit)
        + (0.3749 + root * (0.0046 * ln_re - 0.0433)) * log(rows)
    )
    deep_and_slow = 0.9047 * exp(
        (-0.2555 - 0.0312 / gap - 0.0487 * rows) * ln_re
        + (0.9703 - 0.0455 * root - 0.4986 * log(ratio) ** 2) * log(gap)
        + (0.2405 - 0.003 * reynolds + 5.5349 * gap) * log(ratio)
        - 0.0305 * log(slit)
        + 0.0782 * log(rows)
    )
    slow = blend(rows, 2.0, 3.0, general, deep_and_slow)
    return switched(reynolds, 700, lambda: slow, lambda: general)


@fin_fit(FRICTION, "wang_2001", _WANG_SLIT)
def wang_2001_f(g: FinGeometry, reynolds: Expr) -> Expr:
    """Wang, Lee and Sheu (2001). Range as ``wang_2001_j``.

    The printed exponents divide by zero at one row and at a square slit; their limits are used.

    >>> print(f"{wang_2001_f.published(air('slit')):.4g}")
    0.04731
    """
    across, along, _, gap, _ = pitches(g)
    ratio, slit, count = across / along, g.slit_breadth / g.slit_height, g.slit_count
    rows, ln_re = fmax(g.rows, 1.0), log(reynolds)
    return 1.201 * exp(
        (-0.1401 + 0.2567 * log(gap) + 4.399 * exp(-count)) * ln_re
        + (-0.383 + 0.7998 * log(gap) + 5.1772 / count) * log(gap)
        + (-1.7266 - 0.1102 * ln_re - 1.4501 * gap) * log(ratio)
        + (0.4034 + 0.4208 * log(slit) / slit**2) * log(slit)
        - 0.199 * slit
        + (-9.0566 + 0.6199 * ln_re + 32.8057 / ln_re + 0.9583 / rows**1.5) * log(rows)
        - 0.2881
        + (-1.4994 + 1.209 * ratio + 1.4601 / count) * log(count)
    )
