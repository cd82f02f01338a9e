"""A solved coil as columns by segment, tube and row. Column names end in their SI unit."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from coilworks.components.coil.coil import Coil
from coilworks.framework.values import Values
from coilworks.systems.results.records import json_key
from coilworks.systems.results.streams import flow_or_zero

Columns: TypeAlias = dict[str, list[Any]]

_SEGMENT_COLUMNS = {
    "heat_rate": "heat_rate",
    "condensate": "condensate",
    "wet_fraction": "wet_fraction",
    "outside_area": "outside_area",
    "charge": "charge",
    "mass_flow": "fluid_out.mass_flow",
    "pressure": "fluid_out.pressure",
    "enthalpy": "fluid_out.enthalpy",
    "temperature": "fluid_temperature",
    "quality": "quality",
    "vapour_share": "vapour_share",
    "dry_air_flow": "air_in.dry_air_flow",
    "face_velocity": "face_velocity",
    "air_in_dry_bulb": "air_in.dry_bulb",
    "air_out_dry_bulb": "air_out.dry_bulb",
    "air_out_humidity_ratio": "air_out.humidity_ratio",
    "air_pressure_drop": "air_pressure_drop",
    "surface_temperature": "surface_temperature",
    "wall_temperature": "wall_temperature",
    "frost_thickness": "frost_thickness",
    "air_coefficient": "air_coefficient",
    "fluid_coefficient": "fluid_coefficient",
}
_ADDED_UP = ("heat_rate_W", "condensate_kg_s", "outside_area_m2", "charge_kg")
_AT_THE_OUTLET = ("mass_flow_kg_s", "pressure_Pa", "enthalpy_J_kg", "temperature_K", "quality")
_BY_AREA = ("wet_fraction", "surface_temperature_K", "frost_thickness_m")
_BY_AIR_FLOW = ("air_in_dry_bulb_K", "air_out_dry_bulb_K", "air_out_humidity_ratio")


def segment_columns(coil: Coil, values: Values) -> Columns:
    return {name: each.tolist() for name, each in _segment_arrays(coil, values).items()}


def _segment_arrays(coil: Coil, values: Values) -> dict[str, Any]:
    """One row for each segment in use, in flow order within each tube.

    The fluid's state is that where it leaves the segment. ``position`` counts from the near end.
    """
    count = coil.design.segments
    tubes = coil.tube_numbers.repeat(count)
    segments = np.arange(len(tubes)) % count + 1
    headings = values[coil.of_segments("heading")].ravel()
    columns = {
        "tube": tubes,
        "row": (tubes - 1) // coil.tubes_per_row + 1,
        "segment": segments,
        "position": np.where(headings > 0, segments, count + 1 - segments),
    }
    for name, member in _SEGMENT_COLUMNS.items():
        quantity = coil.of_segments(member)
        columns[json_key(name, quantity.unit)] = values[quantity].ravel()
    senses, critical = np.ones((2, coil.design.tube_count))
    for stream in coil.fluids:
        senses[stream.course.tubes] = stream.directions(values)[0]
        critical[stream.course.tubes] = values.medium(stream.inlet.fluid).critical_pressure
    columns["mass_flow_kg_s"] = columns["mass_flow_kg_s"] * senses[tubes - 1]
    for name in ("mass_flow_kg_s", "dry_air_flow_kg_s"):
        columns[name] = flow_or_zero(columns[name])
    quality, has_dome = columns["quality"], columns["pressure_Pa"] < critical[tubes - 1]
    columns["quality"] = np.where(has_dome & (quality >= 0) & (quality <= 1), quality, None)
    return columns


def tube_rows(coil: Coil, values: Values) -> list[dict[str, Any]]:
    """One row for every tube. An unused tube has no flow, no heat and no state."""
    segments = _segment_arrays(coil, values)
    count, numbers = coil.design.segments, coil.tube_numbers.tolist()
    columns: Columns = {
        "tube": numbers,
        "row": segments["row"][::count].tolist(),
        "direction": list(map(coil.circuits.directions.get, numbers)),
        **_totals(segments, np.arange(len(numbers)).repeat(count)),
        **{name: segments[name][count - 1 :: count].tolist() for name in _AT_THE_OUTLET},
    }
    names, rows = list(columns), zip(*columns.values(), strict=True)
    used = {row[0]: dict(zip(names, row, strict=True)) for row in rows}
    nothing = (*_ADDED_UP[:2], "charge_kg", "mass_flow_kg_s")
    unused = dict.fromkeys(names) | dict.fromkeys(nothing, 0.0)
    return [
        used.get(tube) or unused | {"tube": tube, "row": (tube - 1) // coil.tubes_per_row + 1}
        for tube in range(1, coil.design.tube_count + 1)
    ]


def row_columns(segments: Columns) -> Columns:
    """One row for each row of the coil that has a tube in use."""
    rows, groups = np.unique(segments["row"], return_inverse=True)
    return {"row": rows.tolist(), **_totals(segments, groups)}


def _totals(segments: Mapping[str, Any], groups: Any) -> Columns:
    def mean(name: str, weights: Any) -> Any:
        return np.bincount(groups, weights * segments[name]) / np.bincount(groups, weights)

    areas, flows = np.array(segments["outside_area_m2"]), np.array(segments["dry_air_flow_kg_s"])
    totals = {name: np.bincount(groups, segments[name]) for name in _ADDED_UP}
    totals |= {name: mean(name, areas) for name in _BY_AREA}
    totals |= {name: mean(name, flows + 1e-30) for name in (*_BY_AIR_FLOW, "air_pressure_drop_Pa")}
    return {name: column.tolist() for name, column in totals.items()}
