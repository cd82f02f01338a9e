"""What a coil is sized for: steps 1 to 5 of Mansour and Hassab's (2012) procedure."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from coilworks.errors import InputError, SolveError
from coilworks.handbook.fluid_side import driving_temperature
from coilworks.handbook.numerics import (
    EFFICIENCY,
    VELOCITY,
    celsius,
    read,
    read_fields,
    require_numbers,
)
from coilworks.inputs.air import AirInlet
from coilworks.inputs.fluid import FluidInlet
from coilworks.inputs.quantities import Quantity
from coilworks.properties import moist_air

USUAL_FACE_VELOCITY = 2.5  # m/s; the limit for carrying no condensate over


@dataclass(frozen=True, kw_only=True)
class Duty:
    """The inlets, and two of: ``load``, ``leaving_air`` and the air's mass or volume flow.

    A positive load cools or heats, as the fluid's temperature decides; a negative one must heat.
    ``face_velocity`` defaults to that of ``air``, or to 2.5 m/s.
    """

    air: AirInlet
    fluid: FluidInlet
    load: Any = None
    leaving_air: AirInlet | None = None
    face_velocity: Any = None

    def __post_init__(self) -> None:
        require_numbers("a duty", self)
        read_fields(self, load=Quantity("W"), face_velocity=VELOCITY)
        for name, kind in ("air", AirInlet), ("fluid", FluidInlet), ("leaving_air", AirInlet):
            if name != "leaving_air" or self.leaving_air is not None:
                object.__setattr__(self, name, kind.from_table(getattr(self, name), name))
        flow = self.air.volume_flow if self.air.mass_flow is None else self.air.mass_flow
        if sum(given is not None for given in (self.load, self.leaving_air, flow)) != 2:
            raise InputError(
                "give exactly two of load, leaving_air and the air's mass_flow or volume_flow"
            )
        for name, value in ("load", self.load), ("the air's flow", flow):
            if value == 0:
                raise InputError(f"{name} is zero, so no coil is needed; give more")
        if self.leaving_air is not None:
            if self.leaving_air.inlet_humidity_ratio > 1.02 * self.air.inlet_humidity_ratio:
                raise InputError("leaving_air holds more water than air, but a coil adds none")
            if self._enthalpy_drop == 0:
                raise InputError("leaving_air has the enthalpy of air, so no coil is needed")

    @property
    def _enthalpy_drop(self) -> float:
        entering, leaving = (
            moist_air.enthalpy(air.dry_bulb, air.inlet_humidity_ratio)
            for air in (self.air, self.leaving_air or self.air)
        )
        return float(entering - leaving)

    @property
    def dry_air_flow(self) -> float:
        if self.air.volume_flow is not None:
            return self.air.volume_flow / self.air.specific_volume
        return self.air.mass_flow or abs(self.load / self._enthalpy_drop)

    @property
    def face_area(self) -> float:
        velocity = self.face_velocity or self.air.velocity or USUAL_FACE_VELOCITY
        return self.dry_air_flow * self.air.specific_volume / velocity

    @cached_property
    def heat_rate(self) -> float:
        """The load, positive when the air is cooled."""
        temperature = driving_temperature(self.fluid)
        span = self.air.dry_bulb - temperature
        if self.leaving_air is not None:
            heat_rate = self.dry_air_flow * self._enthalpy_drop
        else:
            heat_rate = -abs(self.load) if span < 0 else self.load
        if heat_rate * span <= 0:
            raise SolveError(
                f"fluid at {celsius(temperature)} cannot {'cool' if heat_rate > 0 else 'heat'} air "
                f"at {celsius(self.air.dry_bulb)}; change the fluid's temperature"
            )
        return heat_rate


def leaving_air_at(
    air: AirInlet, sensible_heat_ratio: Any, relative_humidity: Any = 0.95
) -> AirInlet:
    """Where the line of a sensible heat ratio from ``air`` first meets a relative humidity."""
    from scipy.optimize import brentq

    ratio = read(sensible_heat_ratio, EFFICIENCY, "sensible_heat_ratio")
    wanted = read(relative_humidity, EFFICIENCY, "relative_humidity")
    humidity, pressure = air.inlet_humidity_ratio, air.barometric_pressure

    def on_line(dry_bulb: float) -> float:
        latent = moist_air.specific_heat(humidity) * (air.dry_bulb - dry_bulb) * (1 / ratio - 1)
        return float(humidity - latent / moist_air.vapour_enthalpy(dry_bulb))

    def excess(dry_bulb: float) -> float:
        return float(moist_air.relative_humidity(dry_bulb, on_line(dry_bulb), pressure) - wanted)

    trials = (air.dry_bulb - 0.25 * step for step in range(int(4 * (air.dry_bulb - 215))))
    past = next((trial for trial in trials if excess(trial) >= 0), None)
    if past is None or past == air.dry_bulb:
        raise InputError(
            f"sensible_heat_ratio = {ratio:g} never brings this air up to {wanted:.0%} relative "
            "humidity; raise the ratio, or give another relative_humidity"
        )
    dry_bulb = brentq(excess, past, past + 0.25)
    return AirInlet(dry_bulb=dry_bulb, humidity_ratio=on_line(dry_bulb), pressure=pressure)
