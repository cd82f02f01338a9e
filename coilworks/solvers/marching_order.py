"""The order in which the marching solver visits the instances of a model.

An equation is *marched* if it alone sets the unknown on its left. The other equations and
unknowns are *torn*: where two streams must arrive at one pressure, say, their flows are open.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from coilworks.errors import StructureError
from coilworks.framework.equations import Equations
from coilworks.framework.quantity import Flags, Indices

_MOST_TEARS = 300


class MarchingOrder:
    """Gives each *unit*, an instance or a sum, a turn. Units that share a turn are independent."""

    def __init__(self, equations: Equations) -> None:
        topology, leading = equations.topology, equations.leading
        sets = np.where(leading >= 0, equations.column_of[leading], -1)
        setters = np.bincount(sets[sets >= 0], minlength=len(equations.unknowns))
        self.is_marched: Flags = (sets >= 0) & (setters[sets] == 1)
        """For each row."""
        if (tears := np.count_nonzero(~self.is_marched)) > _MOST_TEARS:
            example = equations.describe_row(int(np.flatnonzero(~self.is_marched)[-1]))
            raise _refusal(f"{tears} equations, such as {example}, set no outlet of their own")

        widths = [block.width for block in equations.blocks for _ in range(block.count)]
        widths += [1] * len(equations.sums.totals)
        unit_of_row = np.repeat(np.arange(len(widths)), widths)
        setter = np.full(len(equations.unknowns), -1)
        setter[sets[self.is_marched]] = unit_of_row[self.is_marched]

        # Each non-zero of the Jacobian is one unit reading what another has set.
        reader, writer = unit_of_row[equations.rows], setter[equations.columns]
        is_link = self.is_marched[equations.rows] & (writer >= 0) & (writer != reader)
        # A stream shows itself by what it carries: its flow, its energy and what drives it.
        is_carried = (topology.inertia | topology.drives)[equations.unknowns]
        links = _links(reader[is_link], writer[is_link], len(widths))
        on_stream = is_link & is_carried[equations.columns]
        streams = _links(reader[on_stream], writer[on_stream], len(widths))

        loops = connected_components(streams, connection="strong")[1]
        for unit in np.flatnonzero(np.bincount(loops)[loops] > 1)[:1]:
            where = equations.describe_row(int(np.searchsorted(unit_of_row, unit)))
            raise _refusal(
                f"a stream runs in a closed loop through {where}, or may turn round there as in "
                "a coil with headers or a tilt, and so has no start"
            )

        carries = np.isin(np.arange(len(widths)), setter[is_carried])
        turns = _turns(links, streams, carries)
        self.turn_of_row: Indices = turns[unit_of_row]
        self.is_lagged: Flags = is_link & (turns[writer] >= turns[reader])
        """For each non-zero: whether its value is still that of the sweep before."""


def _refusal(reason: str) -> StructureError:
    return StructureError(
        f'The marching solver cannot solve this model: {reason}. Use method "isws", the default.'
    )


def _links(readers: Indices, writers: Indices, count: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(readers)), (readers, writers)), shape=(count, count))


def _turns(links: sparse.csr_array, streams: sparse.csr_array, carries: Flags) -> Indices:
    """Take the units whose inputs are ready. Where none is, as in counterflow, follow a stream."""
    tangle = connected_components(links, connection="strong")[1]
    readers, writers = links.nonzero()
    is_outer = tangle[readers] != tangle[writers]
    outer = _links(readers[is_outer], writers[is_outer], len(carries))
    turns = np.full(len(carries), -1)
    turn = 0
    while (waiting := turns < 0).any():
        ready = waiting & (links @ waiting == 0)
        if not ready.any():
            ready = waiting & (streams @ waiting == 0) & (outer @ waiting == 0)
            if (ready & carries).any():
                ready &= carries
        turns[ready] = turn
        turn += 1
    return turns
