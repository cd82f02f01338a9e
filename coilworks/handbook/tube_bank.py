"""Heat, fan power and their ratio for an inline bank of bare tubes: Singha and Ghosh."""

import math
from dataclasses import dataclass
from typing import Any

import casadi

from coilworks.correlations.curves import polyline
from coilworks.correlations.selection import Correlations
from coilworks.correlations.states import FinGeometry
from coilworks.errors import InputError
from coilworks.framework.smoothing import Expr
from coilworks.handbook import numerics
from coilworks.handbook.coefficients import air_flow, warn_outside_range
from coilworks.handbook.numerics import is_symbolic, read
from coilworks.inputs.quantities import Quantity
from coilworks.properties import moist_air

# The paper's Tables 2 and 3: one line for each longitudinal pitch. Pitches are in diameters.
_ALONG, _ACROSS, _VELOCITIES = (1.5, 2.0, 2.5), (1.5, 2.0, 3.0, 4.0), (1.5, 2.0, 2.5, 3.0)
_FRICTION = (0.35, 0.36, 0.35, 0.35), (0.24, 0.25, 0.25, 0.25), (0.18, 0.18, 0.18, 0.18)
_CORRECTION = (1.0, 0.6, 0.4, 0.3), (1.8, 1.0, 0.6, 0.5), (3.0, 1.3, 0.9, 0.6)
_ROUNDING = 0.01


@dataclass(frozen=True, kw_only=True, eq=False)
class TubeBank:
    """The performance of a bank, in SI. The heat rate is sensible, and positive in cooling."""

    heat_rate: Expr
    fan_power: Expr
    ratio: Expr
    """R of equation 25: twice the effectiveness over the loss in velocity heads."""
    effectiveness: Expr
    air_pressure_drop: Expr
    air_heat_transfer_coefficient: Expr
    outside_area: Expr
    reynolds: Expr

    @property
    def heat_per_fan_power(self) -> Expr:
        return self.heat_rate / self.fan_power


def _tabulated_friction(along: Expr, across: Expr, velocity: Expr) -> Expr:
    """f Z, interpolated with rounded corners, and within 0.5 % of the tables at their points."""
    for name, value, knots in (
        ("longitudinal_pitch over outer_diameter", along, _ALONG),
        ("transverse_pitch over outer_diameter", across, _ACROSS),
        ("face_velocity", velocity, _VELOCITIES),
    ):
        if not is_symbolic(value) and not 0.999 * knots[0] <= value <= 1.001 * knots[-1]:
            raise InputError(
                f"{name} is {value:.4g}, but Singha and Ghosh's tables cover {knots[0]:g} to "
                f"{knots[-1]:g}; stay within them, or use friction = 'zukauskas'"
            )
    lines = [
        polyline(velocity, _VELOCITIES, friction, _ROUNDING)
        * polyline(across, _ACROSS, correction, _ROUNDING)
        for friction, correction in zip(_FRICTION, _CORRECTION, strict=True)
    ]
    return polyline(along, _ALONG, lines, _ROUNDING)


def bare_tube_bank(
    *,
    rows: Any,
    face_velocity: Any,
    outer_diameter: Any,
    transverse_pitch: Any,
    longitudinal_pitch: Any,
    dry_bulb: Any,
    fluid_temperature: Any,
    face_area: Any = 1.0,
    humidity_ratio: Any = 0.0,
    pressure: Any = moist_air.STANDARD_PRESSURE,
    fan_efficiency: Any = 1.0,
    inside_resistance: Any = 0.0,
    friction: Any = "zukauskas",
) -> TubeBank:
    """A dry inline bank with a fluid at one temperature. Any number, ``rows`` too, may be a symbol.

    ``inside_resistance`` is that of the wall and the fluid, on the outside area (equation 10).
    ``friction`` is "zukauskas" for his charts, "singha" for the paper's Tables 2 and 3, or f Z.
    """
    rows = read(rows, Quantity("1", 1, 1000), "rows")
    velocity = read(face_velocity, numerics.VELOCITY, "face_velocity")
    diameter = read(outer_diameter, numerics.LENGTH, "outer_diameter")
    across = read(transverse_pitch, numerics.LENGTH, "transverse_pitch")
    along = read(longitudinal_pitch, numerics.LENGTH, "longitudinal_pitch")
    area = read(face_area, numerics.AREA, "face_area")
    air = (
        read(dry_bulb, numerics.TEMPERATURE, "dry_bulb"),
        read(humidity_ratio, numerics.HUMIDITY_RATIO, "humidity_ratio"),
        read(pressure, numerics.PRESSURE, "pressure"),
    )
    difference = air[0] - read(fluid_temperature, numerics.TEMPERATURE, "fluid_temperature")
    efficiency = read(fan_efficiency, numerics.EFFICIENCY, "fan_efficiency")
    resistance = read(inside_resistance, Quantity("m**2*K/W", 0, 1), "inside_resistance")
    for name, pitch in ("transverse_pitch", across), ("longitudinal_pitch", along):
        if not is_symbolic(pitch, diameter) and pitch <= diameter:
            raise InputError(
                f"{name} = {pitch:g} m: the tubes would overlap; exceed outer_diameter, "
                f"{diameter:g} m"
            )

    geometry = FinGeometry(
        fin_type="none",
        layout="inline",
        rows=rows,
        outer_diameter=diameter,
        transverse_pitch=across,
        longitudinal_pitch=along,
    )
    correlations = Correlations.choose(fin_type="none", layout="inline")
    face_flux = velocity / moist_air.specific_volume(*air)
    flow = air_flow(geometry, face_flux, *air)
    warn_outside_range(correlations, "air_heat_transfer", flow)
    head = flow.mass_flux**2 / (2 * flow.density)
    if not isinstance(friction, str):
        loss = read(friction, Quantity("1", positive=True), "friction")
    elif friction == "singha":
        loss = _tabulated_friction(along / diameter, across / diameter, velocity)
    elif friction == "zukauskas":
        warn_outside_range(correlations, "air_friction", flow)
        loss = correlations.air_pressure_drop(flow) / head
    else:
        raise InputError(f"friction = {friction!r}: give 'zukauskas', 'singha' or a number")

    coefficient = correlations.air_coefficient(flow)
    outside_area = rows * math.pi * diameter * area / across
    capacity = face_flux * area * moist_air.specific_heat(air[1])
    effectiveness = -casadi.expm1(-outside_area / ((1 / coefficient + resistance) * capacity))
    return TubeBank(
        heat_rate=effectiveness * capacity * difference,
        fan_power=velocity * area * rows * loss * head / efficiency,
        ratio=2 * effectiveness / (rows * loss),
        effectiveness=effectiveness,
        air_pressure_drop=rows * loss * head,
        air_heat_transfer_coefficient=coefficient,
        outside_area=outside_area,
        reynolds=flow.reynolds,
    )
