"""Fit a region with no phase change, such as a fluid above its critical pressure."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace

import numpy as np

from coilworks.properties.fitting.dome import (
    TOLERANCES,
    columns,
    entropy_tolerance,
    nodes,
)
from coilworks.properties.fitting.reference import PureFluid
from coilworks.properties.fitting.regression import Array, fit_surface
from coilworks.properties.models import DOME_END, LIQUID, POSITIVE_PROPERTIES, VAPOUR, Fit, Sheet
from coilworks.properties.states import Phase

_CO2_PRESSURE, _CO2_TEMPERATURE, _CO2_MOLAR_MASS = 7377298.373446752, 304.1282000029807, 0.0440098


def fit_supercritical(reference: PureFluid, dome: Fit) -> Fit:
    """The sheet of a transcritical fluid. It reaches down over the tip of the dome.

    The figures here are CO2's, and corresponding states carry them over to any other fluid.
    """
    heat = _CO2_MOLAR_MASS / reference.molar_mass
    energy = heat * reference.critical_temperature / _CO2_TEMPERATURE
    force = reference.critical_pressure / _CO2_PRESSURE
    far_enthalpy = dome["dome"]["far_enthalpy"]
    critical = reference.critical_pressure
    centre = reference.at(
        VAPOUR, reference.critical_temperature + 1e-6, reference.state.rhomass_critical()
    ).enthalpy
    low, high, origin = DOME_END * critical, float(f"{15e6 * force:.3g}"), 0.88 * critical
    enthalpies, width = [far_enthalpy[LIQUID], far_enthalpy[VAPOUR]], 2.5e4 * energy
    sheet = Sheet([low, high], origin, enthalpies, centre, width, 0.0, 1500.0)

    start, end = np.arcsinh((np.array(enthalpies) - centre) / width)
    grid = centre + width * np.sinh(start + (end - start) * (nodes(64) + np.linspace(0, 1, 64)) / 2)
    pressures, states = [], []
    for pressure in (
        origin + (low - origin) * ((high - origin) / (low - origin)) ** nodes(24)
    ).tolist():
        states += _isobar(reference, pressure, grid.tolist())
        pressures += [pressure] * len(grid)
    samples = columns(states)

    # The critical point is singular. Around it, and in the dome, the fit is let off.
    closeness = np.interp(pressures, [critical, 7.5e6 * force], [1.0, 0.0]) * np.exp(
        -(((samples["enthalpy"] - centre) / (6e4 * energy)) ** 2)
    )
    # Below the critical pressure the isobars have corners, and the sheet is only fading in.
    closeness *= np.interp(pressures, [low, 0.98 * critical], [4.0, 1.0])
    samples["specific_heat"] = np.minimum(samples["specific_heat"], 2.5e5 * heat)
    peak = np.minimum((samples["specific_heat"] / (2e4 * heat)) ** 2, 12) * (1 + 10 * closeness)
    tolerances: dict[str, Array | float] = {
        "temperature": TOLERANCES["temperature"] * (0.8 + 4 * closeness),
        "entropy": entropy_tolerance(reference.molar_mass) * (1 + 3 * closeness),
        "density": TOLERANCES["density"] * (1 + 4 * closeness),
        "viscosity": TOLERANCES["viscosity"] * (1 + 4 * closeness),
        "conductivity": TOLERANCES["conductivity"] * (1 + peak),
        "specific_heat": TOLERANCES["specific_heat"] * (1 + peak),
    }
    errors = fit_sheet(sheet, pressures, samples, tolerances, (26, 10), min_slope=0.05)
    end = states[len(grid) - 1].temperature  # On the lowest isobar, where the sheet ends soonest.
    hottest = min(dome["max_temperature"], math.floor(end - 273.15) + 273.15)
    return {"sheet": asdict(sheet), "sheet_errors": errors, "max_temperature": hottest}


def _isobar(reference: PureFluid, pressure: float, enthalpies: list[float]) -> list[Phase]:
    """Equilibrium states in rising enthalpy. In the dome they pass evenly from edge to edge."""
    state = reference.edge(LIQUID, reference.lowest_pressure * 1.01)
    edges = [
        reference.with_dense_transport(reference.edge(side, pressure))
        for side in (LIQUID, VAPOUR)
        if pressure < reference.critical_pressure
    ]
    states = []
    for enthalpy in enthalpies:
        if edges and edges[0].enthalpy < enthalpy < edges[1].enthalpy:
            liquid, state = edges
            quality = (enthalpy - liquid.enthalpy) / (state.enthalpy - liquid.enthalpy)
            mixed = {k: v + quality * (vars(state)[k] - v) for k, v in vars(liquid).items()}
            density = 1 / ((1 - quality) / liquid.density + quality / state.density)
            states.append(replace(Phase(**mixed), density=density))
        else:
            state = reference.solve(VAPOUR, pressure, "enthalpy", enthalpy, state)
            states.append(reference.with_dense_transport(state))
    return states


def fit_sheet(
    sheet: Sheet,
    pressures: list[float],
    samples: dict[str, Array],
    tolerances: Mapping[str, Array | float],
    shape: tuple[int, int],
    min_slope: float | None = None,
) -> dict[str, float]:
    """Fill in the surfaces of a sheet, and return their errors in tolerances."""
    x, y, _ = np.transpose(list(map(sheet.coordinates, pressures, samples["enthalpy"].tolist())))
    errors = {}
    for name, tolerance in tolerances.items():
        values = np.log(samples[name]) if name in POSITIVE_PROPERTIES else samples[name]
        slope = min_slope if name == "temperature" else None
        found = fit_surface(x, y, values, tolerance, shape=shape, min_slope=slope)
        sheet.surfaces[name], errors[name] = found.rows, found.error
    return errors
