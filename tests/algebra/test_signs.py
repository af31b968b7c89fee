"""Signs and faces may be left open, but must never contradict a point."""

from itertools import product
from math import prod

import pytest
from sympy import Rational, exp, lambdify, log, sin, sqrt, symbols

from derive.algebra.faces import Monomial, faces
from derive.algebra.signs import Region

x, y, z = symbols("x y z")
REGIONS = [[], [1 - x], [x - y, y - z], [1 - x - y], [x * y - z, 2 - z], [1 - x**2 - y**2]]


@pytest.mark.parametrize("positives", REGIONS, ids=str)
def test_a_sign_holds_at_every_point_of_the_region(random, polynomial, positives):
    region = Region(positives)
    grid = product([0.013, 0.31, 0.67, 0.97, 1.9, 41.0], repeat=3)
    bounds = lambdify([x, y, z], positives, "math")
    points = [point for point in grid if all(value > 0 for value in bounds(*point))]
    decided = 0
    for _ in range(12):
        expr = polynomial([x, y, z], terms=2, degree=1) * random.choice([1, *positives])
        if sign := region.sign(expr):
            decided += 1
            value = lambdify([x, y, z], expr, "math")
            assert all(sign * value(*point) > 0 for point in points), expr
    assert points and decided


@pytest.mark.parametrize(
    ("positives", "expr", "expected"),
    [
        ([], x - y, None),
        ([], (x - y) ** 2, None),
        ([], sqrt((x - y) ** 2), None),
        ([], log(x), None),
        ([], sin(x), None),
        ([], -exp(x - y) * sqrt(x + z), -1),
        ([], sqrt((x - y) ** 2 + z), 1),
        ([], (x + y) ** 2 - x**2 - 2 * x * y - y**2, 0),
        ([1 - x], x**2 - 1, -1),
        ([1 - x], x - Rational(1, 2), None),
        ([x - y, y - z], x - z, 1),
        ([x - y], sqrt(x) - 1, None),
        ([(x - 1) * (y - 1)], x - 1, None),
    ],
    ids=str,
)
def test_known_signs(positives, expr, expected):
    assert Region(positives).sign(expr) == expected


def test_a_symbol_that_may_be_negative_leaves_the_sign_open():
    assert Region().sign(x + y, known=lambda symbol: symbol == x) is None


def test_where_leaves_the_whole_region_alone():
    whole = Region([1 - x])
    assert whole.where(x - y).sign(1 - y) == 1
    assert whole.sign(1 - y) is None


@pytest.mark.parametrize("positives", REGIONS[1:-1], ids=str)
def test_samples_lie_in_the_region(random, positives):
    point = Region(positives).sample([x, y, z], random, decades=2)
    assert all(expr.subs(point) > 0 for expr in [x, y, z, *positives])


def test_faces_include_that_of_a_planted_solution(random):
    for _ in range(60):
        point = [random.randint(0, 2) for _ in range(5)]
        equations = []
        for _ in range(5):
            terms = [(random.choice([-1, 1]), random.randrange(32)) for _ in range(3)]
            total = sum(c * prod(v for k, v in enumerate(point) if m >> k & 1) for c, m in terms)
            terms += [(-1 if total > 0 else 1, 0)] if total else []
            equations.append([Monomial(random.choice([c, c, c, None]), m) for c, m in terms])
        assert sum(1 << k for k, v in enumerate(point) if not v) in faces(equations, 5)


def test_sir_with_births_has_two_faces():
    S, I, R = 1, 2, 4
    equations = [
        [Monomial(1, 0), Monomial(-1, S | I), Monomial(-1, S)],
        [Monomial(1, S | I), Monomial(-1, I)],
        [Monomial(1, I), Monomial(-1, R)],
    ]
    assert faces(equations, 3) == [0, I | R]
