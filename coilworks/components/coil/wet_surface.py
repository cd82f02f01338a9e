"""Heat and moisture from the air to a finned surface that may be dry, partly wet or wet."""

from collections.abc import Callable

import casadi

from coilworks.components.ports import AirPort
from coilworks.framework.smoothing import Expr, mean_decay, smooth_ramp, smooth_step
from coilworks.properties import moist_air

# Condensation fades out within this many kelvin of no temperature difference at all.
_NO_DIFFERENCE = 0.01
# Even bare tubes vary a little in temperature, which smooths the onset of condensation.
_LEAST_SPREAD = 0.002


class WetSurface:
    """The air relaxes exponentially towards one effective surface state.

    The surface is not at one temperature: it is spread about its mean, down to the temperature of
    the fin root. Water condenses on the part that is below the dew point, so a segment passes
    smoothly from dry through partly wet to wet. The latent heat enters the fin efficiency and the
    conductance as the ratio of total to sensible heat.

    Args:
        coefficient: The sensible heat transfer coefficient, on ``area``.
        efficiency: Gives the surface efficiency for the coefficient that the metal sees.
        cover_resistance: Of frost, for a unit of area.
    """

    def __init__(
        self,
        air: AirPort,
        surface_temperature: Expr,
        coefficient: Expr,
        area: Expr,
        lewis_factor: Expr,
        efficiency: Callable[[Expr], Expr],
        cover_resistance: Expr,
    ) -> None:
        specific_heat = moist_air.specific_heat(air.humidity_ratio)
        capacity = air.dry_air_flow * specific_heat
        self._transfer_units = transfer_units = coefficient * area / capacity
        effectiveness = -casadi.expm1(-transfer_units)
        difference = air.dry_bulb - surface_temperature
        cooling = casadi.fmax(difference, 0.0)
        self.dry_bulb = air.dry_bulb - effectiveness * difference
        """Of the leaving air, before any fog forms."""

        dry_efficiency = efficiency(1 / (1 / coefficient + cover_resistance))
        root_ratio = mean_decay(transfer_units) / mean_decay(dry_efficiency * transfer_units)
        spread = cooling * (root_ratio / dry_efficiency - 1 + _LEAST_SPREAD)
        saturated = moist_air.saturation_humidity_ratio(surface_temperature, air.pressure)
        at_root = moist_air.saturation_humidity_ratio(surface_temperature - spread, air.pressure)
        excess, width = air.humidity_ratio - saturated, saturated - at_root + 1e-12
        per_kelvin = cooling / (difference**2 + _NO_DIFFERENCE**2)
        self.wet_fraction = smooth_step(excess, -width, width) * per_kelvin * cooling
        drying = (
            -casadi.expm1(-transfer_units / lewis_factor) * smooth_ramp(excess, width) * per_kelvin
        )
        self.dried = drying * cooling
        """The water that the surface takes from a kilogram of dry air."""

        self.condensate_enthalpy = moist_air.condensate_enthalpy(surface_temperature)
        latent_heat = moist_air.vapour_enthalpy(self.dry_bulb) - self.condensate_enthalpy
        total_over_sensible = 1 + drying * latent_heat / (specific_heat * effectiveness)
        self._capacity = total_over_sensible * capacity
        self.surface_conductance = self._capacity * effectiveness
        """The total heat for each kelvin between the entering air and the surface."""

        metal_coefficient = 1 / (1 / (total_over_sensible * coefficient) + cover_resistance)
        self.efficiency = efficiency(metal_coefficient)
        self._resistance = 1 / (self.efficiency * metal_coefficient * area)

    def resistance_behind(self, inner_resistance: Expr) -> Expr:
        """From the surface to the fluid: what is left of the exact crossflow resistance.

        That is 1 / (C ε) with the fins and the inner resistance in ε, less the same without them.
        """
        units = 1 / (self._capacity * (self._resistance + inner_resistance))
        gap = -casadi.exp(-units) * casadi.expm1(units - self._transfer_units)
        return gap / (-casadi.expm1(-units) * self.surface_conductance)
