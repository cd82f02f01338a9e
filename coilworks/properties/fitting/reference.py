"""States of a pure or pseudo-pure fluid from CoolProp, whose import takes seconds."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from CoolProp import CoolProp

from coilworks.properties.models import LIQUID, VAPOUR
from coilworks.properties.states import Phase

_IMPOSED = {LIQUID: CoolProp.iphase_liquid, VAPOUR: CoolProp.iphase_gas}


class EquationOfState:
    """Single-phase states by Newton's method in temperature and density.

    CoolProp's own flashes fail at scattered points and refuse metastable states. Marching from a
    neighbouring state does neither.
    """

    def __init__(self, name: str, mass_fractions: Sequence[float] = ()) -> None:
        self.state = CoolProp.AbstractState("HEOS", name)
        if mass_fractions:
            self.state.set_mass_fractions(list(mass_fractions))
        self.molar_mass: float = self.state.molar_mass()

    def at(self, side: str, temperature: float, density: float) -> Phase:
        """The state at a temperature and density, without its transport properties."""
        state = self._update(side, temperature, density)
        return Phase(
            temperature=temperature,
            enthalpy=state.hmass(),
            density=density,
            viscosity=math.nan,
            conductivity=math.nan,
            specific_heat=state.cpmass(),
            entropy=state.smass(),
        )

    def solve(self, side: str, pressure: float, given: str, value: float, near: Phase) -> Phase:
        """The state at a pressure and a ``given`` "enthalpy" or "temperature"."""
        key = CoolProp.iHmass if given == "enthalpy" else CoolProp.iT
        temperature, density = near.temperature, near.density
        for _ in range(80):
            state = self._update(side, temperature, density)
            (a, b), (c, d) = (
                (
                    state.first_partial_deriv(output, CoolProp.iT, CoolProp.iDmass) * temperature,
                    state.first_partial_deriv(output, CoolProp.iDmass, CoolProp.iT) * density,
                )
                for output in (CoolProp.iP, key)
            )
            first, second = pressure - state.p(), value - state.keyed_output(key)
            warming = (d * first - b * second) / (a * d - b * c)
            packing = (a * second - c * first) / (a * d - b * c)
            size = max(4 * abs(warming), abs(packing))
            damping = 1 / max(1.0, size / 0.2)
            temperature *= 1 + damping * warming
            density *= 1 + damping * packing
            if size < 1e-7:
                return self.at(side, temperature, density)
        raise ValueError(f"no {side} at {pressure:.6g} Pa and {given} {value:.6g}")

    def _update(self, side: str, temperature: float, density: float) -> CoolProp.AbstractState:
        self.state.specify_phase(_IMPOSED[side])
        self.state.update(CoolProp.DmassT_INPUTS, density, temperature)
        return self.state


class Reference(EquationOfState):
    """What the fit of a dome needs to know about a fluid."""

    critical_pressure: float
    critical_temperature: float
    freezing_temperature: float
    max_temperature: float
    estimated: list[str]
    """The fluids here for which CoolProp lacks a transport property."""

    def saturation_pressure(self, temperature: float) -> float:
        """The dew pressure."""
        self.state.unspecify_phase()
        self.state.update(CoolProp.QT_INPUTS, 1.0, temperature)
        return float(self.state.p())

    def edge(self, side: str, pressure: float) -> Phase:
        """The saturated liquid or vapour, without its transport properties."""
        raise NotImplementedError

    def two_phase(self, pressure: float) -> list[tuple[float, float]]:
        """Enthalpies and temperatures inside the dome, if they do not lie on a straight line."""
        return []

    def with_transport(self, side: str, pressure: float, phase: Phase) -> Phase:
        """The same state with its viscosity and conductivity."""
        raise NotImplementedError

    def surface_tension(self, pressure: float) -> float:
        """The surface tension at the bubble point."""
        raise NotImplementedError


class PureFluid(Reference):
    """A pure fluid, or a blend that CoolProp treats as one."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.critical_pressure = self.state.p_critical()
        self.critical_temperature = self.state.T_critical()
        self.freezing_temperature = max(self.state.Ttriple(), self.state.Tmin())
        self.max_temperature = self.state.Tmax()
        self.lowest_pressure = self.saturation_pressure(self.freezing_temperature)
        self._edges: dict[tuple[str, float], Phase] = {}
        self._missing = [
            method
            for method in ("viscosity", "conductivity", "surface_tension")
            if not self._offers(method)
        ]
        self.estimated = [name] if self._missing else []
        self._model = PureFluid("R134a") if self._missing else self

    def edge(self, side: str, pressure: float) -> Phase:
        if (side, pressure) not in self._edges:
            try:
                state = self._flash(pressure, float(side == VAPOUR))
                near = self.at(side, state.T(), state.rhomass())
                temperature = near.temperature
            except ValueError:
                # Pseudo-pure fluids fail near the critical point, though their curves hold there.
                temperature = self.state.saturation_ancillary(
                    CoolProp.iT, int(side == VAPOUR), CoolProp.iP, pressure
                )
                near = self.edge(side, 0.99 * pressure)
                near = replace(near, density=near.density * (0.95 if side == VAPOUR else 1.02))
            self._edges[side, pressure] = self.solve(
                side, pressure, "temperature", temperature, near
            )
        return self._edges[side, pressure]

    def corresponding(self, side: str, reduced_pressure: float, warmth: float) -> Phase:
        """The state at ``warmth`` times the saturation temperature, with transport properties."""
        pressure = max(reduced_pressure * self.critical_pressure, 1.001 * self.lowest_pressure)
        edge = self.edge(side, pressure)
        temperature = max(warmth * edge.temperature, 0.9 * self.freezing_temperature)
        phase = self.solve(side, pressure, "temperature", temperature, edge)
        return self.with_transport(side, pressure, phase)

    def with_transport(self, side: str, pressure: float, phase: Phase) -> Phase:
        def corresponding() -> tuple[Phase, float]:
            warmth = phase.temperature / self.edge(side, pressure).temperature
            model = self._model.corresponding(side, pressure / self.critical_pressure, warmth)
            return model, float(side == LIQUID)

        return self._completed(side, phase, corresponding)

    def with_dense_transport(self, phase: Phase) -> Phase:
        """The same around and above the critical pressure, where no saturation is to go by."""

        def corresponding() -> tuple[Phase, float]:
            model, packing = self._model, phase.density / self.state.rhomass_critical()
            warmth = max(phase.temperature / self.critical_temperature, 0.5)
            density = min(packing, 3.0) * model.state.rhomass_critical()
            state = model.at(VAPOUR, warmth * model.critical_temperature, density)
            return model.with_dense_transport(state), math.tanh(packing**2 / 3)

        return self._completed(VAPOUR, phase, corresponding)

    def _completed(
        self, side: str, phase: Phase, corresponding: Callable[[], tuple[Phase, float]]
    ) -> Phase:
        """``corresponding`` gives the model fluid's state, and 0 for a gas up to 1 for a liquid."""
        values = {}
        for name, mass_power in (("viscosity", 0.5), ("conductivity", -0.5)):
            if name not in self._missing:
                values[name] = self._transport(name, side, phase)
                continue
            # Corresponding states (Poling, Prausnitz and O'Connell, chapters 9 and 10).
            model, liquidity = corresponding()
            values[name] = getattr(model, name) * self._scale(mass_power, 2 / 3, -1 / 6)
            if name == "conductivity":
                heat = self._ideal_heat(phase) / self._model._ideal_heat(model)
                values[name] *= heat ** (1 - liquidity / 2)
        return replace(phase, **values)

    def surface_tension(self, pressure: float) -> float:
        pressure = max(pressure, 1.001 * self.lowest_pressure)
        if "surface_tension" in self._missing:
            same = pressure / self.critical_pressure * self._model.critical_pressure
            return self._model.surface_tension(same) * self._scale(0.0, 2 / 3, 1 / 3)
        with suppress(ValueError):
            if (tension := self._flash(pressure, 0.0).surface_tension()) > 1e-6:
                return float(tension)
        # Some correlations end short of the critical point. It vanishes there as a 1.26th power.
        lower = 0.99 * pressure
        closing = (self.critical_pressure - pressure) / (self.critical_pressure - lower)
        return float(self.surface_tension(lower) * closing**1.26)

    def _transport(self, name: str, side: str, phase: Phase) -> float:
        """CoolProp's value or, where its solver fails, one from the neighbouring states.

        It fails mostly in thin vapour, where the density hardly matters. If no thinner state works
        either, the value follows a power law through the two nearest temperatures that do.
        """
        for step in range(20):
            density = phase.density * (0.9 if side == VAPOUR else 1.0005) ** step
            if value := self._attempt(name, side, phase.temperature, density):
                return value
        found = []
        for step in sorted(range(-15, 36), key=abs):
            if value := self._attempt(name, side, phase.temperature * 1.02**step, phase.density):
                found.append((step, value))
            if len(found) == 2:
                (near, first), (far, second) = found
                return float(first * (first / second) ** (near / (far - near)))
        raise ValueError(f"no {name} of the {side} at {phase.temperature:.5g} K")

    def _attempt(self, name: str, side: str, temperature: float, density: float) -> float | None:
        try:
            value = float(getattr(self._update(side, temperature, density), name)())
        except ValueError:
            return None
        return value if value > 0 else None

    def _scale(self, mass: float, pressure: float, temperature: float) -> float:
        """The product of powers of this fluid's constants over those of the model fluid."""
        return float(
            (self.molar_mass / self._model.molar_mass) ** mass
            * (self.critical_pressure / self._model.critical_pressure) ** pressure
            * (self.critical_temperature / self._model.critical_temperature) ** temperature
        )

    def _ideal_heat(self, phase: Phase) -> float:
        return float(self._update(VAPOUR, phase.temperature, 1e-3).cp0molar())

    def _offers(self, method: str) -> bool:
        try:
            return bool(getattr(self._flash(0.4 * self.critical_pressure, 0.0), method)() > 0)
        except ValueError:
            return False

    def _flash(self, pressure: float, quality: float) -> CoolProp.AbstractState:
        self.state.unspecify_phase()
        self.state.update(CoolProp.PQ_INPUTS, pressure, quality)
        return self.state
