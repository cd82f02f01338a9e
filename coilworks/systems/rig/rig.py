"""A coil on a test rig: given air and fluid at its inlets."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, cast

from pydantic import Field

from coilworks.components.coil.coil import Coil
from coilworks.components.coil.frost_coil import FrostCoil
from coilworks.components.coil.lumped_coil import coil_for
from coilworks.components.coil.pipework import Pipework
from coilworks.errors import InputError
from coilworks.framework.expressions import Term
from coilworks.framework.quantity import Quantity
from coilworks.framework.values import Start, Values
from coilworks.handbook.fluid_conditions import medium_for
from coilworks.inputs.air import FAN_OR_FLOW, AirInlet
from coilworks.inputs.coil import AnyCoil, Design
from coilworks.inputs.coil_basis import MAX_SEGMENTS
from coilworks.inputs.fan import FanDesign, air_flow_problems
from coilworks.inputs.fluid import FluidInlet
from coilworks.inputs.frost import FrostSettings
from coilworks.inputs.problems import Problem
from coilworks.inputs.quantities import Count
from coilworks.solvers.isws import Attempt
from coilworks.solvers.search import Search
from coilworks.solvers.solution import Solution
from coilworks.systems.assembly import Assembly, Case
from coilworks.systems.frost.result import FrostResult
from coilworks.systems.frost.run import fields_of, with_frost_columns
from coilworks.systems.model import Model
from coilworks.systems.results.coil import CoilResult, read_coil
from coilworks.systems.results.result import solved
from coilworks.systems.rig.air_path import AirPath
from coilworks.systems.rig.fluid_feed import FluidFeed
from coilworks.systems.rig.slabs import SlabTotals, read_slabs
from coilworks.systems.wiring.keys import prefixed
from coilworks.systems.wiring.table_keys import coil_outputs, design_inputs


class SecondFluid(FluidInlet):
    """A second fluid: in some circuits of the coil, or in the second coil."""

    inlet_tubes: tuple[Count, ...] | None = Field(
        default=None, description="The tubes of [coil] that it enters; omit with [second_coil]."
    )


class CoilCase(Case):
    """One coil, or two slabs in one air stream, at one operating point."""

    rivals = (FAN_OR_FLOW,)

    coil: AnyCoil
    air: AirInlet
    fluid: FluidInlet
    fan: FanDesign | None = None
    frost: FrostSettings | None = None
    second_coil: AnyCoil | None = Field(default=None, description="A slab behind the first.")
    second_fluid: SecondFluid | None = None
    slab_order: Literal["counterflow", "parallel"] = Field(
        default="counterflow",
        description="With one fluid in two slabs: it enters the second, or the first.",
    )

    def assemble(self) -> "CoilRig":
        return CoilRig(self)

    def rate(self, *, warn: bool = True, progress: bool = False) -> CoilResult:
        """Solve the case; with a [frost] table the result is a FrostResult."""
        return cast(CoilResult, super().rate(warn=warn, progress=progress))

    def problems(self) -> Iterator[Problem]:
        yield from air_flow_problems(self.air, self.fan)
        designs = [each for each in (self.coil, self.second_coil) if each is not None]
        if sum(each.tube_count * each.segments for each in designs) > MAX_SEGMENTS:
            yield Problem("second_coil", f"makes more than {MAX_SEGMENTS:,} segments; use fewer")
        if self.second_fluid and (self.second_fluid.inlet_tubes is None) == (len(designs) == 1):
            yield Problem(
                "second_fluid", "give either its inlet_tubes in [coil], or a [second_coil]"
            )


class CoilRig(Assembly[CoilCase, CoilResult], Model):  # type: ignore[misc]
    """The model of a CoilCase: ``air`` and ``fluid`` are its sources, and ``coil`` its coil."""

    def __init__(self, case: CoilCase) -> None:
        super().__init__(case)
        self.check_case(case)
        second = case.second_fluid
        inlet_tubes = [second.inlet_tubes] if second and second.inlet_tubes is not None else []
        self.coil = self.make_coil(
            case.coil,
            profile=case.air.profile,
            inlet_tubes=inlet_tubes,
            **case.air.at_the_face,
        )
        self.coils = [self.coil]
        if case.second_coil is not None:
            self.second_coil = self.make_coil(case.second_coil, profile=case.air.profile)
            self.coils.append(self.second_coil)
            self.totals = SlabTotals(self.coils)
        self.air_path = AirPath.wired(self, case.air, self.coils, case.fan)
        self.air, self.fan = self.air_path.source, self.air_path.fan

        streams: list[tuple[Coil, Pipework]] = [(c, each) for c in self.coils for each in c.fluids]
        if second is None:
            path = streams[::-1] if case.slab_order == "counterflow" else streams
            self.feeds = [FluidFeed(self, case.fluid, path, "fluid")]
        else:
            self.feeds = [
                FluidFeed(self, case.fluid, streams[:1], "fluid"),
                FluidFeed(self, second, streams[1:], "second_fluid"),
            ]
        self.fluid = self.feeds[0].source

    def make_coil(self, design: Design, **options: Any) -> Coil:
        """A rig for another kind of coil overrides this."""
        return (FrostCoil if self.case.frost else coil_for)(design, **options)

    def check_case(self, case: CoilCase) -> None:
        if case.fan is None or case.air.has_flow:
            case.air.dry_air_flow(case.coil.face_area)
        medium_for(case.fluid, "fluid")
        if case.second_fluid:
            medium_for(case.second_fluid, "second_fluid")
        if case.frost and case.air.has_flow and case.air.dry_air_flow(case.coil.face_area) == 0:
            raise InputError("air: no frost forms with no flow; give a flow, or remove [frost]")

    @cached_property
    def _examined_keys(self) -> list[str]:
        return []  # suits and check_case look at all that a source does.

    def suits(self, case: CoilCase) -> bool:
        """A fluid that needs other properties, or another default pressure, needs a new rig."""
        return all(feed.suits(getattr(case, feed.table)) for feed in self.feeds)

    def inputs(self) -> dict[str, Quantity]:
        found = self.air_path.inputs()
        for table, coil in zip(("coil", "second_coil"), self.coils, strict=False):
            found |= prefixed(table, design_inputs(coil))
        for feed in self.feeds:
            found |= prefixed(feed.table, feed.inputs())
        return found

    def outputs(self) -> dict[str, Quantity]:
        if len(self.coils) == 1:
            return coil_outputs(self.coil) | self.air_path.outputs()
        found = self.totals.outputs(self.feeds[0]) | self.air_path.outputs()
        for table, coil in zip(("coil", "second_coil"), self.coils, strict=True):
            found |= prefixed(table, coil_outputs(coil))
        return found

    def read(self, solution: Solution, case: CoilCase) -> CoilResult:
        if len(self.coils) == 1:
            found = read_coil(self.coil, solution)
        else:
            found = read_slabs(self.totals, self.feeds, solution)
        return CoilResult(**found, fan=self.air_path.read(solution), **solved(solution, case))

    def frosting_coils(self) -> list[FrostCoil]:
        return [coil for coil in self.coils if isinstance(coil, FrostCoil)]

    def frost_capacity(self) -> Term:
        return self.quantity("heat_rate")

    def frost_result(self, last: CoilResult, **outcome: Any) -> FrostResult:
        slabs = [
            with_frost_columns(slab, coil, last.solution)
            for slab, coil in zip(last.slabs or [last], self.frosting_coils(), strict=True)
        ]
        last = replace(last, segments=slabs[0].segments, slabs=slabs if last.slabs else [])
        return FrostResult(**fields_of(last), **outcome)

    def guess(self, start: Start) -> None:
        self.air_path.guess(start)
        for feed in self.feeds:
            feed.guess(start)
        for coil in self.coils * len(self.coils):  # Two slabs each wait on the other's outlet.
            coil.guess(start)
        self.air_path.guess_downstream(start)
        placed = {*self.air_path.parts, *self.coils, *(feed.source for feed in self.feeds)}
        for part in self._parts:
            if part not in placed:
                part.guess(start)

    def _lookup(self, key: str) -> Term | None:
        return self._outputs.get(key) or self._inputs.get(key)

    def _known_keys(self) -> dict[str, Term]:
        return {**self._inputs, **self._outputs}

    def _solve_cold(self, search: Search) -> Attempt:
        attempt = super()._solve_cold(search)
        for feed in self.feeds:
            attempt = feed.single_phase_root(search, attempt) or attempt
        return attempt

    def review(self, values: Values) -> Iterable[str]:
        yield from super().review(values)
        for feed in self.feeds:
            yield from feed.review(values)
            source, heat = feed.source, sum(values[stream.heat_rate] for _, stream in feed.path)
            if 0 <= values[source.quality] + 1e-9 < 0.5 and heat < -1e-3:
                yield (
                    f"The {feed.table} enters as if to evaporate, but at "
                    f"{values[source.temperature] - 273.15:.1f} °C it is warmer than the air, so "
                    "it heats the air and the heat rate is negative. To cool, lower its pressure."
                )
