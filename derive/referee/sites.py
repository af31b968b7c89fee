"""Where a formula is claimed: sample points that can refute it, and a chart that can prove it."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice, tee
from random import Random

from sympy import Expr, Rational, S, Symbol

from derive.algebra import budget, numbers
from derive.algebra.chart import Chart
from derive.algebra.charting import complete
from derive.algebra.definitions import put, symbols
from derive.algebra.evaluate import Evaluator
from derive.algebra.identity import Normal
from derive.analysis.equilibria import Equilibria, Face
from derive.errors import OverBudget, Undecided
from derive.notes import Note
from derive.proof.goals import margins
from derive.referee.case import Absent, Case, Values
from derive.referee.claims import Place

_SMALL = [Rational(text) for text in ["1", "2", "3", "1/2", "4", "1/3", "5", "10", "1/4", "1/10"]]
_MOST_SAMPLES, _MOST_SOLVED = 24, 60


@dataclass(frozen=True)
class Sample:
    """Values, and the points of the site there: several if there are several equilibria."""

    values: Values
    points: list[Evaluator]


def value_sets(case: Case, more: Iterable[Symbol] = ()) -> Iterator[dict[Symbol, Rational]]:
    """Positive values within the assumptions: small ones, in turn with ones of no pattern."""
    model, work, random = case.model, case.work, Random(0)
    names = [*model.parameters, *case.rest.record.free, *more]
    limits = list(margins(model).values())
    shares = frozenset().union(*map(symbols, work.proportions))
    for count in range(1500):
        pool = _SMALL[: 2 + count // 6]
        values = {s: random.choice(pool) for s in names}
        values |= {s: Rational(1, random.choice((2, 3, 4))) for s in names if s in shares}
        if count % 3 == 2 and count > 30:
            spread = work.region.sample(names, random, decades=count % 3 + count % 2 - 2)
            values = {s: Rational(f"{float(spread[s]):.3g}") for s in names}
        if count == 60 and work.has_values:
            values |= {p: model.values[p] for p in model.parameters if p in model.values}
        at = case.at(values or {model.time: S.Zero})
        if all(values.values()) and all(numbers.positive(at.get(limit)) for limit in limits):
            yield values


class Site:
    """Any positive state. The subclasses are the equilibria."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.formulas: Mapping[Symbol, Expr] = {}

    def put(self, plain: Expr) -> Expr:
        return put(plain, self.formulas)

    def samples(self) -> Iterator[Sample]:
        return copy(self._samples)

    @cached_property
    def _samples(self) -> Iterator[Sample]:
        return tee(islice(self._search(), _MOST_SAMPLES))[0]

    def _search(self) -> Iterator[Sample]:
        model = self.case.model
        for values in value_sets(
            self.case, (*model.states, *[model.time] * (not model.autonomous))
        ):
            yield Sample(values, [self.case.at(values)])

    def facts(self) -> tuple[dict[str, Expr], dict[str, Expr]]:
        """What is zero here, and what is positive."""
        return {}, margins(self.case.model)

    def chart(self, *zero: Expr) -> Chart:
        equations, positive = self.facts()
        equations |= {f"given {k}": expr for k, expr in enumerate(zero)}
        spare = [Symbol(f"#s{k}") for k in range(2 * len(positive) + len(equations))]
        return complete(Chart.of(equations, positive, (), spare))

    @cached_property
    def whole(self) -> Chart:
        return self.chart()

    @cached_property
    def normal(self) -> Normal:
        return Normal(self.whole)

    def vanishes(self, plain: Expr) -> bool:
        """Whether an expression is proved to be zero throughout the site."""
        there = self.put(plain)
        # Most identities need neither the equations nor the assumptions, which lengthen them.
        with suppress(OverBudget), budget.at_most(20_000):
            if there == 0 or self._bare.vanishes(there):
                return True
        return self.normal.vanishes(there)

    @cached_property
    def _bare(self) -> Normal:
        return Normal(Chart.of({}, {}, (), ()))


class RestSite(Site):
    """A disease-free equilibrium that has formulas, wherever it exists."""

    def __init__(self, case: Case, formulas: Mapping[Symbol, Expr]) -> None:
        super().__init__(case)
        self.formulas = formulas

    def _search(self) -> Iterator[Sample]:
        for values in value_sets(self.case):
            at = self.case.at(values or {self.case.model.time: S.Zero})
            point = {state: at.get(formula) for state, formula in self.formulas.items()}
            if all(self.formulas[s] == 0 or numbers.positive(x) for s, x in point.items()):
                yield Sample(values, [at.at(point)])

    def facts(self) -> tuple[dict[str, Expr], dict[str, Expr]]:
        equations, positive = super().facts()
        present = {
            f"{s}": f for s, f in self.formulas.items() if f.is_rational_function() and f != 0
        }
        return equations, positive | present


class FaceSite(Site):
    """The equilibria at which just the states of `face` are zero."""

    def __init__(self, case: Case, problem: Equilibria, face: Face) -> None:
        super().__init__(case)
        self.problem, self.face, self.formulas = problem, face, dict.fromkeys(face, S.Zero)

    def _search(self) -> Iterator[Sample]:
        case, infected = self.case, not self.face.issuperset(self.case.system.infected)
        r0 = case.derivation.r0.quantity.short if infected else None
        sets = list(islice(value_sets(case), 10 * _MOST_SOLVED))
        # Endemic equilibria are mostly found where R0 > 1, but the model's values are always tried.
        likely = [
            v
            for v in sets
            if r0 is None or v == dict(case.model.values) or (case.at(v).get(r0) or 0) > 1
        ]
        for values in [*likely, *sets][:_MOST_SOLVED]:
            at = case.at(values)
            with suppress(Undecided, ArithmeticError):
                if points := self.problem.solve(self.face, at)[0]:
                    yield Sample(values, [at.at(point) for point in points])

    def facts(self) -> tuple[dict[str, Expr], dict[str, Expr]]:
        equations = self.problem.equations.items()
        return {f"{s}'": self.put(self.case.true(e)) for s, e in equations}, super().facts()[1]


@lru_cache(maxsize=64)
def sites(case: Case, place: Place) -> list[Site]:
    """The sites that a claim may mean, the usual one first."""
    if place == "anywhere":
        return [Site(case)]
    if place == "disease_free":
        case.need_rest()
        record, system = case.rest.record, case.system
        if case.rest.implicit:
            problem = Equilibria(
                system, {s: system.equations[s] for s in system.active}, system.active
            )
            return [
                FaceSite(case, problem, frozenset(system.active).difference(case.rest.implicit))
            ]
        points = (
            {s: q.short for s, q in point.items()} for point in (record.point, *record.others)
        )
        return [
            RestSite(case, {state: case.true(short) for state, short in point.items()})
            for point in points
            if None not in point.values()
        ]
    if case.derivation.endemic.status == "none":
        raise Absent(Note("The model has no endemic equilibrium, for any parameters."))
    faces = case.problem.infected_faces()
    found: list[Site] = [FaceSite(case, case.problem, face) for face in faces[:8]]
    if seen := [site for site in found if next(site.samples(), None)]:
        return seen
    raise Undecided("no parameters were found at which an endemic equilibrium exists")
