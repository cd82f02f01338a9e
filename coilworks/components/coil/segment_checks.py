"""What a solved segment refuses or warns of."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from coilworks.components.fluid_checks import invalid, range_checks, state_checks
from coilworks.components.piping.tube_flow import CHOKED
from coilworks.framework.declarations import Check
from coilworks.properties.moist_air import FREEZING_POINT

if TYPE_CHECKING:
    from coilworks.components.coil.segment import Segment

FROST_WARNING = "Frost forms"
"""How the warning about frost begins, so that a run in time can leave it out."""

_CARRY_OVER_VELOCITY = 2.75  # m/s; the usual design limit for wet coils is 500 to 550 ft/min.
_FASTEST_LIQUID = 4.0  # m/s; well past the 1 to 2.5 m/s that coils are designed for.
_ZONE_IN_USE = 1e-3
_TRACE_OF_WATER = 1e-9


def fluid_limits(segment: "Segment") -> Iterator[Check]:
    fluid = segment.fluid_in.fluid
    yield Check(
        segment.momentum[1] - CHOKED,
        "The flow would choke in {where}: the pressure cannot drive it. Raise the pressure, "
        "lower the flow or add circuits.",
        fatal=True,
    )
    yield from state_checks(fluid, segment.fluid_out.pressure, segment.fluid_temperature)
    if fluid.is_liquid:
        yield Check(
            fluid.freezing_temperature - 1e-6 - segment.wall_temperature,
            f"{fluid.name} may freeze on the wall: it is at {{celsius:.2f}} °C in {{where}}.",
            {"celsius": segment.wall_temperature - FREEZING_POINT},
        )
        flow = segment.zones.flows[0]
        yield Check(
            flow.mass_flux / flow.phase.density - _FASTEST_LIQUID,
            f"{fluid.name} runs at {{velocity:.3g}} m/s in {{where}}, and above "
            f"{_FASTEST_LIQUID:g} m/s it would erode the tubes. Check the flow and its unit, or "
            "add circuits.",
            {"velocity": flow.mass_flux / flow.phase.density},
        )


def surface_warnings(segment: "Segment") -> Iterator[Check]:
    is_wet = segment.surface.dried > _TRACE_OF_WATER
    yield Check(
        is_wet * (FREEZING_POINT - segment.surface_temperature),
        f"{FROST_WARNING}: the surface is at {{celsius:.1f}} °C in {{where}} and below the dew "
        "point. This rating holds for the clean coil; add [frost] to follow it in time.",
        {"celsius": segment.surface_temperature - FREEZING_POINT},
    )
    has_film = is_wet * (segment.liquid_film_fraction > 0.1)
    yield Check(
        has_film * (segment.face_velocity - _CARRY_OVER_VELOCITY),
        "Condensate carry-over is likely: air passes the wet fins of {where} at a face "
        f"velocity of {{velocity:.2f}} m/s, above {_CARRY_OVER_VELOCITY} m/s.",
        {"velocity": segment.face_velocity},
    )


def correlation_limits(segment: "Segment") -> Iterator[Check]:
    """Only the correlations that the result depends on are held to their ranges."""
    zones, ranges, fixed = segment.zones, segment.correlations.ranges, segment.physics.fixed
    yield invalid("air-side coefficient", segment.air_coefficient)
    yield invalid("fluid-side coefficient", segment.fluid_coefficient)
    if "air_heat_transfer_coefficient" not in fixed:
        yield from range_checks(ranges("air_heat_transfer", segment.entering_air_flow))
    is_wet = segment.surface.dried > _TRACE_OF_WATER
    yield from range_checks(ranges("lewis_factor", segment.entering_air_flow), is_wet)
    for number, (flow, share) in enumerate(zip(zones.flows, zones.shares, strict=True)):
        in_use = share > _ZONE_IN_USE
        if number == 1:
            in_use *= zones.flow.dome_weight > 0
            roles = {"two_phase_friction": in_use, "void_fraction": in_use}
            films = {"boiling": zones.is_heated, "condensation": 1 - zones.is_heated}
        else:
            roles, films = {"single_phase_friction": in_use}, {"single_phase_heat_transfer": 1}
        if "fluid_heat_transfer_coefficient" not in fixed:
            roles |= {role: in_use * applies for role, applies in films.items()}
        for role, applies in roles.items():
            yield from range_checks(ranges(role, flow), applies)
