"""Singha and Ghosh, Optimizing the Design of Bare Tube Cooling Coil in Cold Storage Application."""

import math

import ht
import pytest
from pytest import approx

from coilworks.errors import CoilworksWarning, InputError
from coilworks.handbook import bare_tube_bank

DIAMETER = 0.0269


def bank(rows=6, across=2.0, along=1.5, velocity=1.5, **options):
    return bare_tube_bank(
        rows=rows,
        face_velocity=velocity,
        outer_diameter="26.9 mm",
        transverse_pitch=across * DIAMETER,
        longitudinal_pitch=along * DIAMETER,
        dry_bulb="2 degC",
        fluid_temperature="-5 degC",
        **{"friction": "singha", **options},
    )


def best_rows(**options):
    return max(range(2, 21, 2), key=lambda rows: bank(rows, **options).ratio)


@pytest.mark.parametrize("along", [1.5, 2.5])
def test_four_rows_are_best_in_a_compact_bank_and_six_to_eight_in_an_open_one(along):
    assert best_rows(across=1.5, along=along) == 4
    assert {best_rows(across=across, along=along) for across in (3, 4)} <= {6, 8}


def test_a_low_velocity_and_a_pitch_of_two_diameters_are_best():
    ratios = [bank(velocity=velocity).ratio for velocity in (1.5, 2, 2.5, 3)]
    assert ratios == sorted(ratios, reverse=True)
    assert max((1.5, 2, 3, 4), key=lambda across: bank(across=across).ratio) == 2


@pytest.mark.parametrize(("across", "correction", "printed"), [(1.5, 1.0, 0.121), (4, 0.3, 0.214)])
def test_equation_18_as_printed_loses_the_velocity_ratio(across, correction, printed):
    units = -math.log(1 - bank(7, across).effectiveness) * (1 - 1 / across)
    assert 2 * -math.expm1(-units) / (0.35 * 7 * correction) == approx(printed, rel=0.02)


def test_heat_and_fan_power_against_a_hand_calculation():
    density, viscosity, conductivity, specific_heat = 1.2835, 1.732e-5, 0.02451, 1006
    reynolds, prandtl = density * 3 * DIAMETER / viscosity, viscosity * specific_heat / conductivity
    coefficient = 0.97 * 0.27 * reynolds**0.63 * prandtl**0.36 * conductivity / DIAMETER
    capacity, area = density * 1.5 * 2 * specific_heat, 10 * math.pi
    heat = capacity * 7 * -math.expm1(-area / (1 / coefficient + 0.002) / capacity)
    result = bank(10, face_area=2, fan_efficiency="60 %", inside_resistance=0.002)
    drop = 0.35 * 0.6 * 10 * density * 3**2 / 2
    assert (result.heat_rate, result.air_pressure_drop) == approx((heat, drop), rel=5e-3)
    assert result.fan_power == approx(1.5 * 2 * drop / 0.6, rel=5e-3)
    assert result.heat_per_fan_power == approx(result.ratio * 0.6 * 7 * specific_heat / 3**2)


def test_the_default_friction_follows_the_charts():
    result = bank(across=2, along=2, friction="zukauskas")
    pitch = 2 * DIAMETER
    expected = ht.dP_Zukauskas(result.reynolds, 6, pitch, pitch, DIAMETER, 1.2835, 3)
    assert result.air_pressure_drop == approx(expected, rel=0.1)
    with pytest.warns(CoilworksWarning, match="outside its range"):
        bank(along=6, friction="zukauskas")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"across": 1.0}, "overlap"),
        ({"across": 5}, "tables cover"),
        ({"rows": 0}, "rows = 0"),
        ({"velocity": 0}, "face_velocity"),
        ({"friction": "moody"}, "friction = 'moody'"),
    ],
)
def test_bad_input_is_explained(options, message):
    with pytest.raises(InputError, match=message):
        bank(**options)
