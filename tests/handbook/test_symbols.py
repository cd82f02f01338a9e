"""Every closed-form method gives on symbols the value and the slope that it gives on floats."""

from dataclasses import replace

import casadi
import numpy as np
import pytest
from pytest import approx

from coilworks import handbook
from coilworks.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:the air leaves supersaturated")
COIL = handbook.CounterflowCoil(
    outside_area=24,
    inside_area=1.25,
    air_heat_transfer_coefficient=70,
    fluid_heat_transfer_coefficient=5000,
    surface_efficiency=lambda coefficient: 1 / (1 + coefficient / 280),
)


def streams(flow, capacity_rate=1500.0, humidity_ratio=0.015):
    return handbook.Streams(
        dry_air_flow=flow,
        dry_bulb=297.0,
        humidity_ratio=humidity_ratio,
        fluid_temperature=280.0,
        fluid_capacity_rate=capacity_rate,
    )


def bank_ratio(x):
    return handbook.bare_tube_bank(
        rows=10 * x,
        face_velocity=3 * x,
        outer_diameter=0.0269,
        transverse_pitch=0.1 * x,
        longitudinal_pitch=0.08 * x,
        dry_bulb=275,
        fluid_temperature=268,
        friction="singha",
    ).ratio


VAPOUR_COIL = replace(COIL, fluid_heat_transfer_coefficient=300)
METHODS = {
    "lumped": lambda x: handbook.rate_lumped(COIL, streams(x)).heat_rate,
    "analytical": lambda x: handbook.analytical_profile(COIL, streams(x), 2).latent_heat_rate,
    "log mean": lambda x: (
        handbook.log_mean_heat_rates(
            COIL, streams(x), outlet_dry_bulb=287.5, outlet_humidity_ratio=0.01
        ).heat_rate
    ),
    "shr": lambda x: handbook.equipment_shr(COIL, streams(x, None)),
    "thesis shr": lambda x: handbook.equipment_shr(
        COIL, streams(x, None), surface_at_refrigerant=True
    ),
    "superheat": lambda x: (
        handbook.superheated_region(VAPOUR_COIL, streams(0.4, 60 * x, 0.028 * x), 6).condensate
    ),
    "rows": lambda x: handbook.rate_rows(COIL, streams(x), 2, steps_per_row=1).heat_rate,
    "zone": lambda x: handbook.single_zone(COIL, streams(x), 1e4).outside_area,
    "bank": bank_ratio,
}


@pytest.mark.parametrize(
    ("name", "kind"), [*((name, casadi.SX) for name in METHODS), ("lumped", casadi.MX)]
)
def test_value_and_derivative(name, kind):
    method, symbol = METHODS[name], kind.sym("x")
    result = method(symbol)
    value, slope = casadi.Function("f", [symbol], [result, casadi.jacobian(result, symbol)])(0.6)
    assert float(value) == approx(method(0.6), rel=1e-6)
    assert float(slope) != 0
    assert float(slope) == approx((method(0.6001) - method(0.5999)) / 2e-4, rel=1e-3)


@pytest.mark.parametrize("capacity_rate", [None, 2000.0])
def test_the_lumped_rating_is_smooth_from_wet_cooling_to_heating(capacity_rate):
    temperature = casadi.SX.sym("temperature")
    inlets = replace(streams(0.6, capacity_rate, 0.011), fluid_temperature=temperature)
    heat = handbook.rate_lumped(replace(COIL, lewis_factor=0.8), inlets).heat_rate
    function = casadi.Function("f", [temperature], [heat, casadi.jacobian(heat, temperature)])
    temperatures = np.linspace(275, 305, 3001)
    heats, slopes = (x.full().ravel() for x in function(temperatures[None]))
    assert np.all(slopes < 0)
    assert np.max(np.abs(np.diff(slopes) / slopes[1:])) < 0.05
    assert np.interp(297.0, temperatures, heats) == approx(0, abs=1e-6)


def test_the_lumped_rating_stays_finite_for_any_trial_of_a_solver():
    x = casadi.SX.sym("x", 5)
    names = "dry_air_flow", "fluid_capacity_rate", "dry_bulb", "fluid_temperature", "humidity_ratio"
    inlets = handbook.Streams(**{name: x[index] for index, name in enumerate(names)})
    result = handbook.rate_lumped(COIL, inlets)
    both = casadi.vertcat(result.heat_rate, result.latent_heat_rate)
    uniform = np.random.default_rng(3).uniform
    trials = [10 ** uniform(-6, 2, 2000), 10 ** uniform(-3, 6, 2000)]
    trials += [uniform(220, 370, 2000), uniform(200, 450, 2000), uniform(0, 0.05, 2000)]
    for output in casadi.Function("f", [x], [both, casadi.jacobian(both, x)])(np.array(trials)):
        assert np.isfinite(output.full()).all()


def test_the_numerical_solution_refuses_symbols():
    with pytest.raises(InputError, match="dry_air_flow is a symbol"):
        handbook.solve_counterflow(COIL, streams(casadi.SX.sym("flow")))
