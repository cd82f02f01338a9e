"""The [coil] table."""

import builtins
import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, PlainValidator

from coilworks.errors import InputError
from coilworks.inputs.base import Input, given_keys
from coilworks.inputs.choices import OneOf, spelt_choice
from coilworks.inputs.circuit_graph import CircuitGraph
from coilworks.inputs.circuiting import Circuiting
from coilworks.inputs.coil_basis import MAX_SEGMENTS, CoilBasis, Tilt, TubeLength
from coilworks.inputs.microchannel import MicrochannelDesign
from coilworks.inputs.model_options import ModelOptions
from coilworks.inputs.pipework import Feeders, Headers
from coilworks.inputs.problems import Problem
from coilworks.inputs.quantities import Count, Quantity
from coilworks.inputs.surfaces import Fins, Tubing, millimetres

_TubePitch = Annotated[float, Quantity("m", high=0.5, positive=True, usual=(5e-3, 0.15))]
_HEIGHT_SLACK = 0.25  # of a pitch: schedules round the height, and some add a margin of fin


class CoilDesign(CoilBasis):
    """A finned-tube coil: its geometry, its circuiting and how it is modelled.

    With ``type="microchannel"`` it gives a MicrochannelDesign.
    """

    alternatives = (OneOf("tubes_per_row", "fin_height", required=False),)
    other_names: ClassVar = {
        **dict.fromkeys(("fin_length", "finned_length", "face_width"), "tube_length"),
        **dict.fromkeys(("finned_height", "face_height"), "fin_height"),
    }

    type: Literal["round_tube"] = Field(default="round_tube", description="The kind of coil.")
    rows: Count = Field(description="Rows of tubes along the air flow.")
    tubes_per_row: Count = Field(description="Tubes in each row, from top to bottom.")
    fin_height: Annotated[float, Quantity("m", high=20, positive=True)] | None = Field(
        default=None, description="Of the face, in place of tubes_per_row, which it is read into."
    )
    tube_length: TubeLength
    transverse_pitch: _TubePitch = Field(description="Tube spacing across the air flow.")
    longitudinal_pitch: _TubePitch = Field(description="Row spacing along the air flow.")
    layout: Literal["staggered", "inline"] = Field(
        default="staggered", description="Whether alternate rows are offset by half a pitch."
    )
    segments: Count = Field(default=5, description="Segments along each tube.")
    tilt: Tilt | None = Field(
        default=None,
        description="From upright; at 90° the slab lies flat and the air goes up through it. "
        "With a tilt or headers, the fluid's weight counts.",
    )
    tube: Tubing
    fins: Fins
    circuiting: Circuiting = Field(default_factory=Circuiting)
    feeders: Feeders | None = None
    headers: Headers | None = None
    model: ModelOptions = Field(default_factory=ModelOptions)

    @property
    def face_area(self) -> float:
        return self.tubes_per_row * self.transverse_pitch * self.tube_length

    @property
    def tube_count(self) -> int:
        return self.rows * self.tubes_per_row

    @property
    def has_static_head(self) -> bool:
        """Otherwise it is not known how the coil stands, or how it is piped."""
        return self.tilt is not None or self.headers is not None

    @property
    def collar_diameter(self) -> float:
        """The tube's outer diameter with the fin collars round it, if there are fins."""
        return self.tube.outer_diameter + (
            0 if self.fins.type == "none" else 2 * self.fins.thickness
        )

    @property
    def fin_conduction(self) -> float:
        """The share of the fin sheet that conducts heat from tube to tube."""
        if self.fins.type == "none":
            return 0.0
        return self.conducting_share(0.5 if self.fins.type in ("louver", "slit") else 1.0)

    @property
    def surfaces(self) -> dict[str, str]:
        return {
            "fin_type": self.fins.type,
            "layout": self.layout,
            "tube_surface": self.tube.surface,
        }

    @cached_property
    def circuits(self) -> CircuitGraph:
        return self.circuiting.build(self.rows, self.tubes_per_row)

    @classmethod
    def variant_for(cls, table: Any) -> "builtins.type[Input]":
        return MicrochannelDesign if is_microchannel(table) else cls

    @classmethod
    def prepared(cls, table: dict[str, Any]) -> dict[str, Any]:
        count = cls._pitches_high(table) or 0.0
        if 0.5 < count <= MAX_SEGMENTS and abs(count - round(count)) <= _HEIGHT_SLACK:
            return cls.restated(table, "fin_height", "tubes_per_row", round(count))
        return table

    @classmethod
    def key_problems(cls, table: Mapping[str, Any]) -> Iterator[Problem]:
        yield from super().key_problems(table)
        if "tubes_per_row" not in table and (count := cls._pitches_high(table)):
            yield Problem(
                "fin_height",
                f"this is {count:.3g} times transverse_pitch, and a row has a whole number of "
                "tubes; check both, or give tubes_per_row",
                table["fin_height"],
            )

    @classmethod
    def _pitches_high(cls, table: Mapping[str, Any]) -> float | None:
        height = cls.number_in(table, "fin_height")
        pitch = height and cls.number_in(table, "transverse_pitch")
        return height / pitch if height and pitch else None

    def problems(self) -> Iterator[Problem]:
        yield from self._overlaps()
        yield from super().problems()
        if (segments := self.tube_count * self.segments) > MAX_SEGMENTS:
            yield Problem(
                "",
                f"rows = {self.rows}, tubes_per_row = {self.tubes_per_row} and segments = "
                f"{self.segments} make {segments:,} segments; the limit is {MAX_SEGMENTS:,}",
            )
            return
        try:
            self.fins.pitches(self.rows)
        except InputError as error:
            key = "fins.pitch" if self.fins.pitch else "fins.density"
            yield Problem(key, str(error), self.fins.pitch or self.fins.density)
        try:
            entries = len(self.circuits.entries)
        except InputError as error:
            yield Problem("circuiting", str(error))
        else:
            if self.feeders and len(self.feeders.lengths(entries)) != entries:
                remedy = f"give one length, or one for each of the {entries} entries"
                yield Problem("feeders.length", remedy, self.feeders.length)

    def _overlaps(self) -> Iterator[Problem]:
        collar, across = self.collar_diameter, self.transverse_pitch
        is_finned = self.fins.type != "none"
        least_depth = collar if is_finned or self.rows > 1 else 0.0
        if self.layout == "staggered" and self.rows > 1:
            # Clear the diagonal neighbour, and the tube straight behind in the next row but one.
            least_depth = math.sqrt(max(collar**2 - (across / 2) ** 2, (collar / 2) ** 2))
        size = f"tubes of {millimetres(collar)}{' with their collars' if is_finned else ''}"
        for key, least in ("transverse_pitch", collar), ("longitudinal_pitch", least_depth):
            if getattr(self, key) <= least:
                remedy = f"{size} would overlap; make it more than {millimetres(least)}"
                yield Problem(key, remedy, millimetres(getattr(self, key)))


def is_microchannel(table: Any) -> bool:
    """By the type that a table names, or else by its keys, so that the messages suit them."""
    keys = given_keys(table)
    kind = spelt_choice(keys.get("type"), (Literal["round_tube", "microchannel"],))
    if isinstance(kind, str) and kind in ("round_tube", "microchannel"):
        return kind == "microchannel"
    return "passes" in keys and "rows" not in keys


def _read_design(table: Any) -> Any:
    if isinstance(table, CoilDesign | MicrochannelDesign):
        return table
    return CoilDesign.variant_for(table).__pydantic_validator__.validate_python(table)


Design = CoilDesign | MicrochannelDesign
AnyCoil = Annotated[Design, PlainValidator(_read_design, Design)]
"""The type of a field that holds either."""
