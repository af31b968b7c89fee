"""Whether a formula that is not R0 still equals 1 exactly where R0 does."""

from contextlib import suppress
from dataclasses import replace

from sympy import Expr, Max, Rational

from derive.algebra import budget, numbers
from derive.algebra.field import Field, Fraction
from derive.algebra.identity import Normal
from derive.algebra.polynomials import Poly, degrees, factorise
from derive.analysis.perron import Perron
from derive.errors import Undecided
from derive.notes import Note
from derive.referee.case import Case
from derive.referee.compare import FormulaProbe, undecided
from derive.referee.splits import rest_site
from derive.referee.verdicts import Entry, Witness

_POWERS = tuple(map(Rational, ("2", "1/2", "3", "1/3")))


def same_threshold(case: Case, entry: Entry) -> Entry:
    """A wrong formula for R0, as `threshold_only` if that is proved."""
    site, claimed, r0 = rest_site(case), entry.claimed, case.r0_formula()
    assert isinstance(claimed, Expr)
    for power in _POWERS:
        raised = (
            Max(*(x**power for x in r0.args), evaluate=False) if isinstance(r0, Max) else r0**power
        )
        if (probe := FormulaProbe(site, raised)).agrees(claimed) and probe.proves(claimed):
            remark = Note("It is R0 to the power {power}.", power=str(power))
            return replace(entry, verdict="threshold_only", remark=remark)
    plain, radius = site.put(case.plain(claimed)), case.derivation._r0.radius
    if radius.threshold is None:
        return entry
    threshold = site.put(case.true(radius.threshold))
    with suppress(Undecided, ZeroDivisionError), budget.at_most(budget.scaled(20_000)):
        ours, theirs = _zeros(site.normal, threshold, plain - 1)
        if not ours or not ours <= theirs:
            return entry
        # A root has two signs, so that its zeros are checked again where R0 = 1.
        if not plain.is_rational_function() and not Normal(site.chart(threshold)).vanishes(
            plain - 1
        ):
            return entry
        # With R0 the larger root of a quadratic, the smaller one must not reach 1.
        simple = (
            radius.form != "quadratic"
            or site.normal.sign(site.put(case.true(radius.polynomial[-1]))) == -1
        )
        if ours == theirs and simple:
            remark = Note("It is not R0, but it equals 1 exactly where R0 does.")
            return replace(entry, verdict="threshold_only", remark=remark)
        if any((a - 1) * (b - 1) < 0 for _, _, a, b in FormulaProbe(site, r0).outcomes(plain)):
            return entry
        why = "it is not R0, and is 1 where R0 is, but perhaps elsewhere too"
        return replace(entry, verdict="undecided", remark=undecided(why))
    return entry


def _zeros(normal: Normal, *exprs: Expr) -> list[set[str]]:
    """For each expression, irreducible polynomials of which one vanishes wherever it does."""
    field, fractions = normal(*exprs)
    return [
        {
            str(f)
            for f, _ in factorise(_without_roots(field, fraction.num))[1]
            if not normal.sign_of(field, f)
        }
        for fraction in fractions
    ]


def _without_roots(field: Field, poly: Poly) -> Poly:
    """A multiple of a polynomial, by its conjugates, in which no square root is left."""
    for index, root in reversed(list(enumerate(field.generators))):
        if root.is_Pow and index in degrees(poly):
            if root.exp.q != 2:
                raise Undecided("it has roots other than square roots")
            conjugate = Fraction(poly).put(index, -Fraction(field.ring.gen(index)))
            poly = field.reduced(Fraction(poly) * conjugate).num
    return poly


def unsolved(case: Case, claimed: Expr) -> Entry:
    """Where R0 has no closed form, a formula can only be refuted."""
    found, plain = case.derivation._r0, case.plain(claimed)
    right = Note("The largest eigenvalue of the next-generation matrix, which has no closed form.")
    entry = Entry(verdict="undecided", claimed=claimed, right=right)
    for sample in rest_site(case).samples() if not case.rest.implicit else ():
        with suppress(ArithmeticError):
            at = sample.points[0]
            pair = at(plain), Perron(found.new, found.transitions, at).radius
            if not numbers.agree(*pair):
                witness = Witness(sample.values, *map(numbers.approximate, pair))
                return replace(entry, verdict="wrong", witness=witness)
    return replace(entry, remark=undecided("R0 has no closed form to prove it identical with"))
