"""The analytical profiles of a wholly wet coil: Xia (2010), chapter 8."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import casadi

from coilworks.errors import InputError
from coilworks.framework.smoothing import Expr
from coilworks.handbook.counterflow import (
    CounterflowCoil,
    Profile,
    Streams,
    bounded_share,
    dry_surface_temperature,
    outcome,
    positions,
    sensible_share,
    warn_of_fog,
)
from coilworks.handbook.lmed import rate_lumped
from coilworks.handbook.numerics import (
    GAUSS_POINTS,
    celsius,
    fit_line,
    is_symbolic,
    mean_growth,
    settle,
)
from coilworks.properties import moist_air


class _Point(NamedTuple):
    """The air's sensible and latent loss so far, both in kelvin, and two temperatures."""

    cooling: Expr
    drying: Expr
    surface: Expr
    fluid: Expr


def analytical_profile(coil: CounterflowCoil, streams: Streams, points: int = 21) -> Profile:
    """Equations 8.27 and 8.28 for chilled water, which become 8.32 and 8.33 for a DX coil.

    They take one sensible heat ratio for the whole coil, and a straight saturation line.
    """
    position, capacity = positions(points), streams.air_capacity_rate
    estimate = rate_lumped(coil, streams)
    dew_point = moist_air.dew_point(streams.humidity_ratio, streams.pressure)
    warmest = dry_surface_temperature(
        streams.dry_bulb,
        estimate.fluid_outlet_temperature,
        coil.air_conductance(),
        coil.fluid_conductance,
    )
    if not is_symbolic(warmest, dew_point) and warmest > dew_point:
        raise InputError(
            f"the analytical profiles need a wholly wet coil, but the surface at the air inlet is "
            f"at {celsius(warmest)}, above the dew point of {celsius(dew_point)}; use "
            "solve_counterflow or rate_lumped"
        )

    def update(share: Expr, *surfaces: Expr) -> Sequence[Expr]:
        at = _linear_solution(coil, streams, share, surfaces)
        end = at(1.0)
        found = bounded_share(sensible_share(end.cooling + end.drying, end.drying))
        return found, *(at(point).surface for point in GAUSS_POINTS)

    start = bounded_share(estimate.sensible_heat_ratio), *[warmest] * 3
    share, *surfaces = settle(update, start, "the sensible heat ratio")
    along = list(map(_linear_solution(coil, streams, share, surfaces), position))
    per_kelvin = streams.specific_heat / streams.heat_of_condensation
    profile = Profile(
        **outcome(streams, capacity * along[-1].cooling, capacity * along[-1].drying),
        position=position,
        dry_bulb=tuple(streams.dry_bulb - point.cooling for point in along),
        humidity_ratio=tuple(streams.humidity_ratio - per_kelvin * point.drying for point in along),
        surface_temperature=tuple(point.surface for point in along),
        fluid_temperature=tuple(point.fluid for point in along),
    )
    warn_of_fog(profile, streams)
    return profile


def _linear_solution(
    coil: CounterflowCoil, streams: Streams, share: Expr, surfaces: Sequence[Expr]
) -> Callable[[float], _Point]:
    """The exact solution of equations 8.14 and 8.15, as a function of position."""
    conductance = coil.air_conductance(share)
    heat_units = conductance / streams.air_capacity_rate
    mass_units = heat_units / coil.lewis_factor
    # The fluid's weight in the surface temperature (8.29), and its rise for a kelvin of the air's.
    pull = share * coil.fluid_conductance / (conductance + share * coil.fluid_conductance)
    rise = streams.air_capacity_rate * streams.fluid_warming
    kelvin = streams.heat_of_condensation / streams.specific_heat
    centre, level, slope = fit_line(lambda at: kelvin * streams.saturated(at), surfaces)

    # The surface cools by this much for each kelvin of cooling and of drying.
    by_cooling, by_drying = 1 - pull + pull * rise, pull * rise
    a11, a12 = heat_units * (by_cooling - 1), heat_units * by_drying
    a21, a22 = mass_units * slope * by_cooling, mass_units * (slope * by_drying - 1)
    # The two exponents of 8.25. Their gap is floored, as they meet in a DX coil where Θ Le = 1.
    gap = casadi.sqrt((a11 - a22) ** 2 + 4 * a12 * a21 + 1e-10)
    fast = (a11 + a22 - gap) / 2

    def point(position: float, fluid_outlet: Expr) -> _Point:
        surface = streams.dry_bulb + pull * (fluid_outlet - streams.dry_bulb)
        excess = kelvin * streams.humidity_ratio - level - slope * (surface - centre)
        first, second = heat_units * (streams.dry_bulb - surface), mass_units * excess
        common = position * mean_growth(fast * position)
        extra = (position * mean_growth((fast + gap) * position) - common) / gap
        cooling = common * first + extra * ((a11 - fast) * first + a12 * second)
        drying = common * second + extra * (a21 * first + (a22 - fast) * second)
        surface = surface - by_cooling * cooling - by_drying * drying
        return _Point(cooling, drying, surface, fluid_outlet - rise * (cooling + drying))

    # The fluid's inlet temperature is linear in its outlet temperature, so two trials fix it.
    inlet = streams.fluid_temperature
    cold, warm = (point(1.0, inlet + trial).fluid for trial in (0.0, 1.0))
    return lambda position: point(position, inlet + (inlet - cold) / (warm - cold))
