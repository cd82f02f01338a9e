"""How a rough march passes one fluid's tubes. It follows from the circuiting alone."""

from collections.abc import Sequence

import numpy as np

from coilworks.components.coil.routing import END, START, Routing
from coilworks.framework.quantity import Floats, Indices
from coilworks.inputs.circuit_graph import OUTSIDE

Feeds = list[tuple[int, float]]
"""Where a stream comes from, with the part of it that comes from each."""


class Course:
    """A *place* is the outlet of a tube, by its number from 0, or counted from the end a stage's
    inlet. Flows are shares of the whole, as if each tube's pressure drop went with its square.
    """

    def __init__(self, routings: Sequence[Routing]) -> None:
        self.stages: list[tuple[list[tuple[int, Feeds, float]], Feeds]] = []
        """For each: its tubes in order, with their feeds and flows; and the feeds of its outlet."""
        self.links: list[tuple[Indices, Floats]] = []
        """For each stage: the place where each link starts, and its flow."""
        for number, routing in enumerate(routings):
            shares = _shares_of_links(routing)
            places = [(link[START] or -number) - 1 for link in routing.links]
            into: dict[int, Feeds] = {}
            for link, place in zip(routing.links, places, strict=True):
                into.setdefault(link[END], []).append((place, shares[link]))
            flows = {tube: sum(flow for _, flow in feeds) for tube, feeds in into.items()}
            into = {t: [(p, flow / flows[t]) for p, flow in feeds] for t, feeds in into.items()}
            tubes = [(tube - 1, into[tube], flows[tube]) for tube in routing.order]
            self.stages.append((tubes, into[OUTSIDE]))
            self.links.append((np.array(places), np.array([shares[e] for e in routing.links])))
        self.tubes: Indices = np.array([e[0] for tubes, _ in self.stages for e in tubes])
        self.flows: Floats = np.array([e[2] for tubes, _ in self.stages for e in tubes])


def _shares_of_links(routing: Routing) -> dict[tuple[int, int], float]:
    downstream: dict[int, list[int]] = {}
    for source, target in routing.links:
        downstream.setdefault(source, []).append(target)
    ease = {OUTSIDE: 1e3}
    for tube in reversed(routing.order):
        sharing = len(routing.upstream[tube])
        ease[tube] = (1 + sum(ease[each] for each in downstream[tube]) ** -2) ** -0.5 / sharing
    shares: dict[tuple[int, int], float] = {}
    arriving = {OUTSIDE: 1.0}
    for tube in (OUTSIDE, *routing.order):
        targets, flow = downstream[tube], arriving[tube]
        is_equal = tube == OUTSIDE and routing.is_distributed
        weights = [1.0 if is_equal else min(ease[each], 2.0) for each in targets]
        whole = sum(weights)
        for target, weight in zip(targets, weights, strict=True):
            shares[tube, target] = flow * weight / whole
            arriving[target] = arriving.get(target, 0.0) + shares[tube, target]
    return shares
