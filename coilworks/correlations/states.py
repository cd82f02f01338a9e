"""The states that correlations take. Every number is SI, and may be a CasADi symbol."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import casadi

from coilworks.framework.smoothing import Expr, blend, clip, smooth_abs, smooth_min, smooth_step
from coilworks.properties.states import Phase, Saturation

GRAVITY = 9.80665
DRY_OUT = 0.8  # the quality at which the wall starts to dry
FIN_TYPES = ("plain", "wavy", "louver", "slit", "none")
FLAT_TUBE = "flat_tube"
"""Stands for the fin type of a microchannel coil."""
LAYOUTS = ("staggered", "inline")
TUBE_SURFACES = ("smooth", "microfin")

_LEAST_MASS_FLUX = 1e-12  # kg/m²s; keeps logarithms and 64 / Re finite at rest
_DEGREE = math.pi / 180
_LONG_TUBE = 1e9  # m; no entry effect


def still_open(space: Expr, clean: Expr) -> Expr:
    """A space that frost fills: exact down to a tenth of its clean size, then shrinking towards 0.

    It never stops shrinking, so the pressure drop never stops rising.
    """
    knee = 0.1 * clean
    return casadi.fmax(space, knee) - knee + knee * knee / (2 * knee - casadi.fmin(space, knee))


@dataclass(frozen=True, kw_only=True, eq=False)
class FinGeometry:
    """The outside of a tube bank. Areas are per metre of one tube, and include the frost."""

    fin_type: str
    layout: str
    rows: Expr
    outer_diameter: Expr
    transverse_pitch: Expr
    longitudinal_pitch: Expr
    fin_pitch: Expr = 2e-3
    fin_thickness: Expr = 0.12e-3
    fin_conductivity: Expr = 220.0
    wave_depth: Expr = 1.2e-3
    wave_half_length: Expr = 5.5e-3
    louver_height: Expr = 1.0e-3
    louver_pitch: Expr = 2.4e-3
    slit_height: Expr = 1.0e-3
    slit_breadth: Expr = 2.2e-3
    slit_count: Expr = 4
    frost_thickness: Expr = 0.0

    @property
    def has_fins(self) -> bool:
        return self.fin_type != "none"

    @cached_property
    def root_diameter(self) -> Expr:
        """The metal's diameter at the foot of the fins, without frost."""
        return self.outer_diameter + (2 * self.fin_thickness if self.has_fins else 0.0)

    @cached_property
    def collar_diameter(self) -> Expr:
        """The diameter that the air meets: tube, collar and frost."""
        clean = self.transverse_pitch - self.root_diameter
        return self.transverse_pitch - still_open(clean - 2 * self.frost_thickness, clean)

    @cached_property
    def reynolds_length(self) -> Expr:
        return self.collar_diameter

    @cached_property
    def tube_gap(self) -> Expr:
        """The narrowest passage for one tube's air: sideways, or the two diagonals together."""
        across = self.transverse_pitch - self.collar_diameter
        if self.layout == "inline":
            return across
        pitch = casadi.hypot(self.transverse_pitch / 2, self.longitudinal_pitch)
        clean = casadi.fmax(pitch - self.root_diameter, 1e-3 * pitch)
        diagonals = 2 * still_open(clean - 2 * self.frost_thickness, clean)
        narrowest = smooth_min(across, diagonals, 0.01 * (across + diagonals))
        return blend(self.rows, 1.0, 2.0, across, casadi.fmax(narrowest, 1e-6 * across))

    @cached_property
    def fin_gap(self) -> Expr:
        """The clear space between fins; for bare tubes, that between tubes."""
        if not self.has_fins:
            return self.tube_gap
        clean = self.fin_pitch - self.fin_thickness
        return still_open(clean - 2 * self.frost_thickness, clean)

    @cached_property
    def open_fraction(self) -> Expr:
        """The share of the tube's length that lies between fins."""
        return self.fin_gap / self.fin_pitch if self.has_fins else 1.0

    @cached_property
    def wave_slope(self) -> Expr:
        """The tangent of the corrugation angle; 0 for flat fins."""
        return self.wave_depth / self.wave_half_length if self.fin_type == "wavy" else 0.0

    @cached_property
    def fin_area(self) -> Expr:
        if not self.has_fins:
            return 0.0
        cell = self.transverse_pitch * self.longitudinal_pitch
        face = still_open(cell - math.pi / 4 * self.collar_diameter**2, cell)
        return 2 * face * casadi.sqrt(1 + self.wave_slope**2) / self.fin_pitch

    @cached_property
    def outside_area(self) -> Expr:
        return self.fin_area + math.pi * self.collar_diameter * self.open_fraction

    @cached_property
    def min_flow_area(self) -> Expr:
        return self.tube_gap * self.open_fraction

    @cached_property
    def hydraulic_diameter(self) -> Expr:
        return 4 * self.min_flow_area * self.longitudinal_pitch / self.outside_area

    @cached_property
    def fin_share(self) -> Expr:
        """Fin area over outside area."""
        return self.fin_area / self.outside_area

    @cached_property
    def area_ratio(self) -> Expr:
        """Outside area over the area of the tube without its fins."""
        return self.outside_area / (math.pi * self.outer_diameter)


@dataclass(frozen=True, kw_only=True, eq=False)
class _Flow:
    mass_flux: Expr

    @cached_property
    def flux_magnitude(self) -> Expr:
        """The mass flux without its sign, and never exactly 0."""
        return smooth_abs(self.mass_flux, _LEAST_MASS_FLUX)


@dataclass(frozen=True, kw_only=True, eq=False)
class AirFlow(_Flow):
    """Moist air in a tube bank. ``mass_flux`` is through the minimum flow area."""

    geometry: FinGeometry
    density: Expr
    viscosity: Expr
    conductivity: Expr
    specific_heat: Expr

    @cached_property
    def reynolds(self) -> Expr:
        """On the collar diameter; for flat tubes, on the louver pitch."""
        return self.flux_magnitude * self.geometry.reynolds_length / self.viscosity

    @cached_property
    def log_reynolds(self) -> Expr:
        return casadi.log(self.reynolds)

    @cached_property
    def prandtl(self) -> Expr:
        return self.specific_heat * self.viscosity / self.conductivity


@dataclass(frozen=True, kw_only=True, eq=False)
class FinLoad:
    """Fins under a heat transfer coefficient, which for a wet fin includes the latent heat."""

    geometry: FinGeometry
    coefficient: Expr


@dataclass(frozen=True, kw_only=True, eq=False)
class WetSurface:
    """Air over a surface that takes water from it."""

    flow: AirFlow
    dry_bulb: Expr
    humidity_ratio: Expr
    surface_temperature: Expr
    pressure: Expr


@dataclass(frozen=True, kw_only=True, eq=False)
class TubeBore:
    """The inside of a tube. Angles are in radians; a smooth bore ignores the fin dimensions.

    ``diameter`` is at the root of the microfins. Areas are those of all ``count`` ports together.
    """

    diameter: Expr
    count: Expr = 1
    surface: str = "smooth"
    fin_height: Expr = 0.2e-3
    fin_count: Expr = 60
    helix_angle: Expr = 18 * _DEGREE
    apex_angle: Expr = 40 * _DEGREE

    @cached_property
    def perimeter(self) -> Expr:
        return math.pi * self.diameter * self.count

    @cached_property
    def plain_area(self) -> Expr:
        return self.perimeter * self.diameter / 4

    @cached_property
    def laminar_nusselt(self) -> Expr:
        return 3.66

    @cached_property
    def laminar_friction(self) -> Expr:
        """Darcy's factor times the Reynolds number."""
        return 64.0

    @cached_property
    def area(self) -> Expr:
        """Open to the flow. Microfins are triangles, which at most touch at their feet."""
        if self.surface == "smooth":
            return self.plain_area
        foot = 2 * self.fin_height * casadi.tan(self.apex_angle / 2) / casadi.cos(self.helix_angle)
        feet = casadi.fmin(self.fin_count * foot, math.pi * self.diameter)
        return self.plain_area - feet * self.fin_height / 2

    @cached_property
    def area_enhancement(self) -> Expr:
        """Rx of Cavallini et al. (2009): the finned over the plain area, along the helix."""
        if self.surface == "smooth":
            return 1.0
        half = self.apex_angle / 2
        flanks = 2 * self.fin_height * self.fin_count * (1 - casadi.sin(half)) / casadi.cos(half)
        return (1 + flanks / (math.pi * self.diameter)) / casadi.cos(self.helix_angle)

    @cached_property
    def relative_roughness(self) -> Expr:
        """The sand roughness, over the diameter, that stands for microfins (Cavallini, 2000)."""
        if self.surface == "smooth":
            return 0.0
        return 0.18 * self.fin_height / self.diameter / (0.1 + casadi.cos(self.helix_angle))


@dataclass(frozen=True, kw_only=True, eq=False)
class SinglePhaseFlow(_Flow):
    """Liquid, vapour or a supercritical fluid in a tube. ``tube_length`` is from bend to bend."""

    bore: TubeBore
    phase: Phase
    tube_length: Expr = _LONG_TUBE

    @cached_property
    def reynolds(self) -> Expr:
        return self.flux_magnitude * self.bore.diameter / self.phase.viscosity

    @cached_property
    def log_reynolds(self) -> Expr:
        return casadi.log(self.reynolds)

    @cached_property
    def log_prandtl(self) -> Expr:
        return casadi.log(self.phase.prandtl)

    @cached_property
    def conduction(self) -> Expr:
        """The coefficient at a Nusselt number of 1."""
        return self.phase.conductivity / self.bore.diameter

    @cached_property
    def velocity_head(self) -> Expr:
        """Half the density times the velocity squared, with the sign of the flow."""
        return self.mass_flux * self.flux_magnitude / (2 * self.phase.density)


@dataclass(frozen=True, kw_only=True, eq=False)
class TwoPhaseFlow(_Flow):
    """Liquid and vapour in a horizontal tube. ``heat_flux`` is its magnitude on the inner wall."""

    bore: TubeBore
    quality: Expr
    saturation: Saturation
    heat_flux: Expr = 0.0
    is_heated: Expr = 0.0
    fluid_name: str = ""
    tube_length: Expr = _LONG_TUBE

    @property
    def fluid_key(self) -> str:
        """The fluid's name in lower case, without hyphens or spaces."""
        return self.fluid_name.lower().replace("-", "").replace(" ", "")

    @cached_property
    def on_plain_area(self) -> "TwoPhaseFlow":
        """With the mass flux as fits of heat transfer state it, as if microfins took no room."""
        if self.bore.surface == "smooth":
            return self
        return replace(self, mass_flux=self.mass_flux * self.bore.area / self.bore.plain_area)

    def _all_as(self, phase: Phase) -> SinglePhaseFlow:
        return SinglePhaseFlow(
            bore=self.bore, mass_flux=self.mass_flux, phase=phase, tube_length=self.tube_length
        )

    @cached_property
    def all_liquid(self) -> SinglePhaseFlow:
        """The whole flow as saturated liquid."""
        return self._all_as(self.saturation.liquid)

    @cached_property
    def all_vapour(self) -> SinglePhaseFlow:
        """The whole flow as saturated vapour."""
        return self._all_as(self.saturation.vapour)

    @cached_property
    def vapour_share(self) -> Expr:
        """The quality, held within 0 to 1."""
        return clip(self.quality, -1e-9, 1 + 1e-9)  # the margin keeps the slope at 0 and 1

    @cached_property
    def density_ratio(self) -> Expr:
        """Liquid over vapour."""
        return self.saturation.liquid.density / self.saturation.vapour.density

    @cached_property
    def mixed_density(self) -> Expr:
        """Of both phases at one velocity."""
        return self.saturation.liquid.density / (1 + self.vapour_share * (self.density_ratio - 1))

    @cached_property
    def viscosity_ratio(self) -> Expr:
        """Liquid over vapour."""
        return self.saturation.liquid.viscosity / self.saturation.vapour.viscosity

    @cached_property
    def froude(self) -> Expr:
        """Of the whole flow as liquid."""
        velocity = self.flux_magnitude / self.saturation.liquid.density
        return velocity * velocity / (GRAVITY * self.bore.diameter)

    @cached_property
    def stratified_share(self) -> Expr:
        """1 below a Froude number of 0.05 and 0 above, spread over a factor of two in mass flux."""
        return 1 - smooth_step(self.froude, 0.025, 0.1)

    @cached_property
    def log_heat_flux(self) -> Expr:
        """With the flux floored at 10 W/m², which changes 1 kW/m² by 0.005 %."""
        return 0.5 * casadi.log(self.heat_flux * self.heat_flux + 100.0)

    @cached_property
    def log_reduced_pressure(self) -> Expr:
        return casadi.log(clip(self.saturation.reduced_pressure, 1e-9, 0.99))


@dataclass(frozen=True, kw_only=True, eq=False)
class BendFlow:
    """Two-phase flow through a 180° return bend of a given centre-line radius."""

    flow: TwoPhaseFlow
    radius: Expr
