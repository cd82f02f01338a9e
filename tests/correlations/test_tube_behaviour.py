"""Inside the tube: limits, monotony and finite slopes for any state that a solver may try."""

import itertools
from dataclasses import replace

import casadi
import numpy as np
import pytest
from pytest import approx

from coilworks.correlations.samples import two_phase
from coilworks.correlations.selection import Correlations, choices

FLUXES = np.r_[0, 3e-10, 3e-6, np.geomspace(0.1, 3000, 45)]
QUALITIES = [0, 1e-6, 0.02, 0.3, 0.7, 0.9, 0.99, 1 - 1e-6, 1]
VAPOURS = [(1.0, 0.8e-5), (17.1, 1.09e-5), (800.0, 1.5e-4)]  # from a vacuum to near critical
OUTPUTS = {
    "single_phase_heat_transfer": lambda c, flow: c.single_phase_coefficient(flow.all_liquid),
    "single_phase_friction": lambda c, flow: c.single_phase_gradient(flow.all_vapour),
    "boiling": lambda c, flow: c.boiling_coefficient(flow),
    "condensation": lambda c, flow: c.condensing_coefficient(flow),
    "two_phase_friction": lambda c, flow: c.two_phase_gradient(flow),
    "void_fraction": lambda c, flow: c.void_fraction(flow),
    "bend_pressure_drop": lambda c, flow: c.bend_drop(flow, 0.0127),
}
CASES = [
    (role, name, surface)
    for role in OUTPUTS
    for surface in ("smooth", "microfin")
    for name in choices(role, surface)
]


def with_vapour(flow, **changes):
    vapour = replace(flow.saturation.vapour, **changes)
    return replace(flow, saturation=replace(flow.saturation, vapour=vapour))


@pytest.mark.parametrize(("role", "name", "surface"), CASES)
def test_any_state(role, name, surface):
    chosen = Correlations.choose(tube_surface=surface, **{role: name})
    inputs = casadi.SX.sym("state", 5)
    density, viscosity, heat_flux, quality, mass_flux = casadi.vertsplit(inputs)
    flow = two_phase(
        surface, mass_flux=mass_flux, quality=quality, heat_flux=heat_flux, tube_length=0.3
    )
    flow = with_vapour(flow, density=density, viscosity=viscosity, temperature=283.0)
    value = OUTPUTS[role](chosen, flow)
    function = casadi.Function("f", [inputs], [value, casadi.sum1(casadi.gradient(value, inputs))])
    grid = [(*v, *rest) for v, *rest in itertools.product(VAPOURS, [0, 3e4], QUALITIES, FLUXES)]
    found, slopes = (result.full() for result in function(np.array(grid).T))
    assert np.isfinite(found).all() and np.isfinite(slopes).all()
    found = found.reshape(-1, len(QUALITIES), len(FLUXES))
    if role in ("single_phase_friction", "two_phase_friction", "bend_pressure_drop"):
        assert (found[..., 0] == 0).all()
        assert (np.diff(found) > 0).all()
    if role.endswith("friction") or name == "paliwoda_rennels":
        assert found[..., 2] == approx(1e4 * found[..., 1], rel=1e-3, abs=0)
    if role == "single_phase_heat_transfer":
        assert (np.diff(found) > 0).all()
    if role in ("boiling", "condensation"):
        assert found[:, :4].min() >= 3.66 * 0.0898 / 0.008 * (1 - 1e-9)
        assert found.min() >= 3.66 * 0.012 / 0.008 * (1 - 1e-9)
        assert found[..., 0] == approx(found[..., 2], rel=0.01)  # level as the flow stops
        assert found[:4, :, FLUXES < 20].max() < 2e4  # away from the critical point
    if role == "void_fraction":
        assert found[:, 1:-1].min() > 0 and found[:, 1:-1].max() < 1
        assert (np.diff(found, axis=1) > 0).all()


@pytest.mark.parametrize(("role", "name", "surface"), CASES)
def test_two_phases_meet_one(role, name, surface):
    chosen = Correlations.choose(tube_surface=surface, **{role: name})
    wet, dry = (two_phase(surface, quality=quality, tube_length=0.5) for quality in (0.0, 1.0))
    for flow, single in [(wet, wet.all_liquid), (dry, dry.all_vapour)]:
        assert chosen.two_phase_gradient(flow) == approx(chosen.single_phase_gradient(single))
        assert chosen.bend_drop(flow, 0.02) == approx(chosen.single_phase_bend_drop(single, 0.02))
        assert chosen.void_fraction(flow) == approx(flow.quality)
    vapour = chosen.single_phase_coefficient(dry.all_vapour)
    assert chosen.boiling_coefficient(dry) == approx(vapour)
    assert chosen.condensing_coefficient(dry) > 3 * vapour
    liquid = chosen.single_phase_coefficient(wet.all_liquid)
    assert chosen.condensing_coefficient(wet) == approx(liquid)


@pytest.mark.parametrize("role", ["boiling", "condensation"])
def test_glide_costs_heat_transfer(role):
    def coefficient(glide, has_glide=True):
        flow = with_vapour(two_phase(), temperature=278.15 + glide)
        return OUTPUTS[role](Correlations.choose(has_glide=has_glide), flow)

    pure = coefficient(0.0, has_glide=False)
    assert coefficient(0.0) == approx(pure)
    vapour_alone = 0.023 * (150 * 0.008 / 1.09e-5) ** 0.8 * 0.83567**0.4 * 0.012 / 0.008
    resistance = 0.5 * 920 * 6 / 194700 / vapour_alone
    assert coefficient(6.0) == approx(1 / (1 / pure + resistance), rel=1e-3)


def test_glide_suppresses_nucleation_as_thome_and_shakir_give():
    flow = with_vapour(two_phase(quality=0.0), temperature=284.15)
    factor = 1 / (1 + 1875 / 1e4 * 6 * (1 - np.exp(-1e4 / (1278 * 194700 * 3e-4))))
    for name in ("cooper", "shah_1982"):
        blend, pure = (
            Correlations.choose(boiling=name, has_glide=glide).boiling_coefficient(flow)
            for glide in (True, False)
        )
        assert blend / pure == approx(factor, rel=1e-3)


@pytest.mark.parametrize("role", [role for role in OUTPUTS if role[:4] not in ("void", "bend")])
def test_microfins_raise_heat_transfer_and_friction(role):
    finned, smooth = (
        OUTPUTS[role](Correlations.choose(tube_surface=surface), two_phase(surface))
        for surface in ("microfin", "smooth")
    )
    assert 1.1 < finned / smooth < 2.4


def test_hwang_solves_for_its_wall_superheat():
    """At the superheat that it implies, the formula as printed gives the same coefficient."""
    flow = two_phase(quality=0.1, heat_flux=3e4)
    found = Correlations.choose(boiling="hwang_1997")["boiling"].function(flow)
    superheat, prandtl = 3e4 / found, flow.saturation.liquid.prandtl
    pressure_rise = 194700 / (278.15 * (1 / 17.1 - 1 / 1278)) * superheat
    martinelli = 9**0.9 * (17.1 / 1278) ** 0.5 * (2.5e-4 / 1.09e-5) ** 0.1
    liquid = 0.023 * (270 * 0.008 / 2.5e-4) ** 0.8 * prandtl**0.4 * 0.0898 / 0.008
    film = 2 * (0.213 + 1 / martinelli) ** 0.736 * liquid
    y = film * 0.05 * (0.0107 / (9.80665 * 1260.9)) ** 0.5 / 0.0898
    group = 0.0898**0.79 * 1354.2**0.5 * 1278**0.49 / (0.0107**0.6 * 2.5e-4**0.29)
    nucleate = 0.00122 * group / (194700 * 17.1) ** 0.24 * superheat**0.4 * pressure_rise**0.75
    assert found == approx(film * prandtl**0.6 + nucleate * (1 - np.exp(-y)) / y, rel=1e-4)
