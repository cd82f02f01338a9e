"""The default boiling, condensation and plain-fin fits, against measurements and against ht.

The measured figures are read from charts, to about 1 %.
"""

import math

import ht
import numpy as np
import pytest
from pytest import approx

from benchmarks.validation.fits import in_tube, plain_fin_factors
from coilworks.correlations.selection import Correlations

DEFAULTS = Correlations.choose(has_glide=False)
BOILING = {"fluid": "R134a", "bore_mm": 10.92, "pressure_Pa": 342403}
CONDENSING = {"fluid": "R134a", "bore_mm": 7.04, "pressure_Pa": 886980}


@pytest.mark.parametrize(
    ("mass_flux", "heat_flux", "quality", "measured", "within"),
    [
        (299, 5000, 0.208, 3050, 0.3),
        (299, 5000, 0.409, 3520, 0.3),
        (299, 5000, 0.649, 5200, 0.3),
        (199, 4000, 0.280, 2300, 0.3),
        (199, 4000, 0.604, 3550, 0.3),
        (100, 1200, 0.528, 970, 0.75),  # Stratified: the miss that docs/validation.md states.
    ],
)
def test_boiling_of_kattan_and_thome_1998(mass_flux, heat_flux, quality, measured, within):
    flow = in_tube(BOILING, mass_flux, quality, heat_flux)
    assert DEFAULTS.boiling_coefficient(flow) == approx(measured, rel=within)


def test_condensation_of_dobson_and_chato_1998():
    points = [(650, 0.199, 3820), (650, 0.649, 8340), (300, 0.338, 2740), (300, 0.707, 4360)]
    points += [(75, 0.519, 2420)]
    errors = [
        abs(DEFAULTS.condensing_coefficient(in_tube(CONDENSING, mass_flux, quality)) / measured - 1)
        for mass_flux, quality, measured in points
    ]
    assert np.mean(errors) < 0.144  # Shah's own mean deviation.
    assert max(errors) < 0.3


@pytest.mark.parametrize(
    ("reynolds", "j", "f"), [(1000, 0.01053, 0.02949), (4000, 0.00605, 0.0221)]
)
def test_surface_8_0_3_8t_of_kays_and_london(reynolds, j, f):
    surface = {"tube_od_in": 0.402, "transverse_pitch_in": 1.0, "row_pitch_in": 0.866}
    surface |= {"fins_per_m": 315, "fin_thickness_in": 0.013}
    surface |= {"free_flow_ratio": 0.534, "area_density_per_m": 587}
    found = plain_fin_factors(surface, reynolds)
    assert found["j"] == approx(j, rel=0.1)
    assert 1 < found["f"] / f < 1.35  # The miss that docs/validation.md states.


def for_ht(flow):
    liquid, diameter = flow.saturation.liquid, flow.bore.diameter
    return {
        "m": flow.mass_flux * math.pi / 4 * diameter**2,
        "x": flow.quality,
        "D": diameter,
        "rhol": liquid.density,
        "mul": liquid.viscosity,
        "kl": liquid.conductivity,
        "Cpl": liquid.specific_heat,
        "P": flow.saturation.pressure,
        "Pc": flow.saturation.pressure / flow.saturation.reduced_pressure,
    }


@pytest.mark.parametrize("quality", [0.3, 0.6, 0.9])
@pytest.mark.parametrize("mass_flux", [30, 700])
def test_default_condensation_is_built_of_hts_shah_and_nusselt(mass_flux, quality):
    flow = in_tube(CONDENSING, mass_flux, quality)
    state, liquid, vapour = flow.saturation, flow.saturation.liquid, flow.saturation.vapour
    power = 0.0058 + 0.557 * state.reduced_pressure
    expected = ht.Shah(**for_ht(flow)) * (liquid.viscosity / vapour.viscosity / 14) ** power
    if mass_flux == 30:
        # Shah adds 1.2 times Nusselt's local value, which is 3/4 of a plate's mean and goes as
        # Re^(-1/3). This plate is 1 m high and 1 K cold.
        phases = vapour.density, liquid.density, liquid.conductivity, liquid.viscosity
        mean = ht.Nusselt_laminar(301, 300, *phases, state.latent_heat, 1.0)
        on_plate = 4 * mean / (state.latent_heat * liquid.viscosity)
        in_bore = mass_flux * (1 - quality) * flow.bore.diameter / liquid.viscosity
        expected += 1.2 * 0.75 * mean * (on_plate / in_bore) ** (1 / 3)
    assert DEFAULTS.condensing_coefficient(flow) == approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("fluid", "pressure", "within"),
    [("R744", 2.6e6, 0.005), ("R134a", 3.5e5, 0.3), ("R410A", 9e5, 0.3)],
)
@pytest.mark.parametrize(("mass_flux", "quality"), [(200, 0.3), (300, 0.5), (500, 0.7)])
def test_default_boiling_against_hts_liu_and_winterton(fluid, pressure, within, mass_flux, quality):
    """That is the default for CO2. ht lacks Shah's, so for other fluids it is a second opinion."""
    flow = in_tube({"fluid": fluid, "bore_mm": 8, "pressure_Pa": pressure}, mass_flux, quality, 1e4)
    given = for_ht(flow) | {"MW": 1e3 * flow.saturation.molar_mass}
    pool = ht.Cooper(given["P"], given["Pc"], given["MW"], q=1e4)
    expected = ht.Liu_Winterton(**given, rhog=flow.saturation.vapour.density, Te=1e4 / pool)
    assert DEFAULTS.boiling_coefficient(flow) == approx(expected, rel=within)
