"""Too many or too few conditions, told in the keys of a case."""

import numpy as np

from coilworks.errors import StructureError
from coilworks.framework.quantity import Flags, Quantity
from coilworks.inputs.problems import listed
from coilworks.systems.wired import WiredModel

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
