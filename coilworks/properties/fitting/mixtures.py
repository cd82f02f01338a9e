"""States of a blend from CoolProp's mixture model, with transport properties by mixing rules."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from CoolProp import CoolProp
from scipy.optimize import root

from coilworks.properties.fitting.reference import PureFluid, Reference
from coilworks.properties.fitting.regression import Array
from coilworks.properties.models import LIQUID, VAPOUR
from coilworks.properties.states import Phase

_VAPOUR_FRACTIONS = (0.08, 0.25, 0.45, 0.65, 0.8, 0.93)
_SIDES = (LIQUID, VAPOUR)


class Mixture(Reference):
    """A blend of fixed overall composition.

    For transport, each component is taken at the blend's reduced pressure and at the same ratio to
    its own saturation temperature. It is then always in the right phase, even where the blend is
    warmer than the component's critical point.
    """

    def __init__(self, name: str, mass_fractions: Sequence[float] = ()) -> None:
        """``name`` is a predefined blend, or components joined by "&" with their fractions."""
        super().__init__(name, mass_fractions)
        self._components = [PureFluid(each) for each in self.state.fluid_names()]
        self._moles = np.array(self.state.get_mole_fractions())
        self._molar_masses = np.array([each.molar_mass for each in self._components])
        self._masses = self._moles * self._molar_masses / self.molar_mass
        self._trial = CoolProp.AbstractState("HEOS", name)
        self._solved: dict[float, dict[float, Array]] = {}
        self.critical_pressure, self.critical_temperature = _critical_point(name, self._moles)
        # CoolProp knows no freezing points of blends; it ends their range at this mean.
        self.freezing_temperature = self.state.Tmin()
        self.max_temperature = max(each.max_temperature for each in self._components)
        self.estimated = [name for each in self._components for name in each.estimated]

    def edge(self, side: str, pressure: float) -> Phase:
        temperature, liquid, vapour = np.exp(self._flash(pressure, float(side == VAPOUR))[:3])
        density = (vapour if side == VAPOUR else liquid) * self.molar_mass
        return self.at(side, float(temperature), float(density))

    def two_phase(self, pressure: float) -> list[tuple[float, float]]:
        points = []
        for fraction in _VAPOUR_FRACTIONS:
            unknowns = self._flash(pressure, fraction)
            liquid, vapour = (self._split(unknowns, fraction, side).hmolar() for side in _SIDES)
            enthalpy = (liquid + fraction * (vapour - liquid)) / self.molar_mass
            points.append((enthalpy, math.exp(unknowns[0])))
        return points

    def with_transport(self, side: str, pressure: float, phase: Phase) -> Phase:
        warmth = phase.temperature / math.exp(self._flash(pressure, float(side == VAPOUR))[0])
        reduced = pressure / self.critical_pressure
        states = [each.corresponding(side, reduced, warmth) for each in self._components]
        viscosities = np.array([each.viscosity for each in states])
        conductivities = np.array([each.conductivity for each in states])
        if side == LIQUID:
            viscosity = np.exp(self._moles @ np.log(viscosities))
            conductivity = np.exp(self._masses @ np.log(conductivities))
        else:
            # The weights of Herning and Zipperer (1936).
            weights = self._moles * np.sqrt(self._molar_masses)
            viscosity = np.average(viscosities, weights=weights)
            conductivity = np.average(conductivities, weights=weights)
        return replace(phase, viscosity=float(viscosity), conductivity=float(conductivity))

    def surface_tension(self, pressure: float) -> float:
        reduced = pressure / self.critical_pressure
        values = [
            each.surface_tension(reduced * each.critical_pressure) for each in self._components
        ]
        return float(self._masses @ values)

    def _flash(self, pressure: float, fraction: float) -> Array:
        """Logarithms of the temperature, both molar densities and the equilibrium ratios.

        CoolProp's flash fails over whole bands of pressure, so it only gives the first point, and
        the rest follow in small steps.
        """
        solved = self._solved.setdefault(fraction, {})
        if not solved:
            start = 0.15 * self.critical_pressure
            solved[start] = self._first_guess(start, fraction)
        while pressure not in solved:
            here = min(solved, key=lambda known: abs(math.log(known / pressure)))
            stride = min(0.3, 0.3 * math.log(self.critical_pressure / here))
            goal = min(max(pressure, here * math.exp(-stride)), here * math.exp(stride))
            found = root(self._imbalance, solved[here], (goal, fraction), options={"factor": 0.1})
            if not np.abs(found.fun).max() < 1e-6 or found.x[1] - found.x[2] < 0.05:
                raise ValueError(f"no phase equilibrium at {goal:.6g} Pa")
            solved[goal] = found.x
        return solved[pressure]

    def _first_guess(self, pressure: float, fraction: float) -> Array:
        state = self.state
        state.unspecify_phase()
        state.update(CoolProp.PQ_INPUTS, pressure, fraction)
        ratios = np.divide(state.mole_fractions_vapor(), state.mole_fractions_liquid())
        liquid = state.saturated_liquid_keyed_output(CoolProp.iDmolar)
        vapour = state.saturated_vapor_keyed_output(CoolProp.iDmolar)
        return np.asarray(np.log([state.T(), liquid, vapour, *ratios]), dtype=float)

    def _imbalance(self, unknowns: Array, pressure: float, fraction: float) -> Array:
        potentials, errors = [], []
        for side in _SIDES:
            state = self._split(unknowns, fraction, side)
            thermal = state.gas_constant() * state.T()
            errors.append((state.p() - pressure) / (state.rhomolar() * thermal))
            potentials.append(
                [state.chemical_potential(i) / thermal for i in range(len(self._moles))]
            )
        ratios = np.exp(unknowns[3:])
        errors.append(self._moles @ ((ratios - 1) / (1 + fraction * (ratios - 1))))
        return np.concatenate([errors, np.subtract(potentials[0], potentials[1])])

    def _split(self, unknowns: Array, fraction: float, side: str) -> CoolProp.AbstractState:
        """One of the two phases, at its own composition."""
        temperature, liquid, vapour = np.exp(unknowns[:3])
        ratios = np.exp(unknowns[3:])
        moles = self._moles / (1 + fraction * (ratios - 1)) * (ratios if side == VAPOUR else 1)
        self._trial.set_mole_fractions((moles / moles.sum()).tolist())
        self._trial.specify_phase(CoolProp.iphase_gas)
        self._trial.update(
            CoolProp.DmolarT_INPUTS, vapour if side == VAPOUR else liquid, temperature
        )
        return self._trial


def _critical_point(name: str, moles: Array) -> tuple[float, float]:
    """The pressure and temperature on the phase envelope where the two densities meet."""
    state = CoolProp.AbstractState("HEOS", name)
    state.set_mole_fractions(moles.tolist())
    state.build_phase_envelope("")
    envelope = state.get_phase_envelope_data()
    gap = np.subtract(envelope.rhomolar_liq, envelope.rhomolar_vap)
    crossings = np.flatnonzero(gap[:-1] * gap[1:] < 0)
    if not crossings.size:
        raise ValueError("no critical point")
    near = slice(crossings[0] - 1, crossings[0] + 3)
    pressure, temperature = (
        float(np.polyfit(gap[near], values[near], 2)[-1]) for values in (envelope.p, envelope.T)
    )
    return pressure, temperature
