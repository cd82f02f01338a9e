"""A coil as a few counterflow zones, each rated by m-LMED. It can stand in for a Coil."""

import math
from collections.abc import Iterable, Sequence
from statistics import harmonic_mean
from typing import Any, cast

import numpy as np

from coilworks.components.coil.body import TUBE_FLOW
from coilworks.components.coil.coil import Coil
from coilworks.components.coil.lumped_guess import guess_lumped, probe_zone
from coilworks.components.coil.lumped_tubes import TubeZone
from coilworks.components.coil.lumped_zone import ZONE_COUNT, ConductanceZone, LumpedZone
from coilworks.components.coil.parameters import CoilParameters, PipeworkParameters
from coilworks.components.coil.stand_in import CoilStandIn
from coilworks.components.ports import AirPort, FluidTwoPort
from coilworks.components.states import AirState, FluidState
from coilworks.errors import InputError
from coilworks.framework.component import Component
from coilworks.framework.declarations import Parameter, Total, output
from coilworks.framework.quantity import Inlet, Outlet, Passage, Quantity
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Start, Values
from coilworks.inputs.coil import CoilDesign, Design
from coilworks.inputs.microchannel import MicrochannelDesign

_CONDUCTANCES = ("air_conductance", "fluid_conductance")


class _FluidPassage(FluidTwoPort):
    """The fluid's way through the zones, with the names of a Coil's pipework."""

    def __init__(self) -> None:
        super().__init__()
        self.entering, self.leaving = FluidState.at(self.inlet), FluidState.at(self.outlet)
        self.entries: Sequence[int] = ()
        self.exits: Sequence[int] = ()
        self.order: Sequence[int] = ()

    @output("W", nominal=100.0)
    def heat_rate(self) -> Expr:
        return (self.outlet.enthalpy - self.inlet.enthalpy) * self.inlet.mass_flow


class _ZonedCoil(Component):
    """The passages, gauges and totals. The air meets the zones against the fluid's flow."""

    air_inlet = Inlet(AirPort)
    air_outlet = Outlet(AirPort)
    air_conductance = Parameter("W/K", default=1.0, lower=0.0, proportional=True)
    """From the air to the dry surface, fin efficiency included."""
    fluid_conductance = Parameter("W/K", default=1e9, lower=0.0, proportional=True)
    """From the surface to the fluid, in any phase."""
    whole_share = Parameter("1", default=1.0)

    heat_rate = Total("W", nominal=100.0)
    condensate = Total("kg/s", nominal=1e-4)
    condensate_enthalpy_flow = Total("W", nominal=100.0)
    charge = Total("kg", nominal=0.1)
    wet_area_fraction = Total("1", nominal=0.1)
    latent_heat_rate = Coil.latent_heat_rate
    sensible_heat_rate = Coil.sensible_heat_rate
    sensible_heat_ratio = Coil.sensible_heat_ratio

    def _add_zones(self, kind: type[LumpedZone], *arguments: Any, **values: Any) -> None:
        self.air = Passage(self.air_inlet, self.air_outlet)
        self.air_in, self.air_out = AirState.at(self.air_inlet), AirState.at(self.air_outlet)
        self.fluid = fluid = _FluidPassage()
        self.fluids = [fluid]
        self.fluid_in, self.fluid_out = fluid.entering, fluid.leaving
        self.fluid_pressure_drop: Quantity = fluid.pressure_drop
        self.superheat: Quantity = self.fluid_out.superheat
        self.subcooling: Quantity = self.fluid_out.subcooling
        zones = kind(
            *arguments,
            shape=ZONE_COUNT,
            place=np.arange(ZONE_COUNT),
            coil_dry_bulb=self.air_inlet.dry_bulb,
            coil_pressure=fluid.inlet.pressure,
            coil_enthalpy=fluid.inlet.enthalpy,
            **{name: getattr(self, name) for name in _CONDUCTANCES},
            **values,
        )
        self.zones: Any = zones
        self.forward(fluid.inlet, zones.fluid_in[0])
        self.connect(zones.fluid_out[:-1], zones.fluid_in[1:])
        self.forward(fluid.outlet, zones.fluid_out[-1])
        self.forward(self.air_inlet, zones.air_in[-1])
        self.connect(zones.air_out[1:], zones.air_in[:-1])
        self.forward(self.air_outlet, zones.air_out[0])
        self.equate(zones.available[0], self.whole_share)
        self.equate(zones.available[1:], zones.left_over[:-1])
        self.add_sum(self.heat_rate, Quantity.join([fluid.heat_rate]))
        self.add_sum(self.wet_area_fraction, zones.wet_share)
        for name in ("condensate", "condensate_enthalpy_flow", "charge"):
            self.add_sum(getattr(self, name), getattr(zones, name))

    def stand_in(self) -> CoilStandIn:
        return CoilStandIn(self)

    def guess(self, start: Start) -> None:
        guess_lumped(self, start)


class LumpedCoil(_ZonedCoil, CoilParameters, PipeworkParameters):
    """A counterflow coil with the passages, gauges, dimensions and main outputs of a Coil.

    It has even air and equal circuits, and uses the design's correlations or fixed coefficients.
    ``air_conductance`` or ``fluid_conductance``, if given, replaces that side's heat transfer.
    The other arguments are those of Coil. For a coil with no design, see ``from_conductance``.
    """

    air_friction = Total("Pa*kg/s")
    tube_velocity, tube_reynolds = Total("m/s", nominal=1.0), Total("1", nominal=1e3)
    air_pressure_drop = Coil.air_pressure_drop
    air_power = Coil.air_power
    face_area = Coil.face_area
    face_velocity = Coil.face_velocity
    standard_face_velocity = Coil.standard_face_velocity
    volume = Coil.volume
    wall_thickness = Coil.wall_thickness
    tube_mass = Coil.tube_mass
    metal_mass = Coil.metal_mass
    checks = Coil.checks
    _faults_of_tubes = Coil._faults_of_tubes
    header_mass = 0.0
    guess_air_flow: Any = Coil.guess_air_flow

    def __init__(
        self,
        design: Design,
        *,
        profile: Any = None,
        reverse: bool = False,
        inlet_tubes: Sequence[Sequence[int]] = (),
        **values: Any,
    ) -> None:
        if isinstance(design, MicrochannelDesign):
            raise InputError("design: a microchannel coil is rated tube by tube; use Coil")
        if not isinstance(design, CoilDesign):
            raise InputError("design: give a CoilDesign, or use LumpedCoil.from_conductance")
        if inlet_tubes:
            raise InputError("inlet_tubes: a lumped coil has one fluid; use the tube-by-tube model")
        if design.fins.type != "none":
            values.setdefault("fin_pitch", harmonic_mean(design.fins.pitches(design.rows)))
        super().__init__(design, **values)
        self.design, self.tubes_per_row, self.rows = (
            design,
            design.tubes_per_row,
            range(design.rows),
        )
        self.circuits = circuits = design.circuits.reversed() if reverse else design.circuits
        self.tube_numbers, self.bend_count = circuits.order, len(circuits.bends)
        self._add_zones(
            TubeZone,
            design,
            [name for name in _CONDUCTANCES if values.get(name) is not None],
            face_tubes=design.tubes_per_row,
            tube_count=len(circuits.order),
            circuit_count=(len(circuits.entries) + len(circuits.exits)) / 2,
            bend_count=self.bend_count,
            entry_exit_loss=self.entry_exit_loss,
            **self.shared_with(TubeZone),
        )
        self.fluid.entries, self.fluid.order = circuits.entries, circuits.order
        self.fluid.exits = circuits.exits
        self.add_sum(self.air_friction, self.zones.air_friction)
        for name in TUBE_FLOW:  # A liquid's zones are of one size.
            self.add_sum(getattr(self, name), getattr(self.zones, name), 1 / ZONE_COUNT)
        is_counterflow = design.circuiting.pattern == "counterflow" and not reverse
        left_out = {
            "its air profile": profile is not None,
            "its feeders": design.feeders is not None,
            "its headers and static head": design.has_static_head,
            "the order of its tubes": not is_counterflow and design.rows > 1,
        }
        self._left_out = [what for what, applies in left_out.items() if applies]

    @staticmethod
    def from_conductance(
        air_conductance: Any, fluid_conductance: Any = None, **values: Any
    ) -> "ConductanceCoil":
        """A coil from UA values. Alone, ``air_conductance`` is the UA of the whole dry coil."""
        return ConductanceCoil(
            air_conductance=air_conductance, fluid_conductance=fluid_conductance, **values
        )

    @output("m**2")
    def outside_area(self) -> Expr:
        length = self.tubes_per_row * self.row_count * self.tube_length
        return self.fin_geometry().outside_area * length

    @output("kg", nominal=1.0)
    def fin_mass(self) -> Expr:
        if self.physics.fin_type == "none":
            return 0.0
        geometry = self.fin_geometry()
        sheet_area = self.outside_area * geometry.fin_area / (2 * geometry.outside_area)
        return sheet_area * self.fin_thickness * self.fin_material_density

    @output("kg", nominal=0.1)
    def bend_mass(self) -> Expr:
        return self.tube_mass_per_length * self.bend_count * math.pi * self.transverse_pitch / 2

    def guess(self, start: Start) -> None:
        self.guess_air_flow(start)
        super().guess(start)

    def probe_segment(self, start: Start, flow: float, pressure: float, enthalpy: float) -> Any:
        """What RoughCoil reads from a typical segment, for the flow in one circuit."""
        flow *= len(self.fluid.entries)
        found = probe_zone(self, start, ZONE_COUNT // 2, flow, pressure, (enthalpy, enthalpy))
        air_flow = start[self.air_inlet.dry_air_flow]
        count = len(self.tube_numbers) * self.design.segments
        return {
            "air_coefficient": found["air_side"],
            "outside_area": 1 / count,
            "effective_efficiency": 1.0,
            "air_pressure_drop": found["air_friction"] / (air_flow * len(self.rows)),
            "inner_resistance": count / found["fluid_side"],
        }

    def review(self, values: Values) -> Iterable[str]:
        if self._left_out:
            yield (
                f"The lumped model takes {values.name_of(self)} as pure counterflow with even air "
                f"and equal circuits. It leaves out {' and '.join(self._left_out)}."
            )


class ConductanceCoil(_ZonedCoil):
    """A lumped coil with no geometry. Each pressure drop goes with the square of its flow."""

    lewis_factor = Parameter("1", default=1.0, lower=0.1, upper=10.0, proportional=True)
    internal_volume = Parameter("m**3", default=0.0, lower=0.0, nominal=1e-3)
    rated_fluid_pressure_drop = Parameter("delta_Pa", default=0.0, lower=0.0, nominal=1e4)
    rated_mass_flow = Parameter("kg/s", default=1.0, lower=0.0, proportional=True)
    rated_air_pressure_drop = Parameter("delta_Pa", default=0.0, lower=0.0, nominal=10.0)
    rated_dry_air_flow = Parameter("kg/s", default=1.0, lower=0.0, proportional=True)

    def __init__(self, **values: Any) -> None:
        for side, flow in ("fluid", "rated_mass_flow"), ("air", "rated_dry_air_flow"):
            if f"rated_{side}_pressure_drop" in values and values.get(flow) is None:
                raise InputError(f"rated_{side}_pressure_drop holds at one flow; give {flow} too")
        if values.get("air_conductance") is None:
            raise InputError("air_conductance: give a UA value, such as '1.2 kW/K'")
        super().__init__(**values)
        shared = "lewis_factor", "internal_volume", "rated_fluid_pressure_drop", "rated_mass_flow"
        self._add_zones(ConductanceZone, **{name: getattr(self, name) for name in shared})

    @output("delta_Pa", nominal=10.0)
    def air_pressure_drop(self) -> Expr:
        ratio = self.air_inlet.dry_air_flow / self.rated_dry_air_flow
        return self.rated_air_pressure_drop * ratio**2


def coil_for(design: Design, **options: Any) -> Coil:
    """The coil that ``model.method`` asks for. Assemblies use a LumpedCoil as they do a Coil."""
    kind = LumpedCoil if design.model.method == "lumped" else Coil
    return cast(Coil, kind(design, **options))
