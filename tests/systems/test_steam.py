"""Steam coils, against the closed form, the steam tables and their own balances."""

import math

import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx

import coilworks as cw
from benchmarks.convergence import imbalance

pytestmark = pytest.mark.filterwarnings("ignore::coilworks.CoilworksWarning")


def preheat(changes=None):
    return cw.example_case("steam_preheat", {"coil.segments": 3} | (changes or {}))


@pytest.fixture(scope="module")
def rated():
    return preheat().rate()


def in_a_network(steam, **trap):
    case, model = preheat(), cw.Model()
    coil = cw.Coil(case.coil, name="coil")
    air = {"dry_bulb": "10 degF", "relative_humidity": 0.6}
    flow = case.air.dry_air_flow(case.coil.face_area)
    model.connect(cw.AirSource(dry_air_flow=flow, **air), coil.air)
    source = cw.FluidSource("steam", name="steam", **steam)
    model.connect(source, coil.fluid, cw.SteamTrap(name="trap", **trap))
    return model


def test_a_trapped_coil_uses_the_steam_of_the_tables(rated):
    # At 5 psig: 227.1 °F, and 960.5 Btu/lb to condense.
    assert rated.fluid_in.temperature == approx((227.1 + 459.67) / 1.8, abs=0.06)
    assert -rated.heat_rate / rated.fluid_in.mass_flow == approx(960.5 * 2326, rel=1e-3)
    assert (rated.fluid_in.quality, rated.fluid_out.quality) == approx((1, 0), abs=1e-8)
    assert imbalance(rated) < 1e-6
    assert rated.warnings == []


@pytest.mark.parametrize(
    ("pressure", "rows", "more"),
    [(1e4, 1, {}), (2e6, 3, {"fluid.quality": 0.8}), (3e5, 2, {"fluid.mass_flow": 0.2})],
)
def test_closed_form_effectiveness(pressure, rows, more):
    fixed = {
        "air_heat_transfer_coefficient": 60.0,
        "fluid_heat_transfer_coefficient": 8000.0,
        "surface_efficiency": 0.8,
        "fluid_pressure_drop_factor": 0.0,
    }
    case = preheat({"coil.model": fixed, "coil.rows": rows, "fluid.pressure": pressure} | more)
    result, tube = case.rate(), case.coil.tube
    length = case.coil.tube_count * case.coil.tube_length
    wall = math.log(tube.outer_diameter / tube.inner_diameter) / (2 * math.pi * 390 * length)
    inside = 1 / (8000 * math.pi * tube.inner_diameter * length)
    conductance = 1 / (1 / (0.8 * 60 * result.outside_area) + wall + inside)
    air = result.air_in
    capacity = air.dry_air_flow * (1006 + 1860 * air.humidity_ratio)
    difference = PropsSI("T", "P", pressure, "Q", 1, "Water") - air.dry_bulb
    assert -result.heat_rate == approx(
        -math.expm1(-conductance / capacity) * capacity * difference, rel=1e-3
    )
    assert imbalance(result) < 1e-6


def test_superheated_steam_heats_air_past_the_boiling_point():
    changes = {"fluid.pressure": "20 bar", "fluid.temperature": "300 degC", "coil.rows": 4}
    result = preheat(changes).rate()
    given = PropsSI("H", "P", 2e6, "T", 573.15, "Water") - PropsSI("H", "P", 2e6, "Q", 0, "Water")
    assert -result.heat_rate / result.fluid_in.mass_flow == approx(given, rel=1e-3)
    assert result.air_out.dry_bulb > 400 and result.air_out.wet_bulb < 320
    assert result.air_out.humidity_ratio == approx(result.air_in.humidity_ratio, rel=1e-9)
    assert imbalance(result) < 1e-6


def test_a_rounded_table_temperature_means_dry_steam_at_each_point_of_a_sweep(rated):
    table = cw.sweep(preheat(), grid={"fluid.temperature [degF]": [227, 300, 226, 215]}, workers=1)
    assert list(table["status"]) == ["ok", "ok", "ok", "invalid"]
    assert list(table["heat_rate_W"][[0, 2]]) == approx([rated.heat_rate] * 2)
    assert table["fluid_in.superheat_K"][1] == approx((300 - 227.1) / 1.8, abs=0.06)
    assert "condenses at 108.4 °C" in table["error"][3]


@pytest.mark.parametrize(
    "state", [{"temperature": "227 degF"}, {"temperature": 400}, {"quality": 1}]
)
def test_steam_written_as_water_is_told_how_to_write_it(state):
    water = {"name": "water", "pressure": "5 psig", "mass_flow": "500 lb/h", **state}
    with pytest.raises(cw.InputError, match='name the fluid "steam"'):
        preheat({"fluid": water}).rate()
    with pytest.raises(cw.InputError, match='name the fluid "steam"'):
        cw.FluidSource(water.pop("name"), **water)


def test_a_given_flow_may_blow_through_or_subcool(rated):
    used = rated.fluid_in.mass_flow
    too_much, too_little = (preheat({"fluid.mass_flow": n * used}).rate() for n in (2, 0.7))
    assert too_much.fluid_out.quality == approx(0.5, abs=0.03)
    assert any("uncondensed" in each for each in too_much.warnings)
    assert too_little.fluid_out.subcooling > 20 and too_little.warnings == []


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"fluid.mass_flow": "30 lb/h"}, cw.NoSolutionError, "condensate would freeze"),
        ({"fluid.pressure": 1e4, "air.dry_bulb": 323}, cw.SolveError, "trap lets nothing out"),
        ({"air.face_velocity": 0}, cw.SolveError, "no air flow"),
        ({"fluid.pressure": None}, cw.InputError, "steam needs its pressure"),
        ({"fluid.quality": 0}, cw.InputError, "all condensate"),
    ],
)
def test_what_cannot_be_rated_says_why(changes, error, message):
    with pytest.raises(error, match=message):
        preheat(changes).rate()


def test_a_trap_in_a_network_gives_the_same_coil_and_flashes_its_condensate(rated):
    steam = {"pressure": "5 psig", "temperature": "227 degF"}
    result = in_a_network(steam, back_pressure="1 atm").to_case().rate()
    assert result.capacity == approx(-rated.heat_rate, rel=1e-6)
    flashed = PropsSI("Q", "P", 101325, "H", rated.fluid_out.enthalpy, "Water")
    assert result.states[-1].quality == approx(flashed, abs=1e-4)


def test_a_trap_stalls_against_a_higher_pressure():
    with pytest.raises(cw.NoSolutionError, match="trap stalls"):
        in_a_network({"pressure": "0.7 bar"}, back_pressure="1 atm").solve()


def test_a_steam_coil_is_sized():
    sized = cw.size(preheat({"air.volume_flow": "1 m3/s"}), load="50 kW")
    assert sized.rating.fluid_in.mass_flow == approx(50e3 / (960.5 * 2326), rel=0.01)
