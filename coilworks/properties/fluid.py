"""Refrigerants and coolants as smooth functions of pressure and enthalpy."""

import hashlib
import json
import math
import warnings
from collections.abc import Callable
from dataclasses import fields
from functools import cache, cached_property
from typing import Any

import casadi

from coilworks.errors import CoilworksWarning, InputError
from coilworks.framework.smoothing import Expr, clip
from coilworks.properties import moist_air
from coilworks.properties.catalogue import (
    asks_for_transcritical,
    canonical_name,
    load_fit,
    load_supercritical,
)
from coilworks.properties.models import LIQUID, VAPOUR, Dome, Fit, Sheet, Transcritical
from coilworks.properties.numerics import invert, level_off, polynomial
from coilworks.properties.states import Phase, Saturation
from coilworks.properties.tracing import traced

__all__ = ["Fluid", "Phase", "Saturation", "get_fluid"]

# A state on a limit, such as water at exactly 0 °C, must not be refused for its rounding.
_TEMPERATURE_MARGIN, _PRESSURE_MARGIN = 1e-6, 1e-9
_ALWAYS_TRANSCRITICAL = "R744"
_PHASE_FIELDS = [each.name for each in fields(Phase)]


def get_fluid(name: str) -> "Fluid":
    """The fluid with a name such as "R410A", "CO2", "water", "steam", "MEG-30%" or "CaCl2-25%".

    The first use on a machine fits it from CoolProp, which takes a few seconds.
    """
    fluid = _load(canonical_name(name))
    if fluid.name == _ALWAYS_TRANSCRITICAL or asks_for_transcritical(name):
        return fluid.transcritical
    return fluid


@cache
def _load(name: str) -> "Fluid":
    fit = load_fit(name)
    if fit["estimated"]:
        warnings.warn(
            f"{name}: CoolProp lacks transport properties of {', '.join(fit['estimated'])}. They "
            "are estimated from R134a by corresponding states, and may be off by 30 % or more.",
            CoilworksWarning,
            stacklevel=3,
        )
    _warn_if_rough(name, fit["errors"])
    return Fluid(name, fit)


def _warn_if_rough(name: str, errors: dict[str, float]) -> None:
    if rough := {key: error for key, error in errors.items() if error > 4}:
        warnings.warn(
            f"{name}: the fits of {', '.join(rough)} have up to {0.75 * max(rough.values()):.0f} "
            "times the usual error somewhere in their range. Check them against CoolProp.",
            CoilworksWarning,
            stacklevel=4,
        )


def _unpickle(name: str, is_transcritical: bool) -> "Fluid":
    return _load(name).transcritical if is_transcritical else _load(name)


def _phase(values: list[Expr]) -> Phase:
    return Phase(**dict(zip(_PHASE_FIELDS, values, strict=True)))


class Fluid:
    """A refrigerant, steam or a liquid coolant, from ``get_fluid``. All quantities are in SI.

    Methods take floats or CasADi scalars, and stay finite for any input. Use ``problem`` to learn
    whether a state lies where the fits hold.
    """

    def __init__(self, name: str, fit: Fit) -> None:
        self.name = name
        self.is_liquid = "dome" not in fit
        self.is_transcritical = "dome" in fit and "sheet" in fit
        self.is_steam = name == "steam"
        self.is_pure: bool = fit["is_pure"]
        """Whether it is one substance with a dome, and so has a ``transcritical`` form."""
        self.has_glide: bool = fit["has_glide"]
        self.critical_pressure: float = fit["critical_pressure"]
        self.critical_temperature: float = fit["critical_temperature"]
        self.molar_mass: float = fit["molar_mass"]
        self.min_pressure: float = fit["min_pressure"]
        self.max_pressure: float = fit["max_pressure"]
        self.min_temperature: float = fit["min_temperature"]
        self.max_temperature: float = fit["max_temperature"]
        self.trusted_temperature: float = fit["trusted_temperature"]
        """Above this, CoolProp's equation of state is extrapolated."""
        self.freezing_temperature: float = fit["freezing_temperature"]
        """Or for a liquid that CoolProp has no freezing point of, the lowest of its data."""
        self.ends_by_freezing: bool = (
            fit["knows_freezing"] and self.min_temperature < self.freezing_temperature + 1.0
        )
        self._fit = fit
        self._functions: dict[Callable[..., Any], casadi.Function] = {}
        self._model: Dome | Sheet | Transcritical
        if self.is_liquid:
            self._model = Sheet(**fit["sheet"])
            self._enthalpies = fit["sheet"]["enthalpies"]
        else:
            self._model = Dome(**fit["dome"])
            self._enthalpies = [self._model.far_enthalpy[side] for side in (LIQUID, VAPOUR)]
            if self.is_transcritical:
                self._model = Transcritical(self._model, Sheet(**fit["sheet"]))
                self.max_pressure = self._model.sheet.pressures[1]

    def __repr__(self) -> str:
        form = ".transcritical" if self.is_transcritical else ".subcritical"
        is_usual = self.is_transcritical == (self.name == _ALWAYS_TRANSCRITICAL)
        return f"get_fluid({self.name!r})" + ("" if is_usual else form)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fluid) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(self.name)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self.name, self.is_transcritical)

    @property
    def full_name(self) -> str:
        """The name for which ``get_fluid`` gives a fluid that reaches as far as this one."""
        is_widened = self.is_transcritical and self.name != _ALWAYS_TRANSCRITICAL
        return "transcritical " * is_widened + self.name

    @cached_property
    def fingerprint(self) -> str:
        """Identifies the very coefficients, for what is built from them and cached."""
        return (
            self.name + hashlib.sha256(json.dumps(self._fit, sort_keys=True).encode()).hexdigest()
        )

    @property
    def subcritical(self) -> "Fluid":
        """A cheaper fluid with the same values up to a reduced pressure of 0.97, where it ends."""
        return _load(self.name) if self.is_transcritical else self

    @cached_property
    def transcritical(self) -> "Fluid":
        """A costlier fluid with the same values, which goes on to twice the critical pressure."""
        if self.is_transcritical:
            return self
        if not self.is_pure:
            raise InputError(
                f"fluid {self.name!r} has no supercritical states here: only pure fluids do, such "
                "as R744, R290 or R32."
            )
        beyond = load_supercritical(self.name)
        _warn_if_rough(f"{self.name} above its critical pressure", beyond["sheet_errors"])
        return Fluid(self.name, self._fit | beyond)

    def covering(self, pressure: float) -> "Fluid":
        """This fluid, or its transcritical form if it has one and the pressure needs it."""
        is_beyond = pressure > self.max_pressure * (1 + _PRESSURE_MARGIN) and self.is_pure
        return self.transcritical if is_beyond and self.name != _ALWAYS_TRANSCRITICAL else self

    def saturation(self, pressure: Expr) -> Saturation:
        """The bubble and dew states."""
        *edges, surface_tension, reduced_pressure = self._saturation(pressure)
        return Saturation(
            pressure=pressure,
            reduced_pressure=reduced_pressure,
            molar_mass=self.molar_mass,
            liquid=_phase(edges[: len(_PHASE_FIELDS)]),
            vapour=_phase(edges[len(_PHASE_FIELDS) :]),
            surface_tension=surface_tension,
        )

    def liquid(self, pressure: Expr, enthalpy: Expr) -> Phase:
        """The liquid. It meets the bubble state exactly, and continues smoothly into the dome."""
        return _phase(self._liquid(pressure, enthalpy))

    def vapour(self, pressure: Expr, enthalpy: Expr) -> Phase:
        """The vapour. It meets the dew state exactly, and continues smoothly into the dome."""
        return _phase(self._vapour(pressure, enthalpy))

    @traced
    def two_phase_temperature(self, pressure: Expr, quality: Expr) -> Expr:
        """The temperature at a quality, which is the share of the latent heat taken up."""
        bubble, dew = self.bubble_temperature(pressure), self.dew_temperature(pressure)
        return bubble + quality * (dew - bubble) + self._dome.bow(pressure, quality)

    @traced
    def quality(self, pressure: Expr, enthalpy: Expr) -> Expr:
        """The share of the latent heat: below 0 when subcooled, and above 1 when superheated."""
        bubble, dew = (self._dome.edge_enthalpy(side, pressure) for side in (LIQUID, VAPOUR))
        return (enthalpy - bubble) / (dew - bubble)

    @traced
    def temperature(self, pressure: Expr, enthalpy: Expr) -> Expr:
        """The temperature in any phase."""
        return self._by_phase("temperature", pressure, enthalpy, self.two_phase_temperature)

    @traced
    def density(self, pressure: Expr, enthalpy: Expr) -> Expr:
        """The density in any phase; in the dome, that of the homogeneous mixture."""
        return self._by_phase("density", pressure, enthalpy, self._two_phase_density)

    @traced
    def entropy(self, pressure: Expr, enthalpy: Expr) -> Expr:
        """The entropy in any phase."""
        return self._by_phase("entropy", pressure, enthalpy, self._two_phase_entropy)

    @traced
    def bubble_temperature(self, pressure: Expr) -> Expr:
        """The temperature at which the liquid starts to boil."""
        return self.saturation(pressure).liquid.temperature

    @traced
    def dew_temperature(self, pressure: Expr) -> Expr:
        """The temperature at which the vapour starts to condense."""
        return self.saturation(pressure).vapour.temperature

    @traced
    def bubble_pressure(self, temperature: Expr) -> Expr:
        """The inverse of ``bubble_temperature``."""
        return self._saturation_pressure(self.bubble_temperature, temperature)

    @traced
    def dew_pressure(self, temperature: Expr) -> Expr:
        """The inverse of ``dew_temperature``."""
        return self._saturation_pressure(self.dew_temperature, temperature)

    @traced
    def boiling_pressure(self, temperature: Expr) -> Expr:
        """The pressure below which the liquid boils; for a solution, by Raoult's law."""
        if not self.is_liquid:
            return self.bubble_pressure(temperature)
        pressure = self._fit["water_mole_fraction"] * moist_air.saturation_pressure(temperature)
        if terms := self._fit["vapour_pressure"]:
            inside = clip(temperature, self.min_temperature, self.max_temperature)
            pressure += casadi.exp(polynomial(terms, 1 / inside))
        # An oil's may be slight or not known, but no liquid is followed into a vacuum.
        return pressure if self._fit["water_mole_fraction"] else pressure + self.min_pressure

    @traced
    def liquid_enthalpy(self, pressure: Expr, temperature: Expr) -> Expr:
        """The enthalpy at which ``liquid`` has this temperature."""
        return self._invert(lambda h: self.liquid(pressure, h).temperature, temperature)

    @traced
    def vapour_enthalpy(self, pressure: Expr, temperature: Expr) -> Expr:
        """The enthalpy at which ``vapour`` has this temperature."""
        return self._invert(lambda h: self.vapour(pressure, h).temperature, temperature)

    @traced
    def enthalpy(self, pressure: Expr, temperature: Expr) -> Expr:
        """The inverse of ``temperature``. A pure fluid at its boiling point counts as liquid."""
        liquid = self.liquid_enthalpy(pressure, temperature)
        if self.is_liquid:
            return liquid
        edges = self.saturation(pressure)
        rise = temperature - edges.liquid.temperature
        glide = casadi.fmax(edges.glide, 1e-12)
        quality = clip(rise / glide, 0.0, 1.0)
        if self._fit["dome"]["curves"]["dome"]["bow"]:
            quality = invert(
                lambda share: share + self._dome.bow(pressure, share) / (glide + 1e-12),
                quality,
                0,
                1,
            )
        wet = edges.liquid.enthalpy + quality * edges.latent_heat
        vapour = self.vapour_enthalpy(pressure, temperature)
        # The margin keeps rounding from picking the phase at the boiling point.
        return casadi.if_else(rise <= 1e-10, liquid, casadi.if_else(rise < glide, wet, vapour))

    @traced
    def enthalpy_from_entropy(self, pressure: Expr, entropy: Expr) -> Expr:
        """The inverse of ``entropy``, in any phase."""
        return self._invert(lambda h: self.entropy(pressure, h), entropy)

    def problem(self, pressure: float, enthalpy: float) -> str | None:
        """Why this state is not valid, or None if it is."""
        return _find_problem(self.covering(pressure), pressure, enthalpy)

    @property
    def _dome(self) -> Dome | Transcritical:
        if isinstance(self._model, Sheet):
            raise InputError(
                f"fluid {self.name!r} is a liquid coolant, with no vapour or saturation states. "
                "Give its pressure and temperature instead."
            )
        return self._model

    @traced
    def _saturation(self, pressure: Expr) -> list[Expr]:
        liquid, vapour = (vars(self._dome.edge(side, pressure)) for side in (LIQUID, VAPOUR))
        dome = self._dome.dome if isinstance(self._dome, Transcritical) else self._dome
        reduced = dome.confined_pressure(pressure) / self.critical_pressure
        return [*liquid.values(), *vapour.values(), dome.surface_tension(pressure), reduced]

    @traced
    def _liquid(self, pressure: Expr, enthalpy: Expr) -> list[Expr]:
        return list(vars(self._model.phase(LIQUID, pressure, enthalpy)).values())

    @traced
    def _vapour(self, pressure: Expr, enthalpy: Expr) -> list[Expr]:
        return list(vars(self._dome.phase(VAPOUR, pressure, enthalpy)).values())

    def _by_phase(
        self, name: str, pressure: Expr, enthalpy: Expr, two_phase: Callable[[Expr, Expr], Expr]
    ) -> Expr:
        liquid = getattr(self.liquid(pressure, enthalpy), name)
        if self.is_liquid:
            return liquid
        vapour = getattr(self.vapour(pressure, enthalpy), name)
        quality = self.quality(pressure, enthalpy)
        wet = two_phase(pressure, clip(quality, 0.0, 1.0))
        return casadi.if_else(quality <= 0, liquid, casadi.if_else(quality < 1, wet, vapour))

    def _two_phase_density(self, pressure: Expr, quality: Expr) -> Expr:
        edges = self.saturation(pressure)
        liquid, vapour = edges.liquid, edges.vapour
        if self.is_transcritical:
            # Its saturated densities freeze near the critical point, and would leave a step.
            liquid = self.liquid(pressure, liquid.enthalpy)
            vapour = self.vapour(pressure, vapour.enthalpy)
        return 1 / ((1 - quality) / liquid.density + quality / vapour.density)

    def _two_phase_entropy(self, pressure: Expr, quality: Expr) -> Expr:
        def gain(end: Expr) -> Expr:
            """The integral of ds = dh / T by Simpson's rule, but for a constant factor."""
            first, middle, last = (
                self.two_phase_temperature(pressure, end * i) for i in (0, 0.5, 1)
            )
            return end * (1 / first + 4 / middle + 1 / last)

        edges = self.saturation(pressure)
        rise = edges.vapour.entropy - edges.liquid.entropy
        return edges.liquid.entropy + rise * gain(quality) / gain(1.0)

    def _invert(self, function: Callable[[Expr], Expr], target: Expr) -> Expr:
        low, high = self._enthalpies
        return invert(function, target, low, high, halvings=0 if self.is_liquid else 9)

    def _saturation_pressure(self, curve: Callable[[Expr], Expr], temperature: Expr) -> Expr:
        """Invert a saturation curve. Beyond its ends the pressure stays positive and bounded."""
        ends = math.log(self.min_pressure), math.log(self.max_pressure)
        inside = clip(temperature, curve(self.min_pressure), curve(self.max_pressure))
        logarithm = invert(lambda each: curve(casadi.exp(each)), inside, *ends)
        symbol = casadi.SX.sym("logarithm")
        slope = casadi.jacobian(curve(casadi.exp(symbol)), symbol)
        beyond = (temperature - inside) / casadi.substitute(slope, symbol, logarithm)
        return casadi.exp(logarithm + level_off(beyond, 10.0))


def _find_problem(fluid: Fluid, pressure: float, enthalpy: float) -> str | None:
    """The first limit that the state breaks, with both values, or None."""
    if not (math.isfinite(pressure) and math.isfinite(enthalpy)):
        return f"{fluid.name} has no state at pressure {pressure} and enthalpy {enthalpy}"
    state = f"{fluid.name} at {_kilopascal(pressure)}"
    if pressure < fluid.min_pressure * (1 - _PRESSURE_MARGIN):
        at_triple = not fluid.is_liquid and fluid.min_temperature <= fluid.freezing_temperature
        limit = "its triple point" if at_triple else "the lowest pressure of its properties"
        return f"{state} is below {limit}, {_kilopascal(fluid.min_pressure)}"
    if pressure > fluid.max_pressure * (1 + _PRESSURE_MARGIN):
        limit = f"the highest pressure of its properties, {_kilopascal(fluid.max_pressure)}"
        if fluid.max_pressure < fluid.critical_pressure and not fluid.is_liquid:
            limit += f" (the critical pressure is {_kilopascal(fluid.critical_pressure)})"
        return f"{state} is above {limit}"

    temperature = fluid.temperature(pressure, enthalpy)
    state += f" and {_celsius(temperature)}"
    # The fit of a dome may put its own triple point a few millikelvin low.
    margin = _TEMPERATURE_MARGIN if fluid.is_liquid else 0.005
    if temperature < fluid.freezing_temperature - margin and fluid._fit["knows_freezing"]:
        limit = "freezing point" if fluid.is_liquid else "triple point"
        return f"{state} would freeze: its {limit} is {_celsius(fluid.freezing_temperature)}"
    if temperature < fluid.min_temperature - margin:
        limit = _celsius(fluid.min_temperature)
        return f"{state} is below the lowest temperature of its properties, {limit}"
    if fluid.is_liquid and pressure < (boiling := fluid.boiling_pressure(temperature)):
        return f"{state} would boil: it needs more than {_kilopascal(boiling)} to stay liquid"
    if temperature > fluid.max_temperature + margin:
        limit = _celsius(fluid.max_temperature)
        return f"{state} is above the highest temperature of its properties, {limit}"
    return None


def _kilopascal(pressure: float) -> str:
    return f"{pressure / 1e3:.6g} kPa"


def _celsius(temperature: float) -> str:
    return f"{temperature - moist_air.FREEZING_POINT:.2f} °C"
