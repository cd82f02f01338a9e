"""Gives a pure fluid its costlier, transcritical properties where a given pressure needs them."""

from collections.abc import Callable

from coilworks.framework.graph import Specification
from coilworks.framework.topology import Topology
from coilworks.properties.fluid import Fluid
from coilworks.systems.wiring.ways import Wiring


def widen_fluids(topology: Topology, given: Specification, wiring: Callable[[], Wiring]) -> bool:
    """Whether any fluid was replaced, so that the model must be flattened again."""
    media = {e for e in topology.media.values() if isinstance(e, Fluid) and e.is_pure}
    lowest = min((each.max_pressure for each in media if not each.is_transcritical), default=None)
    # A quick look that spares most models the study of their wiring.
    if lowest is None or not (given.values[given.fixed & topology.drives] > lowest).any():
        return False
    wider = {
        way.fluid: found
        for way in wiring().ways
        for node in (end.nodes["pressure"] for end in way.ends)
        if way.fluid and given.fixed[node]
        if (found := way.fluid.covering(float(given.values[node]))) != way.fluid
    }
    for each in topology.root._walk() if wider else ():
        each._media = [(slots, wider.get(medium, medium)) for slots, medium in each._media]
    return bool(wider)
