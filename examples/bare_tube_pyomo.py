"""Singha and Ghosh's bank of bare tubes in a Pyomo model, with the optimum checked on a grid.

The aim is their ratio R of heat to fan power, over the ranges of their tables. The handbook's
relations become a component, and any model of components can be a block.
"""

from itertools import product

import numpy as np
import pyomo.environ as pyo

import coilworks as cw

DIAMETER = 0.0269
BOUNDS = {"rows": (2, 20), "velocity": (1.5, 3.0), "across": (1.5, 4.0), "along": (1.5, 2.5)}


def heat_ratio(rows, velocity, across, along):
    """R, with the pitches in diameters."""
    return cw.handbook.bare_tube_bank(
        rows=rows,
        face_velocity=velocity,
        outer_diameter=DIAMETER,
        transverse_pitch=across * DIAMETER,
        longitudinal_pitch=along * DIAMETER,
        dry_bulb="2 degC",
        fluid_temperature="-5 degC",
        friction="singha",
    ).ratio


class Bank(cw.Component):
    rows = cw.Parameter("1")
    velocity = cw.Parameter("m/s")
    across = cw.Parameter("1")
    along = cw.Parameter("1")

    @cw.output("1")
    def ratio(self):
        return heat_ratio(self.rows, self.velocity, self.across, self.along)


bank = Bank(rows=8, velocity=2.0, across=2.2, along=1.8)
model = pyo.ConcreteModel()
model.bank = cw.SimulationBlock()
model.bank.attach(
    cw.Model(bank),
    inputs=[bank.rows, bank.velocity, bank.across, bank.along],
    outputs=[bank.ratio],
    bounds=BOUNDS,
)
model.aim = pyo.Objective(expr=model.bank.outputs["ratio"], sense=pyo.maximize)

# Rows are whole, so enumerate them. R has several local peaks across the columns of the friction
# tables, so start once between each pair.
optima = []
for rows, across in product(range(3, 9), (1.9, 2.5, 3.5)):
    model.bank.inputs["rows"].fix(rows)
    model.bank.inputs["across"].value = across
    results = pyo.SolverFactory("coilworks").solve(model)
    optima.append((pyo.value(model.aim), [model.bank.inputs[name].value for name in BOUNDS]))

axes = range(2, 13), (1.5, 2.25, 3.0), np.linspace(1.5, 4, 11), (1.5, 2.0, 2.5)
grid = [(heat_ratio(*point), point) for point in product(*axes)]

print(f"{'':18}      R   rows    m/s   ST/D   SL/D")
labels = f"IPOPT ({results.solver.route})", f"Grid of {len(grid)}"
for label, (ratio, point) in zip(labels, (max(optima), max(grid)), strict=True):
    print(f"{label:18} {ratio:.4f}", *(f"{value:6.2f}" for value in point))
assert max(optima)[0] >= max(grid)[0] * (1 - 1e-6)
