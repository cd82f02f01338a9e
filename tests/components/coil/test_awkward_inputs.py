"""Inputs that break other coil models. Each gets the physical answer, or a refusal and why."""

import json
import math
import re

import numpy as np
import pytest

import coilworks as cw
from benchmarks.convergence import imbalance


def assert_between_the_inlets(result):
    low, high = sorted((result.air_in.dry_bulb, result.fluid_in.temperature))
    outlets = [result.air_out.dry_bulb, result.fluid_out.temperature]
    outlets += result.segments["temperature_K"] + result.segments["air_out_dry_bulb_K"]
    # Friction alone warms water, and cools a boiling refrigerant, by a little.
    slack = 0.01 + 4e-5 * result.fluid_pressure_drop
    assert low - slack <= min(outlets) and max(outlets) <= high + slack
    json.dumps(result.to_dict(details=True), allow_nan=False)


@pytest.mark.parametrize("flow", [0.0, 1e-12, 1e-9, 1e-6])
@pytest.mark.parametrize("stream", ["air", "fluid"])
@pytest.mark.parametrize("coil", ["evaporator", "water_coil"])
def test_no_flow_or_a_trickle(request, rate, coil, stream, flow):
    result = rate(request.getfixturevalue(coil), {f"{stream}.mass_flow": flow})
    assert abs(result.heat_rate) <= 3e5 * flow + 1e-5
    assert 0 <= result.condensate <= 0.1 * flow
    assert_between_the_inlets(result)
    if flow == 0:
        assert result.sensible_heat_ratio is None
        assert (result.air_in.dry_air_flow if stream == "air" else result.fluid_in.mass_flow) == 0


def test_a_lane_with_no_air(evaporator, rate):
    blocked = {"air.profile": [0, 1, 1, 1], "coil.layout": "inline"}
    assert imbalance(rate(evaporator, blocked)) < 1e-6
    result = rate(evaporator, blocked | {"coil.model.fin_conduction": 0})
    assert abs(result.tubes[0]["heat_rate_W"]) < 1e-3


@pytest.mark.parametrize("humidity", [0.0, 1.0])
@pytest.mark.parametrize("temperature", ["0 degC", "20 degC"])
def test_equal_inlet_temperatures(water_coil, rate, temperature, humidity):
    changes = {"air.dry_bulb": temperature, "fluid.temperature": temperature}
    result = rate(
        water_coil, changes | {"air.relative_humidity": humidity, "fluid.mass_flow": 0.02}
    )
    assert abs(result.heat_rate) < 0.02  # No more than the water's friction.
    assert result.condensate < 1e-10


@pytest.mark.parametrize(
    "changes",
    [
        {"fluid.dew_temperature": "0 degC"},
        {"fluid.dew_temperature": "-8 degC", "air.dry_bulb": "0 degC", "air.relative_humidity": 1},
        {"fluid.quality": 0.0},
        {"fluid.quality": 1.0},
        {"fluid.quality": 0.0, "fluid.dew_temperature": "40 degC"},
        {"fluid.quality": 1.0, "fluid.dew_temperature": "40 degC"},
        {"air.altitude": "5000 m"},
        {"coil.segments": 1, "fluid.mass_flow": 0.0005},
    ],
)
def test_edges_of_the_range(evaporator, rate, changes):
    result = rate(evaporator, changes)
    assert imbalance(result) < 1e-6
    assert result.heat_rate * (result.air_in.dry_bulb - result.fluid_in.temperature) > 0
    assert_between_the_inlets(result)


def test_thin_air_carries_less_heat(water_coil, rate):
    dry = {"air.humidity_ratio": 0.0}
    high, low = (rate(water_coil, dry | {"air.altitude": each}) for each in (3000, 0))
    assert high.air_in.dry_air_flow / low.air_in.dry_air_flow == pytest.approx(0.692, abs=0.002)
    assert 0.692 < high.heat_rate / low.heat_rate < 1


def sweep(case, key, values):
    rig, solution, heats = case.assemble(), None, []
    for value in values:
        rig.fix(rig.quantity(key), value)
        solution = rig.solve(solution, warn=False)
        heats.append([solution[rig.quantity(each)] for each in ("heat_rate", "wet_area_fraction")])
        heats[-1].append(solution[rig.coil.fluid_out.quality])
    return np.array(heats).T


def assert_rises_without_a_step(heat):
    rises = np.diff(heat)
    assert (rises > 0).all()
    assert abs(np.diff(rises)).max() < 0.25 * rises.max()


def test_heat_rises_smoothly_from_dry_to_wet(water_coil):
    heat, wet, _ = sweep(water_coil, "air.relative_humidity", np.linspace(0.2, 0.95, 76))
    assert wet[0] == 0 and wet[-1] > 0.99
    assert_rises_without_a_step(heat)


def test_heat_rises_smoothly_through_the_end_of_evaporation(evaporator):
    heat, _, quality = sweep(evaporator, "fluid.mass_flow", np.linspace(0.008, 0.020, 97))
    assert quality[0] > 1.05 and quality[-1] < 0.85
    assert_rises_without_a_step(heat)


def test_an_evaporator_warmer_than_its_air(evaporator, rate):
    warm = {"fluid.dew_temperature": "35 degC"}
    result = rate(evaporator, warm)
    assert result.heat_rate < 0 and result.condensate == 0
    assert any("warmer than the air" in each for each in result.warnings)
    with pytest.raises(
        cw.SolveError, match=r"outlet_superheat cannot be reached.*enters at 34\.\d+ °C"
    ):
        rate(evaporator, warm | {"fluid.outlet_superheat": "5 K"})


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"fluid.outlet_superheat": "30 K"}, cw.SolveError, r"superheat = 30 cannot be reached"),
        ({"fluid.mass_flow": 2.0}, cw.SolveError, "pressure cannot drive"),
        ({"air.volume_flow": "300000 cfm"}, cw.InputError, r"air\.volume_flow.*face velocity"),
        ({"coil.transverse_pitch": "9 mm"}, cw.InputError, "overlap"),
        ({"coil.fins.thickness": "2 mm"}, cw.InputError, r"fins\.thickness"),
        ({"air.dry_bulb": math.nan}, cw.InputError, r"air\.dry_bulb"),
        ({"fluid.dew_temperature": "75 degC"}, cw.InputError, "critical point"),
        ({"fluid.temperature": "8.85 degC"}, cw.InputError, "saturation temperature.*give quality"),
        ({"fluid.name": "R744", "fluid.pressure": "4 bar"}, cw.InputError, "triple point"),
        ({"fluid.name": "R744", "fluid.dew_temperature": "-60 C"}, cw.InputError, "triple point"),
        ({"fluid.name": "R744", "fluid.pressure": "90 bar"}, cw.InputError, "critical pressure"),
        ({"fluid.name": "water"}, cw.InputError, "taken as a liquid"),
        (
            {"fluid.name": "R744", "fluid.dew_temperature": "-56 degC", "fluid.mass_flow": 0.06},
            cw.SolveError,
            "triple point",
        ),
    ],
)
def test_refusals_name_the_cause(evaporator, rate, changes, error, message):
    with pytest.raises(error, match=message):
        rate(evaporator, changes)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        (
            {"air.dry_bulb": "-20 degC", "fluid.mass_flow": 0.02},
            cw.SolveError,
            "would freeze.*tube",
        ),
        ({"fluid.temperature": "-2 degC"}, cw.InputError, r"fluid\.temperature.*would freeze"),
        ({"fluid.temperature": "130 degC", "fluid.pressure": "1 bar"}, cw.InputError, "boil"),
        ({"fluid.pressure": "1.5 bar", "fluid.mass_flow": 2.0}, cw.SolveError, "cannot drive"),
        ({"fluid.outlet_temperature": "30 degC"}, cw.SolveError, "cannot be reached"),
    ],
)
def test_refusals_for_water(water_coil, rate, changes, error, message):
    with pytest.raises(error, match=message):
        rate(water_coil, changes)


def test_a_solve_cannot_move_a_coil_into_an_impossible_shape(evaporator):
    rig = evaporator.assemble()
    rig.fix(rig.coil.fin_thickness, "2 mm")
    with pytest.raises(cw.SolveError, match="fins are thicker than their pitch"):
        rig.solve()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"fluid.dew_temperature": "-15 degC", "air.dry_bulb": "2 degC"},
            r"Frost forms.*\[frost\]",
        ),
        ({"air.face_velocity": "4 m/s", "fluid.mass_flow": 0.03}, "carry-over"),
        ({"air.profile": [1, 2], "fluid.outlet_superheat": "2 K"}, "leaves wet"),
        ({"coil.fins.pitch": "10 mm"}, "wang_2002 is used outside its range"),
    ],
)
def test_each_warning_is_given_once(evaporator, changes, message):
    with pytest.warns(cw.CoilworksWarning) as caught:
        result = evaporator.with_values(changes).rate()
    assert [str(each.message) for each in caught] == result.warnings
    assert sum(bool(re.search(message, each)) for each in result.warnings) == 1


def test_an_ordinary_coil_gives_no_warning(reference, rate):
    assert rate(reference).warnings == []


def test_a_correlation_that_gives_no_number_is_refused(water_coil, rate):
    with pytest.raises(cw.SolveError, match="air pressure drop is nan"):
        rate(water_coil, {"coil.model.air_friction": lambda flow: math.log(flow.reynolds)})


@pytest.mark.parametrize("superheat", [0.5, 2.0, 14.0])
def test_an_outlet_temperature_finds_the_superheated_solution(evaporator, rate, superheat):
    found = rate(evaporator, {"fluid.dew_temperature": None, "fluid.outlet_superheat": superheat})
    target = {"fluid.outlet_temperature": found.fluid_out.temperature}
    again = rate(evaporator, {"fluid.dew_temperature": None} | target)
    assert again.fluid_out.superheat == pytest.approx(superheat, abs=1e-5)


def test_a_feeder_too_narrow_for_its_flow_is_named(evaporator, rate):
    feeders = {"coil.feeders": {"diameter": "0.5 mm", "length": "2 m"}, "coil.segments": 1}
    with pytest.raises(cw.SolveError, match=r"cannot drive this flow through .*feeder of tube"):
        rate(evaporator, feeders)


@pytest.mark.parametrize(("velocity", "count"), [(3.9, 0), (4.1, 1)])
def test_water_fast_enough_to_erode_warns(water_coil, rate, velocity, count):
    flow = 2 * velocity * math.pi / 4 * water_coil.coil.tube.inner_diameter**2
    found = rate(water_coil, {"fluid.volume_flow": flow})
    assert sum("erode" in each for each in found.warnings) == count


def test_a_stopped_flow_shows_no_heat(evaporator, rate):
    assert re.search(r"Heat rate +0 kW", rate(evaporator, {"fluid.mass_flow": 0}).summary())


def test_a_refusal_is_given_for_one_place(water_coil, rate):
    frozen = {"air.dry_bulb": "-25 degC", "fluid.mass_flow": 0.002}
    with pytest.raises(cw.SolveError) as refusal:
        rate(water_coil, frozen)
    assert str(refusal.value).count("would freeze") == 1
