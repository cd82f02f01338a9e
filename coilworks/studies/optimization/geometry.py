"""Keeps the coils of a case buildable while their dimensions move."""

from collections.abc import Iterator, Mapping
from typing import Any

from coilworks.inputs.base import Input
from coilworks.inputs.coil import CoilDesign

CLEARANCE = 1.02
"""A pitch is at least this much of what it must clear."""


def coils_of(case: Input) -> Iterator[tuple[str, CoilDesign]]:
    return ((key, each) for key, each in case.entries() if isinstance(each, CoilDesign))


def with_walls_held(case: Input, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Where only one diameter of a tube changes, the other follows."""
    found = dict(changes)
    for name, coil in coils_of(case):
        outer, inner = f"{name}.tube.outer_diameter", f"{name}.tube.inner_diameter"
        walls = coil.tube.outer_diameter - coil.tube.inner_diameter
        if outer in changes:
            found.setdefault(inner, changes[outer] - walls)
        elif inner in changes:
            found[outer] = changes[inner] + walls
    return found


def clearances(case: Input, inputs: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each rule by name, with a ratio that must reach ``CLEARANCE``. Inputs may be expressions."""
    for name, coil in coils_of(case):
        own = {key.removeprefix(f"{name}."): value for key, value in inputs.items()}
        across = own.get("transverse_pitch", coil.transverse_pitch)
        along = own.get("longitudinal_pitch", coil.longitudinal_pitch)
        collar = outer = own.get("tube.outer_diameter", coil.tube.outer_diameter)
        if "tube.inner_diameter" in own:
            yield f"{name}: tube wall", outer / own["tube.inner_diameter"]
        if has_fins := coil.fins.type != "none":
            thickness = own.get("fins.thickness", coil.fins.thickness)
            collar = outer + 2 * thickness
            pitch = own.get("fins.pitch", min(coil.fins.pitches(coil.rows)))
            yield f"{name}: gap between fins", pitch / thickness
        yield f"{name}: gap between tubes in a row", across / collar
        if coil.layout == "staggered" and coil.rows > 1:
            yield f"{name}: diagonal gap between tubes", (along**2 + across**2 / 4) ** 0.5 / collar
            yield f"{name}: gap between alternate rows", 2 * along / collar
        elif has_fins or coil.rows > 1:
            yield f"{name}: gap between rows", along / collar
