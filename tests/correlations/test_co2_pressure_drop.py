"""Default friction, bends and acceleration against Aidoun et al. (2011), Tables 2 and 3."""

import math

import pytest

from coilworks.correlations.selection import Correlations
from coilworks.correlations.states import TubeBore, TwoPhaseFlow
from coilworks.properties.states import Phase, Saturation


@pytest.fixture(scope="module")
def saturation():
    from CoolProp import CoolProp

    state = CoolProp.AbstractState("HEOS", "CO2")

    def phase(pressure, quality):
        state.update(CoolProp.PQ_INPUTS, pressure, quality)
        return Phase(
            temperature=state.T(),
            enthalpy=state.hmass(),
            density=state.rhomass(),
            viscosity=state.viscosity(),
            conductivity=state.conductivity(),
            specific_heat=state.cpmass(),
        )

    return lambda pressure: Saturation(
        pressure=pressure,
        reduced_pressure=pressure / state.p_critical(),
        molar_mass=state.molar_mass(),
        liquid=phase(pressure, 0),
        vapour=phase(pressure, 1),
        surface_tension=state.surface_tension(),
    )


@pytest.mark.parametrize(
    ("mass_flow", "inlet_kpa", "outlet_quality", "measured_kpa"),
    [
        (0.02700, 1624.7, 0.514, 171.6),
        (0.01864, 1580.5, 0.750, 132.2),
        (0.01472, 1732.8, 0.355, 44.4),
        (0.00510, 1732, 0.9999, 10.0),
        (0.00623, 1721, 0.828, 19.5),
        (0.00760, 1732, 0.688, 27.8),
        (0.01470, 1732, 0.362, 45.3),
        (0.02750, 1732, 0.197, 78.1),
    ],
)
def test_eighty_tubes_in_series(saturation, mass_flow, inlet_kpa, outlet_quality, measured_kpa):
    chosen, bore = Correlations.choose(), TubeBore(diameter=8.7e-3)
    mass_flux, pressure = mass_flow / (math.pi / 4 * bore.diameter**2), 1e3 * inlet_kpa

    def flow_at(quality):
        state = saturation(pressure)
        return TwoPhaseFlow(bore=bore, mass_flux=mass_flux, quality=quality, saturation=state)

    for step in range(10):  # with the heat spread evenly
        flow = flow_at(outlet_quality * (step + 0.5) / 10)
        pressure -= 8 * 0.61 * chosen.two_phase_gradient(flow) + 7.9 * chosen.bend_drop(
            flow, 0.0159
        )
    outlet = flow_at(outlet_quality)
    void, state = chosen.void_fraction(outlet), outlet.saturation
    vapour = outlet_quality**2 / void / state.vapour.density
    liquid = ((1 - outlet_quality) ** 2 / (1 - void) - 1) / state.liquid.density
    pressure -= mass_flux**2 * (vapour + liquid)
    assert inlet_kpa - pressure / 1e3 == pytest.approx(measured_kpa, rel=0.4)
