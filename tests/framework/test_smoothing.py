import math

import casadi
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coilworks.framework import smoothing

values = st.floats(-10, 10)
widths = st.floats(0.01, 3)


@given(values, values, widths)
def test_max_and_min_keep_to_their_stated_error(first, second, width):
    allowed = 3 * width / 16 * (abs(first - second) < width) + 1e-12
    assert -1e-12 <= smoothing.smooth_max(first, second, width) - max(first, second) <= allowed
    assert -1e-12 <= min(first, second) - smoothing.smooth_min(first, second, width) <= allowed


@given(st.floats(0.1, 100), st.sampled_from([1, -1]))
def test_the_root_keeps_its_sign_and_stated_error(size, sign):
    root = smoothing.smooth_sqrt(sign * size, 0.05)
    assert root == pytest.approx(sign * math.sqrt(size), rel=(0.05 / size) ** 2 / 4)


def test_the_ramps_slope_is_the_step():
    value = casadi.SX.sym("value")
    slope = casadi.Function("f", [value], [casadi.gradient(smoothing.smooth_ramp(value, 2), value)])
    for each in np.linspace(-3, 3, 14):
        assert float(slope(each)) == pytest.approx(smoothing.smooth_step(each, -2, 2))


def test_mean_decay_is_the_mean_of_the_exponential():
    assert smoothing.mean_decay(0.0) == pytest.approx(1.0, abs=1e-11)
    assert smoothing.mean_decay(2.0) == pytest.approx((1 - math.exp(-2)) / 2)
