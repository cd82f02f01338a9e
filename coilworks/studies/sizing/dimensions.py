"""What sizing finds of a coil."""

from dataclasses import dataclass
from typing import Any

from coilworks.inputs.coil import CoilDesign
from coilworks.systems.results.records import Record, measured


@dataclass(frozen=True, kw_only=True)
class Dimensions(Record):
    rows: int = measured("1")
    tubes_per_row: int = measured("1")
    circuits: int = measured("1")
    tube_length: float = measured("m")
    height: float = measured("m")
    depth: float = measured("m")


@dataclass(frozen=True, kw_only=True)
class FirstDesignRecord(Dimensions):
    required_rows: float = measured("1")
    load: float = measured("W")


def dimensions_of(coil: CoilDesign) -> dict[str, Any]:
    return {
        "rows": coil.rows,
        "tubes_per_row": coil.tubes_per_row,
        "circuits": len(coil.circuits.entries),
        "tube_length": coil.tube_length,
        "height": coil.tubes_per_row * coil.transverse_pitch,
        "depth": coil.rows * coil.longitudinal_pitch,
    }
