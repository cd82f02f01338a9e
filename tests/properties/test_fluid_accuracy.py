"""The fits against CoolProp, by the checks of the benchmark on fewer states and fluids."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from benchmarks import properties as benchmark
from coilworks.properties.fluid import get_fluid


def assert_within_limits(errors, names, states):
    assert errors.states >= states
    for name in names:
        assert 0 < errors.worst[name] <= benchmark.LIMITS[name], name


@pytest.mark.parametrize("name", ["R410A", "R407C", "R22", "R32", "R717", "R744", "steam"])
def test_refrigerants(name):
    fluid = get_fluid(name)
    errors = benchmark.dome_errors(fluid, fluid.min_pressure, 0.9 * fluid.critical_pressure, 150)
    assert_within_limits(errors, benchmark.LIMITS, 290)


def test_hot_discharge():
    fluid = get_fluid("R32")
    errors = benchmark.hot_errors(fluid, 100)
    assert fluid.max_temperature > 520 and errors.states == 100
    assert 0 < errors.worst["temperature"] < 0.2
    assert 0 < errors.worst["density"] < 2


@pytest.mark.parametrize("name", ["R454C", "R515B"])
def test_blend(name):
    fluid = get_fluid(name)
    errors = benchmark.dome_errors(fluid, fluid.min_pressure, 0.9 * fluid.critical_pressure, 150)
    assert_within_limits(
        errors, ["temperature", "density", "specific_heat", "isentropic_rise"], 290
    )


@pytest.mark.parametrize("name", ["water", "MEG-30%", "MPG-47.5%", "MCA-25%", "AKF-60%", "DowQ"])
def test_coolants(name):
    errors = benchmark.coolant_errors(get_fluid(name), 100)
    assert_within_limits(errors, ["temperature", "density", *benchmark.GETTERS], 100)


@pytest.mark.parametrize("peak", [False, True])
def test_supercritical_co2(peak):
    errors = benchmark.supercritical_errors(7.5e6, 15e6, 300, peak)
    assert_within_limits(errors, ["temperature", "density", "viscosity"], 30)


def test_co2_around_its_critical_pressure():
    errors = benchmark.supercritical_errors(7.16e6, 7.5e6, 200)
    assert 0 < errors.worst["temperature"] < 0.15
    assert 0 < errors.worst["density"] < 1.2


def test_mixing_rules_follow_the_correlations_made_for_r407c():
    assert all(abs(error) < 10 for error in benchmark.mixing_rule_errors("R407C").values())


def test_saturation_has_the_default_reference_state_and_surface_tension():
    edges = get_fluid("R22").saturation(6e5)
    assert edges.liquid.enthalpy == pytest.approx(PropsSI("H", "P", 6e5, "Q", 0, "R22"), abs=10)
    assert edges.vapour.entropy == pytest.approx(PropsSI("S", "P", 6e5, "Q", 1, "R22"), abs=0.05)
    assert edges.surface_tension == pytest.approx(PropsSI("I", "P", 6e5, "Q", 0, "R22"), rel=0.01)
    assert edges.liquid.prandtl == pytest.approx(
        PropsSI("Prandtl", "P", 6e5, "Q", 0, "R22"), rel=0.015
    )
    assert edges.reduced_pressure == pytest.approx(6e5 / PropsSI("pcrit", "R22"))


@pytest.mark.parametrize(("name", "source"), [("R22", "R22"), ("R454C", "R454C.mix")])
def test_wet_states(name, source):
    fluid = get_fluid(name)
    for quality in np.linspace(0.1, 0.98, 5):
        enthalpy, entropy, density = PropsSI(["H", "S", "D"], "P", 6e5, "Q", quality, source)
        assert fluid.enthalpy_from_entropy(6e5, entropy) == pytest.approx(enthalpy, abs=30)
        # The phases of a blend differ in composition from its bubble and dew states.
        tolerance = 0.1 if fluid.has_glide else 0.002
        assert fluid.density(6e5, enthalpy) == pytest.approx(density, rel=tolerance)


def test_boiling_pressure():
    expected = PropsSI("P", "T", 393.15, "Q", 0, "Water")
    assert get_fluid("water").boiling_pressure(393.15) == pytest.approx(expected, rel=0.002)
    # Half ethylene glycol by mass boils at about 107 °C in the open.
    assert get_fluid("MEG-50%").boiling_pressure(380.15) == pytest.approx(101325, rel=0.04)
