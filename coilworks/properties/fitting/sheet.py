"""Fit regions with no phase change: coolants, and a fluid above its critical pressure."""

from collections.abc import Mapping
from dataclasses import asdict, replace

import numpy as np
from CoolProp import CoolProp

from coilworks.properties.fitting.dome import TOLERANCES, columns, entropy_tolerance, nodes
from coilworks.properties.fitting.reference import PureFluid
from coilworks.properties.fitting.regression import Array, fit_surface
from coilworks.properties.models import DOME_END, LIQUID, POSITIVE_PROPERTIES, VAPOUR, Fit, Sheet
from coilworks.properties.states import Phase

_WATER_MOLAR_MASS = 0.018015268
_GLYCOL_MOLAR_MASSES = {"MEG": 0.06206784, "MPG": 0.07609442}
_COOLANT_PRESSURES = [1e3, 5e6]
_MAX_SUPERCRITICAL_PRESSURE = 15e6


def fit_coolant(glycol: str | None, fraction: float) -> Fit:
    """Liquid water, or its solution with a mass fraction of "MEG" or "MPG"."""
    water = CoolProp.AbstractState("HEOS", "Water")
    if glycol is None:
        state, freezing, hottest, glycol_moles = water, 273.15, 433.15, 0.0
        state.specify_phase(CoolProp.iphase_liquid)
    else:
        state = CoolProp.AbstractState("INCOMP", glycol)
        state.set_mass_fractions([fraction])
        freezing, hottest = state.keyed_output(CoolProp.iT_freeze), state.Tmax()
        glycol_moles = fraction / _GLYCOL_MOLAR_MASSES[glycol]
    water_moles = (1 - fraction) / _WATER_MOLAR_MASS

    pressures, states = [], []
    for pressure in np.linspace(_COOLANT_PRESSURES[0], _COOLANT_PRESSURES[1], 5):
        for temperature in freezing + 1e-6 + (hottest - freezing - 2e-6) * nodes(40):
            state.update(CoolProp.PT_INPUTS, pressure, temperature)
            pressures.append(float(pressure))
            states.append(
                Phase(
                    temperature=temperature,
                    enthalpy=state.hmass(),
                    density=state.rhomass(),
                    viscosity=state.viscosity(),
                    conductivity=state.conductivity(),
                    specific_heat=state.cpmass(),
                    entropy=state.smass(),
                )
            )
    samples = columns(states)
    volume = 0.9 / float(samples["density"].mean())
    heat = samples["enthalpy"] - volume * np.array(pressures)
    low, high = float(heat.min()), float(heat.max())
    specific_heat = float(samples["specific_heat"].mean())
    sheet = Sheet(_COOLANT_PRESSURES, -1e8, [low, high], low, high - low, volume, specific_heat)
    # Coolants change by a few kelvin in a coil, and tight fits of them are cheap.
    tolerances = {name: each / 5 for name, each in TOLERANCES.items()} | {"entropy": 0.05}
    errors = _fit_sheet(sheet, pressures, samples, tolerances, (12, 3))
    return {
        "critical_pressure": water.p_critical(),
        "critical_temperature": water.T_critical(),
        "molar_mass": 1 / (water_moles + glycol_moles),
        "min_pressure": _COOLANT_PRESSURES[0],
        "max_pressure": _COOLANT_PRESSURES[1],
        "min_temperature": freezing,
        "max_temperature": hottest,
        "freezing_temperature": freezing,
        "has_glide": False,
        "water_mole_fraction": water_moles / (water_moles + glycol_moles),
        "estimated": [],
        "errors": errors,
        "sheet": asdict(sheet),
    }


def fit_supercritical(reference: PureFluid, far_enthalpy: dict[str, float]) -> Fit:
    """The sheet of a transcritical fluid. It reaches down over the tip of the dome."""
    critical = reference.critical_pressure
    centre = reference.at(
        VAPOUR, reference.critical_temperature + 1e-6, reference.state.rhomass_critical()
    ).enthalpy
    low, high, origin = DOME_END * critical, _MAX_SUPERCRITICAL_PRESSURE, 0.88 * critical
    enthalpies, width = [far_enthalpy[LIQUID], far_enthalpy[VAPOUR]], 2.5e4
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
    closeness = np.interp(pressures, [critical, 7.5e6], [1.0, 0.0]) * np.exp(
        -(((samples["enthalpy"] - centre) / 6e4) ** 2)
    )
    # Below the critical pressure the isobars have corners, and the sheet is only fading in.
    closeness *= np.interp(pressures, [low, 0.98 * critical], [4.0, 1.0])
    samples["specific_heat"] = np.minimum(samples["specific_heat"], 2.5e5)
    peak = np.minimum((samples["specific_heat"] / 2e4) ** 2, 12) * (1 + 10 * closeness)
    tolerances: dict[str, Array | float] = {
        "temperature": TOLERANCES["temperature"] * (0.8 + 4 * closeness),
        "entropy": entropy_tolerance(reference.molar_mass) * (1 + 3 * closeness),
        "density": TOLERANCES["density"] * (1 + 4 * closeness),
        "viscosity": TOLERANCES["viscosity"] * (1 + 4 * closeness),
        "conductivity": TOLERANCES["conductivity"] * (1 + peak),
        "specific_heat": TOLERANCES["specific_heat"] * (1 + peak),
    }
    errors = _fit_sheet(sheet, pressures, samples, tolerances, (26, 10), min_slope=0.05)
    return {"sheet": asdict(sheet), "sheet_errors": errors}


def _isobar(reference: PureFluid, pressure: float, enthalpies: list[float]) -> list[Phase]:
    """Equilibrium states in rising enthalpy. In the dome they pass evenly from edge to edge."""
    state = reference.edge(LIQUID, reference.lowest_pressure * 1.01)
    edges = [
        reference.with_transport(side, pressure, reference.edge(side, pressure))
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
            states.append(reference.with_transport(VAPOUR, pressure, state))
    return states


def _fit_sheet(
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
