"""Mansour and Hassab (2012), Thermal Design of Cooling and Dehumidifying Coils, sections 6 to 8."""

from dataclasses import replace

import numpy as np
import psychrolib
import pytest
from pytest import approx

from coilworks import handbook
from coilworks.errors import CoilworksWarning, InputError, SolveError
from coilworks.handbook import Construction, Duty, FixedValues
from coilworks.inputs.air import AirInlet
from coilworks.inputs.fluid import FluidInlet

psychrolib.SetUnitSystem(psychrolib.SI)
ZERO = 273.15
WATER = FluidInlet(name="water", temperature="6 degC", outlet_temperature="11 degC")
PAPER = FixedValues(
    compactness=1060,
    area_ratio=23,
    air_specific_heat="1.001 kJ/(kg*K)",
    fluid_specific_heat="4.14 kJ/(kg*K)",
    saturated_enthalpy=lambda t: 10760 + 1400 * (t - ZERO) + 46 * (t - ZERO) ** 2,
)
ROOM = AirInlet(dry_bulb="27 degC", relative_humidity="50 %", volume_flow="1 m3/s")
WAVY = Construction(
    tube={"outer_diameter": "9.525 mm", "inner_diameter": "8.915 mm"},
    fins={"type": "wavy", "pitch": "2 mm", "thickness": "0.12 mm"},
    transverse_pitch="25.4 mm",
    longitudinal_pitch="22 mm",
)


def construction(fluid_coefficient=4000):
    return Construction(
        # The paper leaves out the wall.
        tube={"outer_diameter": "13.41 mm", "inner_diameter": "12.09 mm", "conductivity": 1e9},
        fins={"density": 554, "thickness": "0.15 mm"},
        transverse_pitch="31.75 mm",
        longitudinal_pitch="26.16 mm",
        passes=6,
        model={
            "air_heat_transfer_coefficient": 60,
            "fluid_heat_transfer_coefficient": fluid_coefficient,
            "surface_efficiency": 0.85,
        },
    )


def chart_air(celsius, enthalpy, **flow):
    humidity = psychrolib.GetHumRatioFromEnthalpyAndTDryBulb(enthalpy, celsius)
    return AirInlet(dry_bulb=celsius + ZERO, humidity_ratio=humidity, **flow)


def wet_duty(fluid=WATER):
    air, leaving = chart_air(26, 54e3), chart_air(12, 33e3)
    return Duty(air=air, fluid=fluid, load="60 kW", leaving_air=leaving, face_velocity=2.8)


def test_the_misprinted_sign_explains_the_table_of_section_6():
    # 1 + NTU/2 in place of 1 - NTU/2 is the same as an extra resistance of 1 / (flow x cp).
    misprinted = construction(1 / (1 / 4000 + 1.06 / (2.9 * 4140)))
    result = handbook.design_row_by_row(wet_duty(), misprinted, fixed=PAPER)
    table = result.to_dataframe()
    assert list(table.heat_rate_W / 1e3) == approx([13.15, 12.17, 11.2, 10.22, 9.25, 8.3], abs=0.02)
    printed = {
        "surface_temperature_K": ([14.65, 13.28, 12.0, 10.8, 9.68, 8.65], 0.02),
        "fluid_temperature_K": ([9.9, 8.89, 7.96, 7.11, 6.34, 5.65], 0.02),
        "dry_bulb_K": ([21.87, 18.74, 16.27, 14.27, 12.59, 11.14], 0.15),
    }
    for column, (values, tolerance) in printed.items():
        assert list(table[column] - ZERO) == approx(values, abs=tolerance)
    assert list(table.enthalpy_J_kg / 1e3) == approx(
        [49.4, 45.14, 41.22, 37.64, 34.4, 31.5], abs=0.02
    )
    assert result.dry_air_flow == approx(2.857, abs=1e-3)
    assert result.fluid_mass_flow == approx(2.90, abs=5e-3)
    assert (result.rows, result.tubes_per_row, result.design.tube_count) == (6, 20, 120)
    assert (result.height, result.depth) == approx((0.635, 0.157), abs=1e-3)
    assert result.tube_length == approx(1.4, abs=0.02)
    assert result.coil.outside_area == approx(146.34, rel=2e-3)


def test_section_6_with_the_right_sign():
    six = handbook.design_row_by_row(wet_duty(), construction(), rows=6, fixed=PAPER)
    assert six.table.heat_rate == approx(70.75e3, rel=1e-3)
    assert six.table.rows[-1].fluid_temperature - ZERO == approx(5.11, abs=0.02)
    assert handbook.design_row_by_row(wet_duty(), construction(), fixed=PAPER).rows == 5


def test_the_partly_dry_coil_of_section_7():
    def design(air):
        duty = Duty(air=air, fluid=WATER, load="60 kW", face_velocity=2.8)
        return handbook.design_row_by_row(duty, construction(), rows=6, fixed=PAPER)

    result = design(AirInlet(dry_bulb="27 degC", wet_bulb="17 degC", mass_flow=3.53))
    rows = result.table.rows
    assert [row.heat_rate for row in rows[:2]] == approx([17.3e3, 13.3e3], rel=0.02)
    assert [row.surface_temperature - ZERO for row in rows[:2]] == approx([13.6, 11.8], abs=0.25)
    # The stated wet bulb and the enthalpy read from the chart are not quite the same air.
    by_enthalpy = design(chart_air(27, 48e3, mass_flow=3.53))
    assert 70e3 < result.table.heat_rate < 70.9e3 < by_enthalpy.table.heat_rate < 72e3
    assert [row.wet_fraction for row in rows] == [0, 0, 1, 1, 1, 1]
    assert (result.design.tube_count, result.height) == approx((120, 0.635))
    assert result.tube_length == approx(1.71, abs=0.01)
    # The paper reads a dew point of 10 °C from its chart, which keeps the third row dry.
    charted = design(AirInlet(dry_bulb="27 degC", dew_point="10 degC", mass_flow=3.53))
    assert [row.wet_fraction for row in charted.table.rows] == [0, 0, 0, 1, 1, 1]


def test_the_single_zone_of_section_6():
    result = handbook.design_single_zone(wet_duty(), construction(), fixed=PAPER)
    zone = result.zone
    assert zone.inlet_surface_temperature - ZERO == approx(14.71, abs=0.02)
    assert zone.outlet_surface_temperature - ZERO == approx(8.22, abs=0.02)
    assert zone.mean_temperature_difference == approx(2.90, abs=0.02)
    # The printed sizes follow from the miscalculated 2.52 K.
    misprint = zone.mean_temperature_difference / 2.52
    assert zone.outside_area * misprint == approx(136.85, rel=5e-3)
    assert result.least_tube_length * misprint == approx(1.30, abs=0.01)
    assert result.required_rows * misprint == approx(5.65, rel=0.01)


def test_the_dx_coil_of_section_8_was_worked_at_6_degrees_not_the_stated_7():
    def design(evaporating):
        fluid = FluidInlet(name="R134a", dew_temperature=evaporating, quality=0.1, outlet_quality=1)
        return handbook.design_single_zone(wet_duty(fluid), construction(2000), fixed=PAPER)

    worked, stated = design("6 degC"), design("7 degC")
    assert worked.zone.inlet_surface_temperature - ZERO == approx(14.23, abs=0.02)
    assert worked.zone.outlet_surface_temperature - ZERO == approx(9.21, abs=0.02)
    assert worked.zone.mean_temperature_difference == approx(5.33, abs=0.02)
    assert (worked.zone.inside_area, worked.zone.outside_area) == approx((5.63, 129.5), rel=3e-3)
    assert (worked.rows, worked.required_rows) == approx((6, 5.35), rel=0.01)
    assert stated.zone.mean_temperature_difference == approx(4.69, abs=0.01)
    assert stated.circuits * 6 == 96


DUTIES = {
    "chilled water": (WATER, 18e3),
    "glycol": (FluidInlet(name="MEG-30%", temperature="4 degC", mass_flow=1.0), 15e3),
    "dry cooling": (FluidInlet(name="water", temperature="16 degC", volume_flow="1 L/s"), 7e3),
    "hot water": (
        FluidInlet(name="water", temperature="80 degC", outlet_temperature="50 degC"),
        -35e3,
    ),
    "evaporator": (
        FluidInlet(name="R134a", dew_temperature=279, liquid_temperature=310, outlet_superheat=5),
        18e3,
    ),
    "condenser": (
        FluidInlet(name="R134a", dew_temperature=318, temperature=340, outlet_subcooling=4),
        -14e3,
    ),
}


@pytest.mark.filterwarnings("ignore:.*outside its range")
@pytest.mark.parametrize("name", DUTIES)
def test_a_first_design_meets_its_load_with_no_row_to_spare(name):
    fluid, load = DUTIES[name]
    duty = Duty(air=ROOM, fluid=fluid, load=abs(load))
    result = handbook.design_row_by_row(duty, WAVY)
    assert result.load == load
    assert result.rows - 1 <= result.required_rows <= result.rows
    assert result.design.face_area == approx(1 / 2.5)
    assert result.rating.heat_rate / load >= 1
    assert result.rating.rows[-1].fluid_temperature == approx(result.streams.fluid_temperature)
    # The two sources differ on the efficiency of a wet fin, so they are compared at a fixed one.
    coil = replace(result.coil, surface_efficiency=0.8)
    marched = handbook.rate_rows(coil, result.streams, result.rows).heat_rate
    assert marched == approx(handbook.solve_counterflow(coil, result.streams).heat_rate, rel=0.025)
    zone = handbook.design_single_zone(duty, WAVY)
    assert zone.required_rows == approx(result.required_rows, rel=0.12)
    last = result.rating.rows[-1]
    leaving = psychrolib.GetMoistAirEnthalpy(last.dry_bulb - ZERO, last.humidity_ratio)
    entering = psychrolib.GetMoistAirEnthalpy(27, ROOM.inlet_humidity_ratio)
    assert result.dry_air_flow * (entering - leaving) == approx(result.rating.heat_rate, rel=1e-6)


def test_saturated_air_never_leaves_supersaturated():
    air = ROOM.with_values({"relative_humidity": 1.0})
    result = handbook.design_row_by_row(Duty(air=air, fluid=WATER, load="45 kW"), WAVY)
    table = result.to_dataframe()
    most = [psychrolib.GetSatHumRatio(t - ZERO, 101325) for t in table.dry_bulb_K]
    assert list(table.humidity_ratio) == approx(most, rel=1e-3)
    assert np.all(np.diff(table.humidity_ratio) < 0)


def test_leaving_air_lies_on_the_line_of_the_sensible_heat_ratio():
    leaving = handbook.leaving_air_at(ROOM, "75 %")
    celsius, humidity = leaving.dry_bulb - ZERO, leaving.inlet_humidity_ratio
    assert psychrolib.GetRelHumFromHumRatio(celsius, humidity, 101325) == approx(0.95, abs=1e-3)
    enthalpy, entering = psychrolib.GetMoistAirEnthalpy, ROOM.inlet_humidity_ratio
    total = enthalpy(27, entering) - enthalpy(celsius, humidity)
    assert enthalpy(27, entering) - enthalpy(celsius, entering) == approx(0.75 * total)
    assert Duty(air=ROOM, fluid=WATER, leaving_air=leaving).heat_rate == approx(
        1.155 * total, rel=2e-3
    )
    with pytest.raises(InputError, match="never brings"):
        handbook.leaving_air_at(ROOM, 0.4)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"load": "60 kW"}, SolveError, "out of reach"),
        ({"load": "-5 kW"}, SolveError, "cannot heat"),
        ({"load": "5 kg"}, InputError, "load = '5 kg'"),
        ({"load": 0}, InputError, "load is zero"),
        ({"load": None}, InputError, "exactly two"),
        ({"face_velocity": 500}, InputError, "face_velocity = 500.*bare number is SI"),
        ({"fluid": WATER.with_values({"mass_flow": 0.1})}, SolveError, "raise the fluid's flow"),
        ({"fluid": WATER.with_values({"outlet_temperature": 276})}, InputError, "warmer"),
        ({"fluid": WATER.with_values({"dew_temperature": 280})}, InputError, "taken as a liquid"),
        (
            {"fluid": {"name": "R134a", "quality": 0.2, "mass_flow": 0.1, "outlet_superheat": 5}},
            InputError,
            "give dew_temperature",
        ),
    ],
)
def test_a_bad_duty_is_explained(changes, error, message):
    with pytest.raises(error, match=message):
        duty = Duty(**{"air": ROOM, "fluid": WATER, "load": "18 kW", **changes})
        handbook.design_row_by_row(duty, WAVY)


def test_limits_on_the_rows_are_reported():
    duty = Duty(air=ROOM, fluid=WATER, load="25 kW")
    for method in handbook.design_row_by_row, handbook.design_single_zone:
        with pytest.raises(SolveError, match="more than max_rows = 2"):
            method(duty, replace(WAVY, max_rows=2))
    with pytest.warns(CoilworksWarning, match="falls short"):
        handbook.design_row_by_row(duty, WAVY, rows=2)
    with pytest.raises(InputError, match=r"rows = 2\.5"):
        handbook.design_row_by_row(duty, WAVY, rows=2.5)
    with pytest.raises(InputError, match="overlap"):
        replace(WAVY, transverse_pitch="9 mm")


@pytest.mark.filterwarnings("ignore:.*outside its range")
def test_a_frosting_surface_warns():
    fluid = FluidInlet(name="R134a", dew_temperature="-20 degC", quality=0.2, outlet_quality=1)
    air = AirInlet(dry_bulb="0 degC", relative_humidity=0.8, volume_flow=1)
    with pytest.warns(CoilworksWarning, match="frost"):
        handbook.design_row_by_row(Duty(air=air, fluid=fluid, load="10 kW"), WAVY)
