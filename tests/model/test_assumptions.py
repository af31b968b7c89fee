import pytest
import sympy as sp

from derive import InputError, Model

I, p, q = sp.symbols("I p q")


def assumed(rate, **keywords):
    return [str(a) for a in Model({"I": f"({rate})*I"}, **keywords).assumptions]


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("1 - p", ["p < 1"]),
        ("a - (1 - p)*b", ["p < 1"]),
        ("-(1 - p)*b", ["p < 1"]),
        ("1 - p - q", ["p + q < 1"]),
        ("1 - p*q", ["p*q < 1"]),
        ("1 - I", []),
        ("1 - p*t", []),
        ("1 - p + q", []),
        ("1 - p/q", []),
        ("2 - p", []),
        ("p - 1", []),
    ],
)
def test_proportions(rate, expected):
    assert assumed(rate) == expected


def test_proportion_that_sympy_has_multiplied_out():
    (found,) = Model({I: 2 * (1 - p) * I}).assumptions
    assert (found.smaller, found.larger, found.origin) == (p, 1, "proportion")


def test_chains_and_sympy_relations():
    assert assumed("p - q", assume=["0 < p <= q < 2"]) == ["p <= q", "q < 2"]
    assert assumed("p - q", assume=[p >= q]) == ["q <= p"]


def test_a_stated_assumption_overrides_a_proportion():
    assert assumed("1 - p", assume=["p > 1"]) == ["1 < p"]
    assert assumed("1 - p", assume=["p <= 1"]) == ["p <= 1"]


@pytest.mark.parametrize("edge", [0, 1])
def test_a_proportion_may_sit_on_the_edge(edge):
    model = Model({I: (1 - p) * I}, values={p: edge})
    assert len(model.assumptions) == 1 and not model.warnings


def test_a_proportion_is_withdrawn_only_while_the_values_break_it():
    model = Model({I: (1 - p) * I}, values={p: 65})
    assert not model.assumptions and "not taken to be a proportion" in str(model.warnings[0])
    assert len(model.with_values({p: 0.65}).assumptions) == 1


def test_fixing_keeps_what_an_assumption_still_says():
    (left,) = Model({I: (1 - p - q) * I}).fixed({p: 0.25}).assumptions
    assert left.margin == sp.Rational(3, 4) - q


@pytest.mark.parametrize(
    ("assume", "message"),
    [
        (["p < q"], "break this assumption: p = 2, q = 1"),
        (["p < 0"], "cannot hold"),
        (["q < p", "p < q"], "contradicts"),
        (["I < 1"], "'I' is not a parameter"),
        (["p = 1"], "expected <"),
        ([sp.Eq(p, 1)], "expected an inequality"),
    ],
)
def test_refusals(assume, message):
    with pytest.raises(InputError, match=message):
        assumed("p - q", assume=assume, values={p: 2, q: 1})
