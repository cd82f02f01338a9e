"""Cheng, Ribatski and Thome (2008) against its formulas with their branches, on real CO2."""

from dataclasses import replace
from math import cos, log10, pi, sin, sqrt

import pytest
from fluids.two_phase_voidage import Steiner
from scipy.optimize import brentq

from coilworks.correlations.in_tube.co2_boiling import cheng_2008
from coilworks.correlations.samples import two_phase

G, BORE, HEAT_FLUX, TENSION, REDUCED = 9.80665, 8e-3, 1e4, 0.00859, 0.267  # At -20 degC.
LIQUID = {"density": 1032.0, "viscosity": 1.39e-4, "conductivity": 0.135, "specific_heat": 2165.0}
VAPOUR = {"density": 51.7, "viscosity": 1.31e-5, "conductivity": 0.0151, "specific_heat": 1289.0}


def as_published(flux, x):
    (rho_l, mu_l, k_l, cp_l), (rho_v, mu_v, k_v, cp_v) = LIQUID.values(), VAPOUR.values()
    x_ia = 1 / (1 + 1.8 ** (1 / 0.875) * (rho_v / rho_l) ** (-1 / 1.75) * (mu_l / mu_v) ** (-1 / 7))
    flow = flux * pi * BORE**2 / 4
    void, void_ia = (Steiner(each, rho_l, rho_v, TENSION, flow, BORE) for each in (x, x_ia))
    pool = brentq(lambda a: (a - sin(a)) / (2 * pi) - void, 0, 2 * pi)  # Exact geometry.
    level, a_v, a_l = 0.5 * (1 - cos(pi - pool / 2)), pi / 4 * void, pi / 4 * (1 - void)
    lift = 16 * a_v**3 * G * BORE * rho_l * rho_v / (x * x * pi**2 * sqrt(1 - (2 * level - 1) ** 2))
    wavy = 50 + sqrt(lift * (1 + pi**2 / (25 * level**2) * TENSION / (G * BORE**2 * rho_l)))
    ripple = 226.3**2 * a_l * a_v**2 * rho_v * (rho_l - rho_v) * mu_l * G
    stratified = (ripple / (x * x * (1 - x) * pi**3)) ** (1 / 3)
    dry = pool * min(max((wavy - flux) / (wavy - stratified), 0), 1) ** 0.61 * min(x / x_ia, 1)
    film, film_ia = (
        BORE / 2 * (1 - sqrt(max(1 - (1 - each) * 2 * pi / (2 * pi - dry), 0)))
        for each in (void, void_ia)
    )
    suppression = 1 - 1.14 * (1 - film / film_ia) ** 2.2 if x > x_ia else 1
    nucleate = 131 * REDUCED**-0.0063 * (-log10(REDUCED)) ** -0.55 * 44.01**-0.5 * HEAT_FLUX**0.58
    reynolds = 4 * flux * (1 - x) * film / (mu_l * (1 - void))
    convective = 0.0133 * reynolds**0.69 * (mu_l * cp_l / k_l) ** 0.4 * k_l / film
    wetted = ((suppression * nucleate) ** 3 + convective**3) ** (1 / 3)
    vapour = 0.023 * (flux * x * BORE / (mu_v * void)) ** 0.8 * (mu_v * cp_v / k_v) ** 0.4
    return (dry * vapour * k_v / BORE + (2 * pi - dry) * wetted) / (2 * pi)


@pytest.mark.parametrize("quality", [0.05, 0.3, 0.7])
@pytest.mark.parametrize("flux", [20, 100, 600], ids=["stratified", "wavy", "annular"])
def test_each_flow_pattern(flux, quality):
    sample = two_phase(mass_flux=flux, quality=quality, heat_flux=HEAT_FLUX)
    saturation = replace(
        sample.saturation,
        liquid=replace(sample.saturation.liquid, **LIQUID),
        vapour=replace(sample.saturation.vapour, **VAPOUR),
        surface_tension=TENSION,
        reduced_pressure=REDUCED,
        molar_mass=0.04401,
    )
    found = cheng_2008(replace(sample, saturation=saturation))
    assert found == pytest.approx(as_published(flux, quality), rel=5e-3)
