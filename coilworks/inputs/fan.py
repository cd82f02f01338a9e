"""The [fan] table."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, PlainValidator

from coilworks.correlations.fan_curves import holds_its_flow
from coilworks.inputs.air import FLOW, AirInlet
from coilworks.inputs.base import Input
from coilworks.inputs.choices import OneOf
from coilworks.inputs.problems import Problem
from coilworks.inputs.quantities import Fraction, Quantity, as_list
from coilworks.properties import moist_air
from coilworks.units import is_in, to_si
from coilworks.units.table import STANDARD_AIR_DENSITY

STANDARD_DENSITY = 1.2  # kg/m³, the air that catalogues draw their curves for

Curve = tuple[tuple[float, float], ...]

_MOST_POINTS = 200
_FanSpeed = Annotated[float, Quantity("1/s", high=400, positive=True, usual=(1, 300))]


class _RatedFlow(Quantity):
    """Catalogues draw their curves for standard air, so there a scfm is a cfm."""

    def read(self, value: Any) -> float | tuple[float, ...]:
        is_mass = is_in(value, "kg/s")
        return super().read(to_si(value, "kg/s") / STANDARD_AIR_DENSITY if is_mass else value)


_POINT = {
    "volume flow": _RatedFlow("m**3/s", 0, 200),
    "static pressure": Quantity("delta_Pa", 0, 2e4),
}


def _read_curve(value: Any) -> Curve:
    rows = [as_list(row) or [] for row in as_list(value) or []]
    if not 2 <= len(rows) <= _MOST_POINTS or any(len(row) != 2 for row in rows):
        raise ValueError(
            f"give 2 to {_MOST_POINTS} points of volume flow and static pressure, as "
            '[["0 m3/h", "180 Pa"], ["2000 m3/h", "120 Pa"], ["3200 m3/h", "0 Pa"]]'
        )
    points: list[Any] = []
    for number, row in enumerate(rows, start=1):
        point = []
        for (name, quantity), given in zip(_POINT.items(), row, strict=True):
            try:
                point.append(quantity.read(given))
            except ValueError as error:
                raise ValueError(f"the {name} of point {number}: {error}") from None
        points.append(tuple(point))
    points = sorted(set(points))
    if len(points) < 2 or points[-1][0] == 0:
        raise ValueError("give at least two different points, and a flow above 0")
    if points[-1][1] >= points[-2][1] and not holds_its_flow(points):
        raise ValueError(
            "the pressure must fall towards the highest flow, unless the flow is nearly constant; "
            "check the last points"
        )
    return tuple(points)


class FanDesign(Input):
    """A fan and the duct that it serves. Without a curve it only adds power and heat."""

    alternatives = (OneOf("speed", "speed_ratio", required=False),)
    by_unit: ClassVar = {"speed": "speed_ratio"}  # as "80 %" is

    curve: Annotated[Curve, PlainValidator(_read_curve, list[list[float | str]])] | None = Field(
        default=None, description="Points of volume flow and static pressure at the rated speed."
    )
    rated_speed: _FanSpeed | None = Field(default=None, description="The speed of the curve.")
    rated_density: Annotated[float, Quantity("kg/m**3", 0.2, 25, usual=(0.5, 2))] = Field(
        default=STANDARD_DENSITY, description="The air density of the curve and of the duct's loss."
    )
    speed: _FanSpeed | None = Field(
        default=None, description="The rated speed by default; found if [air] gives a flow."
    )
    speed_ratio: Annotated[float, Quantity("1", high=3, positive=True)] | None = Field(
        default=None, description="The speed as a fraction of the rated speed."
    )
    efficiency: Annotated[float, Quantity("1", 0.01, 1, usual=(0.03, 1))] = Field(
        default=0.5, description="Volume flow times static pressure, over the electrical power."
    )
    heat_fraction: Fraction = Field(
        default=1.0, description="The part of the power that warms the air."
    )
    position: Literal["draw_through", "blow_through"] = Field(
        default="draw_through", description="Behind the coil, or ahead of it."
    )
    duct_pressure_drop: Annotated[float, Quantity("delta_Pa", 0, 2e4, usual=(2, 5e3))] = Field(
        default=0.0, description="The loss in all but the coil: duct, filter and grilles."
    )
    duct_volume_flow: Annotated[float, _RatedFlow("m**3/s", high=200, positive=True)] | None = (
        Field(
            default=None,
            description="The flow at which the duct has that loss. Without it that is constant.",
        )
    )

    @classmethod
    def key_problems(cls, table: Mapping[str, Any]) -> Iterator[Problem]:
        yield from super().key_problems(table)
        if "curve" not in table:
            for key in {"speed", "speed_ratio", "rated_speed"} & table.keys():
                yield Problem(key, "needs a curve; give one, or remove this key", table[key])
        elif "speed" in table and "rated_speed" not in table:
            remedy = "needs the rated_speed of the curve; give it, or give a speed such as '80 %'"
            yield Problem("speed", remedy, table["speed"])
        if "duct_volume_flow" in table and "duct_pressure_drop" not in table:
            yield Problem("duct_pressure_drop", "missing; give the loss at duct_volume_flow")

    @property
    def has_speed(self) -> bool:
        return self.speed is not None or self.speed_ratio is not None


def air_flow_problems(air: AirInlet, fan: FanDesign | None) -> Iterator[Problem]:
    """Too many or too few conditions on the flow, for an [air] table and the [fan] beside it."""
    if fan is None:
        return
    if fan.curve is None and not air.has_flow:
        yield Problem("air", f"nothing sets the flow; give one of {FLOW}, or give the fan a curve")
    if air.has_flow and fan.has_speed:
        (flow,) = FLOW.given(air.model_fields_set)
        yield Problem(
            "fan.speed" if fan.speed is not None else "fan.speed_ratio",
            f"this and air.{flow} both set the flow; remove air.{flow} to find the flow, or remove "
            "the speed to find the speed",
        )
    if fan.curve is not None and not air.has_flow and fan.duct_volume_flow is None:
        state = air.dry_bulb, air.inlet_humidity_ratio, air.barometric_pressure
        ratio = fan.speed / fan.rated_speed if fan.speed and fan.rated_speed else fan.speed_ratio
        scale = (ratio or 1.0) ** 2 * float(moist_air.density(*state)) / fan.rated_density
        most = scale * max(pressure for _, pressure in fan.curve)
        if fan.duct_pressure_drop >= most:
            yield Problem(
                "fan.duct_pressure_drop",
                f"the fan's curve reaches only {most:.4g} Pa at this speed; raise the speed, or "
                "give the duct_volume_flow at which the duct has this loss",
                f"{fan.duct_pressure_drop:g} Pa",
            )
