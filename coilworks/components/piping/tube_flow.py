"""The flow inside a tube at one pressure, as the correlations want to see it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import casadi

from coilworks.correlations.selection import Correlations
from coilworks.correlations.states import SinglePhaseFlow, TubeBore, TwoPhaseFlow
from coilworks.framework.smoothing import Expr, blend, clip, smooth_min, smooth_step
from coilworks.properties.fluid import Fluid
from coilworks.properties.states import Saturation

LAST_LIQUID = 0.97
"""The quality beyond which two-phase fits are not followed."""

CHOKED = 0.7
"""The squared Mach number beyond which a flow is refused."""

_TRACE = 1e-6


def scaled_pressure_drop(drop: Expr, factor: Expr) -> Expr:
    """A factor of 0 leaves a millionth of the drop, which still divides the flow among circuits."""
    return drop * casadi.fmax(factor, _TRACE)


def with_expansion(drop: Expr, mach_squared: Expr) -> Expr:
    """A drop, with what it takes to speed up a fluid that expands as its pressure falls.

    It is capped past the point where a check refuses the result, so that the solver gets there.
    """
    return drop / (1 - smooth_min(mach_squared, CHOKED + 0.1, 0.1))


def towards_dew(
    flow: TwoPhaseFlow,
    single_phase: Callable[[SinglePhaseFlow], Expr],
    two_phase: Callable[[TwoPhaseFlow], Expr],
) -> Expr:
    """A two-phase relation, eased into the vapour's over the last of the liquid.

    Friction fits meet the vapour's value with an infinite slope, which would stall the solver.
    """
    return blend(flow.quality, LAST_LIQUID, 1.0, two_phase(flow), single_phase(flow.all_vapour))


@dataclass
class TubeFlow:
    fluid: Fluid
    correlations: Correlations
    bore: TubeBore
    tube_length: Expr
    mass_flow: Expr
    pressure: Expr

    @cached_property
    def area(self) -> Expr:
        return self.bore.area

    @cached_property
    def mass_flux(self) -> Expr:
        return self.mass_flow / self.area

    @cached_property
    def saturation(self) -> Saturation:
        return self.fluid.saturation(self.pressure)

    def liquid_part(self, enthalpy: Expr) -> Expr:
        """The enthalpy, or the bubble point's if that is lower."""
        if self.fluid.is_liquid:
            return enthalpy
        return casadi.fmin(enthalpy, self.saturation.liquid.enthalpy)

    def vapour_part(self, enthalpy: Expr) -> Expr:
        """The enthalpy, or the dew point's if that is higher."""
        return casadi.fmax(enthalpy, self.saturation.vapour.enthalpy)

    def quality(self, enthalpy: Expr) -> Expr:
        """Unlimited: below 0 when subcooled and above 1 when superheated."""
        return (enthalpy - self.saturation.liquid.enthalpy) / self.saturation.latent_heat

    def liquid(self, enthalpy: Expr) -> SinglePhaseFlow:
        return self._single_phase(self.fluid.liquid(self.pressure, enthalpy))

    def vapour(self, enthalpy: Expr) -> SinglePhaseFlow:
        return self._single_phase(self.fluid.vapour(self.pressure, enthalpy))

    def two_phase(self, enthalpy: Expr, heat_flux: Expr = 0.0) -> TwoPhaseFlow:
        return TwoPhaseFlow(
            bore=self.bore,
            mass_flux=self.mass_flux,
            quality=clip(self.quality(enthalpy), _TRACE, 1 - _TRACE),
            heat_flux=heat_flux,
            saturation=self.saturation,
            fluid_name=self.fluid.name,
            tube_length=self.tube_length,
        )

    def by_phase(
        self,
        enthalpy: Expr,
        single_phase: Callable[[SinglePhaseFlow], Expr],
        two_phase: Callable[[TwoPhaseFlow], Expr],
    ) -> Expr:
        """Whichever of two relations applies. They must meet at the edges of the dome."""
        liquid = single_phase(self.liquid(self.liquid_part(enthalpy)))
        if self.fluid.is_liquid:
            return liquid
        vapour = single_phase(self.vapour(self.vapour_part(enthalpy)))
        mixed = towards_dew(self.two_phase(enthalpy), single_phase, two_phase)
        if self.fluid.is_transcritical:
            # What is left of the dome above the critical pressure holds one phase.
            mixed = liquid + self.dome_weight * (mixed - liquid)
        quality = self.quality(enthalpy)
        return casadi.if_else(quality < 0, liquid, casadi.if_else(quality > 1, vapour, mixed))

    def gradient(self, enthalpy: Expr) -> Expr:
        """The fall in pressure by friction, in Pa/m."""
        chosen = self.correlations
        return self.by_phase(enthalpy, chosen.single_phase_gradient, chosen.two_phase_gradient)

    @cached_property
    def dome_weight(self) -> Expr:
        """1 where two phases are distinct, fading to 0 at the critical pressure."""
        if not self.fluid.is_transcritical:
            return 1.0
        return 1 - smooth_step(self.pressure / self.fluid.critical_pressure, 0.97, 1.0)

    def held_density(self, flow: TwoPhaseFlow) -> Expr:
        """The mass in a unit of volume, which slip makes greater than the flowing density."""
        void = self.correlations.void_fraction(flow)
        return void * self.saturation.vapour.density + (1 - void) * self.saturation.liquid.density

    def density_held(self, enthalpy: Expr) -> Expr:
        """The mass in a unit of volume, in any phase."""
        return self.by_phase(enthalpy, lambda flow: flow.phase.density, self.held_density)

    def column_density(self, enthalpy: Expr) -> Expr:
        """What weighs on the fluid below. A steam coil drains, so its condensate fills no pipe."""
        if self.fluid.is_steam:
            return self.vapour(self.vapour_part(enthalpy)).phase.density
        return self.density_held(enthalpy)

    def momentum_volumes(self, enthalpy: Expr) -> tuple[Expr, Expr]:
        """The momentum flux of the liquid and of the vapour, each over the squared mass flux."""
        liquid_volume = 1 / self.liquid(self.liquid_part(enthalpy)).phase.density
        if self.fluid.is_liquid:
            return liquid_volume, 0.0
        vapour_volume = 1 / self.vapour(self.vapour_part(enthalpy)).phase.density
        flow = self.two_phase(enthalpy)
        void = self.correlations.momentum_void(flow)
        liquid_share = (1 - flow.quality) ** 2 / (1 - void)
        vapour_share = flow.quality**2 / void
        if self.fluid.is_transcritical:
            liquid_share = 1 - flow.quality + self.dome_weight * (liquid_share - 1 + flow.quality)
            vapour_share = flow.quality + self.dome_weight * (vapour_share - flow.quality)
        return liquid_share * liquid_volume, vapour_share * vapour_volume

    def mach_squared(self, enthalpy: Expr, factor: Expr) -> Expr:
        """Of the vapour, which accelerates as the pressure falls, here at constant temperature.

        A ``factor`` that lowers the pressure drop lowers this too.
        """
        unscaled = self.mass_flux**2 * self.momentum_volumes(enthalpy)[1] / self.pressure
        return unscaled * casadi.fmin(factor, 1.0)

    def _single_phase(self, phase: Expr) -> SinglePhaseFlow:
        return SinglePhaseFlow(
            bore=self.bore, mass_flux=self.mass_flux, phase=phase, tube_length=self.tube_length
        )


def smooth_tube_flow(
    fluid: Fluid, diameter: Expr, length: Expr, mass_flow: Expr, pressure: Expr
) -> TubeFlow:
    """The flow in a smooth tube, with the default correlations."""
    chosen = Correlations.choose(fin_type="none", layout="inline", tube_surface="smooth")
    bore = TubeBore(diameter=diameter, surface="smooth")
    return TubeFlow(fluid, chosen, bore, length, mass_flow, pressure)
