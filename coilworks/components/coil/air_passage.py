"""The air side of a segment: the fins around a short length of one tube."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from coilworks.components.coil.parameters import CoilParameters
from coilworks.components.fluid_checks import invalid, range_checks
from coilworks.components.ports import AirPort, guess_unchanged
from coilworks.correlations.selection import Correlations
from coilworks.correlations.states import AirFlow, FinGeometry
from coilworks.framework.declarations import Check, Parameter, output
from coilworks.framework.quantity import Inlet, Outlet, Passage
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Start
from coilworks.inputs.coil import Design
from coilworks.properties import moist_air

WET_IN_USE = 0.1
"""The wet share of a surface above which a fit for wet fins is held to its range."""

_FASTEST_AIR = 100.0  # m/s between the fins; faster air is no longer incompressible.


class AirPassage(CoilParameters):
    """Geometry and air friction. Subclasses say what happens to the air's heat and moisture."""

    air_in = Inlet(AirPort)
    air_out = Outlet(AirPort)
    length_share = Parameter("1", default=1.0, lower=0.0)
    """The part of the tube's length."""
    pitch_share = Parameter("1", default=1.0, lower=0.0)
    """The height of fin around the tube, in tube pitches."""
    frost_thickness = Parameter("m", default=0.0, lower=0.0, nominal=1e-4)
    frost_conductivity = Parameter("W/(m*K)", default=0.15, lower=0.0)

    def __init__(self, design: Design, **values: Any) -> None:
        super().__init__(design, **values)
        self.air = Passage(self.air_in, self.air_out)
        self.equate(self.air_in.dry_air_flow, self.air_out.dry_air_flow)
        self.equate(self.air_in.pressure, self.air_out.pressure)

    @cached_property
    def correlations(self) -> Correlations:
        return self.physics.correlations()

    @cached_property
    def geometry(self) -> FinGeometry:
        return self.fin_geometry(self.frost_thickness)

    @cached_property
    def length(self) -> Expr:
        return self.tube_length * self.length_share

    def air_flow(self, dry_bulb: Expr) -> AirFlow:
        air = self.air_in
        moist_share = 1 + air.humidity_ratio
        flow_area = self.geometry.min_flow_area * self.length * self.pitch_share
        return AirFlow(
            geometry=self.geometry,
            mass_flux=air.dry_air_flow * moist_share / flow_area,
            density=moist_air.density(dry_bulb, air.humidity_ratio, air.pressure),
            viscosity=moist_air.viscosity(dry_bulb),
            conductivity=moist_air.conductivity(dry_bulb),
            specific_heat=moist_air.specific_heat(air.humidity_ratio) / moist_share,
        )

    @cached_property
    def mean_air_flow(self) -> AirFlow:
        return self.air_flow((self.air_in.dry_bulb + self.air_out.dry_bulb) / 2)

    @property
    def liquid_film_fraction(self) -> Expr:
        """The part of the surface where condensate adds to the air's friction."""
        return 0.0

    @output("m**2")
    def outside_area(self) -> Expr:
        return self.geometry.outside_area * self.length * self.pitch_share

    @output("kg", nominal=0.01)
    def fin_mass(self) -> Expr:
        if self.physics.fin_type == "none":
            return 0.0
        sheet_area = self.fin_geometry().fin_area / 2 * self.length * self.pitch_share
        return sheet_area * self.fin_thickness * self.fin_material_density

    @output("m/s", nominal=1.0)
    def face_velocity(self) -> Expr:
        face_area = self.tube_pitch * self.pitch_share * self.length
        return self.air_in.dry_air_flow * self.air_in.specific_volume / face_area

    @output("delta_Pa", nominal=10.0)
    def air_pressure_drop(self) -> Expr:
        drop = self.correlations.air_pressure_drop(self.mean_air_flow, self.liquid_film_fraction)
        return self.air_pressure_drop_factor * drop

    @output("Pa*kg/s")
    def air_friction(self) -> Expr:
        """The pressure drop weighted by flow, which adds up over a coil."""
        return self.air_pressure_drop * self.air_in.dry_air_flow

    def checks(self) -> Iterable[Check]:
        flow = self.mean_air_flow
        yield Check(
            flow.mass_flux / flow.density - _FASTEST_AIR,
            "The air would pass {where} at {velocity:.3g} m/s, too fast to be incompressible. "
            "Check the air flow and its unit.",
            {"velocity": flow.mass_flux / flow.density},
            fatal=True,
        )
        yield invalid("air pressure drop", self.air_pressure_drop)
        yield from range_checks(self.correlations.ranges("air_friction", flow))
        is_wet = self.liquid_film_fraction > WET_IN_USE
        yield from range_checks(self.correlations.ranges("air_friction", flow, wet=True), is_wet)
        yield from self.correlations.departures("air_friction", flow)


class IdleSegment(AirPassage):
    """A segment of an unused tube. It resists the air and leaves its state alone."""

    def __init__(self, design: Design, **values: Any) -> None:
        super().__init__(design, **values)
        self.equate(self.air_in.dry_bulb, self.air_out.dry_bulb)
        self.equate(self.air_in.humidity_ratio, self.air_out.humidity_ratio)

    def guess(self, start: Start) -> None:
        guess_unchanged(start, self.air_in, self.air_out)
