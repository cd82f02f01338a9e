"""The result of rating a coil."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from coilworks.components.coil.body import TUBE_FLOW
from coilworks.components.coil.coil import Coil
from coilworks.components.coil.pipework import Pipework
from coilworks.components.coil.stage import Stage
from coilworks.errors import InputError
from coilworks.framework.values import Values
from coilworks.systems.results.coil_tables import Columns, row_columns, segment_columns, tube_rows
from coilworks.systems.results.fan import FanRecord
from coilworks.systems.results.records import Later, detail, may_come_later, measured
from coilworks.systems.results.result import Result
from coilworks.systems.results.streams import (
    AirRecord,
    FluidRecord,
    OutletRecord,
    flow_or_zero,
    fluid_states,
)

if TYPE_CHECKING:
    import pandas

_NO_HEAT = 1e-6  # W


@may_come_later("tubes", "segments")
@dataclass(frozen=True, kw_only=True, repr=False)
class CoilResult(Result):
    """Heat rates are positive when the air is cooled.

    For two slabs in series the figures are those of both together, the tables are those of the
    first, and ``slabs`` has each on its own.
    """

    heat_rate: float = measured("W")
    sensible_heat_rate: float = measured("W")
    latent_heat_rate: float = measured("W")
    sensible_heat_ratio: float | None = measured("1")
    condensate: float = measured("kg/s", "condensate")
    condensate_enthalpy_flow: float = field(metadata={"key": "condensate_enthalpy_flow_W"})
    air_pressure_drop: float = measured("Pa", "air_pressure_drop")
    fluid_pressure_drop: float = measured("Pa", "pressure_drop")
    charge: float = measured("kg")
    wet_area_fraction: float = measured("1", "percent")
    face_velocity: float = measured("m/s")
    tube_velocity: float | None = measured("m/s", "tube_velocity", default=None)
    """The mean for water or glycol, as is the Reynolds number."""
    tube_reynolds: float | None = measured("1", default=None)
    outside_area: float = measured("m**2")
    metal_mass: float = measured("kg")
    air_in: AirRecord
    air_out: AirRecord
    fluid_in: FluidRecord
    fluid_out: FluidRecord
    second_fluid_in: FluidRecord | None = None
    second_fluid_out: FluidRecord | None = None
    fan: FanRecord | None = None
    outlets: list[OutletRecord]
    tubes: list[dict[str, Any]]
    passes: list[dict[str, Any]] = field(default_factory=list)
    """Those of a microchannel coil, in the order of flow, with the state where each ends."""
    stalled_tubes: list[int] = field(default_factory=list)
    """Those with under 3 % of an even share of the flow."""
    backward_tubes: list[int] = field(default_factory=list)
    """Those with more than that against the circuiting. Their mass flows are negative."""
    correlations: dict[str, str]
    slabs: list["CoilResult"] = field(default_factory=list)
    segments: Columns = detail()
    layout: dict[str, Any] = detail()
    """What a drawing needs: the coil's grid and pitches, its links and its fluid's name."""

    def to_dataframe(self, by: Literal["segment", "tube", "row"] = "tube") -> "pandas.DataFrame":
        """A table in SI units, with each column's unit in its name."""
        import pandas

        if by not in ("segment", "tube", "row"):
            raise InputError(f"by = {by!r} is not a table. Choose segment, tube or row.")
        if self.slabs:
            frames = {number: slab.to_dataframe(by) for number, slab in enumerate(self.slabs, 1)}
            return pandas.concat(frames, names=["slab"])
        if not self.tubes:
            raise InputError("A lumped coil has no table by tube; leave out coil.model.method.")
        if by == "tube":
            return pandas.DataFrame(self.tubes).astype({"quality": float}).set_index("tube")
        if by == "row":
            return pandas.DataFrame(row_columns(self.segments)).set_index("row")
        frame = pandas.DataFrame(self.segments).astype({"quality": float})
        return frame.set_index(["tube", "segment"])


def read_coil(coil: Coil, values: Values) -> dict[str, Any]:
    """The fields of a CoilResult for one coil of a solved model."""
    names = (
        *("heat_rate", "sensible_heat_rate", "latent_heat_rate", "sensible_heat_ratio", "charge"),
        *("condensate", "condensate_enthalpy_flow", "air_pressure_drop", "fluid_pressure_drop"),
        *("wet_area_fraction", "face_velocity", "outside_area", "metal_mass"),
    )
    found: dict[str, Any] = {name: values[getattr(coil, name)] for name in names}
    found["condensate"] = flow_or_zero(found["condensate"])
    if abs(found["heat_rate"]) < _NO_HEAT:
        found["sensible_heat_ratio"] = None
    if len(coil.fluids) > 1:
        found["second_fluid_in"] = FluidRecord.read(values, coil.fluids[1].entering)
        found["second_fluid_out"] = FluidRecord.read(values, coil.fluids[1].leaving)
    is_detailed = isinstance(coil, Coil)  # A lumped coil has no tubes to tell of.
    streams = coil.fluids if is_detailed else []
    stages, is_flat = [each for stream in streams for each in stream.stages], coil.physics.is_flat
    astray = [stream.astray(values) for stream in streams]
    for kind, name in enumerate(("stalled_tubes", "backward_tubes")):
        found[name] = sorted(tube for each in astray for tube in each[kind])
    fluid = values.medium(coil.fluid.inlet.fluid)
    if fluid.is_liquid:
        found |= {name: values[getattr(coil, name)] for name in TUBE_FLOW}
    return found | {
        "air_in": AirRecord.read(values, coil.air_in),
        "air_out": AirRecord.read(values, coil.air_out),
        "fluid_in": FluidRecord.read(values, coil.fluid_in),
        "fluid_out": FluidRecord.read(values, coil.fluid_out),
        "outlets": [each for stream in streams for each in _outlets(stream, values)],
        "tubes": Later(lambda: tube_rows(coil, values)) if is_detailed else [],
        "correlations": coil.physics.names(fluid.is_liquid, fluid.is_steam),
        "segments": Later(lambda: segment_columns(coil, values)) if is_detailed else {},
        "layout": {
            "fluid": fluid.name,
            "rows": coil.design.rows,
            "tubes_per_row": coil.tubes_per_row,
            "layout": coil.design.layout,
            "links": [list(link) for each in stages for link in each.routing.links],
            "tube_length_m": values[coil.tube_length],
            "transverse_pitch_m": values[coil.tube_pitch],
            "longitudinal_pitch_m": values[coil.row_pitch],
            "outer_diameter_m": values[coil.tube_height if is_flat else coil.outer_diameter],
            **(_pass_layout(coil) if is_flat else {}),
        },
        "passes": [_pass(coil, each, values) for each in stages] if is_flat else [],
    }


def _pass_layout(coil: Coil) -> dict[str, Any]:
    routings = [each.routing for each in coil.fluid.stages]
    return {
        "orientation": "upright" if coil.physics.is_upright else "level",
        "passes": [sorted(each.order) for each in routings],
        "connections": [[list(end.place) for end in each.ends] for each in routings],
    }


def _pass(coil: Coil, stage: Stage, values: Values) -> dict[str, Any]:
    fluid, inlet, outlet = values.medium(coil.fluid.inlet.fluid), stage.inlet, stage.outlet
    pressure, enthalpy = values[outlet.pressure], values[outlet.enthalpy]
    flow, tubes = values[coil.fluid.inlet.mass_flow], stage.routing.order
    has_dome = not fluid.is_liquid and pressure < fluid.critical_pressure
    quality = float(fluid.quality(pressure, enthalpy)) if has_dome else -1.0
    return {
        "tubes": len(tubes),
        "heat_rate_W": flow * (enthalpy - values[inlet.enthalpy]),
        "mass_flux_kg_m2s": flow / (len(tubes) * values[coil.bore.area]),
        "pressure_drop_Pa": values[inlet.pressure] - pressure,
        "temperature_K": float(fluid.temperature(pressure, enthalpy)),
        "quality": quality if 0 <= quality <= 1 else None,
        "header_charge_kg": float(sum(values[e.charge].sum() for e in stage.junctions.headers)),
    }


def _outlets(stream: Pipework, values: Values) -> Iterator[OutletRecord]:
    senses, states = stream.directions(values)[1].tolist(), fluid_states(values, stream.outlets)
    for tube, sense, found in zip(stream.exits, senses, states, strict=True):
        yield OutletRecord(**found | {"mass_flow": sense * found["mass_flow"]}, tube=tube)
