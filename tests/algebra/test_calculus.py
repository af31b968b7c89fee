"""Values and gradients, against SymPy's substitution and differentiation."""

import pytest
from sympy import Abs, E, Max, Min, Rational, cos, exp, log, pi, sin, sqrt, symbols, tan

from derive.algebra.definitions import Definitions
from derive.algebra.derivatives import Gradient
from derive.algebra.evaluate import Evaluator, NoValue
from derive.algebra.numbers import exact, is_exact, rational
from derive.errors import Undecided

x, y, u, v = symbols("x y u v", real=True)
DEFINITIONS = Definitions({u: x + 2 * y, v: u * x / (1 + u)})
POINT = {x: Rational(4, 9), y: Rational(7, 5)}
FORMULAS = [
    v**3 - u / y,
    exp(-v) * log(u),
    sin(x * y) + cos(u) * pi + E,
    sqrt(u) + v**y,
    Abs(x - y) * x,
    Max(x, y, 1) * Min(u, x**2),
]


def evaluator():
    return Evaluator({s: exact(value) for s, value in POINT.items()}, DEFINITIONS)


def in_full(expr):
    return expr.subs(v, DEFINITIONS[v]).subs(u, DEFINITIONS[u])


def close(number, expr):
    return abs(rational(number) - expr.subs(POINT).evalf(80)) < 1e-60


@pytest.mark.parametrize("expr", FORMULAS, ids=str)
def test_values(expr):
    assert close(evaluator()(expr), in_full(expr))


@pytest.mark.parametrize("expr", FORMULAS, ids=str)
def test_gradients_as_formulas_and_as_numbers(expr):
    at = evaluator()
    formulas, numbers = Gradient([x, y], DEFINITIONS)(expr), Gradient([x, y], DEFINITIONS, at)(expr)
    for variable in (x, y):
        expected = in_full(expr).diff(variable)
        assert close(numbers[variable], expected)
        assert close(at(formulas[variable]), expected)


@pytest.mark.parametrize("expr", [v**-2, x ** Rational(-3, 2), exp(9 * x - 4)], ids=str)
def test_rational_values_stay_exact(expr):
    found = evaluator()(expr)
    assert is_exact(found)
    assert rational(found) == in_full(expr).subs(POINT)


@pytest.mark.parametrize("expr", [sqrt(x - y), log(x - y), 1 / (9 * x - 4)], ids=str)
def test_no_real_value(expr):
    assert evaluator().get(expr) is None


def test_a_symbol_without_a_value_is_named():
    with pytest.raises(NoValue, match="w has no value"):
        evaluator()(x + symbols("w"))


def test_changed_values_reach_the_definitions():
    at = evaluator()
    before = at(u)
    assert at.at({y: exact(POINT[y] + 1)})(u) == before + 2


def test_an_unknown_derivative_is_undecided():
    with pytest.raises(Undecided, match="tan"):
        Gradient([x])(tan(x))
