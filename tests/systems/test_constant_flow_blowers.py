"""Blower tables whose flow hardly changes with the pressure."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import coilworks as cw

PRESSURES = [25, 50, 75, 100, 125, 150, 175, 200]
TABLES = {
    "upright": [0.5] * 8,
    "nearly upright": [0.5, 0.49999, 0.49998, 0.499, 0.498, 0.497, 0.4969, 0.495],
    "wobbling": [0.5, 0.51, 0.495, 0.505, 0.49, 0.5, 0.508, 0.497],
    "rising": [0.47, 0.48, 0.488, 0.495, 0.5, 0.503, 0.505, 0.51],
    "giving way": [0.5, 0.5, 0.502, 0.5, 0.49, 0.45, 0.35, 0.1],
}


def points(name):
    return [[TABLES[name][index], PRESSURES[index]] for index in (3, 0, 7, 5, 1, 6, 2, 4, 0)]


def against_a_duct(curve, loss, flow=None, **keys):
    """The duct loses ``loss`` at 0.5 m³/s. The air has the density of the curve."""
    density = cw.moist_air.density(293.15, 0.007, 101325)
    fan = cw.Fan(curve=curve, rated_density=density, heat_fraction=0, **keys)
    duct = cw.AirDuct(rated_pressure_drop=loss, rated_volume_flow=0.5, rated_density=density)
    given = {} if flow is None else {"volume_flow": flow}
    model = cw.Model()
    model.connect(cw.AirSource(dry_bulb=293.15, humidity_ratio=0.007, **given), fan, duct)
    fan.overcomes(duct)
    solution = model.solve(warn=False)
    return solution[fan.volume_flow], solution[fan.speed_ratio], solution.warnings


@pytest.mark.parametrize("name", TABLES)
def test_the_flow_is_the_tables_at_the_pressure_of_the_duct(name):
    for loss in (35, 100, 140, 185):
        expected = brentq(
            lambda flow, loss=loss: flow - np.interp(4 * loss * flow**2, PRESSURES, TABLES[name]),
            0,
            1,
        )
        assert against_a_duct(points(name), loss) == (approx(expected, 3e-4), 1, [])
    slower = against_a_duct(points(name), loss, speed_ratio=0.6)
    assert slower == (approx(0.6 * expected, 3e-4), approx(0.6), [])
    assert against_a_duct(points(name), loss, 0.6 * expected, find_speed=True)[1] == approx(
        0.6, 1e-3
    )


@pytest.mark.parametrize("loss", [5, 300])
def test_a_pressure_outside_the_table_warns_but_not_of_stall(loss):
    flow, _, (warning,) = against_a_duct(points("upright"), loss)
    assert flow == approx(0.5)
    assert f"{loss} Pa is outside the 25 to 200 Pa" in warning and "stall" not in warning


def test_a_blower_that_holds_its_flow_up_to_a_pressure():
    curve = [[0, 200], [0.5, 200], [0.5, 0]]
    assert against_a_duct(curve, 100) == (approx(0.5), 1, [])
    assert against_a_duct(curve, 800) == (approx(0.25), 1, [])


@pytest.mark.parametrize("end", [[[0.7, 60], [0.8, 0]], [[0.6, 125], [0.6, 50], [0.595, 0]]])
def test_a_stall_dip_still_warns(end):
    curve = [[0, 190], [0.2, 160], [0.42, 120], [0.45, 150], *end]
    assert against_a_duct(curve, 60)[2] == []
    (warning,) = against_a_duct(curve, 400)[2]
    assert "stall" in warning


def test_a_coil_case_takes_its_flow_from_the_table():
    table = [["800 cfm", "0.1 in wc"], ["805 cfm", "0.5 in wc"], ["800 cfm", "0.3 in wc"]]
    changes = {"coil.segments": 1, "fan.speed": None, "fan.curve": [*table, ["790 cfm", "1 in wc"]]}
    found = cw.example_case("fan_coil", changes).rate(warn=False)
    inches = found.fan.pressure_rise / 249.09
    cfm = np.interp(inches, [0.1, 0.3, 0.5, 1], [800, 800, 805, 790])
    assert found.fan.volume_flow == approx(cfm * 0.3048**3 / 60, 1e-3)
    assert not [each for each in found.warnings if "curve" in each]


def test_a_network_takes_its_flow_from_the_table():
    curve = [["10000 m3/h", "0 Pa"], ["10000 m3/h", "100 Pa"], ["10100 m3/h", "200 Pa"]]
    changes = {"outdoors.volume_flow": None, "fan.curve": curve, "condenser.segments": 1}
    found = cw.example_case("chiller", changes).rate(warn=False)
    assert found["fan.volume_flow"] * 3600 == approx(10000)
    assert not [each for each in found.warnings if "curve" in each]
