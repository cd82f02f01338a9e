"""Fit liquid water, solutions and heat-transfer liquids."""

from contextlib import suppress
from dataclasses import asdict

import numpy as np
from CoolProp import CoolProp

from coilworks.properties.fitting.dome import TOLERANCES, columns, nodes
from coilworks.properties.fitting.regression import Array
from coilworks.properties.fitting.sheet import fit_sheet
from coilworks.properties.models import Fit, Sheet
from coilworks.properties.states import Phase

_WATER_MOLAR_MASS = 0.018015268
_GLYCOL_MOLAR_MASSES = {"MEG": 0.06206784, "MPG": 0.07609442}
_VOLATILE = {"EA": "Ethanol", "MA": "Methanol", "AM": "Ammonia"}  # as in the codes MEA, VMA, MAM2
_PRESSURES = [1e3, 5e6]
_HOTTEST_WATER = 433.15
_HOTTEST = 593.15  # A coil's surface is not followed beyond 600 K.


def fit_coolant(code: str, fraction: float | None = None) -> Fit:
    """Water, or CoolProp's incompressible liquid of that code. A solution has a fraction."""
    water = CoolProp.AbstractState("HEOS", "Water")
    if code == "water":
        state, freezing, coldest, hottest = water, 273.15, 273.15, _HOTTEST_WATER
        state.specify_phase(CoolProp.iphase_liquid)
    else:
        state = CoolProp.AbstractState("INCOMP", code)
        freezing, hottest = state.Tmin(), min(state.Tmax(), _HOTTEST)
        if fraction is not None:
            by_volume = state.using_volu_fractions()
            (state.set_volu_fractions if by_volume else state.set_mass_fractions)([fraction])
            freezing = state.keyed_output(CoolProp.iT_freeze)
        coldest = max(freezing, state.Tmin())
    if not 150 < freezing < hottest - 1:
        raise ValueError("no freezing point")
    temperatures = coldest + 1e-6 + (hottest - coldest - 2e-6) * nodes(40)
    boiling = _vapour_pressures(state, temperatures) if code != "water" else 0 * temperatures

    pressures, states = [], []
    for pressure in np.linspace(_PRESSURES[0], _PRESSURES[1], 5):
        for temperature, least in zip(temperatures, 1.01 * boiling, strict=True):
            pressures.append(float(max(pressure, least)))
            state.update(CoolProp.PT_INPUTS, pressures[-1], temperature)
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
    sheet = Sheet(_PRESSURES, -1e8, [low, high], low, high - low, volume, specific_heat)
    # Coolants change by a few kelvin in a coil, and tight fits of them are cheap.
    tolerances = {name: each / 5 for name, each in TOLERANCES.items()} | {"entropy": 0.05}
    errors = fit_sheet(sheet, pressures, samples, tolerances, (12, 3))
    return {
        "critical_pressure": water.p_critical(),
        "critical_temperature": water.T_critical(),
        "min_pressure": _PRESSURES[0],
        "max_pressure": _PRESSURES[1],
        "min_temperature": coldest,
        "max_temperature": hottest,
        "trusted_temperature": hottest,
        "freezing_temperature": freezing,
        "knows_freezing": code == "water" or fraction is not None,
        "has_glide": False,
        "is_pure": False,
        "estimated": [],
        "errors": errors,
        "sheet": asdict(sheet),
    } | _volatility(code, fraction, temperatures, boiling)


def _volatility(code: str, fraction: float | None, temperatures: Array, boiling: Array) -> Fit:
    """The liquid boils at ``water_mole_fraction`` of water's pressure, plus ``vapour_pressure``.

    That is Raoult's law. A salt or an additive is taken as water, which boils a little too soon.
    """
    if fraction is None and code != "water":
        return {"molar_mass": 0.0, "water_mole_fraction": 0.0} | _curve(temperatures, boiling)
    solute_mass = _GLYCOL_MOLAR_MASSES.get(code)
    if code[0] in "MV" and (solute := _VOLATILE.get(code[1:3])):
        state = CoolProp.AbstractState("HEOS", solute)
        solute_mass, boiling = state.molar_mass(), _vapour_pressures(state, temperatures)
    else:
        boiling = 0 * temperatures
    share = (fraction or 0.0) if solute_mass else 0.0
    water, other = (1 - share) / _WATER_MOLAR_MASS, share / (solute_mass or 1.0)
    return {
        "molar_mass": 1 / (water + other),
        "water_mole_fraction": water / (water + other),
    } | _curve(temperatures, boiling * other / (water + other))


def _curve(temperatures: Array, pressures: Array) -> Fit:
    """The logarithm of a pressure in powers of 1 / T. It has no terms if the pressure is slight."""
    counts = pressures > 0.1 * _PRESSURES[0]
    if counts.sum() < 4:
        return {"vapour_pressure": []}
    points = 1 / temperatures[counts], np.log(pressures[counts])
    falling = np.polyfit(*points, 2)
    if falling[0] > 0:  # It would rise again in the cold, where CoolProp has no values.
        falling = np.polyfit(*points, 1)
    return {"vapour_pressure": falling[::-1].tolist()}


def _vapour_pressures(state: CoolProp.AbstractState, temperatures: Array) -> Array:
    """0 where CoolProp has none."""
    found = np.zeros_like(temperatures)
    for index, temperature in enumerate(temperatures):
        with suppress(ValueError):
            state.update(CoolProp.QT_INPUTS, 0.0, temperature)
            found[index] = state.p()
    return found
