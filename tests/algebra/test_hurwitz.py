"""The three forms of the stability criterion, against the roots themselves."""

from itertools import combinations, product
from math import prod

import numpy as np
import pytest
from sympy import Poly, Rational, symbols

from derive.algebra.hurwitz import determinant, lienard_chipart, routh, verdict
from derive.algebra.numbers import as_ball, exact

x = symbols("x")


def coefficients(expr):
    return [exact(c) for c in Poly(expr, x).all_coeffs()]


@pytest.mark.parametrize("degree", [2, 3, 6, 10, 11])
def test_orlandos_formula(random, degree):
    roots = [random.randint(1, 9) for _ in range(degree)]
    found = determinant(coefficients(prod(x + r for r in roots)), degree - 1)
    assert found == prod(a + b for a, b in combinations(roots, 2))


@pytest.mark.parametrize("degree", range(1, 9))
def test_all_forms_agree_with_numpy(random, degree):
    for _ in range(10):
        pairs = [complex(random.uniform(-3, 0.6), random.uniform(0, 3)) for _ in range(degree // 2)]
        roots = [*pairs, *np.conj(pairs), *[random.uniform(-3, 1)] * (degree % 2)]
        floats = np.poly(roots).real.tolist()
        unstable = int((np.roots(floats).real > 0).sum())
        poly = [exact(c) for c in floats]
        assert verdict(poly)[0] is (unstable == 0)
        assert verdict([as_ball(c) for c in poly])[0] is (unstable == 0)
        column = [row[0] for row in routh(poly, bool)]
        assert sum(column[k] * column[k + 1] < 0 for k in range(degree)) == unstable
        assert prod(column) == determinant(poly, degree)
        places, orders = lienard_chipart(degree)
        needed = [poly[k] for k in places] + [determinant(poly, k) for k in orders]
        assert all(value > 0 for value in needed) == (unstable == 0)


@pytest.mark.parametrize("degree", range(1, 6))
def test_every_small_polynomial_with_its_zero_pivots(degree):
    for rest in product(range(4), repeat=degree):
        # Without repeated roots, which NumPy would scatter to both sides of the axis.
        simple = Poly([1, *rest], x).sqf_part().all_coeffs()
        rightmost = np.roots([float(c) for c in simple]).real.max()
        expected = None if abs(rightmost) < 1e-9 else bool(rightmost < 0)
        assert verdict([exact(c) for c in (1, *rest)])[0] is expected, rest


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (x * (x + 1), None),
        ((x**2 + 1) ** 2 * (x + 2), None),
        ((x**2 + 1) * (x**2 - x + 4) * (x + 5), False),
        (x**2 + x / Rational(10) ** 50 + 1, True),
        (x**2 - x / Rational(10) ** 50 + 1, False),
        ((x + 1) ** 30, True),
        ((x + 1) ** 30 * (x**2 + 3), None),
        ((x + 1) ** 30 * (x**2 - x / 10 + 3), False),
    ],
    ids=str,
)
def test_roots_on_and_near_the_axis(expr, expected):
    assert verdict(coefficients(expr))[0] is expected
