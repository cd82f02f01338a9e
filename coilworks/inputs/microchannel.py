"""The [coil] table of a microchannel coil."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, PlainValidator

from coilworks.correlations.states import FLAT_TUBE
from coilworks.inputs.base import Input
from coilworks.inputs.circuit_graph import PassGraph
from coilworks.inputs.coil_basis import MAX_SEGMENTS, CoilBasis, Tilt, TubeLength
from coilworks.inputs.flat_surfaces import FlatTube, FoldedFins
from coilworks.inputs.model_options import ModelOptions
from coilworks.inputs.problems import Problem, listed
from coilworks.inputs.quantities import Count, Diameter, Quantity, as_list, whole_number
from coilworks.inputs.surfaces import millimetres

MAX_PASSES = 200

_Edge = Literal["top", "bottom", "left", "right"]
_RELATIVE = Quantity("1", 1e-3, 1e3, many=True)


def _lists(value: Any, example: str) -> list[list[Any]]:
    """A list of lists, of which a plain list is the only one."""
    items = as_list(value) or []
    nested = [as_list(item) for item in items]
    rows = [items] if all(each is None for each in nested) else [each or [] for each in nested]
    if not all(rows):
        raise ValueError(f"give a list such as {example}")
    return rows


def _read_passes(value: Any) -> tuple[Any, ...]:
    if isinstance(value, int | float):
        value = [value]
    rows = _lists(value, "[18, 12], or one for each slab, as in [[30], [18, 12]]")
    if sum(map(len, rows)) > MAX_PASSES:
        raise ValueError(f"give at most {MAX_PASSES} passes")
    slabs = tuple(tuple(map(whole_number, row)) for row in rows)
    if min(map(min, slabs)) < 1:
        raise ValueError("a pass is empty; give each at least one tube, or leave it out")
    if len(counts := dict.fromkeys(map(sum, slabs))) > 1:
        raise ValueError(f"the slabs have {listed(counts)} tubes; give each the same number")
    return slabs if slabs[1:] else slabs[0]


def _read_distribution(value: Any) -> tuple[Any, ...]:
    rows = _lists(value, "[3, 2, 1], or one for each pass, as in [[3, 2, 1], [1]]")
    passes = tuple(_RELATIVE.read(row) for row in rows)
    return passes if passes[1:] else passes[0]  # type: ignore[return-value]


def _nested(values: tuple[Any, ...]) -> tuple[tuple[Any, ...], ...]:
    return values if isinstance(values[0], tuple) else (values,)


class PassHeaders(Input):
    """The headers at both ends of the tubes, with a baffle between passes."""

    diameter: Diameter | None = Field(
        default=None, description="Inside every header; by default the tube's depth."
    )
    inlet_diameter: Diameter | None = Field(
        default=None, description="Another for the header that feeds the first pass."
    )
    outlet_diameter: Diameter | None = Field(
        default=None, description="Another for the header that the last pass ends in."
    )
    wall_thickness: Annotated[float, Quantity("m", 0, 0.02, usual=(3e-4, 6e-3))] = Field(
        default=1.2e-3, description="For their mass."
    )
    inlet_connection: _Edge | None = Field(
        default=None, description="The edge of the first pass where the inlet pipe joins."
    )
    outlet_connection: _Edge | None = Field(
        default=None, description="The edge of the last pass where the outlet pipe joins."
    )
    distribution: (
        Annotated[tuple[Any, ...], PlainValidator(_read_distribution, list[float | list[float]])]
        | None
    ) = Field(
        default=None,
        description="The relative ratio of liquid to vapour that the tubes of the first pass take, "
        "from the top or the left; or such a list for each pass.",
    )

    @property
    def distributions(self) -> tuple[tuple[float, ...], ...]:
        return _nested(self.distribution) if self.distribution else ()


class MicrochannelDesign(CoilBasis):
    """A coil of flat, multi-port tubes and louvered fins, in passes between headers."""

    other_names: ClassVar = dict.fromkeys(("fin_length", "finned_length"), "tube_length")

    type: Literal["microchannel"] = Field(default="microchannel", description="The kind of coil.")
    tube_length: TubeLength
    passes: Annotated[
        tuple[Any, ...], PlainValidator(_read_passes, int | list[int | list[int]])
    ] = Field(
        description="The tubes in each pass, in the order of flow; or such a list for each slab."
    )
    slab_order: Literal["counterflow", "parallel"] = Field(
        default="counterflow",
        description="The fluid enters the slab that the air passes last, or first.",
    )
    orientation: Literal["level", "upright"] = Field(default="level", description="Of the tubes.")
    inlet_at: Literal["top", "bottom"] | None = Field(
        default=None,
        description="Where the fluid starts: by default the top for level tubes, and the bottom "
        "for upright ones.",
    )
    tilt: Tilt = Field(
        default=0.0, description="At 90° the slab lies flat and the air goes up through it."
    )
    segments: Count = Field(default=5, description="Segments along each tube.")
    tube: FlatTube
    fins: FoldedFins
    headers: PassHeaders = Field(default_factory=PassHeaders)
    model: ModelOptions = Field(default_factory=ModelOptions)

    layout: ClassVar = "inline"
    has_static_head: ClassVar = True
    feeders: ClassVar = None

    @classmethod
    def prepared(cls, table: dict[str, Any]) -> dict[str, Any]:
        return {"type": "microchannel"} | table

    @property
    def slabs(self) -> tuple[tuple[int, ...], ...]:
        """The passes of each slab, in the order of flow."""
        return _nested(self.passes)

    @property
    def rows(self) -> int:
        return len(self.slabs)

    @property
    def tubes_per_row(self) -> int:
        return sum(self.slabs[0])

    @property
    def tube_count(self) -> int:
        return self.rows * self.tubes_per_row

    @property
    def transverse_pitch(self) -> float:
        return self.tube.height + self.fins.height

    @property
    def face_area(self) -> float:
        return self.tubes_per_row * self.transverse_pitch * self.tube_length

    @property
    def is_upright(self) -> bool:
        return self.orientation == "upright"

    @property
    def fin_conduction(self) -> float:
        return self.conducting_share(1.0)  # Louvers are cut along the way from tube to tube.

    @property
    def surfaces(self) -> dict[str, str]:
        return {"fin_type": FLAT_TUBE, "layout": self.layout, "tube_surface": "smooth"}

    @cached_property
    def circuits(self) -> PassGraph:
        """The near end of upright tubes is their top."""
        from_below = (self.inlet_at or ("bottom" if self.is_upright else "top")) == "bottom"
        return PassGraph(
            self.slabs,
            last_row_first=self.slab_order == "counterflow",
            last_place_first=from_below and not self.is_upright,
            direction=-1 if from_below and self.is_upright else 1,
        )

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if (segments := self.tube_count * self.segments) > MAX_SEGMENTS:
            remedy = f"with segments = {self.segments} this makes {segments:,} segments"
            yield Problem("passes", f"{remedy}; the limit is {MAX_SEGMENTS:,}", self.passes)
        if self.model.method == "lumped":
            remedy = "a microchannel coil is rated tube by tube; for speed, give segments = 1"
            yield Problem("model.method", remedy, self.model.method)
        if "entry_exit_loss" in self.model.model_fields_set:
            remedy = "the headers of a microchannel coil have losses of their own; leave it out"
            yield Problem("model.entry_exit_loss", remedy, self.model.entry_exit_loss)
        if (depth := self.fins.depth or self.tube.depth) < self.tube.depth:
            remedy = f"must be at least tube.depth, {millimetres(self.tube.depth)}"
            yield Problem("fins.depth", remedy, millimetres(depth))
        if 2 * self.fins.louver_pitch > depth:
            remedy = f"fewer than two louvers would fit fins that are {millimetres(depth)} deep"
            yield Problem("fins.louver_pitch", remedy, millimetres(self.fins.louver_pitch))
        yield from self._header_problems()

    def _header_problems(self) -> Iterator[Problem]:
        edges = ("left", "right") if self.is_upright else ("top", "bottom")
        for key in ("inlet_connection", "outlet_connection"):
            if (edge := getattr(self.headers, key)) not in (None, *edges):
                remedy = f"with {self.orientation} tubes, choose {listed(edges, 'or')}"
                yield Problem(f"headers.{key}", remedy, edge)
        if len(self.headers.distributions) not in (0, 1, count := sum(map(len, self.slabs))):
            remedy = f"give one list for the first pass, or one for each of the {count} passes"
            yield Problem("headers.distribution", remedy, self.headers.distribution)
