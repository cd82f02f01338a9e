"""The equipment sensible heat ratio of a DX coil, and its uncertainty: Xia (2010), chapter 5."""

import math
from dataclasses import dataclass, replace
from typing import Any

import casadi

from coilworks.errors import InputError
from coilworks.framework.smoothing import Expr, smooth_ramp
from coilworks.handbook.counterflow import CounterflowCoil, Streams, sensible_share
from coilworks.handbook.lmed import rate_lumped
from coilworks.handbook.numerics import celsius, is_symbolic, read, require_numbers, settle
from coilworks.inputs.quantities import Quantity
from coilworks.properties import moist_air

_TEMPERATURE_ERROR = Quantity("delta_K", 0, 20)


@dataclass(frozen=True)
class ShrUncertainty:
    """A sensible heat ratio, with the uncertainty that each measurement brings to it."""

    sensible_heat_ratio: float
    contributions: dict[str, float]

    @property
    def uncertainty(self) -> float:
        """The root of the sum of the squared contributions."""
        return math.hypot(*self.contributions.values())

    @property
    def relative_uncertainty(self) -> float:
        return self.uncertainty / self.sensible_heat_ratio


def equipment_shr(
    coil: CounterflowCoil, streams: Streams, *, surface_at_refrigerant: bool = False
) -> Expr:
    """Sensible over total heat of a coil that evaporates at ``streams.fluid_temperature``.

    The surface temperature comes from its heat balance. ``surface_at_refrigerant`` gives equations
    5.6, 5.9 and 5.10 instead, which condense at the evaporating temperature and so read low.
    """
    if streams.fluid_capacity_rate is not None:
        raise InputError("fluid_capacity_rate: leave it out, as the refrigerant evaporates")
    difference = streams.dry_bulb - streams.fluid_temperature
    if not is_symbolic(difference) and difference <= 0:
        raise InputError(
            f"fluid_temperature = {celsius(streams.fluid_temperature)} does not cool the air; give "
            f"an evaporating temperature below dry_bulb, {celsius(streams.dry_bulb)}"
        )
    if not surface_at_refrigerant:
        return rate_lumped(coil, streams).sensible_heat_ratio
    capacity = streams.air_capacity_rate
    excess = smooth_ramp(
        streams.humidity_ratio - streams.saturated(streams.fluid_temperature), 1e-5
    )
    most_latent = streams.dry_air_flow * streams.heat_of_condensation * excess

    def update(share: Expr) -> tuple[Expr]:
        air_side = coil.air_conductance(share)
        overall = 1 / (1 / air_side + 1 / coil.fluid_conductance)
        sensible = -capacity * difference * casadi.expm1(-overall / capacity)
        latent = -most_latent * casadi.expm1(-air_side / (capacity * coil.lewis_factor))
        return (sensible_share(sensible + latent, latent),)

    return settle(update, (1.0,), "the wet surface efficiency", steps=6)[0]


def shr_uncertainty(
    coil: CounterflowCoil,
    streams: Streams,
    *,
    dry_bulb: Any = 0.1,
    wet_bulb: Any = 0.1,
    evaporating_temperature: Any = 0.1,
    dry_air_flow: Any = 0.0,
    surface_at_refrigerant: bool = False,
) -> ShrUncertainty:
    """Equation 5.32, with exact derivatives. The four quantities are the measurement errors."""
    require_numbers("shr_uncertainty", coil, streams)
    ratio = equipment_shr(coil, streams, surface_at_refrigerant=surface_at_refrigerant)
    errors = {
        name: read(value, kind, name)
        for name, value, kind in (
            ("dry_bulb", dry_bulb, _TEMPERATURE_ERROR),
            ("wet_bulb", wet_bulb, _TEMPERATURE_ERROR),
            ("evaporating_temperature", evaporating_temperature, _TEMPERATURE_ERROR),
            ("dry_air_flow", dry_air_flow, Quantity("kg/s", 0)),
        )
    }
    shifts = casadi.SX.sym("shift", 4)
    air = streams.dry_bulb + shifts[0]
    bulb = moist_air.wet_bulb(streams.dry_bulb, streams.humidity_ratio, streams.pressure)
    shifted = replace(
        streams,
        dry_bulb=air,
        humidity_ratio=moist_air.humidity_ratio_from_wet_bulb(
            air, bulb + shifts[1], streams.pressure
        ),
        fluid_temperature=streams.fluid_temperature + shifts[2],
        dry_air_flow=streams.dry_air_flow + shifts[3],
    )
    varied = equipment_shr(coil, shifted, surface_at_refrigerant=surface_at_refrigerant)
    slopes = casadi.Function("slopes", [shifts], [casadi.gradient(varied, shifts)])(0).elements()
    pairs = zip(errors.items(), slopes, strict=True)
    return ShrUncertainty(ratio, {name: abs(slope) * error for (name, error), slope in pairs})
