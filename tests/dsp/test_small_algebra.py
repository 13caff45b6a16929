import numpy as np
import pytest

from rtpitch.dsp.approximate import fast_log2, squash
from rtpitch.dsp.cholesky import factorise, solve_lower, solve_upper
from rtpitch.dsp.matrix import multiply_add, sum_products


def normal(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape, np.float32)


@pytest.mark.parametrize(("rows", "depth", "columns"), [(4, 1, 32), (28, 226, 160), (132, 300, 64)])
def test_multiply_add(rows, depth, columns):
    left, right, out = normal(rows, depth), normal(depth, columns, seed=1), normal(rows, columns)
    expected = out + left @ right
    multiply_add(left, right, out)
    np.testing.assert_allclose(out, expected, atol=1e-3)


def test_sums_over_picked_rows():
    table, values, out = normal(9, 64), normal(5, 64, seed=1), np.ones(64, np.float32)
    picks = np.array([8, 0, 3, 3, 1], np.uint16)
    sum_products(table, picks, values, out)
    np.testing.assert_allclose(out, (table[picks] * values).sum(axis=0), atol=1e-5)


def test_cholesky_solves_the_leading_part_of_a_system():
    root, values = normal(12, 30), normal(12, seed=1)
    matrix = root @ root.T
    expected = np.linalg.solve(matrix[:9, :9], values[:9])
    factorise(matrix, 9, 1e-9)
    solve_lower(matrix, 9, values)
    solve_upper(matrix, 9, values)
    np.testing.assert_allclose(values[:9], expected, atol=1e-5)


def test_a_singular_system_stays_finite():
    matrix = np.ones((4, 4), np.float32)
    factorise(matrix, 4, 1e-6)
    assert np.isfinite(matrix).all()


def test_approximations():
    values = np.geomspace(1e-30, 1e30, 5001, dtype=np.float32)
    np.testing.assert_allclose([fast_log2(v) for v in values], np.log2(values), atol=2e-4)
    values = 5 * normal(50)
    np.testing.assert_allclose([squash(v) for v in values], values / (1 + abs(values)), atol=1e-6)
