"""The [air] table."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Annotated, Any, ClassVar

from pydantic import Field, PlainValidator

from coilworks.errors import InputError
from coilworks.inputs.base import Input
from coilworks.inputs.choices import OneOf
from coilworks.inputs.problems import Problem
from coilworks.inputs.profile import Profile, read_profile
from coilworks.inputs.quantities import MassFlow, Quantity, VolumeFlow
from coilworks.properties import moist_air
from coilworks.units import STANDARD_ATMOSPHERE, display, is_in, to_si, with_unit
from coilworks.units.notes import Noted
from coilworks.units.slips import did_you_mean, likely_units
from coilworks.units.table import STANDARD_AIR_DENSITY

MAX_FACE_VELOCITY = 50.0  # m/s
_MOST_VAPOUR = 0.9  # of the total pressure; beyond it this is steam, not moist air
_ROUNDING = 1.002  # a saturated humidity ratio read from a table may be this much too high
# How far past saturation a sensor may read: as a share of the humidity, and in K.
_SENSOR_SHARE, _SENSOR_KELVINS = 1.05, 0.6

HUMIDITY = OneOf("relative_humidity", "wet_bulb", "dew_point", "humidity_ratio", "frost_point")
AT_THE_FACE = ("face_velocity", "standard_face_velocity")
"""The flows that are given to the coil, since they take its area."""
FLOW = OneOf("volume_flow", "mass_flow", *AT_THE_FACE, "standard_volume_flow", required=False)
FAN_OR_FLOW = OneOf(
    tuple(f"air.{key}" for (key,) in FLOW.options), ("fan.speed", "fan.speed_ratio"), required=False
)

_MASS_FLUX = "kg/(m**2*s)"
_AirTemperature = Annotated[float, Quantity("K", 213.15, 373.15, usual=(213.15, 343.15))]
_Velocity = Annotated[float, Quantity("m/s", 0, MAX_FACE_VELOCITY)]
_Humidity = Annotated[float, Quantity("1", 0, 1, usual=(0.008, 1))]
_Barometer = Annotated[float, Quantity("Pa", 2e4, 2e6, usual=(5e4, 1.25e5), may_be_gauge=False)]
_Ratio = Annotated[float, Quantity("1", 0, 1, small_unit="g/kg", usual=(2e-5, 0.3))]


class AirInlet(Input):
    """The air that meets the coil: its state, its flow and how evenly it arrives."""

    alternatives = (HUMIDITY, FLOW, OneOf("pressure", "altitude", required=False))
    other_names: ClassVar = {"dry_air_flow": "mass_flow"}
    by_unit: ClassVar = dict.fromkeys(("volume_flow", "standard_volume_flow"), "mass_flow")

    dry_bulb: _AirTemperature = Field(description="Dry-bulb temperature.")
    relative_humidity: _Humidity | None = Field(
        default=None, description="Over ice below freezing."
    )
    wet_bulb: _AirTemperature | None = Field(default=None, description="Thermodynamic wet bulb.")
    dew_point: Annotated[float, Quantity("K", 173.15, 373.15)] | None = Field(
        default=None, description="Dew point, or frost point below freezing."
    )
    frost_point: Annotated[float, Quantity("K", 173.15, 273.16)] | None = Field(
        default=None, description="Over ice. It is read into dew_point."
    )
    humidity_ratio: _Ratio | None = Field(default=None, description="Water per mass of dry air.")
    volume_flow: VolumeFlow | None = Field(
        default=None, description="Volume flow at the inlet state."
    )
    mass_flow: MassFlow | None = Field(default=None, description="Mass flow of dry air.")
    standard_volume_flow: VolumeFlow | None = Field(
        default=None, description="Of standard air, 0.075 lb/ft³. It is read into mass_flow."
    )
    face_velocity: _Velocity | None = Field(
        default=None, description="Mean velocity ahead of the coil."
    )
    standard_face_velocity: _Velocity | None = Field(
        default=None, description="That of the same mass of standard air, 0.075 lb/ft³."
    )
    pressure: _Barometer | None = Field(
        default=None, description="Barometric pressure; 101.325 kPa by default."
    )
    altitude: Annotated[float, Quantity("m", -5000, 11_000, usual=(-2000, 5000))] | None = Field(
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
        return _barometer(self.pressure, self.altitude)

    @property
    def inlet_humidity_ratio(self) -> float:
        return min(self._stated_humidity_ratio(), self._saturated(self.dry_bulb))

    @property
    def has_flow(self) -> bool:
        """Whether a flow is given, rather than left for a fan to find."""
        return bool(FLOW.given(self.model_fields_set))

    @property
    def at_the_face(self) -> dict[str, float]:
        """The velocity that is given, if one is, by its name in the coil."""
        return {key: getattr(self, key) for key in AT_THE_FACE if getattr(self, key) is not None}

    @property
    def velocity(self) -> float | None:
        """The actual face velocity, if a velocity is given."""
        if self.standard_face_velocity is None:
            return self.face_velocity
        return self.standard_face_velocity * STANDARD_AIR_DENSITY * self.specific_volume

    @property
    def specific_volume(self) -> float:
        state = self.dry_bulb, self.inlet_humidity_ratio, self.barometric_pressure
        return float(moist_air.specific_volume(*state))

    def dry_air_flow(self, face_area: float) -> float:
        """The mass flow of dry air through a coil with this face area."""
        if not self.has_flow:
            raise InputError(f"air: give one of {FLOW}")
        specific_volume, flow = self.specific_volume, self.mass_flow
        if flow is None:
            flow = (self.volume_flow or (self.velocity or 0.0) * face_area) / specific_volume
        velocity = flow * specific_volume / face_area
        if not self.at_the_face and velocity > MAX_FACE_VELOCITY:
            (key,) = FLOW.given(self.model_fields_set)
            given, unit = getattr(self, key), str(self.unit_of(key))
            meant = likely_units(given, unit, lambda each: 1 < velocity * each / given < 4)
            raise InputError(
                f"air.{key} = {with_unit(given, unit)} is a face velocity of "
                f"{velocity:.4g} m/s on {face_area:.3g} m², above the limit of "
                f"{MAX_FACE_VELOCITY:g} m/s; check the flow's unit and the coil's size"
                + "; " * bool(meant)
                + did_you_mean(given, meant)
            )
        return flow

    @classmethod
    def renamed(cls, table: dict[str, Any]) -> dict[str, Any]:
        """A velocity in sfpm is a standard one."""
        given = [key for key in AT_THE_FACE if key in table]
        if len(given) == 1 and is_in(table[key := given[0]], _MASS_FLUX):
            velocity = to_si(table[key], _MASS_FLUX, field=key) / STANDARD_AIR_DENSITY
            rest = {name: each for name, each in table.items() if name != key}
            table = rest | {"standard_face_velocity": round(velocity, 12)}
        return super().renamed(table)

    @classmethod
    def prepared(cls, table: dict[str, Any]) -> dict[str, Any]:
        if (volume := cls.number_in(table, "standard_volume_flow")) is not None:
            flow = volume * STANDARD_AIR_DENSITY
            table = cls.restated(table, "standard_volume_flow", "mass_flow", flow)
        if cls.number_in(table, "frost_point") is not None and "dew_point" not in table:
            table = cls.restated(table, "frost_point", "dew_point", table["frost_point"])
        for key in HUMIDITY.given(table):
            if (most := cls._saturated_instead(table, key)) is not None:
                note = "is a little past saturation, so the air is taken as saturated"
                table = table | {key: Noted(most, table[key], note)}
        return table

    @classmethod
    def _saturated_instead(cls, table: Mapping[str, Any], key: str) -> float | None:
        """The value at saturation, if the one given is past it by no more than a sensor errs."""
        if key == "relative_humidity":
            with suppress(InputError):
                return 1.0 if 1 < to_si(table[key], "1") <= _SENSOR_SHARE else None
            return None
        given, dry_bulb = cls.number_in(table, key), cls.number_in(table, "dry_bulb")
        if given is None or dry_bulb is None:
            return None
        if key != "humidity_ratio":
            return float(dry_bulb) if 1e-9 < given - dry_bulb <= _SENSOR_KELVINS else None
        pressure = _barometer(*(cls.number_in(table, each) for each in ("pressure", "altitude")))
        most = float(moist_air.saturation_humidity_ratio(dry_bulb, pressure))
        return most if _ROUNDING * most < given <= _SENSOR_SHARE * most else None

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


def _barometer(pressure: float | None, altitude: float | None) -> float:
    if altitude is not None:
        return float(moist_air.pressure_at_altitude(altitude))
    return pressure or STANDARD_ATMOSPHERE


def _celsius(temperature: float) -> str:
    return "{:.5g} {}".format(*display(temperature, "K"))
