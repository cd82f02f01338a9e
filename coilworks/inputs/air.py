"""The [air] table, and the spread of its flow over the coil's face."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainValidator

from coilworks.errors import InputError
from coilworks.inputs.base import Input, OneOf
from coilworks.inputs.problems import Problem
from coilworks.inputs.quantities import Fraction, MassFlow, Quantity, VolumeFlow, as_list
from coilworks.properties import moist_air
from coilworks.units import STANDARD_ATMOSPHERE, display, quoted, to_si

MAX_FACE_VELOCITY = 50.0  # m/s
_MAX_PROFILE_VALUES = 1_000_000
_MOST_VAPOUR = 0.9  # of the total pressure; beyond it this is steam, not moist air
_ROUNDING = 1.002  # a saturated humidity ratio read from a table may be this much too high

HUMIDITY = OneOf("relative_humidity", "wet_bulb", "dew_point", "humidity_ratio")
FLOW = OneOf("volume_flow", "mass_flow", "face_velocity", required=False)

Profile = tuple[float, ...] | tuple[tuple[float, ...], ...]
_AirTemperature = Annotated[float, Quantity("K", 213.15, 373.15)]


def _read_profile(value: Any) -> Profile:
    items = as_list(value) or []
    nested = [as_list(item) for item in items]
    is_flat = all(row is None for row in nested)
    rows = [[item] for item in items] if is_flat else [row or [] for row in nested]
    if not rows or not rows[0] or any(len(row) != len(rows[0]) for row in rows):
        raise InputError(
            "give a list of relative velocities from top to bottom, or a list of equally long "
            "rows of them along the tubes"
        )
    if len(rows) * len(rows[0]) > _MAX_PROFILE_VALUES:
        raise InputError(f"give at most {_MAX_PROFILE_VALUES:,} velocities")
    grid = tuple(tuple(to_si(cell, "1", field="velocity") for cell in row) for row in rows)
    if (lowest := min(map(min, grid))) < 0:
        raise InputError(f"the velocity {lowest:g} is negative; air cannot flow backwards")
    if max(map(max, grid)) == 0:
        raise InputError("every velocity is zero; for still air, set the flow to zero")
    return tuple(row[0] for row in grid) if is_flat else grid


def resample_profile(profile: Any, lanes: int, slices: int) -> NDArray[np.float64]:
    """The share of the air in each cell: lanes from the top, slices from the near end.

    Each cell gets the flow that the profile puts through its area. None is a uniform profile.
    """
    try:
        velocities = np.array(_read_profile([1] if profile is None else profile))
    except InputError as error:
        raise InputError(f"profile = {quoted(profile)}: {error}") from None
    flows = velocities.reshape(len(velocities), -1) / velocities.max()
    # Shrinking first keeps the array in between no larger than the profile or the result.
    if lanes <= len(flows):
        flows = _rebinned(_rebinned(flows, lanes).T, slices).T
    else:
        flows = _rebinned(_rebinned(flows.T, slices).T, lanes)
    shares: NDArray[np.float64] = flows / flows.sum()
    return shares


def _rebinned(flows: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    # Edges are whole numbers on a common scale, so a blocked cell gets exactly no air.
    old = len(flows)
    edges = np.union1d(np.arange(old + 1) * count, np.arange(count + 1) * old)
    pieces = flows[edges[:-1] // count] * np.diff(edges)[:, None]
    return np.add.reduceat(pieces, np.searchsorted(edges, np.arange(count) * old), axis=0)


class AirInlet(Input):
    """The air that meets the coil: its state, its flow and how evenly it arrives."""

    alternatives = (HUMIDITY, FLOW, OneOf("pressure", "altitude", required=False))

    dry_bulb: _AirTemperature = Field(description="Dry-bulb temperature.")
    relative_humidity: Fraction | None = Field(default=None, description="Over ice below freezing.")
    wet_bulb: _AirTemperature | None = Field(default=None, description="Thermodynamic wet bulb.")
    dew_point: Annotated[float, Quantity("K", 173.15, 373.15)] | None = Field(
        default=None, description="Dew point, or frost point below freezing."
    )
    humidity_ratio: Fraction | None = Field(default=None, description="Water per mass of dry air.")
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
        Annotated[Profile, PlainValidator(_read_profile, list[float] | list[list[float]])] | None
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
            raise InputError(
                f"air.{key} = {getattr(self, key):g} {self.unit_of(key)} is a face velocity of "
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
