"""What a finned-tube coil is made of: rows, bends and junctions."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import Any, cast

import casadi
import numpy as np

from coilworks.components.air.junctions import AirMerge, StaggeredMixing
from coilworks.components.coil.air_face import AirFace
from coilworks.components.coil.bend import Bend
from coilworks.components.coil.fin_sheet import neighbouring_tubes
from coilworks.components.coil.fittings import Feeder
from coilworks.components.coil.header import Header
from coilworks.components.coil.parameters import CoilParameters, PipeworkParameters
from coilworks.components.coil.pipework import Pipework
from coilworks.components.coil.routing import routings_by_fluid
from coilworks.components.coil.segment import Segment
from coilworks.components.coil.tube import Row
from coilworks.components.ports import NO_FLOW, AirPort, FluidPort
from coilworks.components.states import AirState
from coilworks.correlations.flat_tubes import FoldedFinGeometry
from coilworks.framework.declarations import Check, Total, output
from coilworks.framework.quantity import Floats, Indices, Inlet, Outlet, Passage, Quantity
from coilworks.framework.smoothing import Expr
from coilworks.framework.values import Start
from coilworks.inputs.air import AT_THE_FACE
from coilworks.inputs.coil import Design
from coilworks.inputs.profile import resample_profile
from coilworks.properties import moist_air
from coilworks.units.table import STANDARD_AIR_DENSITY

TUBE_FLOW = ("tube_velocity", "tube_reynolds")
_SLOWEST_AIR, _FASTEST_AIR = 0.05, 12.0  # m/s


def sensible_share(latent: Expr, total: Expr) -> Expr:
    """The sensible heat ratio, which is 1 when no heat flows."""
    return 1 - latent * total / (total**2 + 1e-18)


class CoilBody(CoilParameters, PipeworkParameters):
    """The parts, the wiring and the outputs of a Coil: all but its starting values."""

    air_inlet = Inlet(AirPort)
    air_outlet = Outlet(AirPort)

    heat_rate = Total("W", nominal=100.0)
    condensate = Total("kg/s", nominal=1e-4)
    condensate_enthalpy_flow = Total("W", nominal=100.0)
    charge = Total("kg", nominal=0.1)
    header_charge = Total("kg", nominal=0.1)
    """A part of ``charge``, as that of the feeders is."""
    feeder_charge = Total("kg", nominal=0.1)
    outside_area = Total("m**2")
    wet_area = Total("m**2", nominal=1.0)
    air_friction = Total("Pa*kg/s")
    bend_mass = Total("kg", nominal=0.1)
    header_mass = Total("kg", nominal=0.1)
    """Only a microchannel coil knows the wall of its headers."""
    fin_mass = Total("kg", nominal=1.0)
    tube_velocity = Total("m/s", nominal=1.0)
    """The mean over the tubes of the first fluid, if that is water or glycol."""
    tube_reynolds = Total("1", nominal=1e3)

    def __init__(
        self,
        design: Design,
        *,
        profile: Any = None,
        reverse: bool = False,
        inlet_tubes: Sequence[Sequence[int]] = (),
        segment: type[Segment] = Segment,
        **values: Any,
    ) -> None:
        super().__init__(design, **values)
        self.design = design
        self._of_segments: dict[str, Quantity] = {}
        self.tubes_per_row = design.tubes_per_row
        self.circuits = design.circuits.reversed() if reverse else design.circuits
        self.air = Passage(self.air_inlet, self.air_outlet)
        self.air_in, self.air_out = AirState.at(self.air_inlet), AirState.at(self.air_outlet)

        lanes = design.tubes_per_row, design.segments
        if self.physics.is_upright:  # A profile runs from the top, and so along these tubes.
            shares = resample_profile(profile, *lanes[::-1]).T
        else:
            shares = np.ones(lanes) if profile is None else resample_profile(profile, *lanes)
        self.face = self.make_face(shares, design.layout == "staggered" and design.rows > 1)
        links = self._fin_links() if design.fin_conduction else None
        self.rows = [self._row(number, segment, links) for number in range(design.rows)]
        self._route_air()

        self.tube_numbers = np.concatenate([row.numbers for row in self.rows])
        if links:
            self._join_through_fins(*links)
        self.tube_ends = Passage(
            FluidPort.join([row.fluid.inlet for row in self.rows]),
            FluidPort.join([row.fluid.outlet for row in self.rows]),
        )
        weights = self.of_segments("weight") if self.physics.is_upright else None
        self.fluids = [
            self.add(Pipework(self, each, self.tube_numbers, self.tube_ends, weights), "fluid")
            for each in routings_by_fluid(design, self.circuits, inlet_tubes, reverse)
        ]
        self.fluid = self.fluids[0]
        self.fluid_in, self.fluid_out = self.fluid.entering, self.fluid.leaving
        self.fluid_pressure_drop: Quantity = self.fluid.pressure_drop
        self.superheat: Quantity = self.fluid_out.superheat
        self.subcooling: Quantity = self.fluid_out.subcooling
        self._add_totals()

    def make_face(self, shares: Any, is_staggered: bool) -> AirFace:
        """The block that divides the air. A subclass may divide it another way."""
        return AirFace(shares, is_staggered=is_staggered)

    def of_segments(self, name: str) -> Quantity:
        """A quantity of every segment in use, by tube (as in ``tube_numbers``) and in flow order.

        ``name`` may reach into a port, as "air_out.dry_bulb" does.
        """
        if (found := self._of_segments.get(name)) is None:
            parts = [attrgetter(name)(row.segments) for row in self.rows]
            slots = np.concatenate([each.slots for each in parts])
            found = self._of_segments[name] = Quantity(slots, parts[0].declaration)
        return found

    def _row(
        self, number: int, segment: type[Segment], links: tuple[Indices, Floats] | None
    ) -> Row:
        design, first = self.design, number * self.tubes_per_row + 1
        parameters: dict[str, Any] = dict(self.shared_with(Segment))
        if design.fins.type != "none" and len(set(pitches := design.fins.pitches(design.rows))) > 1:
            # The coil's own fin pitch is then that of the first row alone.
            parameters["fin_pitch"] = pitches[number] if number else self.fin_pitch
        directions = self.circuits.directions
        row = Row(
            design,
            [directions.get(tube, 0) for tube in range(first, first + self.tubes_per_row)],
            pitch_shares=sum(self.face.overlaps(number)),
            first_number=first,
            shape_factors=links[1][number].sum(axis=-1) if links else None,
            segment=segment,
            **parameters,
        )
        return self.add(row, f"row_{number + 1}")

    def _fin_links(self) -> tuple[Indices, Floats]:
        design = self.design
        is_used = np.isin(np.arange(design.tube_count) + 1, self.circuits.order)
        pitches = design.fins.pitches(design.rows)
        used, joins_rows = is_used.reshape(design.rows, -1), not self.physics.is_flat
        return neighbouring_tubes(used, self.face.is_staggered, pitches, joins_rows)

    def _join_through_fins(self, neighbours: Indices, factors: Floats) -> None:
        """Give each segment the weighted mean temperature of those beside it on the same fins."""
        tubes = self.tube_numbers - 1
        neighbours = neighbours.reshape(-1, neighbours.shape[-1])[tubes]
        factors = factors.reshape(-1, factors.shape[-1])[tubes]
        # Where a link is missing the tube stands in for it, so one with none sees itself.
        neighbours = np.where(factors > 0, neighbours, tubes[:, None])
        factors[~factors.any(axis=1), 0] = 1.0
        own, mean = (
            np.concatenate(
                [row.tubes.along_face(getattr(row.segments, name).slots) for row in self.rows]
            )
            for name in ("surface_temperature", "neighbour_temperature")
        )
        around = own[np.searchsorted(tubes, neighbours)].swapaxes(1, 2)
        weights = (factors / factors.sum(axis=1, keepdims=True))[:, None, :]
        declaration = Segment.surface_temperature
        self.add_sum(Quantity(mean, declaration), Quantity(around, declaration), weights, weak=True)

    def _route_air(self) -> None:
        face, rows = self.face, self.rows
        self.forward(self.air_inlet, face.inlet)
        self.connect(face.outlet, rows[0].air.inlet)
        face.supply(0, rows[0].air.inlet.dry_air_flow)
        for number, (ahead, row) in enumerate(pairwise(rows), start=1):
            if not face.is_staggered:
                self.connect(ahead.air, row.air)
                continue
            neighbours = ahead.air.outlet[face.neighbours(number)]
            mixing = StaggeredMixing(
                shape=neighbours.shape,
                neighbour_dry_bulb=neighbours.dry_bulb,
                neighbour_humidity_ratio=neighbours.humidity_ratio,
                crossing_share=face.crossing_share(number),
            )
            self.connect(ahead.air, self.add(mixing, "mixing"), row.air)
            if number == 1:
                face.supply(1, row.air.inlet.dry_air_flow)
            else:
                self.equate(row.air.inlet.dry_air_flow, rows[number - 2].air.inlet.dry_air_flow)
        self.collector = AirMerge(face.outlet.shape, sum_flows=False)
        self.connect(rows[-1].air, self.collector)
        self.forward(self.air_outlet, self.collector.outlet)
        self.equate(self.air_inlet.dry_air_flow, self.air_outlet.dry_air_flow)

    def _add_totals(self) -> None:
        segments = [row.segments for row in self.rows]
        passages = [passage for row in self.rows for passage in row.passages]
        stages = [stage for fluid in self.fluids for stage in fluid.stages]
        ducts: list[Any] = [d for each in stages for d in (*each.ducts, *each.junctions.headers)]
        parts: dict[str, Sequence[Any]] = {
            "heat_rate": self.fluids,
            "condensate": [*segments, self.collector],
            "condensate_enthalpy_flow": [*segments, self.collector],
            "charge": [*segments, *ducts],
            "wet_area": segments,
            "outside_area": passages,
            "air_friction": passages,
            "fin_mass": passages,
        }
        for name, holders in parts.items():
            self.add_sum(getattr(self, name), Quantity.join([getattr(h, name) for h in holders]))
        is_first = np.isin(self.tube_numbers, self.fluid.order)
        for name in TUBE_FLOW:
            each = self.of_segments(name)[is_first]
            self.add_sum(getattr(self, name), each, 1 / each.slots.size)
        for total, kind, name in (
            (self.bend_mass, Bend, "tube_mass"),
            (self.header_mass, Header, "tube_mass"),
            (self.header_charge, Header, "charge"),
            (self.feeder_charge, Feeder, "charge"),
        ):
            terms = [getattr(duct, name) for duct in ducts if isinstance(duct, kind)]
            self.add_sum(total, Quantity.join(terms or [self.tube_length]), float(bool(terms)))

    @output("W", nominal=100.0)
    def latent_heat_rate(self) -> Expr:
        vapour = self.condensate * moist_air.vapour_enthalpy(self.air_inlet.dry_bulb)
        return vapour - self.condensate_enthalpy_flow

    @output("W", nominal=100.0)
    def sensible_heat_rate(self) -> Expr:
        return self.heat_rate - self.latent_heat_rate

    @output("1", nominal=0.1)
    def sensible_heat_ratio(self) -> Expr:
        return sensible_share(self.latent_heat_rate, self.heat_rate)

    @output("delta_Pa", nominal=10.0)
    def air_pressure_drop(self) -> Expr:
        """The mean over the face, weighted by flow."""
        return self.air_friction / self.air_inlet.dry_air_flow

    @output("W", nominal=10.0)
    def air_power(self) -> Expr:
        """The power that an ideal fan needs to push the air through."""
        return self.air_friction * self.air_inlet.specific_volume

    @output("1", nominal=0.1)
    def wet_area_fraction(self) -> Expr:
        return self.wet_area / self.outside_area

    @output("m**2")
    def face_area(self) -> Expr:
        return self.tubes_per_row * self.tube_pitch * self.tube_length

    @output("m/s", lower=0.0, proportional=True)
    def face_velocity(self) -> Expr:
        return self.air_inlet.dry_air_flow * self.air_inlet.specific_volume / self.face_area

    @output("m/s", lower=0.0, proportional=True)
    def standard_face_velocity(self) -> Expr:
        """That of the same mass of standard air."""
        return self.air_inlet.dry_air_flow / (STANDARD_AIR_DENSITY * self.face_area)

    @output("m**3")
    def volume(self) -> Expr:
        """Of the finned block."""
        return self.face_area * self.row_count * self.row_pitch

    @output("m")
    def wall_thickness(self) -> Expr:
        if self.physics.is_flat:
            return (self.tube_height - self.port_size[1]) / 2
        return (self.outer_diameter - self.inner_diameter) / 2

    @output("kg", nominal=1.0)
    def tube_mass(self) -> Expr:
        """Of all tubes, used or not, and the bends or the headers."""
        length = self.tubes_per_row * self.row_count * self.tube_length
        return self.tube_mass_per_length * length + self.bend_mass + self.header_mass

    @output("kg", nominal=1.0)
    def metal_mass(self) -> Expr:
        return self.tube_mass + self.fin_mass

    def _faults_of_tubes(self) -> dict[str, Expr]:
        has_fins = self.physics.fin_type != "none"
        collar = self.outer_diameter + (2 * self.fin_thickness if has_fins else 0.0)
        offset = self.transverse_pitch / 2 if self.physics.layout == "staggered" else 0.0
        diagonal = casadi.hypot(self.longitudinal_pitch, offset)
        nearest = casadi.if_else(self.row_count > 1, diagonal, self.transverse_pitch)
        return {
            "its tubes overlap": collar - casadi.fmin(self.transverse_pitch, nearest),
            "its inner diameter exceeds the outer": self.inner_diameter - self.outer_diameter,
        }

    def _faults_of_flat_tubes(self) -> dict[str, Expr]:
        (width, height), fins = self.port_size, cast(FoldedFinGeometry, self.fin_geometry())
        return {
            "its ports are wider than its tubes": self.port_count * width - self.tube_depth,
            "its ports are higher than its tubes": height - self.tube_height,
            "its louvers are longer than its fins": fins.louver_length - self.fin_height,
            "its tubes are deeper than its fins": self.tube_depth - self.row_pitch,
        }

    def checks(self) -> Iterable[Check]:
        """A design is validated when it is made, but a solve or an optimiser may move it."""
        faults = self._faults_of_flat_tubes() if self.physics.is_flat else self._faults_of_tubes()
        if self.physics.fin_type != "none":
            faults["its fins are thicker than their pitch"] = self.fin_thickness - self.fin_pitch
        for fault, excess in faults.items():
            yield Check(excess, f"{{where}} cannot be built: {fault}.", fatal=True)
        if not self.has_static_head:
            yield Check(
                casadi.fabs(self.tilt),
                "The tilt of {where} has no effect, as its design has none. Give it there too.",
            )
        velocity, has_air = self.face_velocity, self.air_inlet.dry_air_flow > NO_FLOW
        yield Check(
            has_air * casadi.fmax(_SLOWEST_AIR - velocity, velocity - _FASTEST_AIR),
            "The air meets {where} at {velocity:.3g} m/s, where coils have 0.5 to 5. Check the "
            "unit of its flow (cfm, m³/h, m³/min, L/s or m³/s), and the size of the face.",
            {"velocity": velocity},
        )

    def guess_air_flow(self, start: Start) -> None:
        """Turn a given face velocity into a starting value for the flow of air."""
        for name in (each for each in AT_THE_FACE if start.is_fixed(getattr(self, each))):
            unit_flow = start.probe(self, {"air_inlet.dry_air_flow": 1.0})[name]
            start[self.air_inlet.dry_air_flow] = start[getattr(self, name)] / unit_flow
