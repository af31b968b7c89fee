"""Values at which the model is another model, so that the general formulas do not apply.

A birth rate of 0 closes a population; an exponent decides whether I**p has a slope at I = 0. Such
parameters are put into the equations as numbers before the derivation, which says so.
"""

from contextlib import suppress

from sympy import Eq, Pow, S, Symbol

from derive.algebra import numbers
from derive.algebra.definitions import Definitions, symbols
from derive.algebra.derivatives import Gradient
from derive.algebra.matrices import restrict
from derive.analysis import spectrum
from derive.analysis.conservation import without
from derive.analysis.disease_free import Rest
from derive.analysis.results import Rows
from derive.analysis.system import System
from derive.errors import Undecided
from derive.model import Model
from derive.notes import Note


def exponents(model: Model) -> list[Symbol]:
    """The parameters with values that are exponents of a state."""
    states = set(model.states)
    powers = (power for e in model.equations.values() for power in model.expand(e).atoms(Pow))
    found = {s for power in powers if symbols(power.base) & states for s in symbols(power.exp)}
    return [p for p in model.parameters if p in found and p in model.values]


def degenerate(system: System, rest: Rest) -> list[Symbol]:
    """The parameters whose values change the disease-free equilibrium's very kind."""
    work, model = system.work, system.model
    edges = [*model.parameters, *(assumption.margin for assumption in model.assumptions)]
    vanishing = [e for e in (*edges, *rest.generic) if work.values.get(e) == numbers.ZERO]
    if not vanishing or (rest.record.status == "found" and _regular(system, rest)):
        return []
    found = frozenset().union(*map(work.definitions.leaves, vanishing))
    return [p for p in model.parameters if p in found]


def _regular(system: System, rest: Rest) -> bool:
    """Whether the formulas give an isolated equilibrium at the model's values."""
    work = system.work
    if not work.has_values or any(work.values.get(symbol) is None for symbol in rest.record.free):
        return True
    if None in rest.record.value.values():
        return False
    uninfected = [state for state in system.uninfected if state in system.active]
    with suppress(Undecided):
        jacobian = rest.matrix(work, restrict(system.jacobian, uninfected))
        return spectrum.stable(without(jacobian, rest.laws), work.values) is not None
    return True


def jacobian(model: Model) -> Rows:
    """The Jacobian in the model's own names."""
    gradient = Gradient(model.states, Definitions(model.definitions))
    slopes = (gradient(equation) for equation in model.equations.values())
    return tuple(tuple(row.get(state, S.Zero) for state in model.states) for row in slopes)


def put_in(model: Model, parameters: list[Symbol]) -> tuple[Model, Note]:
    """The model with these parameters as numbers, and a warning that says so."""
    given = {p: model.values[p] for p in parameters}
    warning = Note(
        "The general formulas do not cover {values}, so that was put into the equations first. "
        "The results hold only for that case.",
        values=tuple(Eq(p, value, evaluate=False) for p, value in given.items()),
    )
    return model.fixed(given), warning
