"""The [air] table."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field, PlainValidator

from coilworks.errors import InputError
from coilworks.inputs.base import Input, OneOf
from coilworks.inputs.problems import Problem
from coilworks.inputs.profile import Profile, read_profile
from coilworks.inputs.quantities import Fraction, MassFlow, Quantity, VolumeFlow
from coilworks.properties import moist_air
from coilworks.units import STANDARD_ATMOSPHERE, display, with_unit

MAX_FACE_VELOCITY = 50.0  # m/s
_MOST_VAPOUR = 0.9  # of the total pressure; beyond it this is steam, not moist air
_ROUNDING = 1.002  # a saturated humidity ratio read from a table may be this much too high

HUMIDITY = OneOf("relative_humidity", "wet_bulb", "dew_point", "humidity_ratio")
FLOW = OneOf("volume_flow", "mass_flow", "face_velocity", required=False)

_AirTemperature = Annotated[float, Quantity("K", 213.15, 373.15)]


class AirInlet(Input):
    """The air that meets the coil: its state, its flow and how evenly it arrives."""

    alternatives = (HUMIDITY, FLOW, OneOf("pressure", "altitude", required=False))

    dry_bulb: _AirTemperature = Field(description="Dry-bulb temperature.")
    relative_humidity: Fraction | None = Field(default=None, description="Over ice below freezing.")
    wet_bulb: _AirTemperature | None = Field(default=None, description="Thermodynamic wet bulb.")
    dew_point: Annotated[float, Quantity("K", 173.15, 373.15)] | None = Field(
        default=None, description="Dew point, or frost point below freezing."
    )
    humidity_ratio: Annotated[float, Quantity("1", 0, 1, small_unit="g/kg")] | None = Field(
        default=None, description="Water per mass of dry air."
    )
    volume_flow: VolumeFlow | None = Field(
        default=None, description="Volume flow at the inlet state."
    )
    mass_flow: MassFlow | None = Field(default=None, description="Mass flow of dry air.")
    face_velocity: Annotated[float, Quantity("m/s", 0, MAX_FACE_VELOCITY)] | None = Field(
        default=None, description="Mean velocity ahead of the coil."
    )
    pressure: Annotated[float, Quantity("Pa", 2e4, 2e6)] | None = Field(
        default=None, description="Barometric pressure; 101.325 kPa by default."
    )
    altitude: Annotated[float, Quantity("m", -5000, 11_000)] | None = Field(
        default=None, description="Height above sea level, in the standard atmosphere."
    )
    profile: (
        Annotated[Profile, PlainValidator(read_profile, list[float] | list[list[float]])] | None
    ) = Field(
        default=None,
        description="Relative velocities from top to bottom, or a list of such rows along the "
        "tube length. It is resampled, and scaled so that the total flow holds.",
    )

    @property
    def barometric_pressure(self) -> float:
        if self.altitude is not None:
            return float(moist_air.pressure_at_altitude(self.altitude))
        return self.pressure or STANDARD_ATMOSPHERE

    @property
    def inlet_humidity_ratio(self) -> float:
        return min(self._stated_humidity_ratio(), self._saturated(self.dry_bulb))

    @property
    def has_flow(self) -> bool:
        """Whether a flow is given, rather than left for a fan to find."""
        return bool(FLOW.given(self.model_fields_set))

    def dry_air_flow(self, face_area: float) -> float:
        """The mass flow of dry air through a coil with this face area."""
        if not self.has_flow:
            raise InputError(f"air: give one of {FLOW}")
        state = self.dry_bulb, self.inlet_humidity_ratio, self.barometric_pressure
        specific_volume = float(moist_air.specific_volume(*state))
        flow = self.mass_flow
        if flow is None:
            flow = (self.volume_flow or (self.face_velocity or 0.0) * face_area) / specific_volume
        velocity = flow * specific_volume / face_area
        if self.face_velocity is None and velocity > MAX_FACE_VELOCITY:
            (key,) = FLOW.given(self.model_fields_set)
            flow_text = with_unit(getattr(self, key), self.unit_of(key))
            raise InputError(
                f"air.{key} = {flow_text} is a face velocity of "
                f"{velocity:.4g} m/s on {face_area:.3g} m², above the limit of "
                f"{MAX_FACE_VELOCITY:g} m/s; check the flow's unit and the coil's size"
            )
        return flow

    def problems(self) -> Iterator[Problem]:
        (key,) = HUMIDITY.given(self.model_fields_set)
        given = getattr(self, key)
        is_temperature = key in ("wet_bulb", "dew_point")
        shown = _celsius(given) if is_temperature else given
        dry_bulb = f"dry_bulb, {_celsius(self.dry_bulb)}"
        ratio, saturated = self._stated_humidity_ratio(), self._saturated(self.dry_bulb)
        state = self.dry_bulb, ratio, self.barometric_pressure
        vapour = moist_air.relative_humidity(*state) * moist_air.saturation_pressure(self.dry_bulb)
        if is_temperature and given > self.dry_bulb + 1e-9:
            yield Problem(key, f"the air would be supersaturated; do not exceed {dry_bulb}", shown)
        elif ratio < 0:
            yield Problem(key, f"even dry air has a higher wet bulb at {dry_bulb}; raise it", shown)
        elif ratio > saturated * _ROUNDING:
            remedy = f"the air would be supersaturated; give at most {saturated:.4g} at {dry_bulb}"
            yield Problem(key, remedy, shown)
        elif vapour > _MOST_VAPOUR * self.barometric_pressure:
            yield Problem(key, "this is steam rather than moist air; lower the humidity", shown)

    def _saturated(self, temperature: float) -> float:
        return float(moist_air.saturation_humidity_ratio(temperature, self.barometric_pressure))

    def _stated_humidity_ratio(self) -> float:
        dry_bulb, pressure = self.dry_bulb, self.barometric_pressure
        if self.humidity_ratio is not None:
            return self.humidity_ratio
        if self.dew_point is not None:
            return self._saturated(self.dew_point)
        if self.wet_bulb is not None:
            return float(moist_air.humidity_ratio_from_wet_bulb(dry_bulb, self.wet_bulb, pressure))
        fraction = self.relative_humidity
        return float(moist_air.humidity_ratio_from_relative_humidity(dry_bulb, fraction, pressure))


def _celsius(temperature: float) -> str:
    return "{:.5g} {}".format(*display(temperature, "K"))
