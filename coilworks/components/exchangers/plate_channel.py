"""One stream between chevron plates at one state: which correlation holds, and what it gives."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import casadi

from coilworks.components.fluid_checks import range_checks
from coilworks.components.piping.tube_flow import LAST_LIQUID, TubeFlow
from coilworks.correlations import plates
from coilworks.correlations.in_tube.glide import silver_bell_ghaly
from coilworks.correlations.registry import ranges_at
from coilworks.correlations.states import DRY_OUT, SinglePhaseFlow, TwoPhaseFlow
from coilworks.framework.declarations import Check
from coilworks.framework.smoothing import Expr, blend, clip, smooth_min

_FIRST_VAPOUR = 0.05  # the quality below which two-phase fits give way to the liquid's


@dataclass
class PlateChannel:
    flow: TubeFlow
    """In a tube of the channel's hydraulic diameter, at the channel's mass flux."""
    plate: plates.Chevrons
    enthalpy: Expr
    heat_flux: Expr
    """Its magnitude, on the developed area."""
    is_heated: Expr

    @cached_property
    def coefficient(self) -> Expr:
        """In W/m²K. A superheated vapour's is that of a dry wall."""
        flow = self.flow
        if not flow.fluid.is_liquid:
            return flow.by_phase(self.enthalpy, self._one_phase, self._two_phases)
        bulk = flow.liquid(self.enthalpy)
        warmer = (2 * self.is_heated - 1) * self.heat_flux / self._one_phase(bulk)
        wall = flow.liquid(self.enthalpy + clip(warmer, -50.0, 50.0) * bulk.phase.specific_heat)
        ratio = clip(bulk.phase.viscosity / wall.phase.viscosity, 0.1, 10.0)
        return plates.martin_coefficient(bulk, self.plate, ratio)

    @cached_property
    def wet_wall_coefficient(self) -> Expr:
        """From the dew point to a wall below it, which condenses even superheated vapour."""
        return self._condensing(self._mixed)

    @cached_property
    def gradient(self) -> Expr:
        """The fall in pressure by friction, in Pa/m."""

        def one_phase(flow: SinglePhaseFlow) -> Expr:
            factor = plates.martin_friction(flow, self.plate)
            return factor * flow.velocity_head / flow.bore.diameter

        def two_phases(flow: TwoPhaseFlow) -> Expr:
            mixed = plates.amalfi_gradient(flow, self.plate)
            return blend(flow.quality, 0.0, _FIRST_VAPOUR, one_phase(flow.all_liquid), mixed)

        return self.flow.by_phase(self.enthalpy, one_phase, two_phases)

    def range_checks(self, for_heat: Expr, for_friction: Expr) -> Iterator[Check]:
        """The arguments say whether the correlations are in use, for either purpose."""
        flow, either = self.flow, casadi.fmax(for_heat, for_friction)
        liquid = flow.liquid(flow.liquid_part(self.enthalpy))
        uses: list[tuple[str, object, Expr]] = [(plates.MARTIN, liquid, either)]
        if not flow.fluid.is_liquid:
            quality, vapour = flow.quality(self.enthalpy), flow.vapour_part(self.enthalpy)
            is_mixed = (quality > 0) * (quality < 1) * (flow.dome_weight > 0)
            boils = for_heat * self.is_heated
            uses = [
                (plates.MARTIN, liquid, either * (1 - is_mixed) * (quality < 1)),
                (plates.MARTIN, flow.vapour(vapour), either * (quality >= 1)),
                (plates.AMALFI, self._mixed, is_mixed * casadi.fmax(boils, for_friction)),
                (plates.LONGO, self._mixed, is_mixed * (for_heat - boils)),
            ]
            ranges = ranges_at(plates.AMALFI, plates.BOILING_LIMITS, self._mixed)
            yield from range_checks(ranges, is_mixed * boils)
        degrees = self.plate.angle * 180 / math.pi
        for name, state, in_use in uses:
            angle = name, "chevron angle", "deg", degrees, *plates.ANGLES[name]
            yield from range_checks([angle, *ranges_at(name, plates.LIMITS[name], state)], in_use)

    @cached_property
    def _mixed(self) -> TwoPhaseFlow:
        return self.flow.two_phase(self.enthalpy, self.heat_flux)

    def _one_phase(self, flow: SinglePhaseFlow) -> Expr:
        return plates.martin_coefficient(flow, self.plate)

    def _two_phases(self, flow: TwoPhaseFlow) -> Expr:
        flow = replace(flow, heat_flux=self.heat_flux)
        wetted = self._from_liquid(flow, plates.amalfi_boiling(flow, self.plate))
        boiling = blend(flow.quality, DRY_OUT, 1.0, wetted, self._one_phase(flow.all_vapour))
        return casadi.if_else(self.is_heated, boiling, self._condensing(flow))

    def _condensing(self, flow: TwoPhaseFlow) -> Expr:
        flow = replace(flow, quality=smooth_min(flow.quality, LAST_LIQUID, 1 - LAST_LIQUID))
        return self._from_liquid(flow, plates.longo_condensation(flow, self.plate))

    def _from_liquid(self, flow: TwoPhaseFlow, coefficient: Expr) -> Expr:
        """With the loss by glide, and the liquid's own value where the vapour vanishes."""
        if self.flow.fluid.has_glide:
            alone = replace(flow.all_vapour, mass_flux=flow.mass_flux * flow.quality)
            coefficient = silver_bell_ghaly(flow, coefficient, self._one_phase(alone))
        liquid = self._one_phase(flow.all_liquid)
        return blend(flow.quality, 0.0, _FIRST_VAPOUR, liquid, coefficient)
