"""The [coil.tube] and [coil.fins] tables of a microchannel coil."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from coilworks.inputs.choices import OneOf
from coilworks.inputs.problems import Problem
from coilworks.inputs.quantities import Count, Quantity
from coilworks.inputs.surfaces import FinMetal, Material, TubeMetal, millimetres


def _length(least: float, most: float) -> Quantity:
    """With its usual range in millimetres."""
    return Quantity("m", 1e-5, 0.2, positive=True, usual=(least / 1e3, most / 1e3))


_Depth = Annotated[float, _length(5, 100)]
_Port = Annotated[float, _length(0.2, 30)]


class FlatTube(TubeMetal):
    """A flat tube with a row of equal ports, which are rectangular or round."""

    alternatives = (OneOf(("port_width", "port_height"), "port_diameter"),)

    depth: _Depth = Field(description="Along the air flow.")
    height: Annotated[float, _length(0.5, 10)] = Field(description="Across the air flow.")
    ports: Annotated[Count, Field(le=500)] = Field(description="Ports in each tube.")
    port_width: _Port | None = Field(default=None, description="Along the air flow.")
    port_height: _Port | None = Field(default=None, description="Across the air flow.")
    port_diameter: _Port | None = Field(default=None, description="For round ports.")
    material: Material = Field(
        default="aluminium", description="Sets the conductivity and the density."
    )

    @classmethod
    def key_problems(cls, table: Mapping[str, Any]) -> Iterator[Problem]:
        yield from super().key_problems(table)
        for key, other in ("port_width", "port_height"), ("port_height", "port_width"):
            if other in table and key not in table and "port_diameter" not in table:
                yield Problem(key, f"missing; give it with {other}, or give port_diameter")

    def problems(self) -> Iterator[Problem]:
        wide, high = ("port_diameter",) * 2 if self.port_diameter else ("port_width", "port_height")
        width, height = getattr(self, wide), getattr(self, high)
        if self.height >= self.depth:
            remedy = f"must be less than depth, {millimetres(self.depth)}; are they swapped?"
            yield Problem("height", remedy, millimetres(self.height))
        if height >= self.height:
            remedy = f"leaves no wall; make it less than height, {millimetres(self.height)}"
            yield Problem(high, remedy, millimetres(height))
        if self.ports * width >= self.depth:
            remedy = (
                f"with ports = {self.ports} this takes {millimetres(self.ports * width)}, which "
                f"does not fit depth = {millimetres(self.depth)}; give fewer or narrower ports"
            )
            yield Problem(wide, remedy, millimetres(width))


class FoldedFins(FinMetal):
    """Louvered fins, folded between the tubes."""

    alternatives = (OneOf("pitch", "density"),)

    type: Literal["louver"] = Field(default="louver", description="The fin surface.")
    height: Annotated[float, _length(2, 30)] = Field(description="The gap between two tubes.")
    pitch: Annotated[float, _length(0.5, 8)] | None = Field(
        default=None, description="From one leg of the fold to the next: half a wave."
    )
    density: Annotated[float, Quantity("1/m", 30, 5000, usual=(125, 2000))] | None = Field(
        default=None, description="Legs per length, in place of pitch."
    )
    thickness: Annotated[float, _length(0.03, 0.5)] = Field(description="Thickness of a fin.")
    depth: _Depth | None = Field(
        default=None, description="Along the air flow; by default the tube's."
    )
    louver_pitch: Annotated[float, _length(0.4, 5)] = Field(
        description="From one louver to the next."
    )
    louver_angle: Annotated[float, Quantity("rad", math.radians(1), math.radians(60))] = Field(
        description="Against the plane of the fin."
    )
    louver_length: Annotated[float, _length(0.9, 30)] | None = Field(
        default=None, description="From tube to tube; by default 85 % of the height."
    )

    @property
    def spacing(self) -> float:
        """The pitch, however it was given."""
        return self.pitch or 1 / (self.density or math.inf)

    def pitches(self, rows: int) -> tuple[float, ...]:
        return (self.spacing,) * rows

    def problems(self) -> Iterator[Problem]:
        if self.thickness >= self.spacing:
            remedy = f"must be less than the fin pitch, {millimetres(self.spacing)}"
            yield Problem("thickness", remedy, millimetres(self.thickness))
        if self.louver_length and self.louver_length > self.height:
            remedy = f"is longer than the fin; give at most height, {millimetres(self.height)}"
            yield Problem("louver_length", remedy, millimetres(self.louver_length))
