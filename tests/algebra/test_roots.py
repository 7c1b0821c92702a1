import mpmath
import numpy as np
import pytest

from derive.algebra.roots import newton_roots, polynomial_roots
from derive.algebra.special import gamma_function, polygamma

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def test_real_roots_also_where_the_degree_drops():
    # (z − 1)(z − 2)(z + 3), then z³ + z, then 2z − 1
    roots = np.sort(polynomial_roots([[6, 0, -1], [-7, 1, 2], [0, 0, 0], [1, 1, 0]]), axis=0)
    np.testing.assert_allclose(roots.T, [[-3, 1, 2], [0, np.nan, np.nan], [0.5, np.nan, np.nan]], atol=1e-14)


def test_newton_lists_each_root_once():
    slopes = np.array([2.0, 0.5])

    def system(u, lane):
        return [np.tanh(slopes[lane] * u[0]) - u[0]], [[slopes[lane] / np.cosh(slopes[lane] * u[0]) ** 2 - 1]]

    (roots,) = np.sort(newton_roots(system, [(-2, 2)], 2), axis=1)
    outer = float(mpmath.findroot(lambda z: mpmath.tanh(2 * z) - z, 1))
    np.testing.assert_allclose(roots.T, [[-outer, 0, outer], [0, np.nan, np.nan]], atol=1e-13)


@pytest.mark.parametrize("z", [-2.5, 0.01, 1.9, 40])
def test_gamma_and_its_kin(z):
    assert gamma_function(z) == pytest.approx(float(mpmath.gamma(z)))
    for order in range(3):
        assert polygamma(order, z) == pytest.approx(float(mpmath.polygamma(order, z)), rel=1e-12)


def test_a_zero_is_exact_and_a_tiny_root_is_kept():
    def shifted(u, lane):
        return [u[0] - np.array([3e-17, 2.0])[lane]], [[1.0]]

    def wave(u, lane):
        return [np.sin(u[0])], [[np.cos(u[0])]]

    np.testing.assert_allclose(newton_roots(shifted, [(-5, 5)], 2)[0, 0], [3e-17, 2], rtol=1e-9)
    assert newton_roots(wave, [(0, 2 * np.pi)], 1, {0: 2 * np.pi}).min() == 0


@pytest.mark.parametrize("excess", [1e-4, 1e-6, 1e-8])
def test_a_root_between_two_close_ones_is_found(excess):
    def system(u, _lane):
        return [np.tanh((1 + excess) * u[0]) - u[0]], [[(1 + excess) / np.cosh((1 + excess) * u[0]) ** 2 - 1]]

    outer = np.sqrt(3 * excess)
    roots = np.sort(newton_roots(system, [(-20, 20)], 1).ravel())
    np.testing.assert_allclose(roots, [-outer, 0, outer], atol=1e-3 * outer)


def test_a_pole_midway_between_two_roots_is_no_root():
    shifts = np.linspace(0.1, 1.4, 50)

    def system(u, lane):
        return [np.tan(u[0] - shifts[lane])], [[1 / np.cos(u[0] - shifts[lane]) ** 2]]

    assert np.nanmax(abs(np.tan(newton_roots(system, [(0, np.pi)], 50, {0: np.pi}) - shifts))) < 1e-9
