"""A fan, and the duct that it works against."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import casadi

from coilworks.components.ports import AirTwoPort
from coilworks.components.states import AirState
from coilworks.correlations.fan_curves import BlowerTable, FanCurve, fan_curve
from coilworks.errors import InputError, StructureError
from coilworks.framework.declarations import Check, Parameter, Variable, output
from coilworks.framework.quantity import Quantity
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Start, Values
from coilworks.inputs.fan import STANDARD_DENSITY, FanDesign
from coilworks.properties import moist_air

_OVERSPEED = 1.2


class _WarmedAir(AirTwoPort):
    """Air that may gain heat but no water."""

    rated_density = Parameter("kg/m**3", default=STANDARD_DENSITY, lower=0.0, proportional=True)

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self.equate(self.inlet.humidity_ratio, self.outlet.humidity_ratio)

    def warmed(self, heat: Expr) -> Expr:
        capacity = self.inlet.dry_air_flow * moist_air.specific_heat(self.inlet.humidity_ratio)
        return self.inlet.dry_bulb + heat / capacity

    @property
    def density_ratio(self) -> Expr:
        air = self.inlet
        return (
            moist_air.density(air.dry_bulb, air.humidity_ratio, air.pressure) / self.rated_density
        )

    @output("m**3/s", lower=0.0, proportional=True)
    def volume_flow(self) -> Expr:
        """At the inlet."""
        return self.inlet.dry_air_flow * self.inlet.specific_volume


class Fan(_WarmedAir):
    """A fan that follows its curve and the fan laws. Say what it works against with ``overcomes``.

    Args:
        design: A FanDesign. Or give its keys instead, as in ``Fan(curve=..., efficiency=0.4)``.
        find_speed: Leave the speed to the solver, because something else sets the flow.
    """

    speed = Variable("1/s", default=1.0, lower=0.0, proportional=True)
    speed_ratio = Variable("1", default=1.0, lower=0.0, proportional=True, shown="percent")
    rated_speed = Parameter("1/s", default=1.0, lower=0.0, proportional=True)
    efficiency = Parameter("1", lower=0.0, upper=1.0, proportional=True)
    heat_fraction = Parameter("1", lower=0.0, upper=1.0, nominal=1.0)
    pressure_rise = Variable("delta_Pa", default=50.0, nominal=10.0, shown="air_pressure_drop")

    def __init__(
        self,
        design: FanDesign | None = None,
        *,
        find_speed: bool = False,
        name: str | None = None,
        **keys: Any,
    ) -> None:
        if design is None:
            if stray := sorted(keys.keys() & {"position", "duct_pressure_drop"}):
                raise InputError(
                    f"Fan has no {stray[0]}. Connect the fan where it sits, and add an AirDuct."
                )
            design = FanDesign(**keys)
        elif keys:
            design = design.with_values(keys)
        given = {
            key: getattr(design, key)
            for key in ("rated_speed", "rated_density", "efficiency", "heat_fraction")
        }
        if not find_speed or design.curve is None:
            if design.speed_ratio is None and design.rated_speed is not None:
                given["speed"] = design.speed or design.rated_speed
            else:
                given["speed_ratio"] = design.speed_ratio or 1.0
        super().__init__(name=name, **given)
        self.design, self.finds_speed = design, find_speed
        self._resistances: list[Quantity] = []
        self.points = design.curve

    def overcomes(self, *resistances: Any) -> None:
        """State that the pressure rise equals the air pressure drops of these coils and ducts."""
        drops: list[Any] = [getattr(each, "air_pressure_drop", each) for each in resistances]
        if not drops or not all(isinstance(each, Quantity) for each in drops):
            raise StructureError(
                "fan.overcomes takes the coils and ducts in the fan's path, each with an "
                "air_pressure_drop, as in fan.overcomes(coil, duct)."
            )
        self._resistances = drops
        self.add_sum(self.pressure_rise, Quantity.join(drops))

    @cached_property
    def curve(self) -> FanCurve | BlowerTable | None:
        return None if self.points is None else fan_curve(self.points)

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        yield self.outlet.dry_bulb, self.warmed(self.heat)
        yield self.speed, self.speed_ratio * self.rated_speed
        flow = self.volume_flow / self.speed_ratio
        if isinstance(self.curve, BlowerTable):
            rated = self.curve.flow(flow, self.pressure_rise / self._pressure_ratio)
            yield self.volume_flow, rated * self.speed_ratio
        elif self.curve is not None:
            yield self.pressure_rise, self.curve.pressure(flow) * self._pressure_ratio

    @property
    def _pressure_ratio(self) -> Expr:
        return self.speed_ratio**2 * self.density_ratio

    @output("W", nominal=10.0, shown="small_power")
    def power(self) -> Expr:
        """Electrical."""
        return self.volume_flow * self.pressure_rise / self.efficiency

    @output("W", nominal=10.0, shown="small_heat_rate")
    def heat(self) -> Expr:
        """Into the air."""
        return self.heat_fraction * self.power

    def checks(self) -> Iterable[Check]:
        yield Check(
            -self.pressure_rise - 1e-6,
            "{where} would hold the air back: the flow is beyond its free delivery. Raise its "
            "speed or lower the flow.",
            fatal=True,
        )
        if self.curve is None:
            return
        ratio, flow = self.speed_ratio, self.volume_flow
        least, most = self.curve.least_flow * ratio, self.curve.flows[-1] * ratio
        yield Check(
            least * (1 - 1e-6) - flow,
            "{where} runs off its curve: {flow:.4g} m³/s is below the {least:.4g} m³/s where the "
            "falling part of the curve starts at this speed. The fan may stall there.",
            {"flow": flow, "least": least},
        )
        if isinstance(self.curve, BlowerTable):
            rise, pressures = self.pressure_rise, self.curve.pressures
            low, high = (each * self._pressure_ratio for each in (min(pressures), max(pressures)))
            yield Check(
                casadi.fmax(low - rise, rise - high) - 0.01 * high,
                "{where} runs off its curve: {rise:.4g} Pa is outside the {low:.4g} to {high:.4g} "
                "Pa of its points at this speed, so its flow is extrapolated. Add points to the "
                "curve, or check the duct's loss.",
                {"rise": rise, "low": low, "high": high},
            )
        else:
            yield Check(
                flow - most * (1 + 1e-6),
                "{where} runs off its curve: {flow:.4g} m³/s is above the {most:.4g} m³/s of its "
                "last point at this speed, so its pressure is extrapolated. Add points to the "
                "curve.",
                {"flow": flow, "most": most},
            )
        yield Check(
            ratio - _OVERSPEED * (1 + 1e-9),
            "{where} runs at {percent:.0f} % of its rated speed. Check that it may.",
            {"percent": 100 * ratio},
        )

    def reported(self, values: Values) -> Mapping[str, float | None]:
        lacks = {"speed": self.design.rated_speed is None, "speed_ratio": self.points is None}
        return {name: None for name, does in lacks.items() if does}

    def guess(self, start: Start) -> None:
        super().guess(start)
        rated = start[self.rated_speed]
        start[self.speed_ratio] = (
            start.get(self.speed, start.get(self.speed_ratio, 1.0) * rated) / rated
        )
        start[self.speed] = start[self.speed_ratio] * rated


class AirDuct(_WarmedAir):
    """A duct, filter or grille, with an optional ``heat_gain``.

    It loses ``rated_pressure_drop`` at ``rated_volume_flow``, and in proportion to the density and
    the square of the flow elsewhere. Without a rated flow the loss is constant.
    """

    rated_pressure_drop = Parameter(
        "delta_Pa", default=0.0, lower=0.0, nominal=10.0, shown="air_pressure_drop"
    )
    rated_volume_flow = Parameter("m**3/s", default=1.0, lower=0.0, proportional=True)
    heat_gain = Parameter("W", default=0.0, nominal=10.0)

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self.is_constant = values.get("rated_volume_flow") is None
        self.air_out = AirState.at(self.outlet)

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        yield self.outlet.dry_bulb, self.warmed(self.heat_gain)

    @output("delta_Pa", nominal=10.0, shown="air_pressure_drop")
    def air_pressure_drop(self) -> Expr:
        if self.is_constant:
            return self.rated_pressure_drop
        flow_ratio = self.volume_flow / self.rated_volume_flow
        return self.rated_pressure_drop * self.density_ratio * flow_ratio**2
