"""Each correlation against an independent implementation or a published figure."""

import doctest
import math
import sys
from dataclasses import replace

import fluids
import ht
import pytest
from pytest import approx

from coilworks.correlations import samples
from coilworks.correlations.registry import REGISTRY
from coilworks.correlations.samples import air, two_phase
from coilworks.correlations.selection import Correlations
from coilworks.correlations.states import BendFlow

EVERY = [
    pytest.param(entry, id=f"{role}-{name}")
    for role, entries in REGISTRY.items()
    for name, entry in entries.items()
]
FLOWS = [two_phase(mass_flux=g, quality=x) for g, x in [(300, 0.5), (200, 0.15), (600, 0.8)]]


def named(role, name):
    return REGISTRY[role][name].function


def oracle_arguments(flow):
    liquid, vapour = flow.saturation.liquid, flow.saturation.vapour
    return {
        "m": flow.mass_flux * math.pi / 4 * 0.008**2,
        "x": flow.quality,
        "D": 0.008,
        "rhol": liquid.density,
        "rhog": vapour.density,
        "mul": liquid.viscosity,
        "mug": vapour.viscosity,
        "kl": liquid.conductivity,
        "Cpl": liquid.specific_heat,
        "sigma": flow.saturation.surface_tension,
        "MW": 102.0,
        "P": 0.086 * 4e6,
        "Pc": 4e6,
    }


def ask(oracle, flow, **more):
    wanted = oracle.__code__.co_varnames[: oracle.__code__.co_argcount]
    return oracle(**{k: v for k, v in oracle_arguments(flow).items() if k in wanted}, **more)


@pytest.mark.parametrize("entry", EVERY)
def test_docstring_example(entry):
    names = {**vars(samples), **vars(sys.modules[entry.function.__module__])}
    example = doctest.DocTestParser().get_doctest(entry.function.__doc__, names, entry.name, "", 0)
    result = doctest.DocTestRunner(verbose=False).run(example)
    assert result.attempted and not result.failed


def test_areas_of_a_worked_coil():
    for fin_type, expected in [
        ("plain", (2.469e-3, 16.007, 0.9399)),
        ("wavy", (2.3871e-3, 16.557, 0.9419)),
    ]:
        g = air(fin_type).geometry
        assert (g.hydraulic_diameter, g.area_ratio, g.fin_share) == approx(expected, rel=1e-4)
    tight = air("none", transverse_pitch=0.04, longitudinal_pitch=0.01).geometry
    assert tight.min_flow_area == approx(2 * (math.hypot(0.02, 0.01) - 0.01006))
    assert tight.outside_area == approx(math.pi * 0.01006)


@pytest.mark.parametrize(
    ("role", "name", "flow", "expected"),
    [
        ("air_heat_transfer", "wang_2002", air("wavy", 600), 0.02755),
        ("air_friction", "wang_2002", air("wavy", 600), 0.1003),
        ("air_heat_transfer", "wang_2000", air("plain", rows=1), 0.01357),
        ("air_friction", "wang_2000", air("plain", rows=1), 0.04154),
        ("air_heat_transfer", "gray_webb_1986", air("plain", rows=4), 0.01021),
        ("air_heat_transfer", "kim_1999", air("plain"), 0.011),
        ("air_heat_transfer", "mcquiston_1978", air("plain", rows=4), 0.009659),
        ("air_heat_transfer", "wang_1999", air("louver", 600), 0.0303),
        ("air_friction", "wang_1999", air("louver", rows=1), 0.1074),
        ("air_heat_transfer", "wang_2001", air("slit", 600), 0.02969),
    ],
)
def test_other_branches_of_the_fin_fits(role, name, flow, expected):
    assert named(role, name).published(flow) == approx(expected, rel=1e-3)


@pytest.mark.parametrize("role", ["air_heat_transfer", "air_friction"])
@pytest.mark.parametrize("fin_type", ["plain", "wavy", "louver", "slit"])
@pytest.mark.parametrize("reynolds", [1600, 2500, 5000])
def test_bounding_leaves_an_ordinary_coil_alone(role, fin_type, reynolds):
    fit, flow = Correlations.choose(fin_type=fin_type)[role].function, air(fin_type, reynolds)
    assert fit(flow) == approx(fit.published(flow), rel=0.035)


def test_bare_bank_of_incropera_example_7_7():
    bank = air(
        "none", rows=7, outer_diameter=0.0164, transverse_pitch=0.0313, longitudinal_pitch=0.0343
    )
    flow = replace(
        bank,
        mass_flux=1.217 * 12.6,
        density=1.217,
        viscosity=1.804e-5,
        conductivity=0.0253,
        specific_heat=1007.0,
    )
    chosen = Correlations.choose(fin_type="none")
    assert chosen.air_coefficient(flow) == approx(137.0, rel=0.01)
    assert 7 * chosen.air_pressure_drop(flow, 0.0) == approx(246.3, rel=0.05)


@pytest.mark.parametrize(("layout", "along"), [("staggered", 0.015), ("inline", 0.018)])
@pytest.mark.parametrize(("reynolds", "rows"), [(50, 20), (3000, 2), (1e4, 6), (1e5, 12)])
def test_bare_banks_against_ht(layout, along, reynolds, rows):
    # Between Re 1e4 and 1e5, ht's spline of the pitch factor swings far from the chart.
    sizes = {"outer_diameter": 0.01, "transverse_pitch": 0.018, "longitudinal_pitch": along}
    flow = air("none", reynolds, layout=layout, rows=rows, **sizes)
    chosen = Correlations.choose(fin_type="none", layout=layout)
    nusselt = ht.Nu_Zukauskas_Bejan(reynolds, flow.prandtl, rows, along, 0.018)
    assert chosen.air_coefficient(flow) == approx(nusselt * flow.conductivity / 0.01, rel=0.02)
    if reynolds > 1000:
        drop = ht.dP_Zukauskas(reynolds, 1, 0.018, along, 0.01, 1.2, flow.mass_flux / 1.2)
        assert chosen.air_pressure_drop(flow, 0.0) == approx(drop, rel=0.07)


def test_fin_efficiency_is_near_the_exact_annular_fin():
    g = air("plain").geometry
    for layout, radius in [("staggered", 13.495e-3), ("inline", 13.268e-3)]:
        exact = ht.fin_efficiency_Kern_Kraus(0.0103, 2 * radius, 0.12e-3, 220, 60)
        found = Correlations.choose().surface_efficiency(replace(g, layout=layout), 60.0)
        assert found == approx(1 - 0.9399 * (1 - exact), rel=0.012)


@pytest.mark.parametrize("mass_flux", [150, 600, 5000])
def test_turbulent_single_phase(mass_flux):
    flow = two_phase(mass_flux=mass_flux).all_liquid
    reynolds, prandtl = flow.reynolds, flow.phase.prandtl
    friction = (0.79 * math.log(reynolds) - 1.64) ** -2
    for name, nusselt in [
        ("gnielinski", ht.turbulent_Gnielinski(reynolds, prandtl, friction)),
        ("petukhov_kirillov", ht.turbulent_Petukhov_Kirillov_Popov(reynolds, prandtl, friction)),
        ("dittus_boelter", ht.turbulent_Dittus_Boelter(reynolds, prandtl)),
    ]:
        assert named("single_phase_heat_transfer", name)(flow) == approx(nusselt * flow.conduction)
    assert named("single_phase_friction", "blasius")(flow) == approx(fluids.Blasius(reynolds))
    smooth = fluids.friction_factor(reynolds)
    assert named("single_phase_friction", "drew")(flow) == approx(smooth, rel=0.03)


def test_laminar_entry_and_poiseuille():
    flow, chosen = two_phase(mass_flux=30, tube_length=0.5).all_liquid, Correlations.choose()
    nusselt = ht.laminar_entry_thermal_Hausen(flow.reynolds, flow.phase.prandtl, 0.5, 0.008)
    assert chosen.single_phase_coefficient(flow) == approx(nusselt * flow.conduction)
    assert chosen.single_phase_gradient(flow) == approx(32 * 2.5e-4 * 30 / 1278 / 0.008**2)


@pytest.mark.parametrize("surface", ["smooth", "microfin"])
@pytest.mark.parametrize("mass_flux", [1, 75, 100, 3000])
def test_churchill(surface, mass_flux):
    flow = two_phase(surface, mass_flux=mass_flux).all_liquid
    expected = fluids.Churchill_1977(flow.reynolds, flow.bore.relative_roughness)
    assert named("single_phase_friction", "churchill")(flow) == approx(expected)


@pytest.mark.parametrize("flow", FLOWS)
def test_two_phase_against_ht_and_fluids(flow):
    pool = ask(ht.Cooper, flow, q=flow.heat_flux)
    voids = fluids.two_phase_voidage
    for role, name, expected, tolerance in [
        ("boiling", "cooper", pool, 1e-4),
        ("boiling", "liu_winterton", ask(ht.Liu_Winterton, flow, Te=flow.heat_flux / pool), 2e-3),
        ("condensation", "shah_1979", ask(ht.condensation.Shah, flow), 2e-3),
        # fluids takes Colebrook's friction factor, up to 1.5 % from Churchill's.
        ("two_phase_friction", "friedel", ask(fluids.Friedel, flow), 0.015),
        ("two_phase_friction", "gronnerud", ask(fluids.two_phase.Gronnerud, flow), 0.015),
        (
            "two_phase_friction",
            "muller_steinhagen_heck",
            ask(fluids.Muller_Steinhagen_Heck, flow),
            0.015,
        ),
        ("void_fraction", "homogeneous", ask(voids.homogeneous, flow), 1e-9),
        ("void_fraction", "zivi", ask(voids.Zivi, flow), 1e-9),
        ("void_fraction", "smith", ask(voids.Smith, flow), 1e-9),
        ("void_fraction", "steiner", ask(voids.Steiner, flow), 1e-9),
    ]:
        assert named(role, name)(flow) == approx(expected, rel=tolerance), name


def test_bends():
    flow = two_phase()
    vapour = flow.all_vapour
    friction = fluids.Churchill_1977(vapour.reynolds, 0)
    loss = fluids.bend_rounded(0.008, 180, fd=friction, rc=0.0127) * 300**2 / (2 * 17.1)
    assert Correlations.choose().single_phase_bend_drop(vapour, 0.0127) == approx(loss)
    bend = BendFlow(flow=flow, radius=0.0127)
    assert named("bend_pressure_drop", "geary_1975")(bend) == approx(1051, rel=2e-3)
    assert named("bend_pressure_drop", "paliwoda_1992")(bend) == approx(673.7, rel=2e-3)


def test_lewis_factor_is_equation_7_32_of_xia():
    gap, reynolds = 1.88 / 10.06, 2000 * 10.06 / 10.3
    power = -0.055 - 0.1094 * gap - 0.0026 * 22 / 10.06 - 0.03012 * 25.4 / 10.06 + 0.0418
    expected = 2.282 * 3**0.2393 * gap**0.5049 * 16.007**0.171 * reynolds**power
    chosen = Correlations.choose(lewis_factor="xia_2010")
    assert chosen.lewis(air("plain"), 300, 0.0, 300, 1e5) == approx(expected, rel=1e-3)
