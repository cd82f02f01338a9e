import math
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coilworks.errors import CoilworksWarning, InputError
from coilworks.inputs.circuit_graph import CircuitGraph
from coilworks.inputs.circuiting import Circuiting

# Aidoun, Ouzzane and Bendaoud (2011), section 3.1.3, in the paper's own indices.
PAPER = [(1, 5), (5, 4), (4, 3), (3, 2), (2, 1), (5, 6), (6, 7), (7, 8), (8, 9), (9, 10), (10, 1)]


def matrix_of(junctions):
    matrix = np.zeros((10, 10))
    for i, k in junctions:
        matrix[i - 1, k - 1] = 1
    return matrix


def test_the_papers_example_gives_its_printed_directions():
    circuits = Circuiting(matrix=matrix_of(PAPER)).build(3, 3)
    printed = dict.fromkeys([5, 3, 7, 9], 1) | dict.fromkeys([2, 4, 6, 8, 10], -1)
    assert {tube + 1: sign for tube, sign in circuits.directions.items()} == printed
    assert (circuits.entries, circuits.exits, circuits.unused) == ([4], [1, 9], [])
    assert circuits.to_paths() == [[4, 3, 2, 1], [4, 5, 6, 7, 8, 9]]
    assert circuits.to_matrix() == matrix_of(PAPER).tolist()
    assert circuits.same_end


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"paths": [[1, 2, 3, 4, 2, 5]]}, "tubes 2, 3 and 4 are in a loop"),
        ({"paths": [[1, 1]]}, "tube 1 is in a loop"),
        ({"paths": [[1, 10, 12]]}, "tubes 10 and 12 are out of range.*1 to 9"),
        ({"paths": [[0, 1]]}, "tube 0 is out of range"),
        ({"paths": [[1, 2.5]]}, "tube 2.5"),
        ({"paths": [1, 2]}, "list of paths"),
        ({"paths": [[1, 2, 3], [4, 3]]}, "tube 4 to tube 3 would join opposite ends"),
        ({"paths": [[1, 2, 3], [2, 4]]}, "tube 1 to tube 2 would join opposite ends.*entry"),
        ({"matrix": matrix_of(PAPER[:-1])}, r"tube 9 \(index 10\) is a dead end"),
        ({"matrix": matrix_of(PAPER[1:])}, r"tube 4 \(index 5\) is never fed"),
        ({"matrix": matrix_of([*PAPER[:5], (7, 8), (8, 7)])}, r"6 \(index 7\) and 7 .* loop"),
        ({"matrix": matrix_of([*PAPER, (1, 1)])}, r"J\(1,1\)"),
        ({"matrix": matrix_of([])}, "no tube"),
        ({"matrix": matrix_of(PAPER) * 2}, r"J\(1,5\) = 2.0, from the outside to tube 4"),
        ({"matrix": matrix_of(PAPER)[1:]}, "square"),
        ({"matrix": matrix_of(PAPER)[1:, 1:]}, "9 tubes need 10 by 10"),
        ({"circuits": 10}, "from 1 to 9"),
        ({"circuits": 2, "paths": [[1]]}, "alternatives"),
    ],
)
def test_faults_name_the_tubes(source, message):
    with pytest.raises(InputError, match=message):
        Circuiting(**source).build(3, 3)


@pytest.mark.parametrize("pattern", ["counterflow", "parallel", "crossflow"])
def test_patterns_fill_any_coil_evenly_with_short_bends(pattern):
    for rows, tubes_per_row in product([1, 2, 3, 4, 6], [1, 3, 8, 10]):
        for count in range(1, rows * tubes_per_row + 1):
            circuits = CircuitGraph(rows, tubes_per_row, pattern=pattern, circuits=count)
            paths = circuits.to_paths()
            assert len(paths) == count
            assert sorted(t for path in paths for t in path) == [
                *range(1, rows * tubes_per_row + 1)
            ]
            assert max(map(len, paths)) - min(map(len, paths)) <= 1
            for start, end in circuits.bends:
                assert math.dist(circuits.position(start), circuits.position(end)) < 1.5
            for path in paths:
                passed = [circuits.position(tube)[0] for tube in path]
                assert passed == sorted(passed, reverse=pattern != "parallel")
                if pattern != "crossflow" and count <= tubes_per_row:
                    assert len(set(passed)) == rows
                if pattern == "crossflow" and count % rows == 0:
                    assert len(set(passed)) == 1


@st.composite
def networks(draw):
    """Paths through layers of three tubes, from an even layer so that the ends always match."""
    paths = []
    for _ in range(draw(st.integers(1, 5))):
        first = draw(st.sampled_from([0, 2]))
        places = draw(st.lists(st.integers(1, 3), min_size=1, max_size=4))
        paths.append([3 * layer + place for layer, place in enumerate(places, first)])
    return CircuitGraph(6, 3, paths=paths)


@given(networks())
def test_every_form_gives_the_same_graph(circuits):
    assert CircuitGraph(6, 3, paths=circuits.to_paths()) == circuits
    assert CircuitGraph(6, 3, matrix=circuits.to_matrix()) == circuits
    assert CircuitGraph(6, 3, paths=Circuiting.from_graph(circuits.graph).paths) == circuits
    assert circuits.reversed().reversed() == circuits
    for graph in circuits, circuits.reversed():
        for start, end in graph.bends:
            assert graph.order.index(start) < graph.order.index(end)
            assert graph.directions[start] == -graph.directions[end]


def test_reversed_flow_may_enter_at_either_end():
    circuits = CircuitGraph(2, 3, paths=[[1, 2], [4, 5, 6]])
    assert circuits.graph.has_edge(1, 2)
    back = circuits.reversed()
    assert (back.entries, back.exits, back.unused) == ([2, 6], [1, 4], [3])
    assert (back.directions[2], back.directions[6]) == (1, -1)
    assert back.graph.has_edge(2, 1)
    assert not circuits.same_end


def test_repeated_splits_do_not_multiply_the_paths():
    left = [tube for n in range(1, 300, 3) for tube in (n, n + 1)]
    right = [tube for n in range(1, 300, 3) for tube in (n, n + 2)]
    assert CircuitGraph(3, 100, paths=[left, right]).to_paths() == [left, right]


def test_a_very_long_circuit_needs_no_recursion():
    (path,) = CircuitGraph(4, 10_000).to_paths()
    assert len(path) == 40_000


def test_a_branch_without_its_shared_tubes_warns():
    with pytest.warns(CoilworksWarning, match="tube 3"):
        circuits = Circuiting(paths=[[1, 2, 3, 4], [3, 5]]).build(2, 3)
    assert circuits.entries == [1, 3]


def test_from_graph():
    assert Circuiting.from_graph(nx.DiGraph(pairwise([3, 1, 2]))).paths == ((3, 1, 2),)
    with pytest.raises(InputError, match="loop"):
        Circuiting.from_graph(nx.DiGraph([(1, 2), (2, 1)]))


def test_centres():
    circuits = CircuitGraph(2, 3)
    assert circuits.centre(1, 4, 2, "staggered") == (1, 1)
    assert circuits.centre(6, 4, 2, "staggered") == (3, 11)
    assert circuits.centre(6, 4, 2, "inline") == (3, 10)
    assert CircuitGraph(1, 3).centre(1, 4, 2, "staggered") == (1, 2)


def test_a_matrix_is_read_from_a_file(tmp_path):
    np.savetxt(tmp_path / "j.csv", matrix_of(PAPER), fmt="%d", delimiter=",")
    assert Circuiting(matrix=tmp_path / "j.csv") == Circuiting(matrix=matrix_of(PAPER))
