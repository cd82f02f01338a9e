"""The numerical solution of Xia's (2010) governing equations 8.1 to 8.6."""

import casadi
import numpy as np
from numpy.typing import NDArray

from coilworks.errors import SolveError
from coilworks.framework.smoothing import Expr
from coilworks.handbook.counterflow import (
    CounterflowCoil,
    Profile,
    Streams,
    dry_surface_temperature,
    outcome,
    positions,
    warn_of_fog,
)
from coilworks.handbook.numerics import newton, require_numbers, traced
from coilworks.properties import moist_air

Array = NDArray[np.float64]


@traced
def _surface(
    dry_bulb: Expr,
    humidity_ratio: Expr,
    fluid_temperature: Expr,
    pressure: Expr,
    air_conductance: Expr,
    latent_conductance: Expr,
    fluid_conductance: Expr,
) -> tuple[Expr, Expr]:
    """The surface temperature, and the latent heat that the whole coil would pass at it."""
    dry = dry_surface_temperature(dry_bulb, fluid_temperature, air_conductance, fluid_conductance)
    both = air_conductance + fluid_conductance

    def imbalance(surface: Expr) -> Expr:
        excess = humidity_ratio - moist_air.saturation_humidity_ratio(surface, pressure)
        return both * (surface - dry) - latent_conductance * excess

    dew_point = moist_air.dew_point(humidity_ratio, pressure)
    surface = casadi.fmax(newton(imbalance, dew_point, dew_point), dry)
    return surface, both * (surface - dry)


def solve_counterflow(coil: CounterflowCoil, streams: Streams, points: int = 21) -> Profile:
    """Solve the equations by collocation, for a dry, partly wet or wet coil, or for heating."""
    require_numbers("solve_counterflow", coil, streams)
    position, share = positions(points), 1.0
    for _ in range(50):
        conductance = float(coil.air_conductance(share))
        profile = _solve(coil, streams, conductance, position)
        share = profile.sensible_heat_ratio
        if abs(coil.air_conductance(share) / conductance - 1) < 1e-4:
            warn_of_fog(profile, streams)
            return profile
    raise SolveError("the wet surface efficiency did not settle; give surface_efficiency a number")


def _solve(
    coil: CounterflowCoil, streams: Streams, conductance: float, position: tuple[float, ...]
) -> Profile:
    from scipy.integrate import solve_bvp

    # The three unknowns are all in kelvin: the air's sensible and latent loss, the fluid's rise.
    capacity = streams.air_capacity_rate
    drying = streams.specific_heat / streams.heat_of_condensation
    conductances = conductance, conductance / (drying * coil.lewis_factor), coil.fluid_conductance

    def states(changes: Array) -> tuple[Array, ...]:
        dry_bulb = streams.dry_bulb - changes[0]
        humidity = streams.humidity_ratio - drying * changes[1]
        fluid = streams.fluid_temperature + changes[2]
        rows = dry_bulb[None], humidity[None], fluid[None]
        return dry_bulb, humidity, fluid, *_surface(*rows, streams.pressure, *conductances)

    def slopes(_: Array, changes: Array) -> Array:
        dry_bulb, _, _, surface, latent = states(changes)
        sensible = conductance * (dry_bulb - surface)
        warming = streams.fluid_warming * (sensible + latent)
        return np.array([sensible / capacity, latent / capacity, -warming])

    def inlets(first: Array, last: Array) -> Array:
        return np.array([first[0], first[1], last[2]])

    mesh = np.linspace(0, 1, 41)
    solution = solve_bvp(slopes, inlets, mesh, np.zeros((3, mesh.size)), tol=1e-3, max_nodes=3000)
    if not solution.success:
        raise SolveError(
            f"the counterflow equations were not solved ({solution.message}); check that neither "
            "flow is vanishingly small for this coil"
        )
    changes = solution.sol(np.array(position))
    dry_bulb, humidity, fluid, surface, _ = (tuple(values.tolist()) for values in states(changes))
    sensible, latent = (capacity * changes[:2, -1]).tolist()
    return Profile(
        **outcome(streams, sensible, max(latent, 0.0)),
        position=position,
        dry_bulb=dry_bulb,
        humidity_ratio=humidity,
        surface_temperature=surface,
        fluid_temperature=fluid,
    )
