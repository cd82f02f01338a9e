"""Too many or too few conditions, told in the keys of a case."""

import numpy as np

from coilworks.components.air.fan import Fan
from coilworks.components.states import AirSource
from coilworks.errors import StructureError
from coilworks.framework.component import Component
from coilworks.framework.quantity import Flags, Quantity
from coilworks.inputs.air import AT_THE_FACE
from coilworks.inputs.problems import listed
from coilworks.systems.wired import WiredModel

_FLOWS = ("volume_flow", "dry_air_flow", *AT_THE_FACE, "outdoor_fraction")
_SETTINGS = (
    *("opening", "level", "mass_flow", "volume_flow", "pressure_rise", "pressure", "temperature"),
    *("inlet_pressure", "inlet_dew_temperature", "outlet_pressure", "outlet_dew_temperature"),
)


def miscounted(model: WiredModel, rule: str) -> StructureError | None:
    """The error for a model whose equations and unknowns differ in number."""
    given, flattened = model.specification(), model.flattened()
    topology = flattened.topology
    rows, unknowns = flattened.equations(given.fixed).shape
    if rows == unknowns:
        return None
    if air := _of_the_air(model, given.fixed, rows > unknowns):
        return StructureError(f"Too {'many' if rows > unknowns else 'few'} conditions: {air}")
    is_condition = given.imposed.copy()
    for way in model.wiring.ways:
        for name in _SETTINGS if way.fluid and way.inlets else ():
            if isinstance(quantity := getattr(way.element, name, None), Quantity):
                nodes = topology.nodes(quantity)
                is_condition[nodes] = given.fixed[nodes] & ~topology.is_parameter[nodes]

    def named(flags: Flags) -> str:
        return listed(map(topology.name, np.flatnonzero(flags).tolist())) or "none"

    return StructureError(
        f"Too {'many' if rows > unknowns else 'few'} conditions, by {abs(rows - unknowns)}. Fixed: "
        f"{named(is_condition)}. Freed inputs: {named(given.freed)}. {rule}"
    )


def _of_the_air(model: WiredModel, fixed: Flags, are_too_many: bool) -> str | None:
    """Each source of air needs one thing to set its flow, unless a freed input does."""
    wiring, topology = model.wiring, model.flattened().topology

    def is_fixed(element: Component, name: str) -> bool:
        quantity = getattr(element, name, None)
        return isinstance(quantity, Quantity) and bool(fixed[topology.nodes(quantity)].all())

    for circuit in (each for each in wiring.circuits if each[0].fluid is None):
        named = {wiring.names[way.element]: way.element for way in circuit}
        sources = {name: each for name, each in named.items() if isinstance(each, AirSource)}
        setters = [
            f"{n}.{key}" for n, each in named.items() for key in _FLOWS if is_fixed(each, key)
        ]
        fans = [
            f"the curve of {name}"
            for name, each in named.items()
            if isinstance(each, Fan) and each.points
            if is_fixed(each, "speed") or is_fixed(each, "speed_ratio")
        ]
        if are_too_many and fans and len(setters + fans) > len(sources):
            return (
                f"{listed(setters + fans)} each set the flow of air. Remove the flow, or give the "
                "fan find_speed = true."
            )
        is_sought = any(
            model.is_changed(getattr(e, k)) for e in sources.values() for k in _FLOWS[:2]
        )
        if not are_too_many and not is_sought and len(setters + fans) < len(sources):
            return (
                f"nothing sets the flow of air from {listed(sources, 'or')}. Give it a "
                "volume_flow, or connect a fan with a curve."
            )
    return None
