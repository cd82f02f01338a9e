"""From the product's input objects to the areas and coefficients of the handbook methods."""

import math
import warnings
from dataclasses import fields
from functools import partial
from statistics import fmean, harmonic_mean
from typing import Any

from coilworks.correlations.selection import Correlations
from coilworks.correlations.states import (
    AirFlow,
    FinGeometry,
    SinglePhaseFlow,
    TubeBore,
    TwoPhaseFlow,
)
from coilworks.errors import CoilworksWarning, InputError
from coilworks.framework.smoothing import Expr
from coilworks.handbook.counterflow import CounterflowCoil, Streams
from coilworks.handbook.fluid_side import FluidSide, driving_temperature, fluid_side
from coilworks.handbook.lmed import lumped_heat_rates
from coilworks.handbook.numerics import is_symbolic, settle
from coilworks.inputs.air import AirInlet
from coilworks.inputs.coil import CoilDesign
from coilworks.inputs.fluid import FluidInlet
from coilworks.properties import moist_air

_QUALITY_POINTS = 8


def air_flow(
    geometry: FinGeometry, face_flux: Expr, dry_bulb: Expr, humidity_ratio: Expr, pressure: Expr
) -> AirFlow:
    """The air between the tubes, from the flow of dry air through a square metre of the face."""
    moist = 1 + humidity_ratio
    return AirFlow(
        geometry=geometry,
        mass_flux=moist * face_flux * geometry.transverse_pitch / geometry.min_flow_area,
        density=moist_air.density(dry_bulb, humidity_ratio, pressure),
        viscosity=moist_air.viscosity(dry_bulb),
        conductivity=moist_air.conductivity(dry_bulb),
        specific_heat=moist_air.specific_heat(humidity_ratio) / moist,
    )


def warn_outside_range(correlations: Correlations, role: str, state: Any) -> None:
    for name, label, unit, value, low, high in correlations.ranges(role, state):
        if not is_symbolic(value) and not low * (1 - 1e-9) <= value <= high * (1 + 1e-9):
            suffix = f" {unit}".rstrip()
            warnings.warn(
                f"{name} is used outside its range: {label} is {value:.4g}{suffix}, not within "
                f"{low:.4g} to {high:.4g}{suffix}",
                CoilworksWarning,
                stacklevel=4,
            )
    for check in correlations.departures(role, state):
        if not is_symbolic(check.excess) and check.excess > 0:
            message = check.message.format(where="the coil", **check.shown)
            warnings.warn(message, CoilworksWarning, stacklevel=4)


def _geometry(design: CoilDesign) -> FinGeometry:
    fins = design.fins
    shape = {
        field.name: getattr(fins, field.name)
        for field in fields(FinGeometry)
        if field.name.startswith(("wave_", "louver_", "slit_"))
    }
    if fins.type != "none":
        shape |= {"fin_pitch": harmonic_mean(fins.pitches(design.rows))}
    return FinGeometry(
        fin_type=fins.type,
        layout=design.layout,
        rows=float(design.rows),
        outer_diameter=design.tube.outer_diameter,
        transverse_pitch=design.transverse_pitch,
        longitudinal_pitch=design.longitudinal_pitch,
        fin_thickness=fins.thickness,
        fin_conductivity=fins.metal_conductivity,
        **shape,
    )


def _inside_coefficient(
    design: CoilDesign, side: FluidSide, circuits: int, heat_flux: float, warn: bool
) -> float:
    """The mean over the coil; for a fluid that changes phase, over its two-phase part."""
    tube, fluid = design.tube, side.fluid
    correlations = design.correlations(fluid.has_glide)
    microfins = ("surface", "fin_height", "fin_count", "helix_angle", "apex_angle")
    bore = TubeBore(diameter=tube.inner_diameter, **{k: getattr(tube, k) for k in microfins})
    common: dict[str, Any] = {
        "bore": bore,
        "mass_flux": side.mass_flow / (circuits * bore.area),
        "tube_length": design.tube_length,
    }
    if not side.changes_phase:
        middle = side.pressure, (side.inlet_enthalpy + side.outlet_enthalpy) / 2
        is_liquid = fluid.is_liquid or fluid.quality(*middle) < 0.5
        flow = SinglePhaseFlow(
            phase=(fluid.liquid if is_liquid else fluid.vapour)(*middle), **common
        )
        if warn:
            warn_outside_range(correlations, "single_phase_heat_transfer", flow)
        return float(correlations.single_phase_coefficient(flow))
    first, last = side.qualities
    flows = [
        TwoPhaseFlow(
            quality=first + (last - first) * (index + 0.5) / _QUALITY_POINTS,
            saturation=fluid.saturation(side.pressure),
            heat_flux=abs(heat_flux),
            fluid_name=fluid.name,
            **common,
        )
        for index in range(_QUALITY_POINTS)
    ]
    if warn:
        warn_outside_range(correlations, "boiling" if heat_flux > 0 else "condensation", flows[3])
    law = correlations.boiling_coefficient if heat_flux > 0 else correlations.condensing_coefficient
    return fmean(map(law, flows))


def counterflow_coil(
    design: CoilDesign,
    streams: Streams,
    side: FluidSide,
    circuits: int,
    *,
    warn: bool = False,
) -> CounterflowCoil:
    """The design's areas and mean coefficients, with the wall counted on the fluid's side."""
    model, tube, correlations = design.model, design.tube, design.correlations()
    geometry, length = _geometry(design), design.tube_count * design.tube_length
    inside_area = math.pi * tube.inner_diameter * length
    state = streams.dry_bulb, streams.humidity_ratio, streams.pressure
    flow = air_flow(geometry, streams.dry_air_flow / design.face_area, *state)
    if warn and model.air_heat_transfer_coefficient is None:
        warn_outside_range(correlations, "air_heat_transfer", flow)
    outside = model.air_heat_transfer_coefficient or correlations.air_coefficient(flow)
    heat_flux = side.mass_flow * (side.outlet_enthalpy - side.inlet_enthalpy) / inside_area
    inside = model.fluid_heat_transfer_coefficient or _inside_coefficient(
        design, side, circuits, heat_flux, warn
    )
    bore, ratio = tube.inner_diameter, tube.outer_diameter / tube.inner_diameter
    resistance = bore * math.log(ratio) / (2 * tube.wall_conductivity)
    resistance += model.fouling_resistance + model.contact_resistance / ratio
    lewis = model.lewis_factor
    if not isinstance(lewis, float):
        chosen = Correlations.choose(fin_type=design.fins.type, lewis_factor=lewis)
        lewis = chosen.lewis(flow, state[0], state[1], streams.fluid_temperature, state[2])
    return CounterflowCoil(
        outside_area=geometry.outside_area * length,
        inside_area=inside_area,
        air_heat_transfer_coefficient=outside * model.air_heat_transfer_factor,
        fluid_heat_transfer_coefficient=1
        / (1 / (inside * model.fluid_heat_transfer_factor) + resistance),
        surface_efficiency=model.surface_efficiency
        or partial(correlations.surface_efficiency, geometry),
        lewis_factor=lewis,
    )


def streams_of(air: AirInlet, dry_air_flow: float, side: FluidSide, **fixed: Any) -> Streams:
    return Streams(
        dry_air_flow=dry_air_flow,
        dry_bulb=air.dry_bulb,
        humidity_ratio=air.inlet_humidity_ratio,
        pressure=air.barometric_pressure,
        fluid_temperature=side.temperature,
        fluid_capacity_rate=side.capacity_rate,
        **fixed,
    )


def counterflow_from(
    design: CoilDesign, air: AirInlet, fluid: FluidInlet
) -> tuple[CounterflowCoil, Streams]:
    """A coil and its inlets in the form that the handbook methods take.

    The coil counts as pure counterflow, with even air and equal circuits. A refrigerant stays at
    its mean saturation temperature, whatever its superheat or subcooling.
    """
    if not isinstance(design, CoilDesign):
        raise InputError("design: the handbook methods are for round tubes; use rate for this coil")
    flow, circuits = air.dry_air_flow(design.face_area), len(design.circuits.entries)
    span = air.dry_bulb - driving_temperature(fluid)
    if abs(span) < 1e-3:
        raise InputError("fluid: it is at the air's temperature, so no heat passes; change either")

    def problem(heat_rate: float, warn: bool = False) -> tuple[CounterflowCoil, Streams]:
        side = fluid_side(fluid, heat_rate, air.dry_bulb)
        streams = streams_of(air, flow, side)
        return counterflow_coil(design, streams, side, circuits, warn=warn), streams

    def update(heat_rate: float) -> tuple[float]:
        # Half steps, since a full one can overshoot what the fluid is able to carry.
        return ((heat_rate + sum(lumped_heat_rates(*problem(heat_rate)))) / 2,)

    has_flow = fluid.mass_flow is not None or fluid.volume_flow is not None
    start = span * flow * (1.0 if has_flow else 1000.0)
    (heat_rate,) = settle(update, (start,), "the heat rate", tolerance=1e-5)
    return problem(heat_rate, warn=True)
