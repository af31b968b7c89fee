import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from sympy import Rational

from derive import InputError, Model

S, I, N, b, beta, gamma, mu, p, q, t = sp.symbols("S I N b beta gamma mu p q t")
SI = {S: b - beta * S * I - mu * S, I: beta * S * I - gamma * I}
X, Y = sp.Function("X"), sp.Function("Y")


def test_both_forms_and_text_give_one_model():
    s, i = sp.Function("S")(t), sp.Function("I")(t)
    listed = [
        sp.Eq(f.diff(t), e.subs({S: s, I: i})) for f, e in zip((s, i), SI.values(), strict=True)
    ]
    text = {"S": "b - beta*S(t)*I - mu*S", "I": "beta*S*I - gamma*I"}
    for model in (Model(SI), Model(listed, infected=[i.func]), Model(text)):
        assert model.states == (S, I) and model.equations == SI and model.autonomous
        assert set(model.parameters) == {b, beta, gamma, mu}
    assert Model(listed).restore(beta * S) == beta * s


def test_symbols_of_one_name_merge_and_are_restored():
    positive = sp.Symbol("beta_1", positive=True)
    model = Model({S: -positive * S * I, I: sp.Symbol("beta1") * S * I}, values={"β1": 2})
    assert model.parameters == (sp.Symbol("beta_1"),)
    assert sum(model.equations.values()) == 0
    assert model.restore(model.parameters[0]) == positive


def test_parameters_of_text_are_in_order_of_appearance():
    model = Model({"S": "z - y*S/N"}, definitions={"N": "S + x"}, disease_free={"S": "S0"})
    assert [str(name) for name in model.parameters] == ["z", "y", "x", "S0"]


@pytest.mark.parametrize(
    "tenth", [0.1, "0.1", "1/10", "1e-1", Fraction(1, 10), sp.Float(0.1), np.float32(0.1)]
)
def test_values_are_exact(tenth):
    assert Model(SI, values={beta: tenth}).values[beta] == Rational(1, 10)


def test_floats_in_equations_are_exact():
    assert Model({S: -0.3 * S}).equations[S] == Rational(-3, 10) * S


def test_irrational_value_is_rounded():
    assert float(Model(SI, values={mu: "log(2)/5"}).values[mu]) == pytest.approx(np.log(2) / 5)


def test_definitions_are_ordered_and_written_out_without_multiplying():
    model = Model({"S": "-f*S", "I": "f*S"}, definitions={"f": "(1 - p)*I/N", "N": "S + I"})
    assert [str(name) for name in model.definitions] == ["N", "f"]
    assert model.expand(model.equations[I]) == (1 - p) * I * S / (S + I)


def test_initial_states_may_use_parameters_and_each_other():
    model = Model(SI, initial={S: N - I, I: 1})
    assert model.initial_values == {I: 1} and N in model.parameters
    assert model.with_values({N: 100, I: 5}).initial_values == {S: 95, I: 5}


def test_copies_leave_the_model_alone():
    model = Model(SI, values={beta: 1}, scenarios={"high": {beta: 2}})
    assert model.with_scenario("high").values == {beta: 2}
    assert model.with_infected("I, S").infected == (I, S)
    assert model.fixed({beta: 3}).equations[I] == 3 * S * I - gamma * I
    assert (model.values, model.infected, model.equations) == ({beta: 1}, None, SI)


def test_fixing_removes_parameters_that_vanish():
    model = Model({I: p * beta * I - gamma * I}, values={p: 1, beta: 2, gamma: 3}).fixed({p: 0})
    assert model.parameters == (gamma,) and model.values == {gamma: 3}


def test_setting_the_time_freezes_it():
    model = Model({"I": "f*I - gamma*I"}, definitions={"f": "beta*(1 + cos(t))"})
    frozen = model.with_values({"t": 0})
    assert not model.autonomous and frozen.autonomous
    assert frozen.expand(frozen.equations[I]) == 2 * beta * I - gamma * I
    assert "frozen" in str(frozen.warnings[0])


def test_a_state_may_be_called_t():
    model = Model({"i": "-r*i", "t": "r*i - mu*t"})
    assert t in model.states and model.autonomous


def test_changes_are_in_order_of_time():
    model = Model(SI, changes=[{"at": 30, "set": {beta: 1}}, {"at": 5, "set": {beta: 2}}])
    assert [(change.at, change.values[beta]) for change in model.changes] == [(5, 2), (30, 1)]


def test_a_model_can_be_sent_to_another_process():
    model = pickle.loads(pickle.dumps(Model(SI, values={beta: 0.5}, assume=[mu < gamma])))
    assert model.equations == SI and model.values["beta"] == Rational(1, 2)


@pytest.mark.parametrize(
    ("equation", "values", "words"),
    [
        ("beta*I - gamma*I", {"beta": 1}, "No value is given for gamma"),
        ("betaI - beta*I", {}, "product of beta and I"),
        ("cos(2*pi*t)*I", {}, "pi is a parameter"),
    ],
)
def test_warnings(equation, values, words):
    (warning,) = Model({"I": equation}, values=values).warnings
    assert words in str(warning)


DOUBLING = {f"d{i + 1}": f"d{i}*(d{i} + 1)" for i in range(40)}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"values": {"gama": 1}}, r"\[values\].*did you mean 'gamma'"),
        ({"values": {beta: -1}}, r"\[values\] beta.*negative"),
        ({"values": {beta: float("nan")}}, "not a finite number"),
        ({"values": {beta: True}}, "expected a number"),
        ({"values": {beta: "2*mu"}}, "cannot use mu"),
        ({"values": {S: 1}}, r"belongs in \[initial\]"),
        ({"values": {"beta": 1, "β": 2}}, "given twice"),
        ({"values": [1]}, "expected a table"),
        ({"initial": {S: -1}}, "cannot start negative"),
        ({"initial": {S: I, I: S}}, "S -> I -> S"),
        ({"infected": ["J"]}, "'J' is not a state"),
        ({"infected": []}, "empty"),
        ({"infected": [I, I]}, "twice"),
        ({"infected": [I], "new_infections": {S: beta}}, "not listed as infected"),
        ({"new_infections": {I: "betta*S*I"}}, "did you mean 'beta'"),
        ({"definitions": {S: 1}}, "is a state"),
        ({"definitions": {t: 1, "u": "u + 1"}}, "u -> u"),
        ({"definitions": DOUBLING}, "written out"),
        ({"definitions": {"u": "(S + 1)^20", "v": "(u + 1)^20"}}, "exponent larger"),
        ({"name": "../up"}, "cannot name a folder"),
        ({"title": 3}, "expected text"),
        ({"scenarios": {"x": {"bta": 1}}}, r"\[scenarios.x\].*did you mean 'beta'"),
        ({"changes": [{"at": 1}]}, "needs both"),
        ({"latex": {beta: r"\input{x}"}}, "not among the commands"),
        ({"latex": {beta: "\beta"}}, "backslash"),
        ({"latex": {beta: "a_1_2"}}, "two subscripts"),
        ({"latex": {beta: "a_{1"}}, "never closed"),
        ({"latex": {beta: "a^^41"}}, "needs an argument"),
        ({"latex": {beta: r"\text{<b>}"}}, "plain letters"),
    ],
)
def test_bad_keywords_are_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        Model(SI, **keywords)


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ({}, "no equations"),
        ([S - I], "expected Eq"),
        ({S: sp.I * S}, "SymPy's constant"),
        ({S: sp.tan(S)}, "tan is not supported"),
        ({S: S / 0}, "not a finite number"),
        ({sp.Symbol("a b"): 1}, "not a name"),
        ({"dS/dt": "-S"}, "name the state alone"),
        ({"S1": "1", "S_1": "2"}, "given twice"),
        ({f"x{i}": "1" for i in range(501)}, "limit is 500"),
        ([sp.Eq(X(t).diff(t, 2), X(t))], "first order"),
        ([sp.Eq(X(t).diff(t), X(t - 1))], "delay"),
        ([sp.Eq(X(t).diff(t), Y(t))], "neither an equation nor a definition"),
        ([sp.Eq(X(t).diff(t), 1), sp.Eq(X(t).diff(t), 2)], "two equations"),
        ([sp.Eq(X(t).diff(t), 1), sp.Eq(Y(p).diff(p), 2)], "different variables"),
    ],
)
def test_bad_equations_are_refused(equations, message):
    with pytest.raises(InputError, match=message):
        Model(equations)


@pytest.mark.parametrize(("values", "message"), [({N: 0}, "divides by N"), ({p: 1e9}, "exponent")])
def test_values_that_break_an_equation_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        Model({I: I**p / N}, values=values)


@pytest.mark.parametrize(
    "entry", [r"\beta_{hv}", r"\tilde{\beta}_1^{*}", r"\mathcal R'", r"b_{\text{in}}"]
)
def test_usual_notation_is_accepted(entry):
    assert Model(SI, latex={beta: f"${entry}$"}).latex[beta] == entry
