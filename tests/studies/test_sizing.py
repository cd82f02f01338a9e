import pytest

import coilworks as cw

COIL = {
    "transverse_pitch": "25.4 mm",
    "longitudinal_pitch": "22 mm",
    "segments": 1,
    "tube": {"outer_diameter": "9.525 mm", "inner_diameter": "8.915 mm"},
    "fins": {"type": "wavy", "pitch": "2 mm", "thickness": "0.11 mm"},
}
ROOM = {"dry_bulb": "27 degC", "relative_humidity": "50 %"}
AIR = ROOM | {"volume_flow": "0.6 m3/s"}
CHILLED = {"name": "water", "temperature": "6 degC", "outlet_temperature": "11 degC"}
HOT = {"name": "water", "temperature": "70 degC", "mass_flow": 0.3}
GLYCOL = {"name": "MPG-30%", "temperature": "2 degC", "mass_flow": 0.6}
DX = {"name": "R410A", "dew_temperature": "7 degC", "quality": 0.2, "outlet_superheat": 5}
CONDENSING = {"name": "R410A", "dew_temperature": 321, "temperature": 348, "outlet_subcooling": 5}


def size(fluid, **values):
    return cw.size(**{"coil": COIL, "air": AIR, "fluid": fluid} | values, warn=False)


@pytest.mark.parametrize(
    ("fluid", "load", "air_drop", "fluid_drop"),
    [
        (DX, 11e3, 120, 30e3),
        (CONDENSING, 8e3, 30, 20e3),
        (CHILLED, 12e3, 40, 25e3),
        (HOT, 16e3, 100, 5e3),
        (GLYCOL, 11e3, 120, 15e3),
    ],
)
def test_a_sized_coil_meets_its_load_and_limits_when_rated(
    tmp_path, fluid, load, air_drop, fluid_drop
):
    sized = size(
        fluid, load=load, max_air_pressure_drop=air_drop, max_fluid_pressure_drop=fluid_drop
    )
    cw.save_case(sized.case, tmp_path / "sized.toml")
    rated = cw.load_case(tmp_path / "sized.toml").rate(warn=False)
    assert load <= abs(rated.heat_rate) < 1.3 * load
    assert rated.heat_rate == pytest.approx(sized.rating.heat_rate, rel=1e-6)
    assert rated.air_pressure_drop <= air_drop
    assert rated.fluid_pressure_drop <= fluid_drop
    assert 1000 * sized.tube_length == pytest.approx(round(1000 * sized.tube_length), abs=1e-9)
    assert rated.face_velocity <= 2.5
    shorter = sized.case.with_values({"coil.tube_length": sized.tube_length - 1e-3}).rate(
        warn=False
    )
    broken = {
        "load": abs(shorter.heat_rate) < load,
        "max_air_pressure_drop": shorter.air_pressure_drop > air_drop,
        "max_face_velocity": shorter.face_velocity > 2.5,
    }
    assert broken[sized.limited_by]


def test_a_leaving_state_is_met_in_both_temperature_and_humidity():
    leaving = size(CHILLED, leaving_air={"dry_bulb": "16 degC", "humidity_ratio": 0.009}).rating
    assert leaving.air_out.dry_bulb <= 289.15
    assert leaving.air_out.humidity_ratio <= 0.009
    assert 318.15 <= size(HOT, leaving_air={"dry_bulb": "45 degC"}).rating.air_out.dry_bulb < 325


def test_the_two_loads_decide_an_air_flow_that_is_not_given():
    rating = size(CHILLED, air=ROOM | {"face_velocity": 2}, load=12e3, sensible_load=9e3).rating
    assert rating.heat_rate >= 12e3
    assert 9e3 <= rating.sensible_heat_rate < 10e3
    assert rating.face_velocity <= 2


def test_given_dimensions_stay_unless_the_coil_is_whole():
    sized = size(HOT, coil=COIL | {"rows": 3, "tube_length": "600 mm"}, load="20 kW")
    assert (sized.rows, sized.tube_length) == (3, 0.6)
    assert -sized.rating.heat_rate >= 20e3
    assert cw.size(sized.case, load="8 kW", warn=False).rows < 3
    assert cw.size(sized.case, load="8 kW", keep=["rows"], warn=False).rows == 3


def test_limits_on_the_dimensions_hold():
    sized = size(CHILLED, load="12 kW", max_rows=2, max_height="0.4 m")
    assert sized.first_design.rows > 2 >= sized.rows
    assert sized.height <= 0.4
    assert sized.rating.heat_rate >= 12e3


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"load": "50 kW"}, "out of reach"),
        ({"load": "-5 kW"}, "asks for heating"),
        ({"leaving_air": {"dry_bulb": "4 degC"}}, "out of reach"),
        ({"leaving_air": {"dry_bulb": "30 degC"}}, "the fluid cools the air"),
        (
            {"load": 12e3, "max_height": 0.3, "max_tube_length": 0.5},
            "max_face_velocity.*max_height",
        ),
        (
            {"load": 12e3, "max_height": 0.41, "max_tube_length": 0.7, "max_air_pressure_drop": 30},
            "conflict.*max_air_pressure_drop.*size.load",
        ),
        ({"load": 16e3, "max_rows": 1, "max_height": 0.5, "max_tube_length": 0.8}, "max_rows is 1"),
    ],
)
def test_an_impossible_duty_names_its_cause(values, cause):
    with pytest.raises(cw.SolveError, match=cause):
        size(CHILLED, **values)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"max_rows": 3}, "give load"),
        ({"laod": 1e3}, "did you mean 'load'"),
        ({"load": 0}, "needs no coil"),
        ({"load": 5e3, "sensible_load": 6e3}, "part of load"),
        ({"load": 5e3, "air": ROOM}, "give volume_flow"),
        ({"load": 5e3, "keep": ["rows"]}, "does not give"),
        ({"load": 5e3, "coil": COIL | {"circuiting": {"paths": [[1, 2]]}}}, "give a pattern"),
        ({"load": 5e3, "coil": {"rows": 2}}, "coil.tube"),
        ({"leaving_air": {"dry_bulb": "25 degC", "relative_humidity": 0.9}}, "adds no water"),
    ],
)
def test_bad_input_is_refused(values, message):
    with pytest.raises(cw.InputError, match=message):
        size(CHILLED, **values)
