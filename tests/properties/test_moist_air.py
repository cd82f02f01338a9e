import inspect
import itertools

import casadi
import numpy as np
import psychrolib
import pytest
from CoolProp.CoolProp import HAPropsSI, PropsSI

from coilworks.properties import moist_air as air

psychrolib.SetUnitSystem(psychrolib.SI)
ZERO = air.FREEZING_POINT
STATES = list(itertools.product(range(-50, 71, 8), (0.05, 0.6, 1.0), (101325.0, 55000.0)))
FUNCTIONS = [
    function
    for name, function in inspect.getmembers(air, inspect.isfunction)
    if function.__module__ == air.__name__ and not name.startswith("_")
]


def test_agrees_with_psychrolib():
    for celsius, humidity, pressure in STATES:
        kelvin = ZERO + celsius
        ratio = psychrolib.GetHumRatioFromRelHum(celsius, humidity, pressure)
        pairs = [
            (air.saturation_pressure(kelvin), psychrolib.GetSatVapPres(celsius)),
            (air.humidity_ratio_from_relative_humidity(kelvin, humidity, pressure), ratio),
            (air.relative_humidity(kelvin, ratio, pressure), humidity),
            (air.enthalpy(kelvin, ratio), psychrolib.GetMoistAirEnthalpy(celsius, ratio)),
            (air.dry_bulb(air.enthalpy(kelvin, ratio), ratio), kelvin),
            (
                air.density(kelvin, ratio, pressure),
                psychrolib.GetMoistAirDensity(celsius, ratio, pressure),
            ),
        ]
        for ours, theirs in pairs:
            assert ours == pytest.approx(theirs, rel=2e-4)
        dew_point = psychrolib.GetTDewPointFromHumRatio(celsius, ratio, pressure)
        assert air.dew_point(ratio, pressure) - ZERO == pytest.approx(dew_point, abs=0.005)
        wet_bulb = psychrolib.GetTWetBulbFromHumRatio(celsius, ratio, pressure)
        # psychrolib rounds the heat of sublimation to 2830 kJ/kg.
        assert air.wet_bulb(kelvin, ratio, pressure) - ZERO == pytest.approx(wet_bulb, abs=0.015)


def test_agrees_with_coolprop_but_for_the_enhancement_factor():
    for celsius, humidity, pressure in STATES:
        kelvin = ZERO + celsius
        state = ("T", kelvin, "R", humidity, "P", pressure)
        ratio = HAPropsSI("W", *state)
        ours = air.humidity_ratio_from_relative_humidity(kelvin, humidity, pressure)
        assert ours == pytest.approx(ratio, rel=0.012)
        volume = air.specific_volume(kelvin, ratio, pressure)
        # Steam is not quite ideal, which shows where it makes up much of the air.
        steam = ratio / (0.622 + ratio)
        assert volume == pytest.approx(HAPropsSI("Vda", *state), rel=0.002 + 0.005 * steam)
        # Real air gains up to 200 J/kg as its pressure falls to 55 kPa.
        assert air.enthalpy(kelvin, ratio) == pytest.approx(
            HAPropsSI("Hda", *state), rel=0.002, abs=300
        )
        dry = ("T", kelvin, "P", pressure, "Air")
        assert air.viscosity(kelvin) == pytest.approx(PropsSI("V", *dry), rel=0.003)
        assert air.conductivity(kelvin) == pytest.approx(PropsSI("L", *dry), rel=0.003)


def test_dew_point_and_wet_bulb_invert_their_definitions():
    for celsius, humidity, pressure in STATES:
        kelvin = ZERO + celsius
        ratio = air.humidity_ratio_from_relative_humidity(kelvin, humidity, pressure)
        saturated = air.saturation_humidity_ratio(air.dew_point(ratio, pressure), pressure)
        assert saturated == pytest.approx(ratio, rel=1e-9)
        bulb = air.wet_bulb(kelvin, ratio, pressure)
        assert air.humidity_ratio_from_wet_bulb(kelvin, bulb, pressure) == pytest.approx(
            ratio, abs=1e-9
        )


def test_saturation_keeps_rising_through_freezing_and_boiling():
    ratios = [air.saturation_humidity_ratio(each, 7e4) for each in np.arange(150, 600, 0.05)]
    assert np.isfinite(ratios).all()
    assert (np.diff(ratios) > 0).all()


def test_condensate_is_water_at_zero_and_ice_below():
    assert air.condensate_enthalpy(ZERO) == 0
    assert air.condensate_enthalpy(ZERO + 20) == pytest.approx(83.9e3, rel=0.003)
    assert air.condensate_enthalpy(ZERO - 10) == pytest.approx(-354.0e3, rel=0.003)


def test_altitude_and_diffusivity():
    expected = psychrolib.GetStandardAtmPressure(3000)
    assert air.pressure_at_altitude(3000) == pytest.approx(expected)
    # Marrero and Mason (1972): 1.87e-10 T^2.072 m²/s at one atmosphere.
    assert air.vapour_diffusivity(298.15, 101325) == pytest.approx(2.505e-5, rel=0.03)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_symbols_match_floats_and_stay_finite(function):
    count = len(inspect.signature(function).parameters)
    symbols = casadi.SX.sym("x", count)
    value = function(*casadi.vertsplit(symbols))
    traced = casadi.Function("f", [symbols], [value, casadi.gradient(value, symbols)])
    for point in itertools.product((-1e6, -0.6, 0.0, 0.01, 273.15, 600.0, 1e5), repeat=count):
        plain, (symbolic, gradient) = function(*point), traced(point)
        assert type(plain) is float
        assert np.isfinite([plain, *gradient.nonzeros()]).all(), point
        assert float(symbolic) == pytest.approx(plain)
