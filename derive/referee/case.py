"""The model at one claim's values: its derivation, and formulas and numbers from it."""

from collections.abc import Mapping
from functools import cached_property

from sympy import Expr, Rational, S, Symbol

from derive.algebra import numbers
from derive.algebra.definitions import put, symbols, written_out
from derive.algebra.evaluate import Evaluator
from derive.analysis.derivation import Derivation
from derive.analysis.endemic import equations_of_rest
from derive.analysis.equilibria import Equilibria
from derive.errors import Undecided
from derive.notes import Note
from derive.referee.claims import Paper, Place

R0 = Symbol("R0")
Values = Mapping[Symbol, Rational]


class Absent(Exception):
    """What a claim speaks of does not exist, which makes the claim wrong."""

    def __init__(self, note: Note) -> None:
        self.note = note


class Case:
    """With `fixed`, the values are numbers in the equations, as a formula needs them."""

    def __init__(self, paper: Paper, values: Values, fixed: bool, budget: float | None) -> None:
        self.paper, self.values, self.budget = paper, values, budget
        model = paper.model.with_values(values)
        self.fixed = {p: values[p] for p in model.parameters if fixed and p in values}
        self.derivation = Derivation(model.fixed(self.fixed) if self.fixed else model, budget)
        self.system, self.rest = self.derivation._system, self.derivation._rest
        self.model, self.work = self.system.model, self.system.work
        self.fixed |= self.derivation.fixed

    def changed(self, values: Values) -> "Case":
        return Case(self.paper, {**self.values, **values}, False, self.budget)

    def plain(self, claimed: Expr, definitions: Mapping[Symbol, Expr] | None = None) -> Expr:
        """A paper's formula in parameters and states alone."""
        names = {**self.model.definitions, **(definitions or self.paper.definitions)}
        whole = written_out(claimed, {**self.fixed, **names})
        if R0 in symbols(whole) and R0 not in (*self.model.states, *self.model.parameters):
            whole = put(whole, {R0: self.r0_formula()})
        return whole

    def true(self, short: Expr) -> Expr:
        """One of the derivation's formulas in parameters and states alone."""
        implicit = {self.rest.names[state]: state for state in self.rest.implicit}
        return put(self.work.definitions.write_out(short), implicit)

    def shown(self, short: Expr) -> Expr:
        """One of the derivation's formulas, with the paper's abbreviations where it has them."""
        done = {self.rest.names[state]: state for state in self.rest.implicit}
        behind = self.work.definitions.behind([short], self.model.definitions.__contains__)
        for name, meaning in behind.items():
            known = self._names.get(self.true(name))
            done[name] = put(meaning, done) if known is None else known
        return put(short, done)

    @cached_property
    def _names(self) -> dict[Expr, Expr]:
        meanings = {
            name: written_out(name, self.paper.definitions) for name in self.paper.definitions
        }
        return {
            put(sign * meaning, self.fixed): sign * name
            for sign in (-1, 1)
            for name, meaning in meanings.items()
            if meaning.args
        }

    def need_rest(self) -> None:
        record = self.rest.record
        if record.status == "none":
            raise Absent(Note("The model has no disease-free equilibrium."))
        if record.status != "found":
            raise Undecided(str(record.reason))

    def need_r0(self) -> None:
        self.need_rest()
        if self.derivation.r0.status != "found":
            raise Undecided(str(self.derivation.r0.reason))

    def r0_formula(self) -> Expr:
        self.need_r0()
        if self.derivation.r0.quantity.short is None:
            raise Undecided("R0 has no closed form to compare with")
        return self.true(self.derivation.r0.quantity.short)

    @cached_property
    def problem(self) -> Equilibria:
        return equations_of_rest(self.system, self.rest)

    def at(self, values: Values | None = None) -> Evaluator:
        """The model's values, or others put into the same formulas."""
        if not values and not self.work.has_values:
            raise Undecided("the model does not give every parameter a value")
        return self.work.values.at({s: numbers.exact(v) for s, v in (values or {}).items()})

    def points(self, place: Place, at: Evaluator) -> tuple[list[Evaluator], bool]:
        """The equilibria of one kind, and whether they are surely all."""
        if place == "disease_free":
            self.need_rest()
            known = {
                s: at.get(self.rest.names[s]) for s in self.model.states if s in self.rest.names
            }
            return [at.at({s: x for s, x in known.items() if x is not None})], True
        if self.derivation.endemic.status == "undecided" and self.derivation.endemic.points is None:
            raise Undecided(str(self.derivation.endemic.reason))
        found, complete = self.problem.with_infection(at)
        return [at.at(point) for point in found], complete

    def some_points(self, place: Place, at: Evaluator) -> tuple[list[Evaluator], bool]:
        found, complete = self.points(place, at)
        if not found and not complete:
            raise Undecided("no endemic equilibrium was found, but the search may have missed one")
        if not found:
            raise Absent(Note("There is no endemic equilibrium at these values."))
        return found, complete

    def jacobian(self, states: tuple[Symbol, ...]) -> dict[Symbol, dict[Symbol, Expr]]:
        whole, chosen = self.system.jacobian, states or self.model.states
        return {i: {j: whole[i].get(j, S.Zero) for j in chosen} for i in chosen}


class Cases:
    """The cases of one paper, each derived once."""

    def __init__(self, paper: Paper, budget: float | None) -> None:
        self.paper, self._budget = paper, budget
        self.known: dict[tuple[frozenset[tuple[Symbol, Rational]], bool], Case] = {}

    def __call__(self, values: Values, fixed: bool) -> Case:
        key = frozenset(values.items()), fixed and bool(values)
        if key not in self.known:
            self.known[key] = Case(self.paper, values, key[1], self._budget)
        return self.known[key]
