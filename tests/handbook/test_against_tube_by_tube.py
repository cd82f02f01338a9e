"""The tube-by-tube model against the numerical solution of Xia (2010), chapter 8."""

import pytest
from pytest import approx

import coilworks
from coilworks import handbook
from coilworks.inputs.air import AirInlet
from coilworks.inputs.coil import CoilDesign
from coilworks.inputs.fluid import FluidInlet

pytestmark = pytest.mark.filterwarnings("ignore::coilworks.errors.CoilworksWarning")
WATER = FluidInlet(name="water", temperature="8 degC", mass_flow=0.35)


def deep_coil(lewis_factor):
    """Twelve rows with about the areas of the thesis's coil: 24 m² outside and 1.25 m² inside."""
    return CoilDesign(
        rows=12,
        tubes_per_row=4,
        tube_length=0.93,
        transverse_pitch="25.4 mm",
        longitudinal_pitch="22 mm",
        segments=2,
        tube={"outer_diameter": "9.52 mm", "inner_diameter": "8.9 mm"},
        fins={"pitch": "1.9 mm", "thickness": "0.115 mm"},
        circuiting={"pattern": "counterflow", "circuits": 4},
        model={
            "air_heat_transfer_coefficient": 70,
            "fluid_heat_transfer_coefficient": 8000,
            "surface_efficiency": 0.8,
            "lewis_factor": lewis_factor,
        },
    )


def both(lewis_factor, humidity_ratio):
    design = deep_coil(lewis_factor)
    air = AirInlet(dry_bulb="24 degC", humidity_ratio=humidity_ratio, mass_flow=0.6)
    reference = handbook.solve_counterflow(*handbook.counterflow_from(design, air, WATER))
    return coilworks.rate(design, air, WATER), reference


@pytest.mark.parametrize("humidity_ratio", [0.016, 0.0105, 0.005], ids=["wet", "partly wet", "dry"])
@pytest.mark.parametrize("lewis_factor", [0.6, 1.0, 1.4])
def test_a_deep_counterflow_coil_agrees_within_two_per_cent(lewis_factor, humidity_ratio):
    detailed, reference = both(lewis_factor, humidity_ratio)
    assert detailed.heat_rate == approx(reference.heat_rate, rel=0.02)
    if lewis_factor < 1 or humidity_ratio < 0.016:  # otherwise fog forms, which the thesis lacks
        assert detailed.sensible_heat_rate == approx(reference.sensible_heat_rate, rel=0.02)
