"""Places the nodes of a flow diagram in steps along the flow and in lanes across it."""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from itertools import pairwise

Place = tuple[float, float]
"""A step and a lane."""

_APART = 0.04  # lanes


class FlowLayout:
    """``feeds`` gives what feeds each node, with the nodes in the order of flow.

    A line that skips steps keeps a lane of its own on the way. One that leads back returns beside
    the first lane. The lines from a ``parted`` node are different streams.
    """

    def __init__(
        self, feeds: Mapping[Hashable, Sequence[Hashable]], parted: Collection[Hashable]
    ) -> None:
        self._parted = parted
        self.steps: dict[Hashable, int] = {}
        self.returns: list[tuple[Hashable, Hashable]] = []
        self._links: list[tuple[Hashable, Hashable]] = []
        for node, sources in feeds.items():
            earlier = [each for each in sources if each in self.steps]
            self.returns += [(each, node) for each in sources if each not in earlier]
            self.steps[node] = step = max((self.steps[each] + 1 for each in earlier), default=0)
            for source in earlier:
                passed = range(self.steps[source] + 1, step)
                self.steps |= {(source, node, each): each for each in passed}
                self._links += pairwise([source, *((source, node, e) for e in passed), node])
        self._nodes = set(feeds)
        self.lanes: dict[Hashable, int] = {}
        self.length = 1 + max(self.steps.values())
        for step in range(self.length):
            self._fill([node for node, each in self.steps.items() if each == step])
        self.width = 1 + max(self.lanes.values())

    def _fill(self, nodes: list[Hashable]) -> None:
        """Each in the lane that feeds it, or the next free one. A longer branch comes first."""
        wanted = {
            node: min((self.lanes[one] for one, other in self._links if other == node), default=0)
            for node in nodes
        }
        free = 0
        for node in sorted(nodes, key=lambda each: (wanted[each], -self._branch_length(each))):
            self.lanes[node] = max(wanted[node], free)
            free = self.lanes[node] + self._breadth(node)

    def _breadth(self, node: Hashable) -> int:
        """The lanes that its branches take, as far as they merge with no others."""
        targets = [other for _, other in self._links]
        own = [other for one, other in self._links if one == node and targets.count(other) == 1]
        while len(own) == 1:
            own = [b for a, b in self._links if a == own[0] and targets.count(b) == 1]
        return max(sum(map(self._breadth, own)), 1)

    def _branch_length(self, node: Hashable) -> int:
        """The most nodes, not counting mere lines, that lie downstream in a row."""
        lengths: dict[Hashable, int] = {}
        for one, other in sorted(self._links, key=lambda link: -self.steps[link[0]]):
            reach = lengths.get(other, 0) + (other in self._nodes)
            lengths[one] = max(lengths.get(one, 0), reach)
        return lengths.get(node, 0) + (node in self._nodes)

    def place(self, node: Hashable) -> Place:
        return self.steps[node], self.lanes[node]

    def lines(self, margin: float) -> Iterator[tuple[Hashable, Hashable | None, list[Place]]]:
        """Each line's source, its target if that is a node, and its corners.

        Lines that lead back are ``margin`` lanes apart.
        """
        turning: dict[int, list[int]] = {}
        for source, target in self._links:
            (step, lane), (_, next_lane) = self.place(source), self.place(target)
            # Lines that change lanes in one gap do so one after the other, unless they join.
            joint = self.lanes[source] if next_lane > lane else self.lanes[target] - 1000
            joints = turning.setdefault(int(step), [])
            joints += [joint] * (lane != next_lane and joint not in joints)
            turn = step + 0.46 + 0.12 * (joints.index(joint) if lane != next_lane else 0)
            # Two outlets of one component are no tee, so they leave it side by side.
            first = lane + _APART * (source in self._parted and next_lane > lane)
            corners = [(step, first), (turn, first), (turn, next_lane), (step + 1, next_lane)]
            origin = source if source in self._nodes else source[0]  # type: ignore[index]
            yield origin, target if target in self._nodes else None, corners
        sources = list(dict.fromkeys(source for source, _ in self.returns))
        for source, target in self.returns:
            (last, lane), (first, next_lane) = self.place(source), self.place(target)
            side = -margin * (1 + sources.index(source))
            corners = [(last, lane), (last + 0.6, lane), (last + 0.6, side), (first - 0.9, side)]
            yield source, target, [*corners, (first - 0.9, next_lane), (first, next_lane)]
