"""A short length of one finned tube, with air across it and fluid through it."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import casadi

from coilworks.components.coil.air_passage import WET_IN_USE, AirPassage
from coilworks.components.coil.wet_surface import WetSurface
from coilworks.components.coil.zones import Zones
from coilworks.components.fluid_checks import erosion, invalid, range_checks, state_checks
from coilworks.components.piping.tube_flow import (
    CHOKED,
    TubeFlow,
    scaled_pressure_drop,
    with_expansion,
)
from coilworks.components.ports import NO_FLOW, FluidPort, guess_unchanged, temperature_variable
from coilworks.correlations.in_tube.single_phase import LAMINAR, TURBULENT
from coilworks.correlations.selection import Correlations
from coilworks.correlations.states import AirFlow
from coilworks.framework.declarations import Check, Parameter, output
from coilworks.framework.quantity import Inlet, Outlet, Passage
from coilworks.framework.smoothing import Expr, smooth_ramp, smooth_step
from coilworks.framework.values import Start
from coilworks.inputs.coil import Design
from coilworks.properties import moist_air
from coilworks.properties.moist_air import FREEZING_POINT

FROST_WARNING = "Frost forms"
"""How the warning about frost begins, so that a run in time can leave it out."""

_CARRY_OVER_VELOCITY = 2.75  # m/s; the usual design limit for wet coils is 500 to 550 ft/min.
_ZONE_IN_USE = 1e-3
_TRACE_OF_WATER = 1e-9
_FOG_WIDTH = 1e-12


class Segment(AirPassage):
    """Five equations: the fluid's pressure and enthalpy, the air's state, and the surface.

    ``docs/physics.md`` derives them. The arguments are a design and any parameter to change.
    """

    fluid_in = Inlet(FluidPort)
    fluid_out = Outlet(FluidPort)
    surface_temperature = temperature_variable(inertia=True)
    """The mean over fins and tube, or over the frost on them."""
    neighbour_temperature = temperature_variable()
    """The mean surface temperature of the segments that share this one's fins."""
    neighbour_shape_factor = Parameter("1", default=0.0, lower=0.0)
    heading = Parameter("1", default=1.0)
    """1 if the fluid runs from the near end, which is the top of an upright tube, and else -1."""

    def __init__(self, design: Design, **values: Any) -> None:
        super().__init__(design, **values)
        if "neighbour_shape_factor" not in values:
            self.equate(self.neighbour_temperature, self.surface_temperature)
        self.fluid = Passage(self.fluid_in, self.fluid_out)
        self.equate(self.fluid_in.mass_flow, self.fluid_out.mass_flow)
        self.equate(self.fluid_in.fluid, self.fluid_out.fluid)

    def equations(self) -> Iterable[tuple[Expr, Expr]]:
        fluid, air, surface = self.fluid_in, self.air_in, self.surface
        yield self.fluid_out.enthalpy, fluid.enthalpy + self.zones.gain
        yield self.fluid_out.pressure, fluid.pressure - self.fluid_pressure_drop - self.weight
        temperature, conductance = self.surroundings
        yield self.surface_temperature, temperature - self.heat_rate / conductance

        # Fog leaves with the condensate and its latent heat warms the air.
        water = air.humidity_ratio - surface.dried
        latent_heat = moist_air.vapour_enthalpy(self.air_out.dry_bulb) - surface.condensate_enthalpy
        warming = self.fog * latent_heat / moist_air.specific_heat(water)
        yield self.air_out.dry_bulb, surface.dry_bulb + warming
        yield self.air_out.humidity_ratio, water - self.fog

    @cached_property
    def correlations(self) -> Correlations:
        fluid = self.fluid_in.fluid
        return self.physics.correlations(fluid.has_glide, fluid.is_steam)

    @cached_property
    def entering_air_flow(self) -> AirFlow:
        return self.air_flow(self.air_in.dry_bulb)

    @cached_property
    def surface(self) -> WetSurface:
        return self._surface_under(self.air_coefficient)

    def _surface_under(self, coefficient: Expr) -> WetSurface:
        air, lewis_factor = self.air_in, self.lewis_factor
        if "lewis_factor" in dict(self.physics.roles):
            state = air.dry_bulb, air.humidity_ratio, self.surface_temperature, air.pressure
            lewis_factor = self.correlations.lewis(self.entering_air_flow, *state)
        # A fixed efficiency is used as textbooks use it: that much area, at the tube's temperature.
        is_fixed = "surface_efficiency" in self.physics.fixed
        return WetSurface(
            air,
            self.surface_temperature,
            coefficient,
            self.outside_area * (self.surface_efficiency if is_fixed else 1.0),
            lewis_factor,
            lambda each: (
                1.0 if is_fixed else self.correlations.surface_efficiency(self.geometry, each)
            ),
            self.frost_thickness / self.frost_conductivity,
        )

    @cached_property
    def surroundings(self) -> tuple[Expr, Expr]:
        """The one temperature and conductance that stand for the air and the neighbouring tubes."""
        sheet = self.fin_conductivity * self.fin_thickness * self.length / self.fin_pitch
        if self.physics.is_flat:
            sheet *= self.row_pitch / self.fin_height
        through_fins = self.fin_conduction * self.neighbour_shape_factor * sheet
        conductance = self.surface.surface_conductance + through_fins
        pull = through_fins / conductance * (self.neighbour_temperature - self.air_in.dry_bulb)
        return self.air_in.dry_bulb + pull, conductance

    @cached_property
    def fog(self) -> Expr:
        air = self.air_in
        saturated = moist_air.saturation_humidity_ratio(self.air_out.dry_bulb, air.pressure)
        excess = air.humidity_ratio - self.surface.dried - saturated
        return smooth_ramp(excess - 2 * _FOG_WIDTH, _FOG_WIDTH)

    @cached_property
    def inside_area(self) -> Expr:
        return self.bore.perimeter * self.length

    @cached_property
    def wall_resistance(self) -> Expr:
        """Of the fouling, the tube wall and its contact with the fins."""
        metal, perimeter = self.wall_resistances()
        films = self.fouling_resistance / self.bore.perimeter + self.contact_resistance / perimeter
        return (metal + films) / self.length

    @cached_property
    def zones(self) -> Zones:
        fluid = self.fluid_in
        pressure = (fluid.pressure + self.fluid_out.pressure) / 2
        is_fixed = "fluid_heat_transfer_coefficient" in self.physics.fixed
        temperature, conductance = self.surroundings
        heat_rate = conductance * (temperature - self.surface_temperature)

        def behind(inside: Expr) -> Expr:
            inner = self.wall_resistance + 1 / (inside * self.inside_area)
            return self.surface.resistance_behind(inner)

        return Zones(
            TubeFlow(
                fluid.fluid,
                self.correlations,
                self.bore,
                self.tube_length,
                fluid.mass_flow,
                pressure,
            ),
            entering=fluid.enthalpy,
            leaving=self.fluid_out.enthalpy,
            outside_temperature=temperature,
            heat_flux=casadi.fabs(heat_rate) / self.inside_area,
            conductance=lambda inside: 1 / (1 / conductance + behind(inside)),
            coefficient=lambda inside: (
                self.fluid_heat_transfer_factor
                * (self.fluid_heat_transfer_coefficient if is_fixed else inside)
            ),
        )

    @cached_property
    def momentum(self) -> tuple[Expr, Expr]:
        """The drop by friction and acceleration, and the vapour's squared Mach number."""
        drop = self.zones.pressure_drop(self.length)
        factor = self.fluid_pressure_drop_factor
        return scaled_pressure_drop(drop, factor), self.zones.mach_squared(factor)

    @property
    def fluid_pressure_drop(self) -> Expr:
        return with_expansion(*self.momentum)

    @property
    def liquid_film_fraction(self) -> Expr:
        return self.wet_fraction * self.thawed

    @cached_property
    def thawed(self) -> Expr:
        return smooth_step(self.surface_temperature, FREEZING_POINT - 0.5, FREEZING_POINT)

    @output("delta_Pa", nominal=1e4)
    def weight(self) -> Expr:
        """The pressure that it takes to lift the fluid. Steam's condensate drains."""
        if not self.physics.is_upright or self.fluid_in.fluid.is_steam:
            return 0.0
        rise = -self.heading * self.length * casadi.cos(self.tilt)
        return self.gravity(self.fluid_in.mass_flow) * self.zones.held_density() * rise

    @output("W", nominal=10.0)
    def heat_rate(self) -> Expr:
        """Into the fluid, so positive when the air is cooled."""
        return self.fluid_in.mass_flow * self.zones.gain

    @output("kg/s", nominal=1e-6)
    def condensate(self) -> Expr:
        """The water that the air loses, as liquid or as frost."""
        return self.air_in.dry_air_flow * (self.surface.dried + self.fog)

    @output("W", nominal=10.0)
    def condensate_enthalpy_flow(self) -> Expr:
        return self.condensate * self.surface.condensate_enthalpy

    @output("1", nominal=1.0)
    def wet_fraction(self) -> Expr:
        return self.surface.wet_fraction

    @output("m**2", nominal=0.01)
    def wet_area(self) -> Expr:
        return self.wet_fraction * self.outside_area

    @output("kg", nominal=1e-3)
    def charge(self) -> Expr:
        return self.zones.held_density() * self.zones.flow.area * self.length

    @output("K", nominal=1.0)
    def fluid_temperature(self) -> Expr:
        """Where the fluid leaves."""
        return self.fluid_out.temperature

    @output("1", nominal=0.05)
    def quality(self) -> Expr:
        """Where the fluid leaves: below 0 when subcooled, above 1 when superheated."""
        return math.nan if self.fluid_in.fluid.is_liquid else self.fluid_out.quality

    @output("1", nominal=1.0)
    def vapour_share(self) -> Expr:
        """The part of the length that holds only vapour."""
        return 0.0 if self.fluid_in.fluid.is_liquid else self.zones.shares[-1]

    @output("W/(m**2*K)", nominal=10.0)
    def air_coefficient(self) -> Expr:
        if "air_heat_transfer_coefficient" in self.physics.fixed:
            return self.air_heat_transfer_factor * self.air_heat_transfer_coefficient
        chosen, flow, wet = self.correlations, self.entering_air_flow, 0.0
        if chosen["air_heat_transfer"].wet:  # How much is wet hardly depends on the coefficient.
            dry = self.air_heat_transfer_factor * chosen.air_coefficient(flow)
            wet = self._surface_under(dry).wet_fraction * self.thawed
        return self.air_heat_transfer_factor * chosen.air_coefficient(flow, wet)

    @output("W/(m**2*K)", nominal=1e3)
    def fluid_coefficient(self) -> Expr:
        return self.zones.mean(self.zones.coefficients)

    @output("m/s", nominal=1.0)
    def tube_velocity(self) -> Expr:
        """Of water or glycol, as is the Reynolds number."""
        flow = self.zones.flows[0]
        return flow.mass_flux / flow.phase.density if self.fluid_in.fluid.is_liquid else math.nan

    @output("1", nominal=1e3)
    def tube_reynolds(self) -> Expr:
        return self.zones.flows[0].reynolds if self.fluid_in.fluid.is_liquid else math.nan

    @output("K/W")
    def inner_resistance(self) -> Expr:
        """From the foot of the fins to the fluid."""
        return self.wall_resistance + 1 / (self.fluid_coefficient * self.inside_area)

    @output("1", nominal=0.1)
    def effective_efficiency(self) -> Expr:
        """The surface efficiency in use: by correlation, wet or dry, or as fixed."""
        is_fixed = "surface_efficiency" in self.physics.fixed
        return self.surface_efficiency if is_fixed else self.surface.efficiency

    @output("K", nominal=1.0)
    def wall_temperature(self) -> Expr:
        """The mean inside the tube."""
        fluid = (self.fluid_in.temperature + self.fluid_temperature) / 2
        film = self.heat_rate / (self.fluid_coefficient * self.inside_area)
        # A trickle nears the air temperature at once, and the plain mean then says too little.
        low, high = (
            casadi.fmin(fluid, self.air_in.dry_bulb),
            casadi.fmax(fluid, self.air_in.dry_bulb),
        )
        return casadi.fmin(casadi.fmax(fluid + film, low), high)

    def checks(self) -> Iterable[Check]:
        yield from self._fluid_limits()
        yield from super().checks()
        yield from self._surface_warnings()
        yield from self._correlation_limits()

    def _fluid_limits(self) -> Iterator[Check]:
        fluid = self.fluid_in.fluid
        yield Check(
            self.momentum[1] - CHOKED,
            "The flow would choke in {where}: the pressure cannot drive it. Raise the pressure, "
            "lower the flow or add circuits.",
            fatal=True,
        )
        yield from state_checks(fluid, self.fluid_out.pressure, self.fluid_temperature)
        if fluid.is_liquid or fluid.is_steam:
            yield Check(
                fluid.freezing_temperature - 1e-6 - self.wall_temperature,
                f"{fluid.name} may freeze on the wall: it is at {{celsius:.2f}} °C in {{where}}.",
                {"celsius": self.wall_temperature - FREEZING_POINT},
            )
        if fluid.is_liquid:
            yield erosion(fluid, self.tube_velocity)
            # Ports are made for laminar flow, and only the transition is in doubt.
            is_used = self.tube_reynolds > LAMINAR if self.physics.is_flat else 1.0
            is_used *= "fluid_heat_transfer_coefficient" not in self.physics.fixed
            yield Check(
                is_used * (self.fluid_in.mass_flow > NO_FLOW) * (TURBULENT - self.tube_reynolds),
                f"The flow of {fluid.name} is laminar or transitional: its Reynolds number falls "
                "to {reynolds:.0f} in {where}, at {velocity:.2g} m/s. Below "
                f"{TURBULENT:.0f} the heat transfer drops steeply and is uncertain; fewer circuits "
                "or more flow would help.",
                {"reynolds": self.tube_reynolds, "velocity": self.tube_velocity},
            )

    def _surface_warnings(self) -> Iterator[Check]:
        is_wet = self.surface.dried > _TRACE_OF_WATER
        yield Check(
            is_wet * (FREEZING_POINT - self.surface_temperature),
            f"{FROST_WARNING}: the surface is at {{celsius:.1f}} °C in {{where}} and below the "
            "dew point. This rating holds for the clean coil; add [frost] to follow it in time.",
            {"celsius": self.surface_temperature - FREEZING_POINT},
        )
        has_film = is_wet * (self.liquid_film_fraction > 0.1)
        yield Check(
            has_film * (self.face_velocity - _CARRY_OVER_VELOCITY),
            "Condensate carry-over is likely: air passes the wet fins of {where} at a face "
            f"velocity of {{velocity:.2f}} m/s, above {_CARRY_OVER_VELOCITY} m/s.",
            {"velocity": self.face_velocity},
        )

    def _correlation_limits(self) -> Iterator[Check]:
        """Only the correlations that the result depends on are held to their ranges."""
        zones, ranges, fixed = self.zones, self.correlations.ranges, self.physics.fixed
        yield invalid("air-side coefficient", self.air_coefficient)
        yield invalid("fluid-side coefficient", self.fluid_coefficient)
        if "air_heat_transfer_coefficient" not in fixed:
            yield from range_checks(ranges("air_heat_transfer", self.entering_air_flow))
            wet_ranges = ranges("air_heat_transfer", self.entering_air_flow, wet=True)
            yield from range_checks(wet_ranges, self.liquid_film_fraction > WET_IN_USE)
            yield from self.correlations.departures("air_heat_transfer", self.entering_air_flow)
        is_wet = self.surface.dried > _TRACE_OF_WATER
        yield from range_checks(ranges("lewis_factor", self.entering_air_flow), is_wet)
        for number, (flow, share) in enumerate(zip(zones.flows, zones.shares, strict=True)):
            in_use = share > _ZONE_IN_USE
            if number == 1:
                in_use *= zones.flow.dome_weight > 0
                roles = {"two_phase_friction": in_use, "void_fraction": in_use}
                films = {"boiling": zones.is_heated, "condensation": 1 - zones.is_heated}
            else:
                roles, films = {"single_phase_friction": in_use}, {"single_phase_heat_transfer": 1}
            if "fluid_heat_transfer_coefficient" not in fixed:
                roles |= {role: in_use * applies for role, applies in films.items()}
            for role, applies in roles.items():
                yield from range_checks(ranges(role, flow), applies)

    def guess(self, start: Start) -> None:
        guess_unchanged(start, self.air_in, self.air_out)
        guess_unchanged(start, self.fluid_in, self.fluid_out)
        start[self.surface_temperature] = start[self.air_in.dry_bulb]
