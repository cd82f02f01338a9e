"""Keeps the coils of a case buildable while their dimensions move."""

from collections.abc import Iterator, Mapping
from typing import Any

from coilworks.inputs.base import Input
from coilworks.inputs.coil import CoilDesign, Design
from coilworks.inputs.microchannel import MicrochannelDesign

CLEARANCE = 1.02
"""A pitch is at least this much of what it must clear."""


def coils_of(case: Input) -> Iterator[tuple[str, Design]]:
    return ((key, each) for key, each in case.entries() if isinstance(each, Design))


def with_walls_held(case: Input, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Where only the outside or only the inside of a tube changes, the other follows."""
    found = dict(changes)
    for name, coil in coils_of(case):
        for outside, inside, count in _walled(coil):
            outer, inner = f"{name}.tube.{outside}", f"{name}.tube.{inside}"
            walls = getattr(coil.tube, outside) - count * getattr(coil.tube, inside)
            if is_recounted := outside == "depth" and f"{name}.tube.ports" in changes:
                count = changes[f"{name}.tube.ports"]
            if inner in changes:
                found.setdefault(outer, count * changes[inner] + walls)
            elif outer in changes or is_recounted:
                found[inner] = (changes.get(outer, getattr(coil.tube, outside)) - walls) / count
    return found


def _walled(coil: Design) -> list[tuple[str, str, int]]:
    """Each outer dimension of a tube, with the inner one that it holds so many times."""
    if isinstance(coil, CoilDesign):
        return [("outer_diameter", "inner_diameter", 1)]
    if coil.tube.port_diameter:
        return [("height", "port_diameter", 1)]
    return [("height", "port_height", 1), ("depth", "port_width", coil.tube.ports)]


def _flat_clearances(coil: MicrochannelDesign, own: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    sizes = dict(coil.entries()) | {"fins.pitch": coil.fins.spacing} | dict(own)
    width, height = (
        sizes["tube.port_diameter" if coil.tube.port_diameter else f"tube.port_{each}"]
        for each in ("width", "height")
    )
    yield "tube wall", sizes["tube.height"] / height
    yield "webs between ports", sizes["tube.depth"] / (sizes["tube.ports"] * width)
    yield "gap between fins", sizes["fins.pitch"] / sizes["fins.thickness"]
    # These two may be equal.
    if coil.fins.louver_length:
        yield "louver length", CLEARANCE * sizes["fins.height"] / sizes["fins.louver_length"]
    if coil.fins.depth:
        yield "fin depth", CLEARANCE * sizes["fins.depth"] / sizes["tube.depth"]


def clearances(case: Input, inputs: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each rule by name, with a ratio that must reach ``CLEARANCE``. Inputs may be expressions."""
    for name, coil in coils_of(case):
        own = {key.removeprefix(f"{name}."): value for key, value in inputs.items()}
        if isinstance(coil, MicrochannelDesign):
            yield from ((f"{name}: {rule}", ratio) for rule, ratio in _flat_clearances(coil, own))
            continue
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
