"""Fit the saturation curves and both phases of a fluid below its critical pressure."""

from dataclasses import asdict, fields

import numpy as np

from coilworks.properties.fitting.reference import Reference
from coilworks.properties.fitting.regression import Array, Regression, fit_curve, fit_surface
from coilworks.properties.models import (
    DOME_END,
    DOME_ROOM,
    LIQUID,
    POSITIVE_PROPERTIES,
    VAPOUR,
    Dome,
    Fit,
)
from coilworks.properties.numerics import polynomial
from coilworks.properties.states import Phase

TOLERANCES = {
    "temperature": 0.015,
    "density": 0.0015,
    "viscosity": 0.0075,
    "conductivity": 0.0075,
    "specific_heat": 0.0075,
}
"""Three quarters of the promised errors: kelvin for the temperature, and otherwise relative."""

_GAS_CONSTANT = 8.314462618
_USUAL, _HOTTEST = 448.15, 523.15
_EXTRAPOLATION = 1.2  # times the temperature at which an equation of state is stated to end
_HOT_SLACK, _HOT_DISTANCES = 12.0, 6
_PRESSURES, _DISTANCES = 40, 20
_CROWDING = {LIQUID: 0.8, VAPOUR: 0.4}


def nodes(count: int) -> Array:
    """Points from 0 to 1 that crowd at the ends, where a polynomial would otherwise stray."""
    return np.asarray((1 - np.cos(np.linspace(0, np.pi, count))) / 2, dtype=float)


def columns(states: list[Phase]) -> dict[str, Array]:
    """Each property of the states as an array."""
    return {each.name: np.array([getattr(s, each.name) for s in states]) for each in fields(Phase)}


def entropy_tolerance(molar_mass: float) -> float:
    """Keeps an isentropic rise within 0.1 % down to a pressure ratio of about 1.2."""
    return 6e-5 * _GAS_CONSTANT / molar_mass


def fit_dome(reference: Reference) -> Fit:
    """The limits of a fluid, the coefficients of its dome and the errors reached."""
    return _DomeFitter(reference).fit()


class _DomeFitter:
    def __init__(self, reference: Reference) -> None:
        self.reference = reference
        critical = reference.critical_temperature
        coldest = max(reference.freezing_temperature, min(213.15, 0.62 * critical))
        lowest = max(reference.saturation_pressure(coldest), 500.0)
        self.max_temperature = min(reference.max_temperature, max(_USUAL, critical + 50))
        self.hot_limit = min(_EXTRAPOLATION * reference.max_temperature, _HOTTEST)
        if critical < 250:
            self.max_temperature = self.hot_limit = min(self.max_temperature, 2.5 * critical)

        liquid, vapour = (reference.edge(side, lowest) for side in (LIQUID, VAPOUR))
        self.min_temperature = max(min(liquid.temperature, coldest), reference.freezing_temperature)
        if liquid.temperature > coldest + 0.01:
            self.min_temperature = liquid.temperature
        hottest = max(self.max_temperature, critical + 25)
        far_enthalpy = {
            LIQUID: liquid.enthalpy - 0.02 * critical * liquid.specific_heat,
            VAPOUR: reference.solve(VAPOUR, lowest, "temperature", hottest, vapour).enthalpy,
        }
        self.dome = Dome(reference.critical_pressure, lowest, far_enthalpy, _CROWDING)

        ends = np.array([lowest / reference.critical_pressure, DOME_END + DOME_ROOM])
        start, end = (-np.log(ends)) ** 0.25
        reduced = np.exp(-((start + (end - start) * nodes(_PRESSURES)) ** 4))
        self.pressures: list[float] = (reduced * reference.critical_pressure).tolist()
        self.x = np.array([self.dome.pressure_coordinate(each) for each in self.pressures])
        self.slack = np.interp(reduced, [0.9, DOME_END], [1.0, 4.0])
        self.errors: dict[str, float] = {}

    def fit(self) -> Fit:
        reference = self.reference
        edges = {
            side: [
                reference.with_transport(side, p, reference.edge(side, p)) for p in self.pressures
            ]
            for side in (LIQUID, VAPOUR)
        }
        liquid, vapour = columns(edges[LIQUID]), columns(edges[VAPOUR])
        self._fit_curves(liquid, vapour)
        for side, states in edges.items():
            self._fit_phase(side, states, vapour["enthalpy"] - liquid["enthalpy"])
        if self.hot_limit > self.max_temperature:
            self._fit_hot_vapour(edges[VAPOUR])
        glide = vapour["temperature"] - liquid["temperature"]
        hottest = max(self.max_temperature, self.hot_limit)
        return {
            "critical_pressure": reference.critical_pressure,
            "critical_temperature": reference.critical_temperature,
            "molar_mass": reference.molar_mass,
            "min_pressure": self.dome.min_pressure,
            "max_pressure": DOME_END * reference.critical_pressure,
            "min_temperature": self.min_temperature,
            "max_temperature": hottest,
            "trusted_temperature": min(reference.max_temperature, hottest),
            "freezing_temperature": reference.freezing_temperature,
            "knows_freezing": True,
            "has_glide": bool(np.interp(278.15, vapour["temperature"], glide) > 0.3),
            "estimated": reference.estimated,
            "errors": self.errors,
            "dome": asdict(self.dome),
        }

    def _fit_curves(self, liquid: dict[str, Array], vapour: dict[str, Array]) -> None:
        bubble, glide = liquid["temperature"], vapour["temperature"] - liquid["temperature"]
        tension = np.log([self.reference.surface_tension(each) for each in self.pressures])
        slopes = np.diff(bubble) / np.diff(self.pressures)
        curves: Fit = {
            "bubble_temperature": self._curve(bubble, 0.002),
            "surface_tension": self._curve(tension, 0.005),
            "low_slope": slopes[0],
            "high_slope": slopes[-1],
            "glide": [],
            "bow": [],
        }
        if np.abs(glide).max() > 1e-4:
            curves["glide"] = self._curve(glide, 0.003)
            # At an azeotrope the fit's error must not put the dew point below the bubble point.
            curves["glide"][0] -= min(
                np.min(polynomial(curves["glide"], np.linspace(-1, 1, 999))), 0
            )
        inside = np.array([self.reference.two_phase(each) for each in self.pressures])
        if inside.size:
            latent_heat = vapour["enthalpy"] - liquid["enthalpy"]
            quality = (inside[..., 0].T - liquid["enthalpy"]) / latent_heat
            bow = fit_surface(
                np.tile(self.x, len(quality)),
                quality.ravel(),
                (inside[..., 1].T - bubble - quality * glide).ravel(),
                np.tile(0.008 * self.slack, len(quality)),
                factor=(quality * (1 - quality)).ravel(),
                y_range=(0.0, 1.0),
                shape=(5, 10),
            )
            curves["bow"], self.errors["two-phase temperature"] = bow.rows, bow.error
        self.dome.curves["dome"] = curves

    def _fit_phase(self, side: str, edges: list[Phase], latent_heat: Array) -> None:
        dome, edge = self.dome, columns(edges)
        entropy = entropy_tolerance(self.reference.molar_mass)
        curves = dome.curves[side] = {
            "enthalpy": self._curve(
                edge["enthalpy"], np.minimum(0.003 * edge["specific_heat"], 1e-4 * latent_heat)
            )
        }
        saturated = polynomial(curves["enthalpy"], self.x)
        # Entropy follows the error in enthalpy, which then drops out of a compression.
        shift = (saturated - edge["enthalpy"]) / edge["temperature"]
        curves["entropy"] = self._curve(edge["entropy"] + shift, entropy / 4)

        states = columns(self._sample(side, edges))
        row = np.repeat(np.arange(_PRESSURES), _DISTANCES)
        x, distance = self.x[row], states["enthalpy"] - saturated[row]
        y = np.array(
            [
                dome.distance_coordinate(side, *pair)
                for pair in zip(saturated[row].tolist(), states["enthalpy"].tolist(), strict=True)
            ]
        )
        # States outside the valid temperatures only have to keep the surface tame.
        outside = np.maximum(
            states["temperature"] - self.max_temperature,
            self.min_temperature - states["temperature"],
        )
        slack = self.slack[row] * np.interp(outside, [2.0, 20.0], [1.0, 5.0])

        def fit(change: Array, factor: Array, tolerance: Array | float) -> Regression:
            y_range = (0.0, 1 / (1 + dome.crowding[side]))
            return fit_surface(x, y, change, tolerance * slack, factor=factor, y_range=y_range)

        edge_temperature = polynomial(dome.curves["dome"]["bubble_temperature"], x)
        if side == VAPOUR:
            edge_temperature += polynomial(dome.curves["dome"]["glide"], x)
        fits = {
            "temperature": fit(
                states["temperature"] - edge_temperature, distance, TOLERANCES["temperature"]
            ),
            "entropy": fit(states["entropy"] - polynomial(curves["entropy"], x), distance, entropy),
        }
        if side == VAPOUR:
            edge["density"] /= self.pressures
            states["density"] /= np.array(self.pressures)[row]
        forms = {}
        for name in POSITIVE_PROPERTIES:
            options = []
            for form in ("plain", "reciprocal", "log"):
                values, scale = _transform(form, edge[name])
                curve = self._curve(values, 0.5 * TOLERANCES[name] * scale)
                values, scale = _transform(form, states[name])
                found = fit(values - polynomial(curve, x), y, TOLERANCES[name] * scale)
                cost = len(curve) + found.terms + len(found.rows) + 4 * (form == "log")
                options.append((cost * max(found.error, 1.0) ** 2, form, curve, found))
            _, forms[name], curves[name], fits[name] = min(options)
        dome.phases[side] = {"forms": forms} | {name: each.rows for name, each in fits.items()}
        self.errors |= {f"{side} {name}": each.error for name, each in fits.items()}

    def _fit_hot_vapour(self, edges: list[Phase]) -> None:
        """Carry the vapour on to the hottest discharges: loosely, since few results lie there."""
        dome, reference = self.dome, self.reference
        far, rows = dome.far_enthalpy[VAPOUR], []
        for pressure, edge in list(zip(self.pressures, edges, strict=True))[::3]:
            end = reference.solve(VAPOUR, pressure, "temperature", self.hot_limit + 2, edge)
            rows.append((pressure, dome.edge_enthalpy(VAPOUR, pressure), end))
        reach = max((end.enthalpy - far) / (far - saturated) for _, saturated, end in rows)
        if reach <= 0:
            return
        dome.hot_reach, found, level, places = reach, [], [], []
        for pressure, saturated, state in rows:
            for step in range(_HOT_DISTANCES, 0, -1):
                enthalpy = far + (far - saturated) * reach * step / _HOT_DISTANCES
                state = reference.solve(VAPOUR, pressure, "enthalpy", enthalpy, state)
                found.append(reference.with_transport(VAPOUR, pressure, state))
                level.append(dome.phase(VAPOUR, pressure, enthalpy))
                place = dome.pressure_coordinate(pressure), dome.hot_coordinate(saturated, enthalpy)
                places.append((pressure, *place))
        pressures, x, hot = np.transpose(places)
        states, levelled = columns(found), columns(level)
        slack = _HOT_SLACK * np.interp(states["temperature"] - self.hot_limit, [2, 20], [1, 5])
        for each in (states, levelled):
            each["density"] /= pressures
        # An error in entropy counts as the one in temperature that it gives a compression.
        entropy = TOLERANCES["temperature"] * states["specific_heat"] / states["temperature"]
        for name, tolerance in (TOLERANCES | {"entropy": entropy}).items():
            wanted, reached, scale = states[name], levelled[name], np.ones_like(hot)
            if form := dome.phases[VAPOUR]["forms"].get(name):
                (wanted, scale), (reached, _) = _transform(form, wanted), _transform(form, reached)
            allowed = slack * tolerance * scale
            terms = fit_surface(
                x, hot, wanted - reached, allowed, factor=hot, y_range=(0.0, reach), shape=(3, 6)
            )
            dome.hot_terms[name], self.errors[f"hot vapour {name}"] = terms.rows, terms.error

    def _sample(self, side: str, edges: list[Phase]) -> list[Phase]:
        """States from saturation outwards, at each pressure in turn."""
        crowding = self.dome.crowding[side]
        y = nodes(_DISTANCES + 1)[1:] / (1 + crowding)
        states = []
        for pressure, edge in zip(self.pressures, edges, strict=True):
            span, state = self.dome.far_enthalpy[side] - edge.enthalpy, edge
            for enthalpy in (edge.enthalpy + span * crowding * y / (1 - y)).tolist():
                state = self.reference.solve(side, pressure, "enthalpy", enthalpy, state)
                states.append(self.reference.with_transport(side, pressure, state))
        return states

    def _curve(self, values: Array, tolerance: Array | float) -> list[float]:
        return fit_curve(self.x, values, tolerance * self.slack).rows[0]


def _transform(form: str, values: Array) -> tuple[Array, Array]:
    """The values to fit, and the change in them for a unit relative change in the property."""
    if form == "log":
        return np.log(values), np.ones_like(values)
    values = 1 / values if form == "reciprocal" else values
    return values, values
