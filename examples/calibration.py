"""Recover three known multipliers from noisy tests of an evaporator."""

from itertools import product

import numpy as np

import coilworks as cw

case = cw.example_case("reference_evaporator").with_values(
    {"coil.tubes_per_row": 8, "coil.circuiting.circuits": 1, "coil.segments": 2}
)
truth = {
    "coil.model.air_heat_transfer_factor": 0.85,
    "coil.model.fluid_heat_transfer_factor": 1.3,
    "coil.model.air_pressure_drop_factor": 1.2,
}

# Synthetic tests, with noise of 1 % in heat rate, 0.05 K in temperature and 2 % in pressure drop.
noise = np.random.default_rng(0).normal
tests = []
for velocity, flow in product([0.7, 1.3, 1.9, 2.5], [0.012, 0.025, 0.05]):
    conditions = {"air.face_velocity": velocity, "fluid.mass_flow": flow}
    result = case.with_values(truth | conditions).rate(warn=False)
    readings = {
        "heat_rate [W]": result.heat_rate * noise(1, 0.01),
        "air_out.dry_bulb [K]": noise(result.air_out.dry_bulb, 0.05),
        "air_pressure_drop [Pa]": result.air_pressure_drop * noise(1, 0.02),
    }
    tests.append(conditions | readings)

fit = cw.calibrate(case, tests, list(truth), leave_out=0.25, warn=False)
print(fit.summary())

for key, value in truth.items():
    assert fit.parameters[key].low < value < fit.parameters[key].high
