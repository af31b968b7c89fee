"""The verdict on one formula or one number."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

from sympy import Expr, Pow, Rational, Symbol

from derive.algebra import budget, numbers
from derive.algebra.definitions import symbols
from derive.algebra.evaluate import Evaluator
from derive.algebra.identity import Normal
from derive.algebra.numbers import Number
from derive.errors import DeriveError, Undecided
from derive.notes import Note
from derive.referee.case import Absent, Case, Cases, Values
from derive.referee.claims import Claim, Printed, Row
from derive.referee.sites import FaceSite, Sample, Site
from derive.referee.verdicts import BEST_FIRST, Entry, Verdict, Witness

Definitions = Mapping[Symbol, Expr]
# For each candidate that a claim may mean, such as each endemic point, its numbers by key.
Measure = Callable[[Case, Evaluator], Sequence[Mapping[Any, Number]]]
_QUICK = 3


@dataclass(frozen=True)
class FormulaProbe:
    """Compares formulas in the paper's names with `true`, in parameters and states, on a site."""

    site: Site
    true: Expr

    def outcomes(self, plain: Expr) -> Iterator[tuple[Sample, bool, Number, Number]]:
        """At each sample where both sides have values: whether they agree at a point, and both."""
        for sample in self.site.samples():
            pairs: list[tuple[Number, Number]] = [
                (at.get(plain), at.get(self.true)) for at in sample.points
            ]
            if pairs := [pair for pair in pairs if None not in pair]:
                claimed, right = min(pairs, key=lambda p: abs(numbers.centre(p[0] - p[1])))
                yield sample, not numbers.sign(claimed - right), claimed, right

    def agrees(self, claimed: Expr, definitions: Definitions | None = None) -> bool:
        """Whether a formula has the right values at a few samples. It proves nothing."""
        seen = islice(self.outcomes(self.site.case.plain(claimed, definitions)), 2 * _QUICK)
        first = next(seen, None)
        return first is not None and first[1] and all(same for _, same, _, _ in seen)

    def proves(self, claimed: Expr, definitions: Definitions | None = None) -> bool:
        with suppress(Undecided, ZeroDivisionError):
            plain = self.site.case.plain(claimed, definitions)
            return self.site.vanishes(plain - self.true) or self.is_a_root(plain)
        return False

    def is_a_root(self, plain: Expr) -> bool:
        """Whether a formula is proved to be a root of a quadratic that does give equilibria.

        At an equilibrium the discriminant is a square, and its sign tells which root this is.
        """
        site, difference = self.site, self.site.put(plain - self.true)
        if not isinstance(site, FaceSite) or all(p.exp.is_Integer for p in plain.atoms(Pow)):
            return False
        general, here = Normal(Site(site.case).whole), Normal(site.whole)
        general(plain), here(difference)
        if general.met or len(here.met) != 1:
            return False
        choices = (Normal(site.whole, {here.met[0]: sign}) for sign in (1, -1))
        return any(normal.vanishes(difference) for normal in choices) and any(
            same for _, same, _, _ in self.outcomes(plain)
        )


def judge_formula(
    site: Site, claimed: Expr, true: Expr, right: Expr | Note, key: Any = None
) -> Entry:
    """`true` is in parameters and states; `right` is how it is shown."""
    case, probe = site.case, FormulaProbe(site, true)
    entry = Entry(verdict="undecided", key=key, claimed=claimed, right=right, probe=probe)
    plain, why = case.plain(claimed), "it agrees at every sample, but was not proved identical"
    quick = list(islice(probe.outcomes(plain), _QUICK))
    try:
        if quick and all(same for _, same, _, _ in quick) and site.vanishes(plain - true):
            return proved(case, entry)
        if probe.is_a_root(plain):
            remark = Note(
                "It is one root of a quadratic, and is right where that root is feasible."
            )
            return proved(case, replace(entry, remark=remark))
    except (Undecided, ZeroDivisionError) as obstacle:
        why = f"it agrees at every sample, but {obstacle}"
    for sample, same, left, other in probe.outcomes(plain):
        if not same:
            used = symbols(site.put(plain)) | symbols(site.put(true))
            values = {
                s: v for s, v in sample.values.items() if s in used or isinstance(site, FaceSite)
            }
            witness = Witness(values, numbers.approximate(left), numbers.approximate(other))
            return replace(entry, verdict="wrong", witness=witness)
    return replace(entry, remark=undecided(why if quick else "it has no real value at any sample"))


def proved(case: Case, entry: Entry) -> Entry:
    """Correct, unless the derivation put special values in for some parameters."""
    if special := tuple(case.derivation.fixed):
        template = "It is right at the model's values of {names}; other values were not derived."
        return replace(entry, remark=Note(template, names=special))
    return replace(entry, verdict="correct")


def undecided(why: object) -> Note:
    return Note("Not decided: {why}.", why=str(why).rstrip("."))


def closest_site(sites: Sequence[Site], pairs: Sequence[tuple[Expr, Expr]]) -> Site:
    """The site at which most of the claimed formulas have the right values."""
    if len(sites) == 1:
        return sites[0]
    return max(sites, key=lambda s: sum(FormulaProbe(s, true).agrees(f) for f, true in pairs))


def parts(number: Number | complex) -> tuple[Rational, Rational]:
    """The real and imaginary parts of a number, a float or a ball."""
    if isinstance(number, complex | float | int):
        return Rational(number.real), Rational(number.imag)
    both = (number.real, number.imag) if hasattr(number, "imag") else (number, numbers.ZERO)
    real, imaginary = (numbers.rational(x) if numbers.sign(x) else Rational(0) for x in both)
    return real, imaginary


def verdict_on(printed: Printed, number: Number | complex) -> Verdict:
    """Correct within one unit of the last printed digit; close within 0.1%."""
    real, imaginary = parts(number)
    other = printed.imaginary or replace(printed, real=Rational(0))
    errors = (abs(printed.real - real), printed.unit), (abs(other.real - imaginary), other.unit)
    if all(error < unit or error <= abs(real) / 10**40 for error, unit in errors):
        return "correct"
    return "close" if distance(printed, number) <= 1e-3 else "wrong"


def distance(printed: Printed, number: Number | complex) -> float:
    claimed = complex(printed.real, printed.imaginary.real if printed.imaginary else 0)
    true = complex(*parts(number))
    return abs(claimed - true) / (abs(true) or 1e-300)


@dataclass(frozen=True)
class NumberProbe:
    """Finds one claimed number anew at other values."""

    case: Case
    measure: Measure
    key: Any
    printed: Printed

    def fits(self, changes: Values, anew: bool = False) -> Verdict:
        """The verdict with some values changed. Unless `anew`, the general formulas are reused."""
        with suppress(Absent, DeriveError, ArithmeticError):
            case = self.case.changed(changes) if anew else self.case
            found = self.measure(case, case.at(None if anew else changes))
            verdicts = (verdict_on(self.printed, c[self.key]) for c in found if self.key in c)
            return min(verdicts, key=BEST_FIRST.index, default="wrong")
        return "undecided"


def judge_numbers(case: Case, claimed: Mapping[Any, Printed], measure: Measure) -> list[Entry]:
    """Against the candidate that fits best."""

    def misfit(candidate: Mapping[Any, Number]) -> tuple[int, float]:
        pairs = [(printed, candidate[key]) for key, printed in claimed.items() if key in candidate]
        wrong = sum(verdict_on(*pair) == "wrong" for pair in pairs)
        return wrong, sum(min(distance(*pair), 10) for pair in pairs)

    best, entries = min(measure(case, case.at()), key=misfit), []
    for key, printed in claimed.items():
        entry = Entry(verdict="undecided", key=key, claimed=printed)
        if key not in best:
            entries.append(replace(entry, remark=undecided("the model's values do not fix it")))
            continue
        right = complex(*parts(best[key]))
        probe = NumberProbe(case, measure, key, printed)
        verdict = verdict_on(printed, best[key])
        entries.append(
            replace(entry, verdict=verdict, right=right if right.imag else right.real, probe=probe)
        )
    return entries


def cells(rows: Sequence[Sequence[Any]]) -> dict[tuple[int, int], Any]:
    """A matrix by row and column, counted from 1."""
    return {(i, j): x for i, row in enumerate(rows, 1) for j, x in enumerate(row, 1)}


def statement(
    holds: bool | None, claimed: Note, right: Note | None, witness: Values | None = None
) -> Entry:
    verdict: Verdict = "undecided" if holds is None else "correct" if holds else "wrong"
    found = Witness(witness) if witness and holds is False else None
    if holds is None:
        return Entry(verdict=verdict, claimed=claimed, remark=right)
    return Entry(verdict=verdict, claimed=claimed, right=right or claimed, witness=found)


def by_rows(claim: Claim, cases: Cases, judge: Callable[[Case, Row], list[Entry]]) -> list[Entry]:
    """The entries of each row of numbers, at that row's values."""

    def of(row: Row) -> list[Entry]:
        return judge(cases({**claim.values, **row.values}, False), row)

    return [replace(e, row=row.name) for row in claim.rows for e in guarded(partial(of, row))]


def guarded(judge: Callable[[], list[Entry]]) -> list[Entry]:
    """A judge's entries, or one that says why there are none."""
    try:
        with budget.step():
            return judge()
    except Absent as absent:
        return [Entry(verdict="wrong", right=absent.note)]
    except (Undecided, ArithmeticError) as why:
        return [Entry(verdict="undecided", remark=undecided(why))]
    except RecursionError:
        return [Entry(verdict="undecided", remark=undecided("the formulas are nested too deeply"))]
