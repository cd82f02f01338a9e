"""The correlations by role and name, each with the ranges it was fitted over."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, TypeVar

from coilworks.framework.smoothing import Expr

ROLES = (
    "air_heat_transfer",
    "air_friction",
    "fin_efficiency",
    "single_phase_heat_transfer",
    "single_phase_friction",
    "boiling",
    "condensation",
    "two_phase_friction",
    "void_fraction",
    "bend_pressure_drop",
    "lewis_factor",
)

Function = Callable[[Any], Expr]
_F = TypeVar("_F", bound=Function)


@dataclass(frozen=True)
class Limit:
    """The range of one quantity of a state."""

    label: str
    unit: str
    value: Function
    low: float
    high: float


def limit(label: str, unit: str, path: str) -> Callable[[float, float], Limit]:
    """A maker of limits on the attribute of a state at a dotted path."""
    return lambda low, high: Limit(label, unit, attrgetter(path), low, high)


Range = tuple[str, str, str, Expr, float, float]
"""Correlation, quantity, unit, value, lowest and highest."""


def ranges_at(name: str, limits: Iterable[Limit], state: object) -> list[Range]:
    """A correlation's limits, beside the values of a state."""
    return [(name, x.label, x.unit, x.value(state), x.low, x.high) for x in limits]


MASS_FLUX = limit("mass flux", "kg/m²s", "flux_magnitude")
BORE = limit("inner diameter", "m", "bore.diameter")
REDUCED_PRESSURE = limit("reduced pressure", "", "saturation.reduced_pressure")


@dataclass(frozen=True)
class Correlation:
    """A function of one state, with what the selection must know about it."""

    name: str
    function: Function = field(hash=False)
    limits: tuple[Limit, ...] = field(default=(), compare=False)
    surfaces: tuple[str, ...] = ()
    """The fin types or tube surfaces that it may be used for; empty for all."""
    complete: bool = False
    """It covers microfins (in the tube) or condensate (in the air) itself: add no factor."""
    built_in: bool = True
    wet: "Correlation | None" = field(default=None, compare=False)
    """For the air side: the fit that takes over where the fins are wet."""
    dry_out: Function | None = field(default=None, compare=False)
    """For boiling: gives the quality at which the wall starts to dry."""


REGISTRY: dict[str, dict[str, Correlation]] = {role: {} for role in ROLES}


def register(role: str, name: str, *limits: Limit, **traits: Any) -> Callable[[_F], _F]:
    """A decorator that makes a function selectable by name. The traits are a Correlation's."""

    def add(function: _F) -> _F:
        REGISTRY[role][name] = Correlation(name, function, limits, **traits)
        return function

    return add
