"""Which tube feeds which, and the way the fluid runs in each.

The J(I,K) matrix and the tube directions follow Aidoun, Ouzzane and Bendaoud (2011), section 3.1.3.
"""

import copy
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import islice, pairwise
from typing import TYPE_CHECKING, Any, Self

from coilworks.errors import InputError
from coilworks.inputs.circuit_patterns import pattern_paths
from coilworks.inputs.problems import listed
from coilworks.inputs.quantities import as_list
from coilworks.units import quoted

if TYPE_CHECKING:
    import networkx as nx

OUTSIDE = 0  # the headers, so that tube n has index n + 1 in J(I,K)
MAX_MATRIX_TUBES = 2000


class CircuitGraph:
    """The checked pipework of a coil, from a pattern, paths, a J(I,K) matrix or links.

    Tubes are numbered from 1, top to bottom, row by row from the air inlet. A link is a
    (from, to) pair of tubes, in which 0 is the outside.
    """

    entries: list[int]
    exits: list[int]
    bends: list[tuple[int, int]]
    order: list[int]  # every used tube, after all those that feed it
    directions: dict[int, int]  # +1 from the near end to the far end, -1 back

    def __init__(
        self,
        rows: int,
        tubes_per_row: int,
        *,
        pattern: str | None = None,
        circuits: int = 1,
        paths: Iterable[Sequence[int]] | None = None,
        matrix: Any = None,
        links: Iterable[tuple[int, int]] | None = None,
    ) -> None:
        if sum(source is not None for source in (pattern, paths, matrix, links)) > 1:
            raise InputError("give only one of pattern, paths, matrix and links")
        self.rows, self.tubes_per_row = rows, tubes_per_row
        self.tube_count = rows * tubes_per_row
        name: Callable[[int], str] = str
        if matrix is not None:
            links, name = self._matrix_links(checked_matrix(matrix)), _with_index
        elif links is None:
            if paths is None:
                paths = pattern_paths(pattern or "counterflow", rows, tubes_per_row, circuits)
            paths = [[int(tube) for tube in path] for path in paths]
            self._check_range(tube for path in paths for tube in path)
            links = (link for path in paths if path for link in pairwise([OUTSIDE, *path, OUTSIDE]))
        self._connect(links)
        self._check_range(tube for tube in self._after if tube != OUTSIDE)
        self._check_ends(name)
        self.order = self._flow_order(name)
        self.directions = self._directions(name)

    @property
    def unused(self) -> list[int]:
        return [tube for tube in range(1, self.tube_count + 1) if tube not in self._after]

    @property
    def same_end(self) -> bool:
        """Whether every entry and every exit is at one end of the coil."""
        ends = {self.directions[tube] for tube in self.entries}
        return len(ends | {-self.directions[tube] for tube in self.exits}) == 1

    @cached_property
    def graph(self) -> "nx.DiGraph[int]":
        """The used tubes and their bends.

        An entry that another tube also feeds has the attribute `entry`, and an exit that also
        feeds another tube has `exit`; the edges alone show all other entries and exits.
        """
        import networkx as nx

        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_nodes_from(sorted(self.order))
        graph.add_edges_from(self.bends)
        graph.add_nodes_from((tube for tube in self.entries if self.upstream(tube)), entry=True)
        graph.add_nodes_from((tube for tube in self.exits if self.downstream(tube)), exit=True)
        return graph

    def upstream(self, tube: int) -> list[int]:
        """The tubes that feed this one."""
        return [other for other in self._before.get(tube, ()) if other != OUTSIDE]

    def downstream(self, tube: int) -> list[int]:
        """The tubes that this one feeds."""
        return [other for other in self._after.get(tube, ()) if other != OUTSIDE]

    def position(self, tube: int) -> tuple[int, int]:
        """The row from the air inlet and the place from the top, both from 0."""
        self._check_range([tube])
        return divmod(tube - 1, self.tubes_per_row)

    def centre(
        self, tube: int, transverse_pitch: float, longitudinal_pitch: float, layout: str
    ) -> tuple[float, float]:
        """How far the tube's axis lies behind the air inlet face, and below the coil's top."""
        row, place = self.position(tube)
        stagger = (0.25 if row % 2 else -0.25) if layout == "staggered" and self.rows > 1 else 0
        return (row + 0.5) * longitudinal_pitch, (place + 0.5 + stagger) * transverse_pitch

    def reversed(self) -> Self:
        """The same pipework with the flow reversed. Entries may then be at either end."""
        other = copy.copy(self)
        vars(other).pop("graph", None)
        other._connect((end, start) for start, ends in self._after.items() for end in ends)
        other.order = self.order[::-1]
        other.directions = {tube: -direction for tube, direction in self.directions.items()}
        return other

    def to_paths(self) -> list[list[int]]:
        """Paths from an entry to an exit that give this graph: at most one for each link."""
        fresh = {tube: ends[::-1] for tube, ends in self._after.items()}  # links not yet in a path
        paths = []
        for start in [OUTSIDE, *self.order]:
            while fresh[start]:
                path, tube = [], start
                while tube != OUTSIDE:
                    path.append(tube)
                    tube = self._before[tube][0]
                path.reverse()
                tube = fresh[start].pop()
                while tube != OUTSIDE:
                    path.append(tube)
                    tube = fresh[tube].pop() if fresh[tube] else self._after[tube][0]
                paths.append(path)
        return sorted(paths)

    def to_matrix(self) -> list[list[int]]:
        """J(I,K): 1 where I feeds K. Index 1 is the outside and tube n is index n + 1."""
        if self.tube_count > MAX_MATRIX_TUBES:
            raise InputError(f"a matrix holds at most {MAX_MATRIX_TUBES} tubes; use to_paths()")
        matrix = [[0] * (self.tube_count + 1) for _ in range(self.tube_count + 1)]
        for start, ends in self._after.items():
            for end in ends:
                matrix[start][end] = 1
        return matrix

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CircuitGraph) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        return f"CircuitGraph({self.rows}, {self.tubes_per_row}, paths={quoted(self.to_paths())})"

    def _identity(self) -> tuple[object, ...]:
        links = tuple(self.entries), tuple(self.exits), tuple(self.bends)
        return self.rows, self.tubes_per_row, links, frozenset(self.directions.items())

    def _connect(self, links: Iterable[tuple[int, int]]) -> None:
        links = sorted(set(links))
        tubes = {OUTSIDE}.union(*links)
        self._after: dict[int, list[int]] = {tube: [] for tube in tubes}
        self._before: dict[int, list[int]] = {tube: [] for tube in tubes}
        for start, end in links:
            self._after[start].append(end)
            self._before[end].append(start)
        self.entries, self.exits = self._after[OUTSIDE][:], self._before[OUTSIDE][:]
        self.bends = [link for link in links if OUTSIDE not in link]

    def _matrix_links(self, matrix: Sequence[Sequence[int]]) -> list[tuple[int, int]]:
        size = self.tube_count + 1
        if len(matrix) != size:
            raise InputError(
                f"the matrix is {len(matrix)} by {len(matrix)}, but {self.tube_count} tubes need "
                f"{size} by {size}: index 1 is the outside and tube n is index n + 1"
            )
        return [(i, k) for i, row in enumerate(matrix) for k, joined in enumerate(row) if joined]

    def _check_range(self, tubes: Iterable[int]) -> None:
        if beyond := sorted({tube for tube in tubes if not 1 <= tube <= self.tube_count}):
            raise InputError(
                f"{_tubes(beyond, str)} out of range; the tubes of {self.rows} rows of "
                f"{self.tubes_per_row} are numbered from 1 to {self.tube_count}"
            )

    def _check_ends(self, name: Callable[[int], str]) -> None:
        if OUTSIDE in self.entries:
            raise InputError("J(1,1) joins the outside to itself; set it to 0")
        if len(self._after) == 1:
            raise InputError("no tube is connected; give at least one path from entry to exit")
        faults = []
        tubes = sorted(self._after)[1:]
        if never_fed := [tube for tube in tubes if not self._before[tube]]:
            faults.append(f"{_tubes(never_fed, name)} never fed; add an entry or a bend into it")
        if dead_ends := [tube for tube in tubes if not self._after[tube]]:
            faults.append(f"{_tubes(dead_ends, name)} a dead end; add an exit or a bend out of it")
        if faults:
            raise InputError(". Also, ".join(faults))

    def _flow_order(self, name: Callable[[int], str]) -> list[int]:
        waiting = {tube: len(feeds) for tube, feeds in self._before.items() if tube != OUTSIDE}
        order, ready = [], [OUTSIDE]
        while ready:
            order.append(ready.pop())
            for tube in self.downstream(order[-1])[::-1]:
                waiting[tube] -= 1
                if not waiting[tube]:
                    del waiting[tube]
                    ready.append(tube)
        if not waiting:
            return order[1:]
        # Every waiting tube has a waiting feed, so walking upstream must come round again.
        visited: dict[int, int] = {}
        tube = min(waiting)
        while tube not in visited:
            visited[tube] = len(visited)
            tube = next(feed for feed in self._before[tube] if feed in waiting)
        loop = [tube, *list(visited)[: visited[tube] : -1]]
        raise InputError(
            f"{_tubes(loop, name)} in a loop; remove a bend, so that no fluid returns to a tube"
        )

    def _directions(self, name: Callable[[int], str]) -> dict[int, int]:
        # The inlet header stands at the near end, as if it were a tube that ran towards it.
        directions = {OUTSIDE: -1}
        for tube in self.order:
            first, *others = self._before[tube]
            directions[tube] = -directions[first]
            for other in others:
                if directions[other] == directions[first]:
                    continue
                ends = {1: "far", -1: "near"}
                source = f"tube {name(first)} feeds it" if first else "it is an entry, fed"
                raise InputError(
                    f"the bend from tube {name(other)} to tube {name(tube)} would join opposite "
                    f"ends of the coil: it starts at the {ends[directions[other]]} end, but "
                    f"{source} at the {ends[directions[first]]} end. Every path starts at an "
                    "entry at the near end; add or remove one tube in a branch before the merge"
                )
        del directions[OUTSIDE]
        return directions


class PassGraph(CircuitGraph):
    """Tubes in passes. Each is an entry and an exit of its pass, whose headers are its outside.

    Args:
        slabs: The count of tubes in each pass of each slab, in the order of flow.
        direction: That of the first pass.
    """

    def __init__(
        self,
        slabs: Sequence[Sequence[int]],
        last_row_first: bool,
        last_place_first: bool,
        direction: int,
    ) -> None:
        rows, per_row = len(slabs), sum(slabs[0])
        self.passes: list[list[int]] = []
        for row, counts in zip(range(rows)[:: -1 if last_row_first else 1], slabs, strict=True):
            tubes = range(row * per_row + 1, (row + 1) * per_row + 1)
            in_turn = iter(reversed(tubes) if last_place_first else tubes)
            self.passes += [sorted(islice(in_turn, count)) for count in counts]
        self.last_place_first = last_place_first
        super().__init__(rows, per_row, paths=[[tube] for tube in range(1, rows * per_row + 1)])
        self.directions = {
            tube: direction * (-1) ** n for n, each in enumerate(self.passes) for tube in each
        }


def checked_matrix(matrix: Any) -> tuple[tuple[int, ...], ...]:
    """A square matrix of 0 and 1, from nested lists or an array."""
    rows = as_list(matrix)
    if not rows or len(rows) > MAX_MATRIX_TUBES + 1:
        raise InputError(
            f"give the matrix as a list of 2 to {MAX_MATRIX_TUBES + 1} rows of 0 and 1"
        )
    checked = []
    for i, given in enumerate(rows):
        row = as_list(given)
        if row is None or len(row) != len(rows):
            raise InputError(
                f"the matrix must be square, but row {i + 1} ({_place(i)}) is not a list of "
                f"{len(rows)} values"
            )
        for k, cell in enumerate(row):
            if getattr(cell, "ndim", 0) or cell not in (0, 1):
                raise InputError(
                    f"J({i + 1},{k + 1}) = {quoted(cell)}, from {_place(i)} to {_place(k)}, "
                    "must be 0 or 1"
                )
        checked.append(tuple(map(int, row)))
    return tuple(checked)


def _place(tube: int) -> str:
    return "the outside" if tube == OUTSIDE else f"tube {tube}"


def _with_index(tube: int) -> str:
    return f"{tube} (index {tube + 1})"


def _tubes(tubes: list[int], name: Callable[[int], str]) -> str:
    names = listed(map(name, tubes))
    return f"tube {names} is" if len(tubes) == 1 else f"tubes {names} are"
