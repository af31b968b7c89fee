"""Checks a certificate against a model, in exact arithmetic and with no search."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce

from sympy import Add, Expr, Symbol

from derive.algebra.chart import Chart, Square, Step, Unsound, is_positive
from derive.algebra.definitions import Definitions, symbols
from derive.algebra.field import Field
from derive.model import Model
from derive.proof.certificate import Certificate
from derive.proof.goals import Goal, Setting, margins


def check(model: Model, proof: Certificate) -> tuple[Chart, list[Goal]]:
    """The chart and the goals of a valid proof. Raises Unsound for any other."""
    try:
        _check_shape(model, proof)
        setting = Setting(model, proof)
        _check_equations(setting)
        _check_free(setting)
        _check_laws(setting)
        chart = reduce(Chart.after, proof.steps, setting.start(_new(proof.steps)))
        goals = list(setting.goals(chart))
    except ZeroDivisionError:
        raise Unsound("a denominator vanishes") from None
    for goal in goals:
        needed = [_placed(s, proof.variables, chart) for s in proof.squares.get(goal.label, ())]
        _require(is_positive(goal.value, needed), f"{goal.label} is not shown to be positive")
    return chart, goals


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise Unsound(otherwise)


def _new(steps: Iterable[Step]) -> list[Symbol]:
    return [step.new for step in steps if step.new is not None]


def _check_shape(model: Model, proof: Certificate) -> None:
    states, known = set(model.states), {*model.states, *model.parameters, *model.definitions}
    _require(model.autonomous, "the time appears in the equations")
    _require(set(proof.equations) == states, "the states are not the model's")
    for name, meaning in proof.names.items():
        _require(name not in known and symbols(meaning) <= known, f"{name} is not well defined")
        known.add(name)
    weights = [weight for law in proof.laws.values() for weight in law.values()]
    formulas = [*proof.equations.values(), *proof.new_infections.values(), *weights]
    _require(all(symbols(formula) <= known for formula in formulas), "a name is not defined")
    infected, zero = set(proof.new_infections), set(proof.zero)
    if proof.theorem == "endemic":
        _require(not zero and not infected, "no state is zero at an endemic equilibrium")
    else:
        _require(bool(infected) and infected <= zero <= states, "an infected state is not zero")


def _vanishes(expr: Expr, *levels: Mapping[Symbol, Expr]) -> bool:
    return expr == 0 or any(not Field([expr], through)(expr) for through in levels)


def _check_equations(setting: Setting) -> None:
    model, definitions = setting.model, setting.definitions
    for state, equation in setting.proof.equations.items():
        difference = equation - model.equations[state]
        ours = definitions.behind([difference], model.definitions.__contains__)
        same = _vanishes(difference, ours, definitions.behind([difference]))
        _require(same, f"the equation of {state} is not the model's")


def _check_free(setting: Setting) -> None:
    proof, states = setting.proof, setting.model.states
    meanings = free_meanings(setting.definitions, proof.free)
    start = Chart.of({}, margins(setting.model), meanings.values(), _new(proof.free_steps))
    chart = reduce(Chart.after, proof.free_steps, start)
    for name, meaning in meanings.items():
        _require(name in setting.definitions, f"{name} is not defined")
        _require(symbols(meaning).isdisjoint(states), f"{name} depends on a state")
        _require(is_positive(chart(meaning)), f"{name} is not shown to be positive")


def free_meanings(definitions: Definitions, free: Iterable[Symbol]) -> dict[Symbol, Expr]:
    return {name: definitions.write_out(name) for name in free}


def _check_laws(setting: Setting) -> None:
    proof, definitions = setting.proof, setting.definitions
    allowed = set(setting.states) - set(setting.infected)
    # A law may rest on what the free names mean, and holds whatever the uninfected states are.
    for pivot, law in proof.laws.items():
        plain = Setting(setting.model, replace(proof, free=(), zero=tuple(setting.infected)))
        alone = law.get(pivot) == 1 and law.keys() & proof.laws.keys() == {pivot}
        constant = all(definitions.leaves(w).isdisjoint(setting.model.states) for w in law.values())
        _require(alone and constant and allowed >= law.keys(), f"the law for {pivot} is malformed")
        change = Add(*(plain.on_face(w) * plain.equations[state] for state, w in law.items()))
        _require(_vanishes(change, {}), f"the sum with {pivot} is not conserved")


def _placed(square: Square, variables: Sequence[Expr], chart: Chart) -> Square:
    """A square with its exponents in the order of the chart's variables."""

    def place(exponents: Sequence[int]) -> tuple[int, ...]:
        given = dict(zip(variables, exponents, strict=False))
        return tuple(given.get(generator, 0) for generator in chart.field.generators)

    return replace(square, first=place(square.first), second=place(square.second))
