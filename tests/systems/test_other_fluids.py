"""Coils and cycles on a brine, above a critical pressure and at a hot discharge."""

import pickle

import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx

import coilworks as cw
from benchmarks import properties, random_fluids
from benchmarks.convergence import imbalance

pytestmark = pytest.mark.filterwarnings("ignore::coilworks.CoilworksWarning")
GAS = {"pressure": "70 bar", "temperature": "190 degC", "mass_flow": 0.1}


def heat_by_coolprop(result, name):
    ends = result.fluid_in, result.fluid_out
    first, last = (PropsSI("H", "P", each.pressure, "T", each.temperature, name) for each in ends)
    return result.fluid_in.mass_flow * (last - first)


def test_the_brine_cooler():
    result = cw.example_case("brine_cooler").rate()
    assert result.heat_rate == approx(heat_by_coolprop(result, "INCOMP::MCA[0.15]"), rel=2e-3)
    assert imbalance(result) < 1e-6 and result.warnings == []


def test_a_pure_fluid_passes_its_critical_pressure():
    fluid = cw.get_fluid("R32")
    wider = cw.get_fluid("transcritical R32")
    assert wider is fluid.transcritical is pickle.loads(pickle.dumps(wider))
    assert wider.subcritical is fluid != wider and wider.saturation(3e6) == fluid.saturation(3e6)
    errors = properties.supercritical_errors(5.9e6, wider.max_pressure, 200, False, "R32")
    assert errors.states > 100
    assert 0 < errors.worst["temperature"] < 0.02 and 0 < errors.worst["density"] < 0.2
    # Plain numbers need not ask for it.
    assert fluid.enthalpy(7e6, 400) == approx(PropsSI("H", "P", 7e6, "T", 400, "R32"), abs=50)


def test_a_given_pressure_makes_a_coil_or_a_network_supercritical():
    changes = {"fluid": {"name": "R32", **GAS}, "air.dry_bulb": "30 degC", "coil.segments": 1}
    case = cw.example_case("brine_cooler", changes)
    result = case.rate()
    assert result.heat_rate == approx(heat_by_coolprop(result, "R32"), rel=1e-3)
    assert any("ends at 162 °C, and is extrapolated" in each for each in result.warnings)

    model, coil = cw.Model(), cw.Coil(case.coil)
    source = cw.FluidSource("R32", **GAS | {"pressure": "30 bar"})
    air = {"dry_bulb": 303.15, "relative_humidity": 0.45}
    model.connect(source, coil.fluid)
    model.connect(cw.AirSource(dry_air_flow=result.air_in.dry_air_flow, **air), coil.air)
    model.fix(source.pressure, GAS["pressure"])
    assert model.solve()[coil.heat_rate] == approx(result.heat_rate, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_random_steam_coils_solve(seed):
    draw = random_fluids.draw_case(seed, ("trapped steam", "metered steam"), ("plain",), piped=0)
    draw.table["coil"] |= {"layout": "staggered"}
    draw.table["coil"]["tube"]["surface"] = "smooth"
    assert imbalance(cw.CoilCase.from_table(draw.table).rate()) < 1e-6
