"""Which ports of a user's component one stream joins, so that its fluid can be carried through."""

from collections.abc import Callable, Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from coilworks.framework.component import Component
from coilworks.framework.declarations import Ambient, Declaration, Medium
from coilworks.framework.layout import layout_of
from coilworks.framework.quantity import Indices, Port


def is_flow(declaration: Declaration) -> bool:
    return declaration.conserved


def loose_ports(component: Component) -> dict[str, Port]:
    """The ports whose fluid, or whose air's pressure, the component does not itself pass on."""
    tied = [slots for pair in component._equalities for slots in pair]
    tied += [own.slots.ravel() for own, _ in component._forwarded]
    ports = {name: getattr(component, name) for name in layout_of(type(component)).ports}
    carried = {
        name: port.slots_of(lambda each: isinstance(each, Medium | Ambient))
        for name, port in ports.items()
    }
    is_loose = any(
        each.size and not any(np.isin(each, slots).all() for slots in tied)
        for each in carried.values()
    )
    return {name: ports[name] for name, each in carried.items() if each.size and is_loose}


def streams_of(
    component: Component,
    ports: Mapping[str, Port],
    balances: list[tuple[int, list[str]]],
    media: Mapping[str, Any],
) -> Iterator[list[str]]:
    """The ports of each mass balance, however it is written; then the rest, if they can be one."""
    flows = {name: port.slots_of(is_flow) for name, port in ports.items()}
    sets = [np.concatenate([e.totals, e.terms.ravel()]) for e in component._sums if e.is_balance]
    sets += [np.concatenate(pair) for pair in component._equalities]
    found = [names for _, names in balances]
    found += [[n for n, flow in flows.items() if np.isin(flow, each).any()] for each in sets]
    found = [names for names in found if len(names) > 1]
    yield from found
    for kind in dict.fromkeys(map(type, ports.values())):
        rest = [n for n, p in ports.items() if type(p) is kind and not any(n in f for f in found)]
        named = {each for key, each in media.items() if key.partition(".")[0] in rest} - {None}
        if len({ports[name].is_inlet for name in rest}) == 2 and len(named) < 2:
            yield rest


def paired(
    ports: list[Port], wanted: Callable[[Declaration], bool]
) -> list[tuple[Indices, Indices]]:
    """The slots of some quantities, for each two of these ports."""
    return [
        (one.slots_of(wanted).ravel(), other.slots_of(wanted).ravel())
        for one, other in combinations(ports, 2)
        if type(one) is type(other) and one.slots_of(wanted).size
    ]
