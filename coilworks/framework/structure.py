"""The structure check: can the equations determine the unknowns at all?

It matches each equation to an unknown. What stays unmatched, with all that can be reached from it
along alternating paths, is the under- or over-determined part (Dulmage and Mendelsohn, 1958).
"""

from typing import Any

import numpy as np

from coilworks.errors import StructureError
from coilworks.framework.equations import Equations
from coilworks.framework.quantity import Flags, Indices
from coilworks.framework.topology import Topology

_MOST_NAMES = 12


def check_structure(equations: Equations, values_given: Flags, freed: Flags) -> None:
    """Raise a StructureError that names what is missing or given too often."""
    topology = equations.topology
    if (missing := np.flatnonzero(equations.fixed & ~values_given)).size:
        raise StructureError(
            f"No value for {_listed(topology, missing)}. Give each a value, or free it."
        )
    if equations.shape[0] == equations.shape[1] and equations.strong_pattern.is_regular:
        return
    column_of_row, row_of_column = _match(equations)
    too_few, too_many = np.count_nonzero(row_of_column < 0), np.count_nonzero(column_of_row < 0)
    if not (too_few or too_many):
        return

    pattern = equations.matrix(np.ones(len(equations.rows))).tocsr()
    problems = []
    if too_few:
        loose = equations.unknowns[_reach(pattern.T.tocsr(), row_of_column, column_of_row)]
        problems.append(
            f"Under-determined by {too_few}: the equations cannot find "
            f"{_listed(topology, loose, freed)}. Fix {too_few} of these."
        )
    if too_many:
        crowded = np.zeros(equations.shape[0], bool)
        crowded[_reach(pattern, column_of_row, row_of_column)] = True
        nodes = np.unique(equations.entry_nodes[crowded[equations.entry_rows]])
        givens = nodes[equations.fixed[nodes]]
        first = equations.describe_row(int(np.flatnonzero(column_of_row < 0)[0]))
        problems.append(
            f"Over-determined by {too_many}: too much is given among "
            f"{_listed(topology, givens, np.isnan(topology.given) & ~topology.is_parameter)} "
            f"(first seen in {first}). Free {too_many} of these."
        )
    # A component may know what a model that holds it usually needs.
    problems += sorted({getattr(each, "structure_hint", "") for each in topology.components} - {""})
    # An open outlet is harmless, unless it was meant for an open inlet.
    if topology.ports(connections=0, inlets_only=True):
        ports = topology.ports(connections=0)
        problems.append(f"Unconnected ports: {', '.join(ports[:_MOST_NAMES])}.")
    raise StructureError(" ".join(problems))


def _match(equations: Equations) -> tuple[Indices, Indices]:
    """A largest matching, as the partner of each row and of each column, or -1.

    Most equations are matched to the variable on their left. A maximum flow along alternating
    paths finds the rest: SciPy's own matching takes minutes on a coil's long chains.
    """
    from scipy import sparse
    from scipy.sparse.csgraph import maximum_flow

    height, width = equations.shape
    rows, columns = equations.rows, equations.columns
    seeds = np.flatnonzero(equations.leading[rows] == equations.unknowns[columns])
    seeds = seeds[np.diff(columns[seeds], prepend=-1) > 0]  # The first for each column.
    column_of_row, row_of_column = np.full(height, -1), np.full(width, -1)
    column_of_row[rows[seeds]], row_of_column[columns[seeds]] = columns[seeds], rows[seeds]

    # A column leads to its rows, and a row back to its partner or else to the sink.
    source, sink = width + height, width + height + 1
    rows, columns = np.delete(rows, seeds), np.delete(columns, seeds)
    loose = np.flatnonzero(row_of_column < 0)
    counts = [np.bincount(columns, minlength=width), np.ones(height, int), [len(loose), 0]]
    heads = np.concatenate([rows + width, np.where(column_of_row < 0, sink, column_of_row), loose])
    starts = np.concatenate([[0], *counts]).cumsum()
    network = sparse.csr_array(
        (np.ones(len(heads), np.int32), heads.astype(np.int32), starts.astype(np.int32)),
        shape=(sink + 1, sink + 1),
    )
    flow = maximum_flow(network, source, sink).flow
    used = np.flatnonzero(flow.data[: flow.indptr[width]] > 0)
    columns = np.searchsorted(flow.indptr, used, side="right") - 1
    rows = flow.indices[used].astype(np.intp) - width
    column_of_row[rows], row_of_column[columns] = columns, rows
    return column_of_row, row_of_column


def _reach(neighbours: Any, partner: Indices, partner_back: Indices) -> Indices:
    """The vertices on one side that alternating paths reach from its unmatched ones."""
    reached = partner < 0
    queue = np.flatnonzero(reached).tolist()
    for vertex in queue:
        others = neighbours.indices[neighbours.indptr[vertex] : neighbours.indptr[vertex + 1]]
        for following in partner_back[others].tolist():
            if not reached[following]:
                reached[following] = True
                queue.append(following)
    return np.flatnonzero(reached)


def _listed(topology: Topology, nodes: Indices, suspect: Flags | None = None) -> str:
    """Names for a user: first what the user changed, then the quantities of top-level parts."""
    rank = np.zeros(topology.node_count)
    for part in topology.root._parts:
        if part in topology.nodes_of:
            rank[topology.nodes_of[part]] = -1
    rank[topology.is_parameter] += 0.5
    if suspect is not None:
        rank[suspect] = -2
    ordered = nodes[np.argsort(rank[nodes], kind="stable")]
    names = ", ".join(topology.name(node) for node in ordered[:_MOST_NAMES])
    return names + (f" and {len(nodes) - _MOST_NAMES} more" if len(nodes) > _MOST_NAMES else "")
