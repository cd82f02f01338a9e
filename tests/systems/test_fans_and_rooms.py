import numpy as np
import psychrolib
import pytest
from pytest import approx

import coilworks as cw
from coilworks.correlations.fan_curves import FanCurve

psychrolib.SetUnitSystem(psychrolib.SI)
CASE = cw.example_case("fan_coil").with_values({"coil.segments": 1})
LINE = [[0, 200], [1, 0]]


def rate(changes=None):
    return CASE.with_values(changes or {}).rate(warn=False)


def fan_and_duct(fan, duct, **air):
    source = cw.AirSource(**{"dry_bulb": 293.15, "humidity_ratio": 0.007} | air)
    model = cw.Model()
    model.connect(source, fan, duct)
    fan.overcomes(duct)
    return model.solve(warn=False)


@pytest.mark.parametrize(("ratio", "pressure"), [(1.0, 101325), (0.5, 101325), (0.8, 70000)])
def test_the_fan_laws_hold_against_a_square_law_duct(ratio, pressure):
    fan = cw.Fan(curve=LINE, speed_ratio=ratio, efficiency=0.4, heat_fraction=0.9)
    duct = cw.AirDuct(rated_pressure_drop=100, rated_volume_flow=0.5)
    solution = fan_and_duct(fan, duct, pressure=pressure)
    # 200 (1 - V) = 400 V² at V = 0.5.
    density = psychrolib.GetMoistAirDensity(20, 0.007, pressure) / 1.2
    assert solution[fan.volume_flow] == approx(0.5 * ratio, rel=1e-3)
    assert solution[fan.power] == approx(125 * ratio**3 * density, rel=2e-3)
    rise = psychrolib.GetMoistAirEnthalpy(solution[fan.outlet.dry_bulb] - 273.15, 0.007)
    rise -= psychrolib.GetMoistAirEnthalpy(20, 0.007)
    assert rise * solution[fan.inlet.dry_air_flow] == approx(0.9 * solution[fan.power])


def test_the_curve_meets_its_points_and_never_rises():
    points = ((0, 150), (0.2, 160), (0.4, 120), (0.5, 135), (0.7, 110), (0.8, 40), (1.0, 30))
    curve = FanCurve(points)
    assert [curve.pressure(flow) for flow, _ in points[3:]] == approx([135, 110, 40, 30])
    assert (np.diff([curve.pressure(each) for each in np.linspace(-1, 3, 400)]) <= 1e-9).all()
    assert curve.pressure(3.0) < 0 and curve.least_flow == 0.5


@pytest.mark.parametrize(("loss", "word"), [(5000, "stall"), (2, "extrapolated")])
def test_a_point_off_the_curve_warns(loss, word):
    fan = cw.Fan(curve=[[0.4, 150], [0.6, 120], [0.8, 60]])
    (warning,) = fan_and_duct(
        fan, cw.AirDuct(rated_pressure_drop=loss, rated_volume_flow=1)
    ).warnings
    assert word in warning


def test_the_operating_point_is_the_rating_at_that_flow():
    found = rate()
    fan = found.fan
    assert fan.pressure_rise == approx(found.air_pressure_drop + fan.duct_pressure_drop)
    flow = {"air.mass_flow": found.air_in.dry_air_flow}
    assert rate(flow | {"fan": None}).heat_rate == approx(found.heat_rate)
    assert rate(flow | {"fan.speed": None}).fan.speed == approx(20)
    plain = rate(flow | {"fan": {"efficiency": 0.25}})
    assert plain.fan.power == approx(4 * plain.fan.volume_flow * found.air_pressure_drop)
    assert plain.fan.speed is plain.fan.speed_ratio is None


@pytest.mark.parametrize("position", ["draw_through", "blow_through"])
def test_the_fans_heat_reaches_the_air(position):
    found = rate({"fan.position": position})
    entering = psychrolib.GetMoistAirEnthalpy(27, found.air_in.humidity_ratio)
    fall = (entering - found.fan.air_out.enthalpy) * found.air_in.dry_air_flow
    assert fall == approx(found.heat_rate + found.condensate_enthalpy_flow - found.fan.heat)
    assert (found.air_in.dry_bulb > 300.2) == (position == "blow_through")


def test_a_new_speed_needs_no_rebuild():
    rig = CASE.assemble()
    assert rig.update(CASE.with_values({"fan.speed": "650 rpm"}))
    assert rig.rate(warn=False).heat_rate == approx(rate({"fan.speed": "50 %"}).heat_rate)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"air.volume_flow": 0.3, "fan.speed": 15},
            r"fan\.speed.*air\.volume_flow both set the flow",
        ),
        ({"fan": {"efficiency": 0.5}}, "nothing sets the flow"),
        ({"fan.rated_speed": None}, "needs the rated_speed"),
        ({"fan.speed": 1200}, "bare number is SI"),
        ({"fan.curve": [[0, 100], [1500, 0]]}, "volume flow of point 2"),
        ({"fan.curve": [[0, 10], [1, 20]]}, "must fall"),
        ({"fan.curve": [1, 2, 3]}, "points of volume flow and static pressure"),
        ({"fan.duct_volume_flow": None, "fan.duct_pressure_drop": 300}, "reaches only"),
    ],
)
def test_bad_fans_are_named(changes, message):
    with pytest.raises(cw.InputError, match=message):
        CASE.with_values(changes)


def room_and_unit(**state):
    room = cw.Room(sensible_load="3.5 kW", latent_load="0.8 kW", **state)
    coil, fan = cw.Coil(CASE.coil), cw.Fan(CASE.fan)
    water = cw.FluidSource("water", temperature="7 degC", mass_flow=0.3, pressure="3 bar")
    model = cw.Model()
    model.connect(water, coil.fluid)
    fan.overcomes(coil)
    return model, room, coil, fan, water


def test_a_room_in_a_closed_loop_settles_where_the_coil_takes_its_loads():
    model, room, coil, fan, water = room_and_unit()
    model.connect(room, coil.air, fan, room)
    solution = model.solve(warn=False)
    removed = solution[coil.heat_rate] + solution[coil.condensate_enthalpy_flow]
    assert removed == approx(4300 + solution[fan.heat])
    assert solution[coil.condensate] == approx(solution[room.moisture_gain])

    model.fix(room.dry_bulb, "24 degC")
    model.fix(room.relative_humidity, "50 %")
    model.free(fan.speed)
    model.free(water.temperature)
    held = model.solve(warn=False)
    assert held[coil.air_in.dry_bulb] == approx(297.15)
    assert held[coil.condensate] == approx(800 / (2501e3 + 1860 * 24))


def test_outdoor_air_mixes_into_the_return():
    model, room, coil, fan, _ = room_and_unit()
    outdoors = cw.AirSource(dry_bulb="33 degC", relative_humidity="50 %")
    exhaust, mixing = cw.AirSplit(2, shares=[0.85, 0.15]), cw.AirMerge(2)
    model.connect(room, exhaust)
    model.connect(exhaust.outlets[0], mixing.inlets[0])
    model.connect(outdoors, mixing.inlets[1])
    model.connect(mixing, coil.air, fan, room)
    solution = model.solve(warn=False)
    fresh = solution[outdoors.dry_air_flow]
    assert fresh == approx(0.15 * solution[room.dry_air_flow])
    ventilation = fresh * (solution[outdoors.enthalpy] - solution[room.enthalpy])
    removed = solution[coil.heat_rate] + solution[coil.condensate_enthalpy_flow]
    assert removed == approx(4300 + solution[fan.heat] + ventilation)
