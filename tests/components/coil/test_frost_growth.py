import numpy as np
from pytest import approx
from scipy.integrate import quad, solve_ivp

from coilworks.components.coil.frost_growth import Exposure, FrostLayers
from coilworks.correlations import frost
from coilworks.properties import moist_air


def test_lee_absorbs_the_integral_of_its_vapour_profile():
    surface, base, thickness = 263.15, 258.15, 1.5e-3
    outer, inner = (moist_air.saturation_pressure(t) / (461.52 * t) for t in (surface, base))
    rate = np.arccosh(outer / inner) / thickness
    coefficient = moist_air.vapour_diffusivity(260.65, 1e5) * rate**2
    absorbed = quad(lambda depth: coefficient * inner * np.cosh(rate * depth), 0, thickness)[0]
    assert frost.lee_1997(surface, base, thickness, 0.0, 1e5) == approx(absorbed)
    assert frost.lee_1997(surface, base, thickness, frost.ICE_DENSITY, 1e5) == 0


def test_growth_agrees_with_a_stiff_integrator_on_the_plain_equations():
    deposit, heat_flux, surface = 4e-5, 400.0, 258.0

    def rates(_, layer):
        thickness, density = layer
        base = surface - heat_flux * thickness / frost.conductivity(density)
        inside = min(frost.lee_1997(surface, base, thickness, density, 1e5), deposit)
        return (deposit - inside) / density, inside / thickness

    exact = solve_ivp(rates, (0, 7200), (2e-5, 30.0), "Radau", rtol=1e-8, atol=1e-12).y[:, -1]
    steady = Exposure(*np.array([[deposit, heat_flux, 1.0, surface, surface, 1e-3, 1e5]]).T)
    layers = FrostLayers.clean(np.ones(1))
    for _ in range(8):
        layers = layers.grown(steady, steady, 900.0, "lee_1997")
    assert layers.mass == approx(deposit * 7200)
    assert (layers.thickness[0], layers.density[0]) == approx(exact, rel=0.005)
