"""The forms of the property fits: how stored coefficients become expressions.

``fitting`` finds the coefficients, and ``fluid`` wraps the expressions for use.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import casadi

from coilworks.framework.smoothing import Expr, blend, clip
from coilworks.properties.numerics import confine, level_off, polynomial, surface
from coilworks.properties.states import Phase

LIQUID, VAPOUR = "liquid", "vapour"
POSITIVE_PROPERTIES = ("density", "viscosity", "conductivity", "specific_heat")

DOME_END = 0.97
"""The reduced pressure up to which the fits of the dome hold."""
DOME_ROOM = 0.005
"""How much further, in reduced pressure, they are followed before they freeze."""

_SLIVER_WIDTH = 100.0
_SUPERCRITICAL_START = 0.976

Fit = dict[str, Any]
"""Coefficients, as plain data."""


def _restore(form: str, value: Expr) -> Expr:
    """Undo the transform under which a property was fitted."""
    if form == "log":
        return casadi.exp(value)
    return 1 / value if form == "reciprocal" else value


def _centred(value: Expr, start: float, end: float) -> Expr:
    """-1 at ``start`` and 1 at ``end``."""
    return (value - (start + end) / 2) * (2 / (end - start))


@dataclass
class Dome:
    """A fluid below its critical pressure: saturation curves, and each phase measured from them."""

    critical_pressure: float
    min_pressure: float
    far_enthalpy: dict[str, float]
    """Where the fit of each phase ends, away from the dome."""
    crowding: dict[str, float]
    """The smaller this is, the more of a phase's coordinate goes to states near saturation."""
    curves: dict[str, Fit] = field(default_factory=dict)
    phases: dict[str, Fit] = field(default_factory=dict)
    hot_terms: Fit = field(default_factory=dict)
    """Carry the vapour on where its fit levels off, until ``hot_coordinate`` is ``hot_reach``."""
    hot_reach: float = 0.0

    def confined_pressure(self, pressure: Expr) -> Expr:
        """The pressure itself in the fitted range, and never far outside it."""
        below, above = self._excess(pressure)
        return (
            clip(pressure, self.min_pressure, DOME_END * self.critical_pressure)
            + level_off(below, 0.03 * self.min_pressure)
            + level_off(above, DOME_ROOM * self.critical_pressure)
        )

    def pressure_coordinate(self, pressure: Expr) -> Expr:
        """-1 to 1 over the fit. The roots open up the steep stretch near the critical point."""
        ends = self.min_pressure, (DOME_END + DOME_ROOM) * self.critical_pressure
        here, start, end = (
            casadi.sqrt(casadi.sqrt(casadi.log(self.critical_pressure / each)))
            for each in (pressure, *ends)
        )
        return _centred(here, start, end)

    def distance_coordinate(self, side: str, saturated: Expr, enthalpy: Expr) -> Expr:
        """0 at saturation, rising towards the far end of the phase."""
        _, share = self._shares(side, saturated, enthalpy)
        return share / (share + self.crowding[side])

    def hot_coordinate(self, saturated: Expr, enthalpy: Expr) -> Expr:
        """0 up to the vapour's far end. It takes over as the other coordinate levels off."""
        share, confined = self._shares(VAPOUR, saturated, enthalpy)
        return clip(share - confined, 0.0, self.hot_reach)

    def edge_enthalpy(self, side: str, pressure: Expr) -> Expr:
        """The enthalpy at the bubble or the dew point."""
        return polynomial(self.curves[side]["enthalpy"], self._coordinate(pressure))

    def edge_temperature(self, side: str, pressure: Expr) -> Expr:
        """The bubble or dew temperature. It keeps rising with pressure outside the fit."""
        curves, x = self.curves["dome"], self._coordinate(pressure)
        below, above = self._excess(pressure)
        # Each drift takes over as the coordinate levels off. The fall stops well above 0 K.
        fall = level_off(below, 2 * self.min_pressure) - level_off(below, 0.03 * self.min_pressure)
        rise = above - level_off(above, DOME_ROOM * self.critical_pressure)
        bubble = polynomial(curves["bubble_temperature"], x)
        bubble += curves["low_slope"] * fall + curves["high_slope"] * rise
        return bubble if side == LIQUID else bubble + polynomial(curves["glide"], x)

    def edge(self, side: str, pressure: Expr) -> Phase:
        """The saturated liquid or vapour."""
        enthalpy = self.edge_enthalpy(side, pressure)
        return self._phase(side, pressure, enthalpy, 0.0, 0.0, None)

    def phase(self, side: str, pressure: Expr, enthalpy: Expr) -> Phase:
        """The liquid or the vapour, continued into the dome."""
        saturated = self.edge_enthalpy(side, pressure)
        y = self.distance_coordinate(side, saturated, enthalpy)
        hot = self.hot_coordinate(saturated, enthalpy) if side == VAPOUR else None
        return self._phase(side, pressure, enthalpy, enthalpy - saturated, y, hot)

    def surface_tension(self, pressure: Expr) -> Expr:
        """The surface tension at the bubble point."""
        return casadi.exp(
            polynomial(self.curves["dome"]["surface_tension"], self._coordinate(pressure))
        )

    def bow(self, pressure: Expr, quality: Expr) -> Expr:
        """How far a blend's two-phase temperature lies above the line from bubble to dew."""
        share = confine(quality, 0.0, 1.0, 0.02)
        rows = self.curves["dome"]["bow"]
        return share * (1 - share) * surface(rows, self._coordinate(pressure), share)

    def _shares(self, side: str, saturated: Expr, enthalpy: Expr) -> tuple[Expr, Expr]:
        """Of the way from saturation to the far end: as it is, and confined to the fit."""
        share = (enthalpy - saturated) / (self.far_enthalpy[side] - saturated)
        return share, confine(share, 0, 1, 0.004)

    def _phase(
        self, side: str, pressure: Expr, enthalpy: Expr, distance: Expr, y: Expr, hot: Expr
    ) -> Phase:
        x, curves, phase = self._coordinate(pressure), self.curves[side], self.phases[side]

        def change(name: str, factor: Expr) -> Expr:
            at_edge = isinstance(factor, float) and factor == 0
            found = 0.0 if at_edge else factor * surface(phase[name], x, y)
            if hot is not None and name in self.hot_terms:
                found += hot * surface(self.hot_terms[name], x, hot)
            return found

        values = {
            name: _restore(phase["forms"][name], polynomial(curves[name], x) + change(name, y))
            for name in POSITIVE_PROPERTIES
        }
        if side == VAPOUR:
            values["density"] *= self.confined_pressure(pressure)
        return Phase(
            temperature=self.edge_temperature(side, pressure) + change("temperature", distance),
            enthalpy=enthalpy,
            entropy=polynomial(curves["entropy"], x) + change("entropy", distance),
            **values,
        )

    def _excess(self, pressure: Expr) -> tuple[Expr, Expr]:
        below = casadi.fmin(pressure - self.min_pressure, 0.0)
        return below, casadi.fmax(pressure - DOME_END * self.critical_pressure, 0.0)

    def _coordinate(self, pressure: Expr) -> Expr:
        return self.pressure_coordinate(self.confined_pressure(pressure))


@dataclass
class Sheet:
    """A region with no phase change: a coolant, or a fluid above its critical pressure."""

    pressures: list[float]
    pressure_origin: float
    """The coordinate is the logarithm of the pressure above this one."""
    enthalpies: list[float]
    centre: float
    width: float
    """The enthalpy coordinate is finest within ``width`` of ``centre``."""
    volume: float
    """The enthalpy that a pascal adds at constant temperature. It is taken out before the fit."""
    specific_heat: float
    """Sets the slope of the temperature beyond the fit."""
    surfaces: Fit = field(default_factory=dict)

    def coordinates(self, pressure: Expr, enthalpy: Expr) -> tuple[Expr, Expr, Expr]:
        """Pressure and enthalpy from -1 to 1, and the enthalpy that lies beyond the fit."""
        low, high = self.pressures
        pressure = confine(pressure, low, high, 1e-3 * (low - self.pressure_origin))
        x = _centred(*(casadi.log(p - self.pressure_origin) for p in (pressure, low, high)))
        enthalpy = enthalpy - self.volume * pressure
        low, high = self.enthalpies
        inside = confine(enthalpy, low, high, 0.005 * (high - low))
        y = _centred(*(casadi.asinh((h - self.centre) / self.width) for h in (inside, low, high)))
        return x, y, enthalpy - inside

    def phase(self, side: str, pressure: Expr, enthalpy: Expr) -> Phase:
        """The state, which is the same for either ``side``."""
        x, y, beyond = self.coordinates(pressure, enthalpy)
        values = {name: surface(rows, x, y) for name, rows in self.surfaces.items()}
        return Phase(
            temperature=values["temperature"] + beyond / self.specific_heat,
            enthalpy=enthalpy,
            entropy=values["entropy"] + beyond / 300.0,
            **{name: casadi.exp(values[name]) for name in POSITIVE_PROPERTIES},
        )


@dataclass
class Transcritical:
    """A dome that gives way to a sheet, then shrinks to a sliver along the critical enthalpy.

    The phases change over first. While the dome shrinks, its edges then only say where the zones
    of a coil meet, and do not move any temperature.
    """

    dome: Dome
    sheet: Sheet

    def edge_enthalpy(self, side: str, pressure: Expr) -> Expr:
        """The enthalpy at one edge of the dome or of the sliver."""
        sliver = self.sheet.centre + (_SLIVER_WIDTH if side == VAPOUR else -_SLIVER_WIDTH) / 2
        reduced = pressure / self.dome.critical_pressure
        edge = self.dome.edge_enthalpy(side, pressure)
        return blend(reduced, _SUPERCRITICAL_START, 1.0, edge, sliver)

    def edge(self, side: str, pressure: Expr) -> Phase:
        """The saturated state. Density and transport freeze, for the two-phase correlations."""
        state = self.phase(side, pressure, self.edge_enthalpy(side, pressure))
        return replace(
            self.dome.edge(side, pressure),
            temperature=state.temperature,
            enthalpy=state.enthalpy,
            entropy=state.entropy,
        )

    def phase(self, side: str, pressure: Expr, enthalpy: Expr) -> Phase:
        """The liquid or the vapour, or the supercritical state."""
        below, above = (
            vars(each.phase(side, pressure, enthalpy)) for each in (self.dome, self.sheet)
        )
        reduced = pressure / self.dome.critical_pressure
        values = {
            name: blend(reduced, DOME_END, _SUPERCRITICAL_START, below[name], above[name])
            for name in ("temperature", "entropy", *POSITIVE_PROPERTIES)
        }
        return Phase(enthalpy=enthalpy, **values)

    def bow(self, pressure: Expr, quality: Expr) -> Expr:
        """The fluid is pure, so its temperature is straight across the dome."""
        return 0.0
