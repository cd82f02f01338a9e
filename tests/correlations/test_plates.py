"""The plate correlations against ht, fluids and worked values."""

import doctest
import math

import fluids
import ht
import pytest
from pytest import approx

from coilworks.correlations import plates, samples
from coilworks.correlations.plates import Chevrons
from coilworks.correlations.states import SinglePhaseFlow, TubeBore, TwoPhaseFlow
from coilworks.properties.states import Phase, Saturation


def phase(density, viscosity, enthalpy):
    known = {"temperature": 300.0, "conductivity": 0.0747, "specific_heat": 1498.0}
    return Phase(density=density, viscosity=viscosity, enthalpy=enthalpy, **known)


def mixture(diameter, mass_flux=30.0, heat_flux=1e4):
    saturation = Saturation(
        pressure=1e6,
        reduced_pressure=0.25,
        molar_mass=0.1,
        liquid=phase(1147.0, 1.61e-4, 0.0),
        vapour=phase(50.0, 1.24e-5, 163e3),
        surface_tension=0.0061,
    )
    state = {"mass_flux": mass_flux, "quality": 0.5, "heat_flux": heat_flux, "tube_length": 0.3}
    return TwoPhaseFlow(bore=TubeBore(diameter=diameter), saturation=saturation, **state)


def liquid(reynolds):
    """With a Prandtl number of 5, and a coefficient that equals its Nusselt number."""
    unit = {"temperature": 300.0, "enthalpy": 0.0, "density": 1.0, "viscosity": 1.0}
    state = Phase(conductivity=1.0, specific_heat=5.0, **unit)
    return SinglePhaseFlow(bore=TubeBore(diameter=1.0), mass_flux=reynolds, phase=state)


def test_the_examples_in_the_docstrings():
    result = doctest.testmod(plates, extraglobs=vars(samples))
    assert (result.attempted, result.failed) == (5, 0)


@pytest.mark.parametrize("degrees", [25, 45, 60, 75])
@pytest.mark.parametrize("reynolds", [200, 1000, 1790, 2210, 3000, 1e4])
def test_martin_agrees_with_fluids_and_ht(reynolds, degrees):
    flow, plate = liquid(reynolds), Chevrons(math.radians(degrees))
    friction = fluids.friction_plate_Martin_VDI(reynolds, degrees)
    assert plates.martin_friction(flow, plate) == approx(friction, rel=1e-9)
    nusselt = ht.Nu_plate_Martin(reynolds, 5.0, degrees, variant="VDI")
    assert plates.martin_coefficient(flow, plate) == approx(nusselt, rel=1e-9)


def test_worked_values():
    plate = Chevrons(math.radians(60), 1.2)
    for reynolds, expected in (1000, (2.05024, 45.352)), (3000, (1.91181, 100.492)):
        found = (
            f(liquid(reynolds), plate) for f in (plates.martin_friction, plates.martin_coefficient)
        )
        assert tuple(found) == approx(expected, rel=2e-5)
    assert plates.amalfi_boiling(mixture(3.4e-3), plate) == approx(3431.1, rel=3e-5)
    assert plates.amalfi_gradient(mixture(3.4e-3), plate) == approx(20091, rel=3e-5)
    # Longo's values are for twice the gap and the projected area; the film's is for 3 K.
    assert 1.2 * plates.longo_condensation(mixture(3.4e-3 / 1.2), plate) == approx(2069.7, rel=3e-5)
    film = mixture(3.4e-3 / 1.2, mass_flux=10.0, heat_flux=1774.7 / 1.2 * 3)
    assert 1.2 * plates.longo_condensation(film, plate) == approx(1774.7, rel=5e-5)


def test_amalfi_in_a_narrow_channel_is_that_of_ht_but_for_its_scale_of_angle():
    """ht divides the angle by 45°, where the source has 70°."""
    fluid = 1147.0, 50.0, 1.61e-4, 1.24e-5, 0.0747, 163e3, 0.0061
    expected = ht.h_boiling_Amalfi(30.0, 0.5, 1e-3, *fluid, 1e4, 1.0, 60 * 45 / 70)
    assert plates.amalfi_boiling(mixture(1e-3), Chevrons()) == approx(expected, rel=1e-5)
