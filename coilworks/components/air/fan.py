"""A fan, and the duct that it works against."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any

import casadi

from coilworks.components.ports import AirTwoPort
from coilworks.components.states import AirState
from coilworks.errors import InputError, StructureError
from coilworks.framework.declarations import Check, Parameter, Variable, output
from coilworks.framework.quantity import Quantity
from coilworks.framework.smoothing import Expr, clip
from coilworks.framework.values import Start, Values
from coilworks.inputs.fan import STANDARD_DENSITY, Curve, FanDesign
from coilworks.properties import moist_air

_OVERSPEED = 1.2


class FanCurve:
    """A monotone cubic through a fan's points, carried on by straight lines at both ends.

    A point with less pressure than one at a higher flow lies in the stall region. Such points are
    left out, so that the fan meets any resistance at one flow only.
    """

    def __init__(self, points: Curve) -> None:
        from scipy.interpolate import PchipInterpolator

        kept = [
            (flow, pressure)
            for index, (flow, pressure) in enumerate(points)
            if all(pressure >= later for _, later in points[index:])
        ]
        self.flows, self.pressures = zip(*kept, strict=True)
        self.slopes = PchipInterpolator(self.flows, self.pressures)(self.flows, 1).tolist()
        last_chord = (self.pressures[-1] - self.pressures[-2]) / (self.flows[-1] - self.flows[-2])
        self.slopes[-1] = min(self.slopes[-1], last_chord / 2)
        rises = [after[0] for before, after in pairwise(points) if after[1] > before[1]]
        self.least_flow = max(rises, default=points[0][0])
        """Below this flow the fan stalls, or its points end."""

    def pressure(self, flow: Expr) -> Expr:
        flows, pressures, slopes = self.flows, self.pressures, self.slopes
        total = pressures[0] + slopes[0] * casadi.fmin(flow - flows[0], 0.0)
        for index, (first, last) in enumerate(pairwise(flows)):
            width, change = last - first, pressures[index + 1] - pressures[index]
            along = clip((flow - first) / width, 0.0, 1.0)
            bow = (1 - along) * slopes[index] - along * slopes[index + 1]
            total += change * along**2 * (3 - 2 * along) + width * along * (1 - along) * bow
        return total + slopes[-1] * casadi.fmax(flow - flows[-1], 0.0)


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
    def curve(self) -> FanCurve | None:
        return None if self.points is None else FanCurve(self.points)

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        yield self.outlet.dry_bulb, self.warmed(self.heat)
        yield self.speed, self.speed_ratio * self.rated_speed
        if self.curve is not None:
            rated = self.curve.pressure(self.volume_flow / self.speed_ratio)
            yield self.pressure_rise, rated * self.speed_ratio**2 * self.density_ratio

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
        yield Check(
            flow - most * (1 + 1e-6),
            "{where} runs off its curve: {flow:.4g} m³/s is above the {most:.4g} m³/s of its last "
            "point at this speed, so its pressure is extrapolated. Add points to the curve.",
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
