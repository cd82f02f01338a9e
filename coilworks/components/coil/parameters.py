"""The parameters that a coil shares with its segments and bends, and their source in a design."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import casadi

from coilworks.components.piping.tube_flow import scaled_pressure_drop
from coilworks.correlations.flat_tubes import FoldedFinGeometry, RectangularPorts
from coilworks.correlations.selection import ROLES, Correlations
from coilworks.correlations.states import FLAT_TUBE, GRAVITY, FinGeometry, TubeBore
from coilworks.framework.component import Component
from coilworks.framework.declarations import Parameter
from coilworks.framework.quantity import Quantity, members_of
from coilworks.framework.smoothing import Expr, smooth_step
from coilworks.inputs.coil import Design
from coilworks.inputs.microchannel import MicrochannelDesign

# Each value that can be fixed, with the correlations that it replaces.
_FIXABLE = {
    "air_heat_transfer_coefficient": ("air_heat_transfer",),
    "fluid_heat_transfer_coefficient": ("single_phase_heat_transfer", "boiling", "condensation"),
    "surface_efficiency": ("fin_efficiency",),
}
_SWITCHED_OFF = 1e-4, 1e-3  # kg/(m² s)
_LOUVERED = 0.85  # of a folded fin's height, unless the design says
_TWO_PHASE_ROLES = (
    "boiling",
    "condensation",
    "two_phase_friction",
    "void_fraction",
    "bend_pressure_drop",
)


class DesignParameter(Parameter):
    """A parameter that takes its value from a key of the ``[coil]`` table."""

    def __init__(self, unit: str, key: str, attribute: str | None = None, **options: Any) -> None:
        super().__init__(unit, **{"lower": 0.0, **options})
        self.key = key
        self._path = (attribute or key).split(".")

    def read(self, design: Design) -> Any:
        """None if the design lacks the value, or the table that would hold it."""
        found: Any = design
        for name in self._path:
            found = getattr(found, name, None)
        return found


def _size(unit: str, key: str, attribute: str | None = None) -> DesignParameter:
    return DesignParameter(unit, key, attribute, default=1.0, proportional=True)


@dataclass(frozen=True)
class Physics:
    """The choices in a design that change the form of the equations, not just their numbers."""

    fin_type: str
    layout: str
    tube_surface: str
    roles: tuple[tuple[str, Any], ...]
    fixed: frozenset[str]
    is_upright: bool = False
    left_out: frozenset[str] = frozenset()
    """The dimensions of a microchannel coil that follow from others."""

    @classmethod
    def of(cls, design: Design) -> "Physics":
        model = design.model
        chosen = ((role, getattr(model, role)) for role in ROLES)
        shape: dict[str, Any] = design.surfaces
        if isinstance(design, MicrochannelDesign):
            optional = {
                "port_diameter": design.tube.port_diameter,
                "fin_depth": design.fins.depth,
                "louver_length": design.fins.louver_length,
            }
            left_out = frozenset(name for name, value in optional.items() if value is None)
            shape |= {"is_upright": design.is_upright, "left_out": left_out}
        return cls(
            **shape,
            roles=tuple((r, c) for r, c in chosen if isinstance(c, str) or callable(c)),
            fixed=frozenset(name for name in _FIXABLE if getattr(model, name) is not None),
        )

    @property
    def is_flat(self) -> bool:
        return self.fin_type == FLAT_TUBE

    def correlations(self, has_glide: bool = False, is_steam: bool = False) -> Correlations:
        # Steam flows too slowly for the usual correlation.
        is_plain = self.tube_surface == "smooth" and not self.is_flat
        usual = {"condensation": "shah_2013"} if is_steam and is_plain else {}
        return Correlations.choose(
            fin_type=self.fin_type,
            layout=self.layout,
            tube_surface=self.tube_surface,
            has_glide=has_glide,
            **usual | dict(self.roles),
        )

    def names(self, is_liquid: bool, is_steam: bool = False) -> dict[str, str]:
        """What each role that takes part is played by."""
        names = self.correlations(is_steam=is_steam).names()
        if "lewis_factor" not in dict(self.roles):
            names["lewis_factor"] = "fixed"
        names |= {role: "fixed" for value in self.fixed for role in _FIXABLE[value]}
        idle = {
            *(_TWO_PHASE_ROLES if is_liquid else ()),
            *(["fin_efficiency"] * (self.fin_type == "none")),
            *(["bend_pressure_drop"] * self.is_flat),
            *(["wet_air_heat_transfer"] * ("air_heat_transfer_coefficient" in self.fixed)),
        }
        return {role: name for role, name in names.items() if role not in idle}


class Designed(Component):
    """A component whose design parameters come from a CoilDesign, unless they are passed in."""

    def __init__(self, design: Design, **values: Any) -> None:
        declared = members_of(type(self), DesignParameter)
        for name in declared.keys() - values.keys():
            value = declared[name].read(design)
            values[name] = value if isinstance(value, int | float) else None
        super().__init__(**values)
        self.physics = Physics.of(design)

    def shared_with(self, kind: type["Designed"]) -> dict[str, Quantity]:
        """This component's own design parameters, to hand down to a part of the given kind."""
        return {name: getattr(self, name) for name in members_of(kind, DesignParameter)}

    def is_repeatable(self) -> bool:
        uses_own_function = any(callable(choice) for _, choice in self.physics.roles)
        return super().is_repeatable() and not uses_own_function


class TubeParameters(Designed):
    """What a bend needs: the tube's cross-section and where the tubes sit."""

    transverse_pitch = _size("m", "transverse_pitch")
    longitudinal_pitch = _size("m", "longitudinal_pitch")
    outer_diameter = _size("m", "tube.outer_diameter")
    inner_diameter = _size("m", "tube.inner_diameter")
    wall_conductivity = _size("W/(m*K)", "tube.conductivity", "tube.wall_conductivity")
    wall_density = _size("kg/m**3", "tube.density", "tube.wall_density")
    microfin_height = _size("m", "tube.fin_height")
    microfin_count = _size("1", "tube.fin_count")
    helix_angle = DesignParameter("rad", "tube.helix_angle", default=0.0)
    apex_angle = DesignParameter("rad", "tube.apex_angle", default=0.0)
    tube_depth = _size("m", "tube.depth")
    tube_height = _size("m", "tube.height")
    port_count = _size("1", "tube.ports")
    port_width = _size("m", "tube.port_width")
    port_height = _size("m", "tube.port_height")
    port_diameter = _size("m", "tube.port_diameter")
    fin_height = _size("m", "fins.height")
    fin_depth = _size("m", "fins.depth")
    tilt = DesignParameter("rad", "tilt", default=0.0, lower=-math.pi, upper=math.pi, nominal=0.1)
    fluid_pressure_drop_factor = DesignParameter("1", "model.fluid_pressure_drop_factor")

    @property
    def tube_pitch(self) -> Expr:
        return self.tube_height + self.fin_height if self.physics.is_flat else self.transverse_pitch

    @property
    def row_pitch(self) -> Expr:
        if not self.physics.is_flat:
            return self.longitudinal_pitch
        return self.tube_depth if "fin_depth" in self.physics.left_out else self.fin_depth

    @property
    def port_size(self) -> tuple[Expr, Expr]:
        """The width and the height."""
        if "port_diameter" in self.physics.left_out:
            return self.port_width, self.port_height
        return self.port_diameter, self.port_diameter

    def gravity(self, tube_flow: Expr) -> Expr:
        """In flat tubes it vanishes with the friction, or round-off would split the flow."""
        if not self.physics.is_flat:
            return GRAVITY
        is_flowing = smooth_step(tube_flow / self.bore.plain_area, *_SWITCHED_OFF)
        return is_flowing * scaled_pressure_drop(GRAVITY, self.fluid_pressure_drop_factor)

    @property
    def tube_mass_per_length(self) -> Expr:
        outline = math.pi / 4 * self.outer_diameter**2
        if self.physics.is_flat:
            outline = self.tube_height * (self.tube_depth - (1 - math.pi / 4) * self.tube_height)
        return self.wall_density * (outline - self.bore.plain_area)

    def wall_resistances(self) -> tuple[Expr, Expr]:
        """For a metre of tube: that of its metal, and the perimeter that the fins sit on."""
        if not self.physics.is_flat:
            ratio = self.outer_diameter / self.inner_diameter
            metal = casadi.log(ratio) / (2 * math.pi * self.wall_conductivity)
            return metal, math.pi * self.outer_diameter
        width, height = self.port_size
        wall = (self.tube_height - height) / (4 * self.tube_depth)
        # The webs are short fins, whose first-order loss does not depend on the coefficient.
        web = casadi.fmax(self.tube_depth - self.port_count * width, 1e-6) / (self.port_count + 1)
        webs = height / (width + height) * height**2 / (6 * web * self.bore.perimeter)
        return (wall + webs) / self.wall_conductivity, 2 * self.tube_depth

    @cached_property
    def bore(self) -> TubeBore:
        if "port_diameter" in self.physics.left_out:
            return RectangularPorts.of(self.port_count, self.port_width, self.port_height)
        if self.physics.is_flat:
            return TubeBore(diameter=self.port_diameter, count=self.port_count)
        return TubeBore(
            diameter=self.inner_diameter,
            surface=self.physics.tube_surface,
            fin_height=self.microfin_height,
            fin_count=self.microfin_count,
            helix_angle=self.helix_angle,
            apex_angle=self.apex_angle,
        )


class PipeworkParameters(TubeParameters):
    """What the pipes between the tubes need besides."""

    entry_exit_loss = DesignParameter("1", "model.entry_exit_loss", nominal=1.0)
    feeder_diameter = _size("m", "feeders.diameter")
    nozzle_diameter = _size("m", "feeders.nozzle_diameter")
    header_diameter = _size("m", "headers.diameter")
    header_wall = DesignParameter("m", "headers.wall_thickness", default=0.0, nominal=1e-3)
    inlet_header_diameter = _size("m", "headers.inlet_diameter")
    outlet_header_diameter = _size("m", "headers.outlet_diameter")

    def __init__(self, design: Design, **values: Any) -> None:
        super().__init__(design, **values)
        self.has_static_head = design.has_static_head


class CoilParameters(TubeParameters):
    """All that a finned segment needs. A dimension that the fin type lacks is never used."""

    row_count = _size("1", "rows")
    tube_length = _size("m", "tube_length")
    fin_pitch = _size("m", "fins.pitch")
    fin_thickness = _size("m", "fins.thickness")
    fin_conductivity = _size("W/(m*K)", "fins.conductivity", "fins.metal_conductivity")
    fin_material_density = _size("kg/m**3", "fins.material_density", "fins.metal_density")
    wave_depth = _size("m", "fins.wave_depth")
    wave_half_length = _size("m", "fins.wave_half_length")
    louver_height = _size("m", "fins.louver_height")
    louver_pitch = _size("m", "fins.louver_pitch")
    louver_angle = _size("rad", "fins.louver_angle")
    louver_length = _size("m", "fins.louver_length")
    slit_height = _size("m", "fins.slit_height")
    slit_breadth = _size("m", "fins.slit_breadth")
    slit_count = _size("1", "fins.slit_count")
    lewis_factor = _size("1", "model.lewis_factor")
    air_heat_transfer_factor = _size("1", "model.air_heat_transfer_factor")
    fluid_heat_transfer_factor = _size("1", "model.fluid_heat_transfer_factor")
    air_pressure_drop_factor = DesignParameter("1", "model.air_pressure_drop_factor")
    air_heat_transfer_coefficient = _size("W/(m**2*K)", "model.air_heat_transfer_coefficient")
    fluid_heat_transfer_coefficient = _size("W/(m**2*K)", "model.fluid_heat_transfer_coefficient")
    surface_efficiency = _size("1", "model.surface_efficiency")
    fin_conduction = DesignParameter("1", "model.fin_conduction", "fin_conduction", nominal=1.0)
    fouling_resistance = DesignParameter("m**2*K/W", "model.fouling_resistance", nominal=1e-4)
    contact_resistance = DesignParameter("m**2*K/W", "model.contact_resistance", nominal=1e-4)

    def __init__(self, design: Design, **values: Any) -> None:
        if design.fins.type != "none":
            values.setdefault("fin_pitch", design.fins.pitches(design.rows)[0])
        else:
            values = {"fin_pitch": None, "fin_thickness": None} | values
        super().__init__(design, **values)

    def fin_geometry(self, frost_thickness: Expr = 0.0) -> FinGeometry:
        if self.physics.is_flat:
            is_usual = "louver_length" in self.physics.left_out
            return FoldedFinGeometry(
                rows=self.row_count,
                outer_diameter=self.tube_height,
                transverse_pitch=self.tube_pitch,
                longitudinal_pitch=self.row_pitch,
                louver_length=_LOUVERED * self.fin_height if is_usual else self.louver_length,
                frost_thickness=frost_thickness,
                **{name: getattr(self, name) for name in _FOLDED_DIMENSIONS},
            )
        return FinGeometry(
            fin_type=self.physics.fin_type,
            layout=self.physics.layout,
            rows=self.row_count,
            frost_thickness=frost_thickness,
            **{name: getattr(self, name) for name in _FIN_DIMENSIONS},
        )


_FOLDED_DIMENSIONS = (
    *("tube_depth", "fin_pitch", "fin_thickness", "fin_conductivity"),
    *("louver_pitch", "louver_angle"),
)
_FIN_DIMENSIONS = (
    *("outer_diameter", "transverse_pitch", "longitudinal_pitch"),
    *("fin_pitch", "fin_thickness", "fin_conductivity", "wave_depth", "wave_half_length"),
    *("louver_height", "louver_pitch", "slit_height", "slit_breadth", "slit_count"),
)
