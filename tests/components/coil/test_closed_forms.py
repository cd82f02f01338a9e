"""Dry coils with fixed coefficients against effectiveness relations from ht."""

import math

import pytest
from CoolProp.CoolProp import PropsSI
from ht import effectiveness_from_NTU, temperature_effectiveness_air_cooler

OUTSIDE, INSIDE, EFFICIENCY = 70.0, 3000.0, 0.85
FOULING, CONTACT = 1e-4, 5e-5
FIXED = {
    "coil.model.air_heat_transfer_coefficient": OUTSIDE,
    "coil.model.fluid_heat_transfer_coefficient": INSIDE,
    "coil.model.surface_efficiency": EFFICIENCY,
    "coil.model.fouling_resistance": FOULING,
    "coil.model.contact_resistance": CONTACT,
    "coil.model.fluid_pressure_drop_factor": 0.0,
    "coil.segments": 5,
    "air.humidity_ratio": 0.0,
    "air.mass_flow": 0.15,
}
AIR_CAPACITY = 0.15 * 1006


def conductance(coil):
    """UA, from the drawing."""
    tube, fins = coil.tube, coil.fins
    collar = tube.outer_diameter + 2 * fins.thickness
    sheet = coil.transverse_pitch * coil.longitudinal_pitch - math.pi / 4 * collar**2
    sheet *= math.hypot(1, fins.wave_depth / fins.wave_half_length)
    area = (2 * sheet + math.pi * collar * (fins.pitch - fins.thickness)) / fins.pitch
    resistance = 1 / (EFFICIENCY * OUTSIDE * area)
    resistance += (1 / INSIDE + FOULING) / (math.pi * tube.inner_diameter)
    resistance += CONTACT / (math.pi * tube.outer_diameter)
    resistance += math.log(tube.outer_diameter / tube.inner_diameter) / (
        2 * math.pi * tube.wall_conductivity
    )
    return coil.tube_count * coil.tube_length / resistance


def water_capacity(result):
    mean = (result.fluid_in.temperature + result.fluid_out.temperature) / 2
    return result.fluid_in.mass_flow * PropsSI("C", "T", mean, "P", 3e5, "Water")


@pytest.mark.parametrize("layout", ["inline", "staggered"])
@pytest.mark.parametrize("rows", [1, 2, 6])
def test_constant_wall_temperature(evaporator, rate, rows, layout):
    changes = {"coil.rows": rows, "coil.layout": layout, "fluid.mass_flow": 0.08}
    result = rate(evaporator, FIXED | changes)
    difference = result.air_in.dry_bulb - result.fluid_out.temperature
    effectiveness = -math.expm1(-conductance(result.case.coil) / AIR_CAPACITY)
    assert result.heat_rate == pytest.approx(effectiveness * AIR_CAPACITY * difference, rel=0.005)


@pytest.mark.parametrize("capacity_ratio", [0.1, 0.5, 1.0, 4.0])
def test_one_row(water_coil, rate, capacity_ratio):
    flow = capacity_ratio * AIR_CAPACITY / 4188
    changes = {"coil.rows": 1, "coil.circuiting.circuits": 8, "fluid.mass_flow": flow}
    result = rate(water_coil, FIXED | changes)
    water = water_capacity(result)
    least, most = sorted((water, AIR_CAPACITY))
    kind = "crossflow, mixed Cmin" if water < AIR_CAPACITY else "crossflow, mixed Cmax"
    effectiveness = effectiveness_from_NTU(
        conductance(result.case.coil) / least, least / most, kind
    )
    difference = result.air_in.dry_bulb - result.fluid_in.temperature
    assert result.heat_rate == pytest.approx(effectiveness * least * difference, rel=0.005)


@pytest.mark.parametrize("layout", ["inline", "staggered"])
@pytest.mark.parametrize("capacity_ratio", [0.5, 1.0, 3.0])
@pytest.mark.parametrize(("rows", "passes"), [(2, 2), (3, 3), (4, 1)])
def test_several_rows(water_coil, rate, rows, passes, capacity_ratio, layout):
    changes = {
        "coil.rows": rows,
        "coil.layout": layout,
        "coil.circuiting.circuits": 8 * rows // passes,
        "fluid.mass_flow": capacity_ratio * AIR_CAPACITY / 4188,
        "coil.circuiting.split": "equal",
    }
    result = rate(water_coil, FIXED | changes)
    water = water_capacity(result)
    units = conductance(result.case.coil) / water
    effectiveness = temperature_effectiveness_air_cooler(water / AIR_CAPACITY, units, rows, passes)
    difference = result.air_in.dry_bulb - result.fluid_in.temperature
    assert result.heat_rate == pytest.approx(effectiveness * water * difference, rel=0.005)
