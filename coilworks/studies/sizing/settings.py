"""The [size] table."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from coilworks.inputs.air import HUMIDITY
from coilworks.inputs.base import Input
from coilworks.inputs.choices import OneOf
from coilworks.inputs.problems import Problem
from coilworks.inputs.quantities import Count, Fraction, Power, Quantity, Temperature

_AirTemperature = Annotated[float, Quantity("K", 213.15, 373.15)]
_Drop = Annotated[float, Quantity("delta_Pa", positive=True)]
_Extent = Annotated[float, Quantity("m", 0.01, 20)]


class LeavingAir(Input):
    """The air behind the coil. With no humidity, only its dry bulb is asked for."""

    alternatives = (OneOf(*HUMIDITY.options, required=False),)

    dry_bulb: _AirTemperature = Field(description="Dry-bulb temperature.")
    relative_humidity: Fraction | None = Field(default=None, description="At that dry bulb.")
    wet_bulb: _AirTemperature | None = Field(default=None, description="Thermodynamic wet bulb.")
    dew_point: _AirTemperature | None = Field(default=None, description="Dew point.")
    humidity_ratio: Fraction | None = Field(default=None, description="Water per mass of dry air.")

    @property
    def has_humidity(self) -> bool:
        return bool(HUMIDITY.given(self.model_fields_set))


class SizeSettings(Input):
    """What a coil must at least do, and the limits that it must keep within."""

    coil: str | None = Field(default=None, description="In a system, the coil to size, by name.")
    load: Power | None = Field(default=None, description="Total heat, to cool or to heat.")
    sensible_load: Power | None = Field(default=None, description="Sensible heat.")
    leaving_air: LeavingAir | None = None
    saturation_temperature: Temperature | None = Field(
        default=None, description="In a system, the lowest to evaporate or highest to condense at."
    )
    max_face_velocity: Annotated[float, Quantity("m/s", 0.05, 20)] | None = Field(
        default=None, description="By default air.face_velocity, or else 2.5 m/s."
    )
    max_air_pressure_drop: _Drop | None = Field(default=None, description="Over the coil.")
    max_fluid_pressure_drop: _Drop | None = Field(default=None, description="Over the coil.")
    max_rows: Annotated[Count, Field(le=40)] = Field(default=12, description="The deepest coil.")
    max_tube_length: _Extent = Field(default=10.0, description="The longest finned length.")
    max_height: _Extent = Field(default=10.0, description="The highest face.")
    aspect_ratio: Annotated[float, Quantity("1", 0.05, 50)] = Field(
        default=2.0, description="The length over the height to aim for."
    )
    keep: tuple[Literal["rows", "tubes_per_row", "tube_length", "circuits"], ...] | None = Field(
        default=None, description="The dimensions in [coil] that must stay as they are."
    )

    @classmethod
    def key_problems(cls, table: Mapping[str, Any]) -> Iterator[Problem]:
        yield from super().key_problems(table)
        if "saturation_temperature" in table:
            if "coil" not in table:
                yield Problem("saturation_temperature", "needs a system, and size.coil to name one")
        elif {"load", "sensible_load", "leaving_air"}.isdisjoint(table):
            yield Problem("", "give load, sensible_load or leaving_air")

    def problems(self) -> Iterator[Problem]:
        for key in ("load", "sensible_load"):
            if getattr(self, key) == 0:
                yield Problem(key, "this needs no coil; give more, or leave it out", 0)
        if self.load and self.sensible_load and abs(self.sensible_load) > abs(self.load):
            remedy = f"this is a part of load, so give at most {abs(self.load):g} W"
            yield Problem("sensible_load", remedy, self.sensible_load)
