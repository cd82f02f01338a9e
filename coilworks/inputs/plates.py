"""The keys of a brazed plate exchanger, with their ranges."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from coilworks.inputs.base import Input
from coilworks.inputs.problems import Problem
from coilworks.inputs.quantities import (
    Conductivity,
    Count,
    Density,
    Factor,
    Quantity,
    ThermalResistance,
)
from coilworks.inputs.surfaces import millimetres


def _size(low: float, high: float, usual: tuple[float, float]) -> Quantity:
    return Quantity("m", low, high, positive=low > 0, usual=usual)


_ANGLE = Quantity("rad", math.radians(5), math.radians(85), usual=(0.349, 1.3963))
_Coefficient = Annotated[float, Quantity("W/(m**2*K)", high=1e9, positive=True, usual=(50, 1e5))]
_DropFactor = Annotated[float, Quantity("1", 0, 100, usual=(0.05, 20))]


def _key(description: str) -> Any:
    return Field(default=None, description=description)


class PlateDesign(Input):
    """What each key may hold. The defaults are the component's."""

    other_names: ClassVar = {"fouling": "fouling_resistance", "plate_count": "plates"}

    plates: Annotated[Count, Field(ge=3, le=1000)] = Field(description="With the two at the ends.")
    length: Annotated[float, _size(0.01, 5, (0.1, 1.5))] | None = _key("Between port centres.")
    width: Annotated[float, _size(0.005, 2, (0.04, 0.6))] | None = _key("Of a channel.")
    gap: Annotated[float, _size(1e-4, 0.02, (6e-4, 5e-3))] | None = _key(
        "The depth of the pressing: the pitch of the plates less their thickness."
    )
    chevron_angle: Annotated[float, _ANGLE] | None = _key("From the direction of flow.")
    enlargement: Annotated[float, Quantity("1", 1, 3, usual=(1, 1.5))] | None = _key(
        "The developed area of a plate over its projected area."
    )
    thickness: Annotated[float, _size(2e-5, 0.005, (2e-4, 1e-3))] | None = _key("Of a plate.")
    cover_thickness: Annotated[float, _size(0, 0.1, (5e-4, 0.012))] | None = _key(
        "Of each of the two covers, for the metal mass."
    )
    conductivity: Conductivity | None = _key("Of the plates.")
    density: Density | None = _key("Of the plates and the covers.")
    port_diameter: Annotated[float, _size(1e-3, 0.5, (6e-3, 0.16))] | None = _key(
        "By default a quarter of the width."
    )
    flow: Literal["counterflow", "parallel"] | None = _key("How the two streams run.")
    extra_channel: Literal["hot", "cold"] | None = _key(
        "The side with one channel more if the plates are even in number. By default the water or "
        "brine, if only one side is such, and otherwise the cold side."
    )
    fouling_resistance: ThermalResistance | None = _key("Of both sides together.")
    hot_heat_transfer_coefficient: _Coefficient | None = _key("In place of the correlations.")
    cold_heat_transfer_coefficient: _Coefficient | None = _key("In place of the correlations.")
    hot_heat_transfer_factor: Factor | None = _key("Multiplies the hot side's coefficient.")
    cold_heat_transfer_factor: Factor | None = _key("Multiplies the cold side's coefficient.")
    hot_pressure_drop_factor: _DropFactor | None = _key("Multiplies the hot side's whole drop.")
    cold_pressure_drop_factor: _DropFactor | None = _key("Multiplies the cold side's whole drop.")


def plate_problems(keys: Mapping[str, Any]) -> Iterator[Problem]:
    """Dimensions that do not fit each other. In a network, one may be the name of a quantity."""
    size = {key: each for key, each in keys.items() if isinstance(each, float)}
    for key, most, other, fault in (
        ("port_diameter", 0.5, "width", "two ports do not fit side by side in"),
        ("port_diameter", 1.0, "length", "the inlet and the outlet overlap at"),
        ("thickness", 1.0, "gap", "no plate is as thick as it is pressed deep, with"),
        ("gap", 0.25, "width", "a channel this deep is no slot between plates of"),
    ):
        if key in size and other in size and size[key] >= most * size[other]:
            yield Problem(
                key,
                f"{fault} {other} = {millimetres(size[other])}; give less than "
                f"{millimetres(most * size[other])}, or a greater {other}",
                millimetres(size[key]),
            )
