"""Flow that may stall or turn round, in equations that stay smooth through rest.

A *share* is a branch's flow over the mean of the entries', and is negative where it runs backwards.
It is taken as the difference of two opposed flows whose product is constant and tiny. Away from
rest one of them is negligible. At rest they mix the fluids of the two ends, so a column of liquid
can take whatever level balances the pressures.
"""

from collections.abc import Iterable

import casadi

from coilworks.components.ports import (
    FluidPort,
    enthalpy_variable,
    mass_flow_variable,
    pressure_variable,
)
from coilworks.framework.component import Component
from coilworks.framework.declarations import Parameter, Variable
from coilworks.framework.quantity import Inlet, Outlet
from coilworks.framework.smoothing import Expr

AT_REST = 0.01
"""The sum of the two flows at rest, as a share. It adds 0.005 % to an even share, and 0.5 % to a
tenth of one. With less, a flow that turns round takes more steps."""


def share_variable() -> Variable:
    return Variable("1", default=1.0, nominal=1.0, shown=False)


def magnitude(share: Expr) -> Expr:
    return (share * share + AT_REST**2) ** 0.5  # CasADi would make a matrix of an array.


def direction(share: Expr) -> Expr:
    """1 forwards and -1 backwards."""
    return share / magnitude(share)


def forward_flow(share: Expr) -> Expr:
    return (share + magnitude(share)) / 2


def upstream(share: Expr, behind: Expr, ahead: Expr) -> Expr:
    """Of two values, that on the side which the fluid comes from."""
    return ahead + (1 + direction(share)) / 2 * (behind - ahead)


class Branch(Component):
    """The start of a way between two junctions, which has one share throughout."""

    share = share_variable()
    log_share = Variable("1", default=0.0, nominal=1.0, max_step=1.5, steers=True)
    """Signed, and linear near rest. The solver steps in it, so a flow can die away and reverse."""
    mass_flow = mass_flow_variable()
    even_flow = mass_flow_variable()
    junction_pressure, pressure = pressure_variable(), pressure_variable()
    throttling = Variable("delta_Pa", default=0.0, nominal=1e4)
    """What an ideal distributor takes from this branch to make the flows equal."""

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        growth = casadi.exp(self.log_share)
        yield self.share, AT_REST * (growth - 1 / growth) / 2
        # As a logarithm, so that no step aims below zero.
        size = self.even_flow * AT_REST * (growth + 1 / growth) / 2
        yield self.mass_flow, self.mass_flow + self.even_flow * casadi.log(size / self.mass_flow)
        # The trace of a loss gives continuation its hold on the flow.
        yield self.pressure, self.junction_pressure - self.throttling - 1e-9 * self.log_share


class Turn(Component):
    """Feeds a tube from whichever end is upstream, and turns its pressure drop to suit.

    Its segments are passed in their usual order either way.
    """

    to_tube = Outlet(FluidPort)
    from_tube = Inlet(FluidPort)
    share = share_variable()
    forward_enthalpy, returning_enthalpy = enthalpy_variable(), enthalpy_variable()
    end_pressure = pressure_variable()
    weight = Parameter("delta_Pa", default=0.0, nominal=1e4)
    """The static head in its pressure drop, which does not turn with the flow."""

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        enthalpy = upstream(self.share, self.forward_enthalpy, self.returning_enthalpy)
        yield self.to_tube.enthalpy, enthalpy
        drop = self.to_tube.pressure - self.from_tube.pressure - self.weight
        yield self.end_pressure, self.to_tube.pressure - direction(self.share) * drop - self.weight
