import gc
import subprocess
import sys

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import structural_rank

import coilworks as cw
from coilworks.framework import sparse_lu

needs_klu = pytest.mark.skipif(sparse_lu._klu is None, reason="nbklu has no wheel here")


@pytest.fixture(params=[pytest.param("klu", marks=needs_klu), "superlu"])
def library(request, monkeypatch):
    if request.param == "superlu":
        monkeypatch.setattr(sparse_lu, "_klu", None)


def pattern(matrix, leading, is_directed=False):
    columns, rows = np.nonzero(matrix.T)
    kept = np.arange(len(rows))
    return sparse_lu.pattern_of(rows, columns, kept, leading, is_directed), (rows, columns)


@pytest.mark.parametrize("seed", range(6))
def test_solves_as_lapack_does(library, seed):
    random, size = np.random.default_rng(seed), 40
    is_set, leading = random.random((size, size)) < 0.08, random.permutation(size)
    is_set[np.arange(size), leading] = True
    leading[:3], leading[3] = -1, leading[4]  # Some rows set nothing, and two the same column.
    found, places = pattern(is_set, leading, is_directed=seed % 2)
    matrices = [
        is_set * random.normal(size=is_set.shape) * 10 ** random.uniform(-6, 6, (size, 1))
        for _ in range(3)
    ]
    factors = [found.factorise(each[places]) for each in matrices]
    for matrix, lu in zip(matrices, factors, strict=True):
        for expected in (random.normal(size=size), random.normal(size=(size, 3))):
            np.testing.assert_allclose(lu.solve(matrix @ expected), expected, atol=1e-7)


@pytest.mark.parametrize("entries", [[1.0, 2.0, 2.0, 4.0], [0.0, 1.0, 0.0, 1.0]])
def test_a_singular_matrix_raises(library, entries):
    with pytest.raises(sparse_lu.SingularError):
        pattern(np.ones((2, 2)), np.arange(2))[0].factorise(np.array(entries))


@needs_klu
def test_a_pattern_is_regular_if_its_structural_rank_is_full():
    random, verdicts = np.random.default_rng(0), set()
    for _ in range(40):
        matrix = random.random((8, 8)) < 0.3
        expected = structural_rank(coo_array(matrix).tocsr()) == 8
        assert pattern(matrix, np.full(8, -1))[0].is_regular == expected
        verdicts.add(expected)
    assert verdicts == {False, True}


@needs_klu
def test_factors_give_their_memory_back():
    lu = pattern(np.eye(50), np.arange(50))[0].factorise(np.ones(50))
    common = lu.native[1]
    held = common.memusage
    del lu
    gc.collect()
    assert common.memusage < held / 10


def test_python_ends_quietly_with_factors_alive():
    script = "import coilworks as cw; kept = cw.example_case('chilled_water').rate(warn=False)"
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (0, "")


def test_a_second_solve_has_the_digits_of_the_first(library):
    rig = cw.example_case("uneven_air").assemble()
    first, second = (rig.solve(warn=False) for _ in range(2))
    np.testing.assert_array_equal(first._values, second._values)


@needs_klu
@pytest.mark.parametrize("name", ["reference_evaporator", "air_conditioner"])
def test_both_libraries_give_one_solution(name, monkeypatch):
    key = "heat_rate" if name == "reference_evaporator" else "cop"
    by = "air.dry_bulb" if name == "reference_evaporator" else "condenser.air.dry_bulb"
    found = []
    for klu in (sparse_lu._klu, None):
        monkeypatch.setattr(sparse_lu, "_klu", klu)
        solution = cw.example_case(name).assemble().solve(warn=False)
        found.append((solution[key], solution.derivative(key, by)))
    assert found[1] == pytest.approx(found[0], rel=1e-8)
