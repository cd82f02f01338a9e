"""The fluid side of a segment: liquid, two-phase and vapour zones, met in the order of flow.

In each zone the fluid relaxes exponentially towards the temperature outside, so no length and no
trickle of flow can overshoot. A zone ends where its enthalpy reaches the edge of the dome, and the
next zone gets the length that is left, so a phase boundary moves smoothly through a segment.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

import casadi

from coilworks.components.piping.tube_flow import LAST_LIQUID, TubeFlow, towards_dew
from coilworks.framework.smoothing import Expr, clip, mean_decay, smooth_abs, smooth_min

_SMALLEST_SPAN = 10.0  # J/kg; keeps the slope of a zone defined when no heat flows.
_GAUSS_POINTS = ((0.1127017, 5 / 18), (0.5, 8 / 18), (0.8872983, 5 / 18))


@dataclass
class Zone:
    temperature: Expr
    """Where the fluid enters the zone."""
    slope: Expr
    """Temperature by enthalpy over the zone."""
    conductance: Expr
    """From outside to the fluid, if the zone filled the segment."""
    room: Expr
    """The change of enthalpy that takes the fluid to the far edge of the zone."""

    def gain(self, difference: Expr, length: Expr, mass_flow: Expr) -> Expr:
        reach = self.conductance * length / mass_flow
        return difference * reach * mean_decay(reach * self.slope)

    def cross(self, difference: Expr, length: Expr, mass_flow: Expr) -> tuple[Expr, Expr]:
        """The change of enthalpy in the zone, and the share of the segment that it takes."""
        unlimited = self.gain(difference, length, mass_flow)
        drive = casadi.fmax(difference, 1e-12)
        approach = clip(self.room * self.slope / drive, 1e-12, 1 - 1e-14)
        stretch = -casadi.log1p(-approach) / approach
        needed = casadi.fmin(self.room * mass_flow / (self.conductance * drive) * stretch, length)
        is_crossed = unlimited >= self.room
        return casadi.fmin(unlimited, self.room), casadi.if_else(is_crossed, needed, length)


class Zones:
    """Marches through the zones of one segment.

    Args:
        conductance: Gives the conductance from outside to the fluid, for an inside coefficient.
        coefficient: Replaces or scales the inside coefficient that a correlation gives.
    """

    def __init__(
        self,
        flow: TubeFlow,
        entering: Expr,
        leaving: Expr,
        outside_temperature: Expr,
        heat_flux: Expr,
        conductance: Callable[[Expr], Expr],
        coefficient: Callable[[Expr], Expr],
    ) -> None:
        self.flow = flow
        self._entering, self._leaving = entering, leaving
        self._outside_temperature = outside_temperature
        fluid, chosen = flow.fluid, flow.correlations
        self.is_heated = outside_temperature >= fluid.temperature(flow.pressure, entering)
        self._sign = 2 * self.is_heated - 1

        cold = flow.liquid_part(entering), flow.liquid_part(leaving)
        self.flows: list[Any] = [flow.liquid(sum(cold) / 2)]
        self.coefficients = [coefficient(chosen.single_phase_coefficient(self.flows[0]))]
        self.gradients = [chosen.single_phase_gradient(self.flows[0])]
        liquid = self._zone(*cold, lambda h: flow.liquid(h).phase.temperature)
        if fluid.is_liquid:
            liquid.conductance = conductance(self.coefficients[0])
            self.gain = liquid.gain(outside_temperature - liquid.temperature, 1.0, flow.mass_flow)
            self.shares: list[Expr] = [1.0]
            return

        bubble, dew = flow.saturation.liquid, flow.saturation.vapour
        dome = bubble.enthalpy, dew.enthalpy
        self._mixed = clip(entering, *dome), clip(leaving, *dome)
        hot = flow.vapour_part(entering), flow.vapour_part(leaving)
        mixed_flow = flow.two_phase(sum(self._mixed) / 2, heat_flux)
        mixed_flow = replace(mixed_flow, is_heated=self.is_heated)
        vapour_flow = flow.vapour(sum(hot) / 2)
        with_a_film = smooth_min(mixed_flow.quality, LAST_LIQUID, 1 - LAST_LIQUID)
        two_phase = casadi.if_else(
            self.is_heated,
            chosen.boiling_coefficient(mixed_flow),
            chosen.condensing_coefficient(replace(mixed_flow, quality=with_a_film)),
        )
        self.flows += [mixed_flow, vapour_flow]
        self.coefficients += map(
            coefficient, (two_phase, chosen.single_phase_coefficient(vapour_flow))
        )
        self.gradients += (
            towards_dew(mixed_flow, chosen.single_phase_gradient, chosen.two_phase_gradient),
            chosen.single_phase_gradient(vapour_flow),
        )

        mixed = self._zone(
            *self._mixed, lambda h: fluid.two_phase_temperature(flow.pressure, flow.quality(h))
        )
        vapour = self._zone(*hot, lambda h: flow.vapour(h).phase.temperature)
        for zone, inside in zip((liquid, mixed, vapour), self.coefficients, strict=True):
            zone.conductance = conductance(inside)
        liquid.room, vapour.room = bubble.enthalpy - cold[0], hot[0] - dew.enthalpy
        mixed.room = casadi.if_else(
            self.is_heated, dew.enthalpy - self._mixed[0], self._mixed[0] - bubble.enthalpy
        )
        # A wall below the dew point condenses even superheated vapour, which beats dry cooling.
        wet_wall = (1 - self.is_heated) * flow.dome_weight * (dew.temperature - outside_temperature)
        wet_wall /= casadi.fmax(vapour.temperature - outside_temperature, 1e-6)
        vapour.conductance = casadi.fmax(vapour.conductance, mixed.conductance * wet_wall)
        self._march(liquid, mixed, vapour)

    def _zone(self, entering: Expr, leaving: Expr, temperature: Callable[[Expr], Expr]) -> Zone:
        # The secant slope makes the exponential end exactly at the outside temperature.
        span = self._sign * smooth_abs(leaving - entering, _SMALLEST_SPAN)
        first = temperature(entering)
        slope = casadi.fmax((temperature(entering + span) - first) / span, 0.0)
        return Zone(first, slope, conductance=None, room=None)

    def _march(self, liquid: Zone, mixed: Zone, vapour: Zone) -> None:
        first, last = self._either(liquid, vapour), self._either(vapour, liquid)
        mass_flow = self.flow.mass_flow
        first_gain, first_share = first.cross(self._difference(first), 1.0, mass_flow)
        mixed_gain, mixed_share = mixed.cross(self._difference(mixed), 1 - first_share, mass_flow)
        last_share = 1 - first_share - mixed_share
        last_gain = last.gain(self._difference(last), last_share, mass_flow)
        self.gain = self._sign * (first_gain + mixed_gain + last_gain)
        liquid_share = casadi.if_else(self.is_heated, first_share, last_share)
        self.shares = [liquid_share, mixed_share, 1 - liquid_share - mixed_share]

    def _either(self, heated: Zone, cooled: Zone) -> Zone:
        pairs = ((getattr(heated, each.name), getattr(cooled, each.name)) for each in fields(Zone))
        return Zone(*(casadi.if_else(self.is_heated, *pair) for pair in pairs))

    def _difference(self, zone: Zone) -> Expr:
        return casadi.fmax(self._sign * (self._outside_temperature - zone.temperature), 0.0)

    def mean(self, values: list[Expr]) -> Expr:
        """The length-weighted mean of one value for each zone."""
        return sum(share * value for share, value in zip(self.shares, values, strict=True))

    def _over_the_dome(self, relation: Callable[[Any], Expr]) -> Expr:
        """The mean of a relation over the qualities of the two-phase zone."""
        first, last = self._mixed
        states = ((self.flow.two_phase(first + x * (last - first)), w) for x, w in _GAUSS_POINTS)
        return sum(w * relation(state) for state, w in states)

    def held_density(self) -> Expr:
        densities = [each.phase.density for each in self.flows[::2]]
        if len(self.flows) > 1:
            densities.insert(1, self._over_the_dome(self.flow.held_density))
        return self.mean(densities)

    def pressure_drop(self, length: Expr, is_long: bool = False) -> Expr:
        """By friction and acceleration. In a long zone, the mean quality's friction will not do."""
        flow, gradients = self.flow, list(self.gradients)
        if is_long and len(self.flows) > 1:
            gradients[1] = self._over_the_dome(flow.correlations.two_phase_gradient)
        before, after = flow.momentum_volumes(self._entering), flow.momentum_volumes(self._leaving)
        return length * self.mean(gradients) + flow.mass_flux**2 * (sum(after) - sum(before))

    def mach_squared(self, factor: Expr) -> Expr:
        return self.flow.mach_squared(self._leaving, factor)
