"""A header that gives some of its tubes more of the liquid than others."""

from collections.abc import Iterable
from functools import cached_property

import casadi

from coilworks.components.coil.either_way import forward_flow, share_variable
from coilworks.components.piping.tube_flow import smooth_tube_flow
from coilworks.components.ports import FluidPort, FluidTwoPort, enthalpy_variable, pressure_variable
from coilworks.framework.component import Component
from coilworks.framework.declarations import Parameter, Variable, output
from coilworks.framework.quantity import Floats, Quantity
from coilworks.framework.smoothing import Expr, clip


class _Tap(FluidTwoPort):
    share = share_variable()
    wetness = Parameter("1")
    log_scale = Variable("1", default=0.0, nominal=1.0, max_step=1.0)
    header_pressure, header_enthalpy = pressure_variable(), enthalpy_variable()

    def __init__(self, **values: object) -> None:
        super().__init__(**values)
        self.equate(self.inlet.pressure, self.outlet.pressure)

    @cached_property
    def mixture(self) -> tuple[Expr, Expr]:
        """The quality in the header, and the latent heat if it holds two phases."""
        if self.inlet.fluid.is_liquid:
            return 0.0, 0.0
        flow = smooth_tube_flow(self.inlet.fluid, 1.0, 1.0, 1.0, self.header_pressure)
        latent_heat = flow.dome_weight * flow.saturation.latent_heat
        return clip(flow.quality(self.header_enthalpy), 0.0, 1.0), latent_heat

    @cached_property
    def surplus(self) -> Expr:
        """The header's quality less this tube's, over x (1 - x): finite for one phase too."""
        quality, ratio = self.mixture[0], self.wetness * casadi.exp(self.log_scale)
        return (ratio - 1) / (quality + ratio * (1 - quality))

    @output("1", nominal=1.0)
    def surplus_flow(self) -> Expr:
        return forward_flow(self.share) * self.surplus

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        quality, latent_heat = self.mixture
        wetter = latent_heat * quality * (1 - quality) * self.surplus
        yield self.outlet.enthalpy, self.inlet.enthalpy - wetter


class Parting(Component):
    """Each tube's ratio of liquid to vapour is the header's, times its wetness, times one scale.

    The scale is that which leaves the header's vapour and liquid whole, however the flow divides.
    """

    log_scale = Variable("1", default=0.0, nominal=1.0, max_step=1.0)
    no_surplus = Parameter("1", default=0.0, nominal=1.0)

    def __init__(self, header: FluidPort, wetness: Floats, share: Quantity) -> None:
        super().__init__()
        self.taps = _Tap(
            shape=len(wetness),
            share=share,
            wetness=wetness / wetness.mean(),
            log_scale=self.log_scale,
            header_pressure=header.pressure,
            header_enthalpy=header.enthalpy,
        )
        self.add_sum(self.no_surplus, self.taps.surplus_flow, 1 / len(wetness))
