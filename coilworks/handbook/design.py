"""From a load to rows, tubes, length and height: Mansour and Hassab (2012)."""

import math
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from coilworks.errors import CoilworksWarning, InputError, SolveError
from coilworks.handbook import numerics
from coilworks.handbook.coefficients import counterflow_coil, streams_of
from coilworks.handbook.counterflow import CounterflowCoil, Streams
from coilworks.handbook.duty import Duty
from coilworks.handbook.fluid_side import FluidSide, fluid_side
from coilworks.handbook.numerics import bracketed_root, celsius, read_count, read_fields
from coilworks.handbook.rows import Curve, RowTable, rate_rows
from coilworks.handbook.zone import Zone, single_zone
from coilworks.inputs.coil import CoilDesign
from coilworks.inputs.model_options import ModelOptions
from coilworks.inputs.quantities import Quantity
from coilworks.inputs.surfaces import Fins, Tubing
from coilworks.properties import moist_air

_LIQUID_VELOCITY = 1.25  # m/s, as in the paper
_VAPOUR_VELOCITY = 10.0  # m/s, as in the paper
_MOST_MASS_FLUX = 250.0  # kg/m²s; 10 m/s is too fast for vapours denser than the paper's R134a


class TooDeep(SolveError):
    """The load needs more rows than ``max_rows``. A larger face may still meet it."""


@dataclass(frozen=True, kw_only=True)
class Construction:
    """All that is chosen before a coil is sized. The defaults leave the rest to the method.

    ``fluid_velocity`` sets the circuits; it is a refrigerant's as saturated vapour. The tubes in a
    row follow from ``passes``, the tubes in a circuit, or else from ``aspect_ratio``, the length
    over the height.
    """

    tube: Tubing
    fins: Fins
    transverse_pitch: Any
    longitudinal_pitch: Any
    layout: str = "staggered"
    model: ModelOptions = field(default_factory=ModelOptions)
    fluid_velocity: Any = None
    aspect_ratio: Any = 2.0
    passes: int | None = None
    circuits: int | None = None
    tubes_per_row: int | None = None
    max_rows: int = 20

    def __post_init__(self) -> None:
        read_fields(
            self,
            transverse_pitch=numerics.LENGTH,
            longitudinal_pitch=numerics.LENGTH,
            fluid_velocity=numerics.VELOCITY,
            aspect_ratio=Quantity("1", 0.01, 100),
        )
        for name in ("passes", "circuits", "tubes_per_row", "max_rows"):
            if getattr(self, name) is not None or name == "max_rows":
                object.__setattr__(self, name, read_count(getattr(self, name), name))
        if self.passes and self.tubes_per_row:
            raise InputError("give passes or tubes_per_row, not both; each sets the other")
        design = self.coil(1, 1, 1.0, 1)
        for name in ("tube", "fins", "model"):
            object.__setattr__(self, name, getattr(design, name))

    def coil(self, rows: int, tubes_per_row: int, tube_length: float, circuits: int) -> CoilDesign:
        """A counterflow coil of this construction."""
        names = "tube", "fins", "transverse_pitch", "longitudinal_pitch", "layout", "model"
        return CoilDesign.from_table(
            {name: getattr(self, name) for name in names}
            | {"rows": rows, "tubes_per_row": tubes_per_row, "tube_length": tube_length}
            | {"circuiting": {"pattern": "counterflow", "circuits": circuits}}
        )


@dataclass(frozen=True, kw_only=True)
class FixedValues:
    """Values of a source that replace the product's own. Each is optional.

    ``compactness`` is outside area over coil volume, and ``area_ratio`` outside over inside area.
    ``saturated_enthalpy`` is a function from kelvin to J/kg.
    """

    compactness: Any = None
    area_ratio: Any = None
    air_specific_heat: Any = None
    fluid_specific_heat: Any = None
    saturated_enthalpy: Curve | None = None

    def __post_init__(self) -> None:
        read_fields(
            self,
            compactness=Quantity("1/m", positive=True),
            area_ratio=Quantity("1", 1),
            air_specific_heat=numerics.SPECIFIC_HEAT,
            fluid_specific_heat=numerics.SPECIFIC_HEAT,
        )


@dataclass(frozen=True, kw_only=True)
class FirstDesign:
    """A coil for a duty, in SI. ``design`` is ready to rate; heat rates are negative in heating."""

    design: CoilDesign = field(repr=False)
    coil: CounterflowCoil = field(repr=False)
    streams: Streams = field(repr=False)
    rows: int
    tubes_per_row: int
    circuits: int
    tube_length: float
    height: float
    depth: float
    required_rows: float
    """The fractional number of rows that just meets the load."""
    load: float
    dry_air_flow: float
    fluid_mass_flow: float

    @property
    def least_tube_length(self) -> float:
        """The length at which these tubes have just the area that the load needs."""
        return self.tube_length * self.required_rows / self.rows


@dataclass(frozen=True, kw_only=True)
class RowDesign(FirstDesign):
    table: RowTable = field(repr=False)
    """The march from the design's fluid outlet temperature. With area to spare, it runs past the
    fluid's inlet temperature."""
    saturated_enthalpy: Curve | None = field(repr=False)

    @cached_property
    def rating(self) -> RowTable:
        """The rows at the fluid's true inlet temperature; its heat rate is the coil's capacity."""
        curve = self.saturated_enthalpy
        return rate_rows(self.coil, self.streams, self.rows, saturated_enthalpy=curve)

    def to_dataframe(self) -> Any:
        return self.table.to_dataframe()


@dataclass(frozen=True, kw_only=True)
class ZoneDesign(FirstDesign):
    zone: Zone


class _Sizing:
    """What both methods share: the flows, the circuits, and the coil for a number of rows."""

    def __init__(self, duty: Duty, construction: Construction, fixed: FixedValues | None) -> None:
        self.duty, self.construction, self.fixed = duty, construction, fixed or FixedValues()
        air, self.load = duty.air, duty.heat_rate
        self.side = fluid_side(duty.fluid, self.load, air.dry_bulb, self.fixed.fluid_specific_heat)
        self.streams = streams_of(
            air, duty.dry_air_flow, self.side, air_specific_heat=self.fixed.air_specific_heat
        )
        self.circuits = construction.circuits or _circuits(construction, self.side)
        if construction.tubes_per_row and not construction.circuits:
            self.circuits = min(self.circuits, construction.tubes_per_row)
        self._require_reachable()

    def _require_reachable(self) -> None:
        streams, limit = self.streams, self.side.temperature
        humidity = min(streams.humidity_ratio, streams.saturated(limit))
        entering = moist_air.enthalpy(streams.dry_bulb, streams.humidity_ratio)
        most = streams.dry_air_flow * (entering - moist_air.enthalpy(limit, humidity))
        if most / self.load <= 1:
            raise SolveError(
                f"the load of {abs(self.load):.5g} W is out of reach: even an endless coil, which "
                f"brings the air to the fluid's {celsius(limit)}, passes "
                f"{max(most / self.load, 0) * abs(self.load):.5g} W; raise the air flow, or move "
                "the fluid's temperature further from the air's"
            )

    def build(self, rows: int, warn: bool = False) -> tuple[CoilDesign, CounterflowCoil]:
        made, fixed, face_area = self.construction, self.fixed, self.duty.face_area
        if made.passes:
            tubes = math.ceil(made.passes * self.circuits / rows)
        else:
            shaped = math.sqrt(face_area / made.aspect_ratio) / made.transverse_pitch
            tubes = made.tubes_per_row or self.circuits * max(1, round(shaped / self.circuits))
        circuits = min(self.circuits, rows * tubes)
        design = made.coil(rows, tubes, face_area / (tubes * made.transverse_pitch), circuits)
        coil = counterflow_coil(design, self.streams, self.side, circuits, warn=warn)
        outside, inside = coil.outside_area, coil.inside_area
        if fixed.compactness:
            outside = fixed.compactness * face_area * rows * made.longitudinal_pitch
        if fixed.area_ratio:
            inside = outside / fixed.area_ratio
        return design, replace(coil, outside_area=outside, inside_area=inside, lewis_factor=1.0)

    def too_deep(self) -> TooDeep:
        return TooDeep(
            f"the load of {abs(self.load):.5g} W needs more than max_rows = "
            f"{self.construction.max_rows} rows; lower the face velocity, raise either flow, or "
            "move the fluid's temperature further from the air's"
        )

    def result(self, rows: int, required_rows: float, coldest_surface: float) -> dict[str, Any]:
        design, coil = self.build(rows, warn=True)
        dew_point = moist_air.dew_point(self.streams.humidity_ratio, self.streams.pressure)
        if coldest_surface < min(dew_point, moist_air.FREEZING_POINT):
            message = f"frost will grow on the surface at {celsius(coldest_surface)}"
            warnings.warn(f"{message}; this design is for a clean coil", CoilworksWarning, 3)
        return {
            "design": design,
            "coil": coil,
            "streams": self.streams,
            "rows": rows,
            "tubes_per_row": design.tubes_per_row,
            "circuits": min(self.circuits, design.tube_count),
            "tube_length": design.tube_length,
            "height": design.tubes_per_row * design.transverse_pitch,
            "depth": rows * design.longitudinal_pitch,
            "required_rows": required_rows,
            "load": self.load,
            "dry_air_flow": self.streams.dry_air_flow,
            "fluid_mass_flow": self.side.mass_flow,
        }


def _circuits(construction: Construction, side: FluidSide) -> int:
    fluid, velocity = side.fluid, construction.fluid_velocity
    density = fluid.density(side.pressure, side.inlet_enthalpy)
    if side.changes_phase:
        density = fluid.saturation(side.pressure).vapour.density
    if velocity or fluid.is_liquid:
        flux = density * (velocity or _LIQUID_VELOCITY)
    else:
        flux = min(density * _VAPOUR_VELOCITY, _MOST_MASS_FLUX)
    bore = math.pi / 4 * construction.tube.inner_diameter**2
    return max(1, round(float(side.mass_flow / (flux * bore))))


def design_row_by_row(
    duty: Duty,
    construction: Construction,
    *,
    rows: int | None = None,
    fixed: FixedValues | None = None,
) -> RowDesign:
    """The fewest rows that meet a duty, or the table of a given number of ``rows``."""
    sizing = _Sizing(duty, construction, fixed)
    streams, curve = sizing.streams, sizing.fixed.saturated_enthalpy
    outlet = streams.fluid_temperature + sizing.load * streams.fluid_warming

    def march(coil: CounterflowCoil, count: int, size: float = 1.0) -> RowTable:
        outside, inside = size * coil.outside_area, size * coil.inside_area
        part = replace(coil, outside_area=outside, inside_area=inside)
        return rate_rows(
            part, streams, count, fluid_outlet_temperature=outlet, saturated_enthalpy=curve
        )

    # Each count is marched afresh, because the air-side correlations depend on it.
    for count in range(1, construction.max_rows + 1):
        coil = sizing.build(count)[1]
        table = march(coil, count)
        if table.heat_rate / sizing.load >= 1:
            break
    else:
        raise sizing.too_deep()
    required = bracketed_root(
        lambda depth: march(coil, count, depth / count).heat_rate / sizing.load - 1,
        max(count - 1, 1e-9),
        count,
    )
    if rows is not None:
        count = read_count(rows, "rows")
        table = march(sizing.build(count)[1], count)
        if table.heat_rate / sizing.load < 1:
            message = f"rows = {count} falls short of the load, which needs {required:.1f} rows"
            warnings.warn(message, CoilworksWarning, stacklevel=2)
    found = sizing.result(count, required, table.rows[-1].surface_temperature)
    return RowDesign(**found, table=table, saturated_enthalpy=curve)


def design_single_zone(
    duty: Duty, construction: Construction, *, fixed: FixedValues | None = None
) -> ZoneDesign:
    """The fewest rows that meet a duty, from the two ends of the coil alone."""
    sizing = _Sizing(duty, construction, fixed)
    curve = sizing.fixed.saturated_enthalpy
    for rows in range(1, construction.max_rows + 1):
        coil = sizing.build(rows)[1]
        zone = single_zone(coil, sizing.streams, sizing.load, saturated_enthalpy=curve)
        if zone.outside_area <= coil.outside_area:
            required = rows * zone.outside_area / coil.outside_area
            found = sizing.result(rows, required, zone.outlet_surface_temperature)
            return ZoneDesign(**found, zone=zone)
    raise sizing.too_deep()
