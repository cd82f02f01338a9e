"""The bundled DX station against Xia's thesis (2010), Tables 6.4 and 6.5."""

import numpy as np
import pytest

import coilworks as cw

# Compressor rpm, fan rpm, dry bulb and relative humidity; suction degC and R22 kg/s.
# None of them was fitted. They are spread evenly over the speeds and the entering air.
TESTS = [
    (5016, 2448, 22, 70, 10.981, 0.0460),
    (5016, 2448, 26, 40, 9.961, 0.0447),
    (6072, 2736, 24, 50, 9.565, 0.0505),
    (4488, 1584, 24, 50, 7.773, 0.0397),
    (3960, 3312, 24, 50, 14.064, 0.0419),
    (2904, 2160, 24, 50, 13.785, 0.0318),
]


def errors(factors):
    """In kelvin and in percent. The air flow is no prediction: the fan was chosen to give it."""
    case = cw.example_case("dx_station", factors)
    station, result, found = case.assemble(), None, []
    for compressor, fan, dry_bulb, humidity, suction, mass_flow in TESTS:
        changes = {
            "compressor.speed": f"{compressor} rpm",
            "evaporator.fan.speed": f"{fan} rpm",
            "evaporator.air.dry_bulb": f"{dry_bulb} degC",
            "evaporator.air.relative_humidity": f"{humidity} %",
        }
        assert station.update(case.with_values(changes))
        result = station.rate(result, warn=False)
        too_warm = result.suction_temperature - 273.15 - suction
        found.append((too_warm, 100 * (result.mass_flow / mass_flow - 1)))
    return np.abs(found).T


def test_the_calibrated_station_predicts_tests_that_it_was_not_fitted_to():
    suction, mass_flow = errors({})
    assert suction.mean() < 1 and suction.max() < 1.2
    assert mass_flow.mean() < 5 and mass_flow.max() < 10


@pytest.mark.parametrize(
    ("factor", "quantity", "aim"),
    [
        ("evaporator.coil.model.air_heat_transfer_factor", 0, 1),
        ("compressor.mass_flow_factor", 1, 5),
    ],
)
def test_those_tests_tell_a_wrong_model(factor, quantity, aim):
    assert errors({factor: 1.0})[quantity].mean() > aim
