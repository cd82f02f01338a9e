"""Mass balances: those that a component's equations imply, and those that a loop repeats."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from coilworks.framework.layout import Layout

_MOST_PORTS = 12  # Every subset of them is tried.


def implied_balances(equations: Any, layout: Layout) -> list[tuple[int, list[str]]]:
    """The sets of ports whose flows balance, each with one equation that the balance needs.

    A balance may be one equation or a sum of several, as with ``liquid = (1 - x) * feed`` and
    ``vapour = x * feed``. So it is sought among the residuals at random states.
    """
    flows = {
        port: column
        for port, columns in layout.port_columns.items()
        for column in range(columns.start, columns.stop)
        if layout.declarations[layout.names[column]].conserved
    }
    if not 2 <= len(flows) <= _MOST_PORTS or not equations.numel_out(0):
        return []
    uses = np.array(equations.jac_sparsity(0, 0), bool).reshape(equations.numel_out(0), -1)
    rows = np.flatnonzero(uses[:, list(flows.values())].any(axis=1))
    typical = np.ones(equations.numel_in(0))
    typical[: len(layout.names)] = [each.default or 1.0 for each in layout.declarations.values()]
    count = 2 * (len(rows) + len(flows)) + 4
    states = typical * np.random.default_rng(0).uniform(0.8, 1.2, (count, len(typical)))
    residuals = np.array(equations.map(count)(states.T)[0]).T[:, rows]
    sizes = np.linalg.norm(residuals, axis=0)
    is_usable = np.isfinite(sizes) & (sizes > 0)
    rows, residuals = rows[is_usable], residuals[:, is_usable] / sizes[is_usable]

    found: list[tuple[int, list[str]]] = []
    signs = {port: 1.0 if layout.ports[port].is_inlet else -1.0 for port in flows}
    for size in range(2, len(flows) + 1 if len(rows) else 0):
        for ports in combinations(flows, size):
            is_new = not any(set(ports) & set(taken) for _, taken in found)
            if is_new and abs(sum(signs[port] for port in ports)) < size:
                net = sum(signs[port] * states[:, flows[port]] for port in ports)
                weights = np.linalg.lstsq(residuals, net)[0]
                if np.linalg.norm(residuals @ weights - net) < 1e-9 * np.linalg.norm(net):
                    found.append((int(rows[np.argmax(abs(weights))]), list(ports)))
    return found


def redundant_balances(balances: Sequence[Sequence[int]]) -> list[int]:
    """The last balance of each closed loop, where they add up to 0 = 0. Each lists its flows."""
    group_of: dict[int, tuple[set[int], Counter[int]]] = {}
    for row, flows in enumerate(balances):
        # A balance may be written either way round, so only the count of each flow matters.
        rows, counts = {row}, Counter(flows)
        for other_rows, other_counts in {
            id(group_of[flow]): group_of[flow] for flow in counts if flow in group_of
        }.values():
            rows |= other_rows
            counts.update(other_counts)
        group_of.update(dict.fromkeys(counts, (rows, counts)))
    groups = {id(group): group for group in group_of.values()}.values()
    return [max(rows) for rows, counts in groups if set(counts.values()) == {2}]
