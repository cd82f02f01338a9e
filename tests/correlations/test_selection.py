"""Choosing correlations, and the ranges that they report."""

import copy

import pytest
from pytest import approx

from coilworks.correlations.in_tube import boiling
from coilworks.correlations.registry import REGISTRY
from coilworks.correlations.samples import air, two_phase
from coilworks.correlations.selection import ROLES, Correlations
from coilworks.correlations.states import FIN_TYPES, TUBE_SURFACES, BendFlow
from coilworks.errors import InputError


def outside(chosen, role, state):
    ranges = chosen.ranges(role, state)
    return [label for _, label, _, value, low, high in ranges if not low <= value <= high]


def test_equal_choices_are_equal():
    by_name = Correlations.choose(boiling="Liu-Winterton", condensation=None)
    by_function = Correlations.choose(boiling=boiling.liu_winterton)
    assert len({by_name, by_function, copy.deepcopy(by_name)}) == 1
    assert by_name != Correlations.choose()
    assert tuple(by_name.names()) == ROLES
    assert by_name.names()["boiling"] == "liu_winterton"


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"boiling": "shaw"}, "boiling = 'shaw' is not a known.*shah_1982"),
        ({"boiling": 3.0}, "boiling = 3.0"),
        ({"boilling": "cooper"}, "'boilling' is not known.*boiling"),
        ({"air_friction": "wang_2002"}, "not for the fin type 'plain'.*wang_2000"),
        ({"condensation": "cavallini_2009"}, "not for the tube surface 'smooth'"),
        ({"fin_type": "spiny"}, "fin_type = 'spiny'.*wavy"),
    ],
)
def test_bad_choices_are_refused(choice, message):
    with pytest.raises(InputError, match=message):
        Correlations.choose(**choice)


def test_kandlikar_refuses_a_fluid_without_a_factor():
    with pytest.raises(InputError, match="no factor for the fluid 'R410A'"):
        boiling.kandlikar_1990(two_phase(fluid_name="R410A"))


@pytest.mark.parametrize("name", ["R744", "CO2", "CarbonDioxide"])
def test_carbon_dioxide_boils_by_liu_winterton(name):
    flow = two_phase(fluid_name=name)
    assert Correlations.choose().boiling_coefficient(flow) == approx(boiling.liu_winterton(flow))


def test_own_functions_stand_in():
    def my_boiling(flow):
        return 10 * flow.mass_flux

    chosen = Correlations.choose(
        tube_surface="microfin",
        boiling=my_boiling,
        air_heat_transfer=lambda flow: 0.01,
        fin_efficiency=lambda load: 30 / load.coefficient,
        lewis_factor=lambda surface: surface.surface_temperature / surface.dry_bulb,
        bend_pressure_drop=lambda bend: bend.flow.mass_flux * bend.radius,
    )
    flow = air("plain")
    assert chosen.names()["boiling"] == "my_boiling"
    assert chosen.boiling_coefficient(two_phase("microfin")) == approx(3000)
    assert chosen.air_coefficient(flow) == approx(10.1 * flow.mass_flux / flow.prandtl ** (2 / 3))
    assert chosen.surface_efficiency(flow.geometry, 60) == approx(1 - 0.9399 / 2, rel=1e-4)
    assert chosen.lewis(flow, 300, 0.01, 270, 1e5) == approx(0.9)
    assert chosen.bend_drop(two_phase(), 0.01) == approx(3)
    assert chosen.ranges("boiling", two_phase()) == []


@pytest.mark.parametrize("fin_type", FIN_TYPES)
@pytest.mark.parametrize("surface", TUBE_SURFACES)
def test_defaults_are_verified_and_cover_an_ordinary_coil(fin_type, surface):
    chosen = Correlations.choose(fin_type=fin_type, tube_surface=surface)
    outer = air(fin_type, outer_diameter=9.525e-3, fin_pitch=1.75e-3, wave_depth=1.2e-3)
    inner = two_phase(surface)
    for role in ROLES:
        assert "verified" not in chosen[role].function.__doc__
        state = {"air": outer, "sin": inner.all_liquid, "lew": outer}.get(role[:3], inner)
        if role == "bend_pressure_drop":
            state = BendFlow(flow=inner, radius=0.0127)
        expected = ["reduced pressure"] if chosen[role].name == "cavallini_2009" else []
        assert outside(chosen, role, state) == expected


def test_ranges_name_what_is_outside():
    chosen = Correlations.choose(fin_type="wavy", lewis_factor="xia_2010")
    flow = air("wavy", 100, rows=10, fin_pitch=0.01)
    for role in ("air_heat_transfer", "air_friction", "lewis_factor"):
        assert outside(chosen, role, flow) == ["Reynolds number", "rows", "gap between fins"]
    assert "inline" in outside(chosen, "air_friction", air("wavy", layout="inline"))[0]
    assert outside(chosen, "boiling", two_phase(mass_flux=2)) == ["mass flux"]


def test_every_boiling_correlation_can_take_a_blend():
    assert set(boiling.FLUX_EXPONENTS) == set(REGISTRY["boiling"])
