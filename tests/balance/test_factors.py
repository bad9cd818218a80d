"""The sparse factors against NumPy's dense solutions."""

import numba
import numpy as np
import pytest

from d2dcore.balance.paths import factors as lu


@numba.njit
def solutions(factors, matrix, side):
    size, found = len(matrix), np.zeros((2, len(matrix)))
    for column in range(size):
        lu.open_position(factors, column)
        for row in range(size):
            if matrix[row, column]:
                lu.add_entry(factors, column, row, matrix[row, column])
    is_regular = lu.factorise(factors, 0, size)
    for transposed in range(2 * is_regular):
        for at in range(size):
            if side[at]:
                lu.add(factors, factors.line[at].position if transposed else at, side[at])
        lu.apply(factors, 0, bool(transposed))
        for at in range(size):
            found[transposed, at] = factors.x[at if transposed else factors.line[at].position].value
        lu.clear(factors, 0)
    return is_regular, found


def test_random_sparse_matrices():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        size = rng.integers(1, 80)
        matrix = rng.normal(size=(size, size)) * (rng.random((size, size)) < seed % 4 / size)
        matrix[rng.permutation(size), np.arange(size)] += rng.uniform(1, 2, size)
        side = rng.normal(size=size) * (rng.random(size) < 0.2)
        is_regular, (plain, transposed) = solutions(lu.make_factors(size, 20_000), matrix, side)
        assert is_regular
        assert plain == pytest.approx(np.linalg.solve(matrix, side), rel=1e-7, abs=1e-9)
        assert transposed == pytest.approx(np.linalg.solve(matrix.T, side), rel=1e-7, abs=1e-9)


def test_a_singular_matrix_is_reported():
    assert not solutions(lu.make_factors(2, 100), np.array([[1.0, 2], [2, 4]]), np.ones(2))[0]
