import json
import math
import random
import signal
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, permutations
from types import SimpleNamespace

import pytest

from coilworks.cases.loading import load_case, save_case
from coilworks.errors import InputError, SolveError
from coilworks.inputs.circuit_graph import CircuitGraph
from coilworks.studies.circuits.moves import CircuitSpace, as_paths
from coilworks.studies.circuits.settings import CircuitSettings
from coilworks.studies.circuits.study import search_circuits, search_from_table
from coilworks.studies.circuits.trials import with_paths
from coilworks.studies.executors import SerialExecutor
from tests.studies.small_coil import SMALL

TINY = SMALL.with_values(
    {
        "coil.tubes_per_row": 3,
        "coil.segments": 1,
        "air.profile": [1, 5, 2],
        "fluid.mass_flow": 0.005,
    }
)
LIMITS = {"circuits": (1, 3), "longest_bend": "26 mm", "warn": False}


def bend(case, first, second):
    graph = case.coil.circuits
    return math.dist(*(graph.centre(tube, 0.0254, 0.022, "staggered") for tube in (first, second)))


@pytest.fixture(scope="module")
def every_rating():
    """All circuitings of six tubes with even circuits and short bends, by brute force."""
    every = {
        as_paths([order[start:end] for start, end in pairwise(cuts)])
        for order in permutations(range(1, 7))
        for cuts in [(0, 6), (0, 2, 6), (0, 2, 4, 6)]
    }
    return {
        paths: TINY.with_values({"coil.circuiting.paths": paths}).rate(warn=False)
        for paths in every
        if all(bend(TINY, *pair) < 0.026 for path in paths for pair in pairwise(path))
    }


def test_it_finds_the_true_best_with_a_third_of_the_solves(every_rating):
    best = max(every_rating, key=lambda paths: every_rating[paths].heat_rate)
    found = search_circuits(TINY, evaluations=len(every_rating) // 3, **LIMITS)
    assert as_paths(found.paths) == best
    assert found.value == pytest.approx(every_rating[best].heat_rate)
    assert found.evaluations <= len(every_rating) // 3
    pattern = {
        f"coil.circuiting.{key}": vars(found.best_pattern)[key] for key in ("pattern", "circuits")
    }
    assert found.best_pattern.value == pytest.approx(TINY.with_values(pattern).rate().heat_rate)
    assert found.gain > 0


def test_a_pressure_drop_limit_changes_the_best(every_rating, monkeypatch):
    def already_rated(case, paths):
        rating = every_rating.get(paths) or with_paths(case, paths).rate(warn=False)
        return SimpleNamespace(rate=lambda warn: rating)

    monkeypatch.setattr("coilworks.studies.circuits.trials.with_paths", already_rated)
    limit = 0.5 * max(every_rating.values(), key=lambda each: each.heat_rate).fluid_pressure_drop
    allowed = [each.heat_rate for each in every_rating.values() if each.fluid_pressure_drop < limit]
    found = search_circuits(TINY, evaluations=90, max_fluid_pressure_drop=limit, **LIMITS)
    assert found.value == pytest.approx(max(allowed))
    assert found.rating.fluid_pressure_drop < limit


def test_the_seed_decides_and_not_the_executor(tmp_path):
    table = {"minimise": "fluid_pressure_drop_Pa", "circuits": 2, "evaluations": 14, "seed": 3}
    with ThreadPoolExecutor(3) as threads:
        found, again = (search_from_table(TINY, table, each) for each in (None, threads))
    assert found.paths == again.paths
    values = [each["value"] for each in found.history]
    assert values == pytest.approx([each["value"] for each in again.history])
    assert values == sorted(values, reverse=True)
    assert found.value == found.rating.fluid_pressure_drop
    save_case(found.case, tmp_path / "best.toml")
    assert load_case(tmp_path / "best.toml").coil.circuits == CircuitGraph(
        2, 3, matrix=found.matrix
    )
    assert json.loads(json.dumps(found.to_dict()))["circuiting"]["paths"] == found.paths
    assert "psi" in found.summary("ip")


def test_heating_counts_by_size_and_an_odd_tube_is_left_out():
    condenser = TINY.with_values(
        {"coil.rows": 3, "fluid.dew_temperature": "45 degC", "fluid.quality": 1}
    )
    found = search_circuits(condenser, evaluations=14, warn=False)
    assert found.value == min(each["value"] for each in found.history) < 0
    assert found.case.coil.circuits.same_end and "left out" in found.warnings[-1]


def test_ctrl_c_gives_the_best_so_far():
    class Impatient(SerialExecutor):
        count = 0

        def submit(self, *task):
            self.count += 1
            if self.count == 9:
                signal.raise_signal(signal.SIGINT)
            return super().submit(*task)

    found = search_circuits(TINY, seconds=3600, executor=Impatient(), warn=False)
    assert found.interrupted and found.evaluations == 8
    assert found.value >= found.best_pattern.value


@pytest.mark.parametrize(
    ("rows", "lanes", "circuits"), [(3, 10, 4), (4, 6, 5), (3, 5, 2), (1, 8, 3)]
)
def test_every_move_can_be_built(rows, lanes, circuits):
    case = SMALL.with_values(
        {"coil.rows": rows, "coil.tubes_per_row": lanes, "coil.circuiting.circuits": circuits}
    )
    space, draw = (
        CircuitSpace(case.coil, range(circuits, circuits + 1), 0.026, True),
        random.Random(0),
    )
    paths, seen = space.repaired(as_paths(case.coil.circuits.to_paths()), draw), set()
    for _ in range(60):
        seen.add(paths := space.neighbour(paths, draw))
        graph = CircuitGraph(rows, lanes, paths=paths)
        assert graph.same_end and len(graph.entries) == len(graph.exits) == circuits
        assert len(graph.unused) == rows * lanes % 2 == rows * lanes - sum(map(len, paths))
        assert max(bend(case, *pair) for pair in graph.bends) < 0.026
    assert len(seen) > 7


@pytest.mark.parametrize(
    ("table", "error", "message"),
    [
        ({"circuit": 2}, InputError, "optimize.circuiting.circuit.*'circuits'"),
        ({"circuits": [3, 2]}, InputError, "fewest, most"),
        ({"circuits": 4}, InputError, "at most 3"),
        ({"maximize": "heatrate"}, InputError, "did you mean 'heat_rate'"),
        ({"maximize": "charge", "minimize": "charge"}, InputError, "alternatives"),
        ({"evaluations": 3}, InputError, "at least 8"),
        ({"longest_bend": "20 mm"}, SolveError, "bends of at most 20 mm"),
        ({"max_fluid_pressure_drop": "1 Pa"}, SolveError, "the lowest is"),
    ],
)
def test_what_cannot_be_done_is_explained(table, error, message):
    with pytest.raises(error, match=message):
        search_from_table(TINY, {"evaluations": 8} | table, SerialExecutor())


def test_a_range_of_circuits_is_read():
    assert CircuitSettings(circuits=range(2, 5)).circuits == (2, 4)
