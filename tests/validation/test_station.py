"""The bundled DX station against Xia's thesis (2010), Tables 6.4 and 6.5."""

import numpy as np
import pytest

import coilworks as cw

# Compressor rpm, fan rpm, dry bulb and relative humidity; air kg/s, suction degC and R22 kg/s.
# None of them was fitted. They are spread evenly over the speeds and the entering air.
TESTS = [
    (5016, 2448, 22, 70, 0.41, 10.981, 0.0460),
    (5016, 2448, 26, 40, 0.41, 9.961, 0.0447),
    (6072, 2736, 24, 50, 0.458, 9.565, 0.0505),
    (4488, 1584, 24, 50, 0.255, 7.773, 0.0397),
    (3960, 3312, 24, 50, 0.548, 14.064, 0.0419),
    (2904, 2160, 24, 50, 0.358, 13.785, 0.0318),
]


@pytest.fixture(scope="module")
def results():
    case = cw.example_case("dx_station")
    station, found = case.assemble(), [None]
    for compressor, fan, dry_bulb, humidity, *_ in TESTS:
        changes = {
            "compressor.speed": f"{compressor} rpm",
            "evaporator.fan.speed": f"{fan} rpm",
            "evaporator.air.dry_bulb": f"{dry_bulb} degC",
            "evaporator.air.relative_humidity": f"{humidity} %",
        }
        assert station.update(case.with_values(changes))
        found.append(station.rate(found[-1], warn=False))
    return found[1:]


def test_the_fan_speeds_give_the_measured_air_flows(results):
    flows = [each.evaporator.air_in.dry_air_flow for each in results]
    assert flows == pytest.approx([test[4] for test in TESTS], rel=0.03)


def test_suction_temperature_is_within_1_kelvin_on_average(results):
    found = np.array([each.suction_temperature - 273.15 for each in results])
    assert abs(found - [test[5] for test in TESTS]).mean() < 1


def test_mass_flow_is_within_5_percent_on_average(results):
    found = np.array([each.mass_flow for each in results])
    assert abs(found / [test[6] for test in TESTS] - 1).mean() < 0.05
