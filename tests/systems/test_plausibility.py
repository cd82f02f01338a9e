"""Inputs and results that make no physical sense are named, with the likely slip."""

import math

import pytest
from CoolProp.CoolProp import PropsSI

import coilworks as cw

WATER = cw.example_case("chilled_water", {"coil.segments": 1})
SMALL = {f"{each}.coil.segments": 1 for each in ("evaporator", "condenser")}
UNIT = cw.example_case("air_conditioner", SMALL)
MAP = {
    "mass_flow_coefficients": [400, 12, -0.6, *[0] * 7],
    "mass_flow_unit": "lb/h",
    "power_coefficients": [620, -4, 40, *[0] * 7],
    "power_unit": "W",
    "temperature_unit": "degC",
    "term_order": "ahri",
    "rated_superheat": "10 K",
}


def with_map(**changes):
    return UNIT.with_values({"compressor": {"map": MAP | changes}})


def warnings_of(case):
    return " | ".join(case.rate(warn=False).warnings)


def test_a_sound_map_gives_no_warning():
    assert warnings_of(with_map()) == ""


def test_a_map_that_beats_the_second_law_is_told_with_its_efficiency():
    result = with_map(mass_flow_unit="kg/h").rate(warn=False)
    state = "P", result.suction_pressure, "T", result.suction_temperature, "R410A"
    ideal = PropsSI("H", "P", result.discharge_pressure, "S", PropsSI("S", *state), "R410A")
    efficiency = result.mass_flow * (ideal - PropsSI("H", *state)) / result.compressor_power
    (warning,) = result.warnings
    assert float(warning.split("efficiency of ")[1].split()[0]) == pytest.approx(efficiency, 0.02)
    assert "impossible" in warning
    assert "mass_flow_unit = 'lb/h'" in warning


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"power_coefficients": [0.62, -0.004, 0.04, *[0] * 7]}, ["'kW' for 'W'", "Carnot"]),
        ({"mass_flow_coefficients": [181, 5.4, -0.27, *[0] * 7]}, ["'kg/h' for 'lb/h'"]),
    ],
)
def test_other_slips_in_a_map(changes, words):
    found = warnings_of(with_map(**changes))
    assert [each for each in words if each not in found] == []


def test_a_map_that_stops_the_solve_is_named():
    with pytest.raises(cw.SolveError, match=r"map of compressor.*power_unit = 'W' for 'kW'"):
        with_map(power_unit="kW").rate()


def test_a_factor_cannot_hide_an_efficiency_above_one():
    found = warnings_of(UNIT.with_values({"compressor.power_factor": 0.5}))
    assert f"efficiency of {2 * UNIT.compressor.isentropic_efficiency:.3g}" in found
    assert warnings_of(UNIT.with_values({"compressor.isentropic_efficiency": 1})) == ""


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("coil.fins.thickness", "0.006 mm", "did you mean '0.006 in'"),
        ("coil.tube_length", "36 mm", "did you mean '36 in'"),
        ("coil.tube.wall_thickness", "0.02 mm", "did you mean '0.02 in'"),
        ("coil.model.air_heat_transfer_factor", 90, "did you mean '90 %'"),
        ("air.dry_bulb", "80 degC", "did you mean '80 degF'"),
        ("air.humidity_ratio", "0.011 g/kg", "did you mean '0.011'"),
        ("air.volume_flow", "30 m3/h", "Check the unit of its flow"),
    ],
)
def test_values_that_no_coil_has(key, value, words):
    steady = WATER.with_values({"air.face_velocity": 2, "air.humidity_ratio": 0.01})
    assert words in warnings_of(steady.with_values({key: value}))


def test_a_model_wired_in_python_is_checked_too():
    coil = cw.Coil(WATER.coil.with_values({"fins.thickness": "0.006 mm"}), name="slab")
    model = cw.Model()
    model.connect(cw.AirSource(dry_bulb=300, relative_humidity=0.4, volume_flow=1), coil.air)
    model.connect(cw.FluidSource("water", mass_flow=1, temperature=280, pressure=3e5), coil.fluid)
    assert "slab.fins.thickness = '0.006 mm'" in warnings_of(model)
    with pytest.warns(cw.CoilworksWarning, match="psig or psia"):
        cw.FluidSource("R410A", pressure="150 psi")


def test_plain_psi_is_absolute_and_warns_on_a_refrigerant_alone():
    case = UNIT.with_values(
        {"condenser.pressure": "420 psi", "evaporator.air.pressure": "14.7 psi"}
    )
    result = case.rate(warn=False)
    assert result.condenser.fluid_in.pressure == pytest.approx(420 * 6894.757)
    assert [each[:36] for each in result.warnings] == ["condenser.pressure = '420 psi' is ta"]
    assert "psig or psia" in warnings_of(case.network())
    assert warnings_of(case.with_values({"condenser.pressure": "420 psia"})) == ""
    assert "psig" not in warnings_of(WATER.with_values({"fluid.pressure": "40 psi"}))


@pytest.mark.parametrize("method", ["detailed", "lumped"])
def test_tube_velocity_and_reynolds_number_and_the_warning_below_turbulence(method):
    glycol = {"fluid.name": "MPG-30%", "fluid.mass_flow": 0.4, "coil.model.method": method}
    result = WATER.with_values(glycol).rate(warn=False)
    mean = (result.fluid_in.temperature + result.fluid_out.temperature) / 2
    density, viscosity = (PropsSI(n, "T", mean, "P", 3e5, "INCOMP::MPG-30%") for n in "DV")
    bore, circuits = WATER.coil.tube.inner_diameter, WATER.coil.circuiting.circuits
    flux = 0.4 / circuits / (math.pi / 4 * bore**2)
    assert result.tube_velocity == pytest.approx(flux / density, 2e-3)
    assert result.tube_reynolds == pytest.approx(flux * bore / viscosity, 0.03)
    assert sum("laminar or transitional" in each for each in result.warnings) == 1
    assert "Tube Reynolds number" in result.summary()
    assert "laminar" not in warnings_of(WATER.with_values({"coil.model.method": method}))


def test_a_failure_names_the_flow_that_caused_it():
    area = WATER.coil.circuiting.circuits * math.pi / 4 * WATER.coil.tube.inner_diameter**2
    message = rf"fluid\.mass_flow = 900 kg/s .* {0.9 / area:.3g} m/s.*'900 kg/h'"
    with pytest.raises(cw.SolveError, match=message.replace("+", r"\+")):
        WATER.with_values({"fluid.mass_flow": "900 kg/s"}).rate()
    with pytest.raises(cw.SolveError, match=r"fluid\.mass_flow = 150 kg/s is a mass flux"):
        cw.example_case("nine_tubes", {"fluid.mass_flow": "150 kg/s"}).rate()
    with pytest.raises(cw.SolveError, match=r"compressor\.displacement = 0.011 m\*\*3 is a mass"):
        cw.example_case("dehumidifier", {"compressor.displacement": "11 L"}).rate()
    with pytest.raises(cw.SolveError, match=r"pump\.volume_flow = .*tube velocity.*m3/h"):
        cw.example_case("run_around", {"pump.volume_flow": "1 m3/s"}).rate()


def subcooling(state):
    return PropsSI("T", "P", state.pressure, "Q", 0, "R410A") - state.temperature


def test_conditions_hold_where_their_keys_say():
    lines = {"suction_line.conductance": "0.5 W/(m*K)", "liquid_line.rise": "3 m"}
    case = UNIT.with_values(lines | {"valve.subcooling": "4 K", "compressor.superheat": "9 K"})
    result = case.rate(warn=False)
    states = {each.name: each for each in result.states}
    assert subcooling(states["liquid line outlet"]) == pytest.approx(4, abs=0.02)
    assert result.subcooling > 4.3
    dew = PropsSI("T", "P", result.suction_pressure, "Q", 1, "R410A")
    assert result.suction_temperature - dew == pytest.approx(9, abs=0.02)
    assert result.superheat < 8.5
    assert case.network().rate(warn=False).capacity == pytest.approx(result.capacity)

    back = {"condenser.subcooling": result.subcooling, "evaporator.superheat": result.superheat}
    assert case.with_values(back).rate(warn=False).capacity == pytest.approx(result.capacity)
    held = case.with_values({"valve.high_side_pressure": "29 bar"}).rate(warn=False)
    assert {each.name: each for each in held.states}["liquid line outlet"].pressure == 29e5
    with pytest.raises(cw.InputError, match=r"compressor\.superheat.*too many"):
        case.with_values({"valve.superheat": 5, "compressor.superheat": 9})
