"""Expansion devices."""

import math
from collections.abc import Iterable
from typing import Any

import casadi

from coilworks.components.ports import FluidTwoPort
from coilworks.framework.declarations import Check, Parameter, Variable, output
from coilworks.framework.smoothing import Expr, smooth_max, smooth_min
from coilworks.framework.values import Start

_LEAST_DROP = 100.0  # Pa


class Valve(FluidTwoPort):
    """An isenthalpic throttle that passes Cd A sqrt(2 rho dp), with the inlet density.

    ``diameter`` is that of the fully open port. The open area A is the full area times the opening
    to the power ``characteristic_exponent``.
    """

    diameter = Parameter("m", default=0.0, lower=0.0, nominal=1e-4)
    discharge_coefficient = Parameter("1", default=0.7, lower=0.0, upper=1.0, proportional=True)
    characteristic_exponent = Parameter("1", default=1.0, lower=0.2, upper=5.0)

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self.equate(self.inlet.enthalpy, self.outlet.enthalpy)

    @output("m**2", nominal=1e-7)
    def open_area(self) -> Expr:
        """The area that passes the present flow."""
        drop = smooth_max(self.pressure_drop, _LEAST_DROP, _LEAST_DROP)
        flux = self.discharge_coefficient * casadi.sqrt(2 * self.inlet.density * drop)
        return self.inlet.mass_flow / flux

    @output("1", nominal=0.02, lower=0.0)
    def opening(self) -> Expr:
        """0 for a valve with no diameter."""
        full_area = math.pi / 4 * casadi.fmax(self.diameter, 1e-9) ** 2
        share = (self.open_area / full_area) ** (1 / self.characteristic_exponent)
        return (self.diameter > 0) * share

    def checks(self) -> Iterable[Check]:
        yield Check(
            -self.pressure_drop,
            "There is no lift: the pressure ahead of {where}, {high:.4g} kPa, is below the "
            "{low:.4g} kPa behind it, because the condenser's air is too cold against the "
            "evaporator's. Raise the speed or the subcooling, or cut the condenser's air flow.",
            {"high": self.inlet.pressure / 1e3, "low": self.outlet.pressure / 1e3},
            fatal=True,
        )
        yield Check(
            (self.pressure_drop > 0) * (self.opening - 1 - 1e-6),
            "{where} is too small: it would have to open {percent:.0f} % to pass {flow:.4g} kg/s "
            "with {drop:.4g} kPa across it. Give it a diameter of {needed:.3g} mm or more, raise "
            "the lift, or fix its opening at 100 % to see how far the superheat then rises.",
            {
                "percent": 100 * self.opening,
                "flow": self.inlet.mass_flow,
                "drop": self.pressure_drop / 1e3,
                "needed": 1e3 * casadi.sqrt(4 / math.pi * self.open_area),
            },
            fatal=True,
        )
        is_subcritical = self.inlet.pressure < self.inlet.fluid.critical_pressure
        yield Check(
            is_subcritical * (self.inlet.quality - 0.005),
            "Vapour reaches {where} (quality {quality:.3f}), so the unit is short of charge or of "
            "condensing pressure. A real valve's flow is uncertain there.",
            {"quality": self.inlet.quality},
        )

    def guess(self, start: Start) -> None:
        start[self.outlet.pressure] = start.get(
            self.outlet.pressure, start[self.inlet.pressure] / 3
        )


class ElectronicValve(Valve):
    """Fix its ``opening``, or fix a superheat and the opening is found.

    Without a ``diameter`` it is ideal: it passes whatever flow the other conditions ask for.
    """


class FixedOrifice(Valve):
    """A short tube or piston of a given ``diameter``."""

    def __init__(self, *, diameter: Any, **values: Any) -> None:
        super().__init__(diameter=diameter, opening=1.0, **values)


class ThermostaticValve(Valve):
    """Starts to open at ``static_superheat``, and is fully open ``opening_superheat`` above it.

    Args:
        superheat: The quantity that its bulb senses, such as ``evaporator.superheat``.
    """

    superheat = Variable("delta_K", default=6.0, nominal=1.0)
    static_superheat = Parameter("delta_K", default=4.0, lower=0.0, nominal=1.0)
    opening_superheat = Parameter("delta_K", default=4.0, lower=0.0, proportional=True)

    def __init__(self, *, diameter: Any, superheat: Any, **values: Any) -> None:
        super().__init__(diameter=diameter, superheat=superheat, imbalance=0.0, **values)

    @output("delta_K", nominal=1.0)
    def imbalance(self) -> Expr:
        """The bulb's pull less the spring's, which is zero in any solution."""
        stroke = (self.superheat - self.static_superheat) / self.opening_superheat
        return (smooth_min(stroke, 1.0, 0.05) - self.opening) * self.opening_superheat
