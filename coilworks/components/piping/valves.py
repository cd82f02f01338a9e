"""Expansion devices, gas valves and pressure regulators."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import casadi

from coilworks.components.fluid_checks import supercritical
from coilworks.components.ports import NO_FLOW, FluidTwoPort
from coilworks.components.states import FluidState, subcooling_at
from coilworks.framework.declarations import Check, Parameter, Variable, output
from coilworks.framework.smoothing import Expr, smooth_max, smooth_min
from coilworks.framework.values import Start, Values

_LEAST_DROP = 100.0  # Pa
_NO_DRIVE = (
    "A valve can only lower the pressure. Ask less of its branch; or, for an expansion valve, "
    "raise the speed or the subcooling, or cut the condenser's air flow."
)
_AS_GOOD_AS_GAS = 0.98  # quality
_CHOKING_RATIO = 0.7


class Valve(FluidTwoPort):
    """An isenthalpic throttle that passes Cd A sqrt(2 rho dp), with the inlet density.

    ``diameter`` is that of the fully open port. The open area A is the full area times the opening
    to the power ``characteristic_exponent``. An ``opening`` of zero shuts the valve's branch.
    """

    role = "valve"
    expands_liquid = True
    diameter = Parameter("m", default=0.0, lower=0.0, nominal=1e-4)
    discharge_coefficient = Parameter("1", default=0.7, lower=0.0, upper=1.0, proportional=True)
    characteristic_exponent = Parameter("1", default=1.0, lower=0.2, upper=5.0)

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self.equate(self.inlet.enthalpy, self.outlet.enthalpy)

    def ideal_flux(self, drop: Expr) -> Expr:
        """The flow through each square metre of a port that loses nothing."""
        return casadi.sqrt(2 * self.inlet.density * drop)

    @output("kg/s", lower=0.0, proportional=True)
    def mass_flow(self) -> Expr:
        return self.inlet.mass_flow

    @output("delta_K", nominal=1.0)
    def subcooling(self) -> Expr:
        """At the inlet."""
        return subcooling_at(self.inlet)

    @output("m**2", nominal=1e-7, shown=False)
    def open_area(self) -> Expr:
        """The area that passes the present flow."""
        drop = smooth_max(self.pressure_drop, _LEAST_DROP, _LEAST_DROP)
        return self.inlet.mass_flow / (self.discharge_coefficient * self.ideal_flux(drop))

    @output("1", nominal=0.02, lower=0.0, shown="percent")
    def opening(self) -> Expr:
        """0 for a valve with no diameter."""
        full_area = math.pi / 4 * casadi.fmax(self.diameter, 1e-9) ** 2
        share = (self.open_area / full_area) ** (1 / self.characteristic_exponent)
        return (self.diameter > 0) * share

    def checks(self) -> Iterable[Check]:
        is_open = self.inlet.mass_flow > NO_FLOW
        yield Check(
            is_open * -self.pressure_drop,
            "There is no lift: the pressure ahead of {where}, {high:.4g} kPa, is below the "
            "{low:.4g} kPa behind it. " + _NO_DRIVE,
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
        if self.expands_liquid and not self.inlet.fluid.is_liquid:
            quality = self.inlet.quality
            is_subcritical = self.inlet.pressure < self.inlet.fluid.critical_pressure
            yield Check(
                is_open * is_subcritical * (quality < _AS_GOOD_AS_GAS) * (quality - 0.005),
                "Vapour reaches {where} (quality {quality:.3f}), so the unit is short of charge or "
                "of condensing pressure. A real valve's flow is uncertain there.",
                {"quality": quality},
            )

    def objections(self, values: Values) -> Iterable[str]:
        if not self.shape and values.is_fixed(self.subcooling):
            yield from supercritical(values, self, self.inlet)

    def reported(self, values: Values) -> Mapping[str, float | None]:
        has_dome = values[self.inlet.pressure] < values.medium(self.inlet.fluid).critical_pressure
        is_liquid = has_dome and values[self.subcooling] > -1e-6
        found = {"subcooling": max(values[self.subcooling], 0.0) if is_liquid else None}
        if values[self.inlet.mass_flow] <= NO_FLOW:
            return found | {"opening": 0.0}
        return found if values[self.diameter] else found | {"opening": None}

    def guess(self, start: Start) -> None:
        is_liquid = start.medium(self.inlet.fluid).is_liquid
        behind = start[self.inlet.pressure] * (0.9 if is_liquid else 1 / 3)
        start[self.outlet.pressure] = start.get(self.outlet.pressure, behind)


class ElectronicValve(Valve):
    """Fix its ``opening``, or fix a superheat and the opening is found.

    Without a ``diameter`` it is ideal: it passes whatever flow the other conditions ask for.
    """


class FixedOrifice(Valve):
    """A short tube or piston of a given ``diameter``."""

    def __init__(self, *, diameter: Any, **values: Any) -> None:
        super().__init__(diameter=diameter, **{"opening": 1.0, **values})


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

    @output("delta_K", nominal=1.0, shown=False)
    def imbalance(self) -> Expr:
        """The bulb's pull less the spring's, which is zero in any solution."""
        stroke = (self.superheat - self.static_superheat) / self.opening_superheat
        return (smooth_min(stroke, 1.0, 0.05) - self.opening) * self.opening_superheat


class GasValve(Valve):
    """A valve for hot gas, flash gas or suction gas. Fix its ``opening``, or what it controls.

    The gas expands in the port, and chokes once the drop reaches 70 % of the inlet pressure: the
    expansion factor of IEC 60534-2-1 is 1 - x / (3 x_T), here with x_T = 0.7.
    """

    expands_liquid = False

    def ideal_flux(self, drop: Expr) -> Expr:
        # The flux is level where it chokes, so this limit leaves no kink.
        ratio = casadi.fmin(drop / self.inlet.pressure, _CHOKING_RATIO)
        return (1 - ratio / (3 * _CHOKING_RATIO)) * super().ideal_flux(ratio * self.inlet.pressure)


class PressureRegulator(GasValve):
    """A gas valve that holds the pressure ahead of it, or behind it. Give one of the settings.

    ``upstream`` and ``downstream`` give the states at its ends.
    """

    def __init__(
        self,
        *,
        inlet_pressure: Any = None,
        inlet_dew_temperature: Any = None,
        outlet_pressure: Any = None,
        outlet_dew_temperature: Any = None,
        **values: Any,
    ) -> None:
        super().__init__(**values)
        self.upstream = ahead = FluidState.at(
            self.inlet, pressure=inlet_pressure, dew_temperature=inlet_dew_temperature
        )
        self.downstream = behind = FluidState.at(
            self.outlet, pressure=outlet_pressure, dew_temperature=outlet_dew_temperature
        )
        self.inlet_pressure, self.inlet_dew_temperature = ahead.pressure, ahead.dew_temperature
        self.outlet_pressure, self.outlet_dew_temperature = behind.pressure, behind.dew_temperature
