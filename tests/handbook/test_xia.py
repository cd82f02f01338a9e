"""Xia (2010), PhD thesis, The Hong Kong Polytechnic University, chapters 5 to 8."""

import math
from dataclasses import replace
from functools import cache

import ht
import numpy as np
import psychrolib
import pytest
from pytest import approx

from coilworks import handbook
from coilworks.errors import CoilworksWarning, InputError, SolveError
from coilworks.handbook import CounterflowCoil, Streams

pytestmark = pytest.mark.filterwarnings("ignore:the air leaves supersaturated")
psychrolib.SetUnitSystem(psychrolib.SI)

# Tables 7.1 to 7.3 and 8.1 to 8.3.
COIL = CounterflowCoil(
    outside_area=24,
    inside_area=1.25,
    air_heat_transfer_coefficient=70,
    fluid_heat_transfer_coefficient=8000,
    surface_efficiency=0.80,
)
WATER = Streams(
    dry_air_flow=0.6,
    dry_bulb="24 degC",
    humidity_ratio=0.016,
    fluid_temperature="8 degC",
    fluid_capacity_rate=0.35 * 4193,
    air_specific_heat=1007,
)
DX_COIL = replace(COIL, fluid_heat_transfer_coefficient=5000)
DX = Streams(dry_air_flow=0.6, dry_bulb="26 degC", humidity_ratio=0.01, fluid_temperature="6 degC")
CASES = {"water": (COIL, WATER), "dx": (DX_COIL, DX)}
# Lewis factor: total heat in kW, analytical and numerical, then numerical sensible heat.
TABLES = {
    "water": {
        0.6: (16.010, 15.877, 5.952),
        0.8: (15.573, 15.497, 6.068),
        1.0: (15.008, 15.052, 6.111),
        1.2: (14.513, 14.692, 6.158),
    },
    "dx": {
        0.6: (15.054, 14.884, 9.702),
        0.8: (14.423, 14.475, 9.707),
        1.0: (14.035, 14.234, 9.709),
        1.2: (14.048, 13.921, 9.714),
    },
}


@cache
def solved(case, lewis_factor):
    coil, streams = CASES[case]
    coil = replace(coil, lewis_factor=lewis_factor)
    return coil, streams, handbook.solve_counterflow(coil, streams)


def humidity(celsius, relative):
    return psychrolib.GetHumRatioFromRelHum(celsius, relative, 101325)


@pytest.mark.parametrize("lewis_factor", [0.6, 0.8, 1.0, 1.2])
@pytest.mark.parametrize("case", TABLES)
def test_tables_8_4_and_8_5(case, lewis_factor):
    coil, streams, numerical = solved(case, lewis_factor)
    analytical = handbook.analytical_profile(coil, streams)
    found = analytical.heat_rate, numerical.heat_rate, numerical.sensible_heat_rate
    assert np.array(found) / 1e3 == approx(TABLES[case][lewis_factor], rel=0.04)
    assert analytical.heat_rate == approx(numerical.heat_rate, rel=0.005)
    difference = (analytical.to_dataframe() - numerical.to_dataframe()).abs().max()
    assert difference.dry_bulb_K < 0.25
    assert difference.humidity_ratio < 1.5e-4
    assert analytical.fluid_temperature[-1] == approx(streams.fluid_temperature, abs=1e-6)


@pytest.mark.parametrize("lewis_factor", [0.6, 0.8, 1.0, 1.2, 1.4])
def test_table_7_4(lewis_factor):
    coil, streams, numerical = solved("water", lewis_factor)

    def deviation(coil, **options):
        result = handbook.log_mean_heat_rates(
            coil,
            streams,
            outlet_dry_bulb=numerical.outlet_dry_bulb,
            outlet_humidity_ratio=numerical.outlet_humidity_ratio,
            fluid_outlet_temperature=numerical.fluid_outlet_temperature,
            **options,
        )
        assert result.sensible_heat_rate == approx(numerical.sensible_heat_rate, rel=0.08)
        return abs(result.heat_rate / numerical.heat_rate - 1)

    # The thesis gives no slope; this one is the saturation curve's at the entering water.
    slope = psychrolib.GetSatAirEnthalpy(8.5, 101325) - psychrolib.GetSatAirEnthalpy(7.5, 101325)
    printed = {0.6: 0.1813, 0.8: 0.0797, 1.0: 0.0014, 1.2: 0.0620, 1.4: 0.1462}[lewis_factor]
    for options in {}, {"saturation_slope": slope}:
        assert deviation(coil, **options) < 0.01
        plain = deviation(replace(coil, lewis_factor=1), **options)
        assert plain == approx(printed, abs=0.025)
        assert plain > 0.07 or lewis_factor == 1


@pytest.mark.parametrize("fluid_temperature", [290.0, 350.0, 420.0])
@pytest.mark.parametrize("capacity_rate", [200.0, 0.6 * 1007, 5000.0])
def test_dry_coils_follow_the_counterflow_effectiveness(fluid_temperature, capacity_rate):
    streams = replace(
        WATER,
        humidity_ratio=0.005,
        fluid_temperature=fluid_temperature,
        fluid_capacity_rate=capacity_rate,
    )
    least, most = sorted([capacity_rate, 0.6 * 1007])
    units = 1 / (1 / (0.8 * 70 * 24) + 1 / 1e4) / least
    effectiveness = ht.effectiveness_from_NTU(units, least / most, "counterflow")
    expected = effectiveness * least * (297.15 - fluid_temperature)
    coil = replace(COIL, lewis_factor=0.7)
    assert handbook.rate_lumped(coil, streams).heat_rate == approx(expected, rel=1e-5)
    assert handbook.rate_lumped(coil, streams).latent_heat_rate == 0
    assert handbook.solve_counterflow(coil, streams).heat_rate == approx(expected, rel=1e-4)
    assert handbook.rate_rows(COIL, streams, 12).heat_rate == approx(expected, rel=2e-3)
    zone = handbook.single_zone(COIL, replace(streams, air_specific_heat=None), 0.5 * expected)
    half = ht.NTU_from_effectiveness(effectiveness / 2, least / most, "counterflow")
    assert zone.outside_area == approx(24 * half / units, rel=5e-3)


@pytest.mark.parametrize(
    ("method", "lewis_factor"),
    [
        (handbook.solve_counterflow, 0.8),
        (handbook.analytical_profile, 0.8),
        (handbook.rate_lumped, 1.0),  # m-LMED is exact only at 1
    ],
)
def test_a_surface_at_one_temperature_has_a_closed_form(method, lewis_factor):
    coil = replace(COIL, fluid_heat_transfer_coefficient=1e9, lewis_factor=lewis_factor)
    saturated = psychrolib.GetSatHumRatio(6, 101325)
    units = 0.8 * 70 * 24 / (0.6 * (1006 + 18.6))
    result = method(coil, DX)
    assert result.outlet_dry_bulb == approx(279.15 + 20 * math.exp(-units), abs=5e-3)
    expected = saturated + (0.01 - saturated) * math.exp(-units / lewis_factor)
    assert result.outlet_humidity_ratio == approx(expected, rel=1e-3)
    thesis = handbook.equipment_shr(coil, DX, surface_at_refrigerant=True)
    assert thesis == approx(result.sensible_heat_ratio, rel=1e-4)


def test_the_lumped_rating_follows_the_numerical_solution_from_dry_to_wet():
    generator, ratios = np.random.default_rng(7), []
    for _ in range(30):
        celsius, area = generator.uniform(18, 35), generator.uniform(4, 30)
        coil = replace(
            COIL, outside_area=area, inside_area=area / 20, lewis_factor=generator.uniform(0.6, 1.4)
        )
        streams = Streams(
            dry_air_flow=0.6,
            dry_bulb=celsius + 273.15,
            humidity_ratio=humidity(celsius, generator.uniform(0.2, 0.9)),
            fluid_temperature=generator.uniform(275, 285),
            fluid_capacity_rate=generator.uniform(1500, 6000),
        )
        lumped, exact = (
            handbook.rate_lumped(coil, streams),
            handbook.solve_counterflow(coil, streams),
        )
        assert lumped.heat_rate == approx(exact.heat_rate, rel=0.01)
        assert lumped.sensible_heat_ratio == approx(exact.sensible_heat_ratio, abs=0.015)
        ratios.append(exact.sensible_heat_ratio)
    assert min(ratios) < 0.5 and max(ratios) == 1 and any(0.9 < ratio < 1 for ratio in ratios)


def test_the_wet_fin_efficiency_lowers_table_8_4():
    def hong_webb(coefficient):
        ratio = 1.28 * 0.011 * math.sqrt(13 / 11 - 0.2) / 0.00476
        length = 0.00476 * (ratio - 1) * (1 + 0.35 * math.log(ratio))
        fin = length * math.sqrt(2 * coefficient / (237 * 0.115e-3))
        return 1 - 22.5 / 24 * (1 - math.tanh(fin) * math.cos(0.1 * fin) / fin)

    assert hong_webb(70) == approx(0.80, abs=0.005)
    coil = replace(COIL, surface_efficiency=hong_webb)
    for method in handbook.solve_counterflow, handbook.analytical_profile, handbook.rate_lumped:
        assert method(coil, WATER).heat_rate / 15052 == approx(0.92, abs=0.01)


def test_equipment_shr_rises_with_the_evaporating_temperature():
    found = []
    for evaporating in 275, 279, 283, 290:
        streams = replace(DX, fluid_temperature=evaporating)
        found.append(handbook.equipment_shr(DX_COIL, streams))
        exact = handbook.solve_counterflow(DX_COIL, streams).sensible_heat_ratio
        assert found[-1] == approx(exact, abs=0.005)
        thesis = handbook.equipment_shr(DX_COIL, streams, surface_at_refrigerant=True)
        assert 0.88 * exact < thesis <= exact
    assert found == sorted(found) and found[-1] == 1


@pytest.mark.parametrize("thesis", [False, True])
def test_shr_uncertainty_matches_finite_differences(thesis):
    def streams(dry=24.0, wet=17.07, evaporating=5.0, flow=0.41):
        return Streams(
            dry_air_flow=flow,
            dry_bulb=dry + 273.15,
            humidity_ratio=psychrolib.GetHumRatioFromTWetBulb(dry, wet, 101325),
            fluid_temperature=evaporating + 273.15,
        )

    def ratio(**changes):
        return handbook.equipment_shr(DX_COIL, streams(**changes), surface_at_refrigerant=thesis)

    result = handbook.shr_uncertainty(
        DX_COIL, streams(), dry_air_flow="0.71 g/s", surface_at_refrigerant=thesis
    )
    steps = {"dry": 24.1}, {"wet": 17.17}, {"evaporating": 5.1}, {"flow": 0.41071}
    expected = [abs(ratio(**step) - ratio()) for step in steps]
    assert list(result.contributions.values()) == approx(expected, rel=0.03)
    assert result.relative_uncertainty == approx(math.hypot(*expected) / ratio(), rel=0.03)


def region(relative_humidity, vapour_coefficient=300, celsius=24, suction=10.3, flow=0.045):
    """The station's coil (Table 4.1), with R22 vapour."""
    coil = replace(COIL, outside_area=24.64, fluid_heat_transfer_coefficient=vapour_coefficient)
    streams = Streams(
        dry_air_flow=0.41,
        dry_bulb=celsius + 273.15,
        humidity_ratio=humidity(celsius, relative_humidity),
        fluid_temperature=suction - 6 + 273.15,
        fluid_capacity_rate=flow * 750,
    )
    return coil, streams, handbook.superheated_region(coil, streams, "6 K")


@pytest.mark.parametrize(
    ("relative_humidity", "condition"), [(0.5, "dry"), (0.8, "partly wet"), (0.95, "wet")]
)
def test_the_superheated_region_agrees_with_the_numerical_solution(relative_humidity, condition):
    coil, streams, result = region(relative_humidity)
    assert result.surface_condition == condition
    size = result.outside_area / coil.outside_area
    part = replace(coil, outside_area=result.outside_area, inside_area=size * coil.inside_area)
    exact = handbook.solve_counterflow(part, streams)
    assert exact.fluid_outlet_temperature - streams.fluid_temperature == approx(6, abs=0.03)
    assert result.latent_heat_rate == approx(exact.latent_heat_rate, abs=0.02 * exact.heat_rate)
    ends = result.inlet_surface_temperature, result.outlet_surface_temperature
    assert ends == approx((exact.surface_temperature[0], exact.surface_temperature[-1]), abs=0.35)


@pytest.mark.parametrize(
    ("celsius", "relative_humidity", "suction", "condition"),
    [
        (22, 0.3, 6.154, "partly wet"),
        (24, 0.3, 6.592, "partly wet"),
        (26, 0.3, 8.421, "partly wet"),
        (22, 0.4, 7.218, "wet"),
        (24, 0.4, 8.831, "wet"),
        (26, 0.4, 9.961, "wet"),
        (24, 0.5, 10.312, "wet"),
    ],
)
def test_table_6_4_is_wet_only_with_the_surface_at_the_vapour_temperature(
    celsius, relative_humidity, suction, condition
):
    assert region(relative_humidity, 1e7, celsius, suction)[2].surface_condition == condition
    assert region(relative_humidity, 300, celsius, suction)[2].surface_condition == "dry"


def test_doubtful_results_warn():
    with pytest.warns(CoilworksWarning, match="supersaturated"):
        handbook.solve_counterflow(COIL, replace(WATER, humidity_ratio=0.0188))
    with pytest.warns(CoilworksWarning, match="nearly the air's temperature"):
        handbook.rate_lumped(COIL, replace(WATER, fluid_capacity_rate=200))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: replace(COIL, outside_area=-1), InputError, "outside_area = -1"),
        (lambda: replace(COIL, inside_area=None), InputError, "inside_area"),
        (lambda: replace(COIL, surface_efficiency=80), InputError, "80 %"),
        (lambda: replace(WATER, dry_bulb=24), InputError, "bare number is SI"),
        (lambda: replace(WATER, dry_air_flow=math.nan), InputError, "dry_air_flow"),
        (lambda: replace(WATER, humidity_ratio=0.03), InputError, "supersaturated"),
        (lambda: handbook.solve_counterflow(COIL, WATER, 1), InputError, "points = 1"),
        (lambda: handbook.equipment_shr(COIL, WATER), InputError, "evaporates"),
        (lambda: handbook.single_zone(COIL, WATER, "40 kW"), SolveError, "no area"),
        (lambda: handbook.rate_rows(replace(COIL, lewis_factor=0.8), DX, 4), InputError, "assumes"),
        (lambda: region(0.5, suction=25), SolveError, "cannot superheat"),
        (lambda: region(0.5, vapour_coefficient=5), SolveError, "more than the coil"),
        (
            lambda: handbook.analytical_profile(COIL, replace(WATER, humidity_ratio=0.008)),
            InputError,
            "wholly wet",
        ),
        (
            lambda: handbook.log_mean_heat_rates(
                COIL, WATER, outlet_dry_bulb="5 degC", outlet_humidity_ratio=0.005
            ),
            InputError,
            "not the end states",
        ),
    ],
)
def test_bad_input_is_explained(call, error, message):
    with pytest.raises(error, match=message):
        call()
