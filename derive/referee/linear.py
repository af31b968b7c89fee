"""Claims about the Jacobian, its characteristic polynomial and its eigenvalues."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import combinations, islice
from typing import Any

from sympy import Add, Expr, S, sqrt

from derive.algebra import numbers
from derive.algebra.definitions import symbols
from derive.algebra.evaluate import Evaluator
from derive.algebra.matrices import blocks, dense, restrict
from derive.algebra.numbers import Number
from derive.analysis.characteristic import factors
from derive.errors import Undecided
from derive.notes import Note
from derive.referee.case import Absent, Case, Cases
from derive.referee.claims import Claim, Printed, Row
from derive.referee.compare import (
    FormulaProbe,
    by_rows,
    cells,
    closest_site,
    distance,
    judge_formula,
    judge_numbers,
    proved,
)
from derive.referee.sites import RestSite, Site, sites
from derive.referee.verdicts import Entry, Witness

Polynomial = list[Expr]
_MOST_CHOICES = 500


def _site(claim: Claim, cases: Cases) -> Site:
    return sites(cases(claim.values, True), claim.at)[0]


def _matrix(claim: Claim, site: Site) -> dict[Any, dict[Any, Expr]]:
    case, rows = site.case, site.case.jacobian(claim.states)
    if isinstance(site, RestSite) and site is sites(case, "disease_free")[0]:
        return case.rest.matrix(case.work, rows)
    return {i: {j: e for j, e in row.items() if e != 0} for i, row in rows.items()}


def _evaluated(claim: Claim, case: Case, at: Evaluator) -> list[list[list[Number]]]:
    rows = dense(case.jacobian(claim.states))
    return [[list(map(point, row)) for row in rows] for point in case.some_points(claim.at, at)[0]]


def jacobian(claim: Claim, cases: Cases) -> list[Entry]:
    def measure(case: Case, at: Evaluator) -> list[Mapping[Any, Number]]:
        return list(map(cells, _evaluated(claim, case, at)))

    entries = by_rows(
        claim, cases, lambda case, row: judge_numbers(case, cells(row.value), measure)
    )
    if claim.formula is None:
        return entries
    case, claimed = cases(claim.values, True), cells(claim.formula)
    general = cells(dense(case.jacobian(claim.states)))
    site = closest_site(
        sites(case, claim.at), [(f, case.true(general[k])) for k, f in claimed.items()]
    )
    true = cells(dense(_matrix(claim, site)))
    return entries + [
        judge_formula(site, formula, case.true(true[key]), case.shown(true[key]), key)
        for key, formula in claimed.items()
    ]


def _factors(claim: Claim, site: Site) -> list[Polynomial]:
    matrix, work = _matrix(claim, site), site.case.work
    return [
        f
        for block in blocks(matrix)
        for f in factors(work, restrict(matrix, block), "stability_step")
    ]


def _times(a: Polynomial, b: Polynomial) -> Polynomial:
    return [
        Add(*(x * b[k - i] for i, x in enumerate(a) if 0 <= k - i < len(b)))
        for k in range(len(a) + len(b) - 1)
    ]


def _choices(items: Sequence[Any], sizes: Sequence[int], total: int) -> Iterator[list[Any]]:
    """Selections of items whose sizes add up to a total."""
    every = (c for n in range(1, total + 1) for c in combinations(range(len(items)), n))
    fitting = (c for c in islice(every, 100 * _MOST_CHOICES) if sum(sizes[k] for k in c) == total)
    return ([items[k] for k in choice] for choice in islice(fitting, _MOST_CHOICES))


def _misfit(site: Site, claimed: Sequence[Expr], true: Sequence[Expr]) -> float:
    """How far formulas are from the true ones at a few samples."""
    case, total = site.case, 0.0
    for formula, short in zip(claimed, true, strict=True):
        plain, right = case.plain(formula), case.true(short)
        seen = list(islice(FormulaProbe(site, right).outcomes(plain), 6))
        errors = [abs(a - b) / (abs(a) + abs(b)) for _, same, a, b in seen if not same]
        if errors:
            # Of two wrong candidates, the one with the same letters is the one that was meant.
            letters = symbols(site.put(plain)) ^ symbols(site.put(right))
            total += 10 + len(letters) + sum(map(numbers.approximate, errors)) / len(seen)
    return total


def _remainder(dividend: Polynomial, divisor: Polynomial) -> Polynomial:
    rest = list(dividend)
    while len(rest) >= len(divisor):
        lead, *rest = rest
        rest[: len(divisor) - 1] = (
            x - lead * y / divisor[0] for x, y in zip(rest, divisor[1:], strict=False)
        )
    return rest


def _divides(site: Site, claimed: Polynomial, parts: list[Polynomial]) -> bool:
    """Whether a polynomial is proved to be a factor, also one that shows only on the site."""
    case = site.case
    divisor, whole = list(map(case.plain, claimed)), list(map(case.true, reduce(_times, parts)))
    rest = _remainder(whole, divisor)
    with suppress(Undecided, ZeroDivisionError):
        if all(FormulaProbe(site, entry).agrees(S.Zero) for entry in rest):
            return len(divisor) <= len(whole) and all(map(site.vanishes, rest))
    return False


def _divisor(site: Site, key: int, formula: Expr) -> Entry:
    """The entry for a formula that `_divides` has proved."""
    return proved(site.case, Entry(verdict="undecided", key=key, claimed=formula, right=formula))


def polynomial(claim: Claim, cases: Cases) -> list[Entry]:
    entries = by_rows(claim, cases, lambda case, row: _coefficients(claim, case, row))
    if claim.formula is None:
        return entries
    site, claimed = _site(claim, cases), list(claim.formula)
    case, parts = site.case, _factors(claim, site)
    if FormulaProbe(site, S.Zero).agrees(claimed[0]):
        raise Undecided("the leading coefficient is zero")
    products = (
        reduce(_times, c) for c in _choices(parts, [len(p) - 1 for p in parts], len(claimed) - 1)
    )
    lead = case.plain(claimed[0])
    candidates = ([lead * c for c in product] for product in products)
    best = min(candidates, key=lambda true: _misfit(site, claimed, true), default=None)
    if (best is None or _misfit(site, claimed, best)) and _divides(site, claimed, parts):
        return entries + [_divisor(site, k, c) for k, c in enumerate(claimed, 1)]
    if best is None:
        return [*entries, _no_factor(site, claimed, parts)]
    return entries + [
        judge_formula(site, formula, case.true(true), case.shown(case.work.tidy(true)), key)
        for key, (formula, true) in enumerate(zip(claimed, best, strict=True), 1)
    ]


def _no_factor(site: Site, claimed: Polynomial, parts: list[Polynomial]) -> Entry:
    degrees = tuple(len(part) - 1 for part in parts)
    right = Note("The true factors have the degrees {degrees}; this is no factor.", degrees=degrees)
    if len(claimed) - 1 > sum(degrees):
        return Entry(verdict="wrong", right=right)
    rest = _remainder(
        list(map(site.case.true, reduce(_times, parts))), list(map(site.case.plain, claimed))
    )
    found = [judge_formula(site, S.Zero, entry, right) for entry in rest]
    worst = next((entry for entry in found if entry.witness), None)
    if worst is None or worst.witness is None:
        raise Undecided("it was neither proved nor refuted to be a factor")
    return Entry(verdict="wrong", right=right, witness=Witness(worst.witness.values))


def _spectra(claim: Claim, case: Case, at: Evaluator) -> list[list[Number]]:
    with numbers.precision(192):
        return [numbers.roots(numbers.characteristic(m)) for m in _evaluated(claim, case, at)]


def _coefficients(claim: Claim, case: Case, row: Row) -> list[Entry]:
    degree, lead = len(row.value) - 1, numbers.exact(row.value[0].real)

    def measure(case: Case, at: Evaluator) -> list[Mapping[Any, Number]]:
        found = []
        for roots in _spectra(claim, case, at):
            # A conjugate pair stays together, so that the factor is real.
            parts = [
                [numbers.ONE, -2 * z.real, z.real**2 + z.imag**2]
                if z.imag > 0
                else [numbers.ONE, -z.real]
                for z in roots
                if not z.imag < 0
            ]
            for choice in _choices(parts, [len(part) - 1 for part in parts], degree):
                found.append(
                    dict(enumerate((lead * c for c in numbers.polynomial_product(choice)), 1))
                )
        if not found or not lead:
            raise Absent(Note("The characteristic polynomial has no real factor of this degree."))
        return list(found)

    return judge_numbers(case, dict(enumerate(row.value, 1)), measure)


def eigenvalues(claim: Claim, cases: Cases) -> list[Entry]:
    def values(case: Case, row: Row) -> list[Entry]:
        def measure(case: Case, at: Evaluator) -> list[Mapping[Any, Number]]:
            return [_matched(row.value, roots) for roots in _spectra(claim, case, at)]

        return judge_numbers(case, dict(enumerate(row.value, 1)), measure)

    entries = by_rows(claim, cases, values)
    return entries if claim.formula is None else entries + _formulas(claim, _site(claim, cases))


def _matched(claimed: Sequence[Printed], roots: Sequence[Number]) -> dict[int, Number]:
    """Each root serves one claimed number, the nearest pairs first."""
    if len(claimed) > len(roots):
        raise Absent(Note("There are only {count} eigenvalues.", count=len(roots)))
    pairs = sorted(
        (distance(c, z), i, j) for i, c in enumerate(claimed, 1) for j, z in enumerate(roots)
    )
    found: dict[int, int] = {}
    for _, i, j in pairs:
        if i not in found and j not in found.values():
            found[i] = j
    return {i: roots[j] for i, j in found.items()}


def _formulas(claim: Claim, site: Site) -> list[Entry]:
    case, parts = site.case, _factors(claim, site)
    roots = [-part[1] for part in parts if len(part) == 2]
    roots += [
        (-b + s * sqrt(b**2 - 4 * c)) / 2
        for _, b, c in (p for p in parts if len(p) == 3)
        for s in (1, -1)
    ]
    claimed, entries, known = dict(enumerate(claim.formula, 1)), {}, [S.One]
    # Dividing the polynomial proves a root that has no closed form too, and counts repeats.
    for key, formula in claimed.items():
        same = next(
            (root for root in roots if FormulaProbe(site, case.true(root)).agrees(formula)), None
        )
        if same is not None:
            roots.remove(same)
            entries[key] = judge_formula(site, formula, case.true(same), case.shown(same), key)
        if same is not None or _divides(site, _times(known, [S.One, -formula]), parts):
            entries.setdefault(key, _divisor(site, key, formula))
            known = _times(known, [S.One, -formula])
    for key, formula in claimed.items():
        if key not in entries:
            entries[key] = _no_root(
                site, key, formula, roots, _times(known, [S.One, -formula]), parts
            )
    return [entries[key] for key in claimed]


def _no_root(
    site: Site,
    key: int,
    formula: Expr,
    roots: list[Expr],
    divisor: Polynomial,
    parts: list[Polynomial],
) -> Entry:
    case, refuted = site.case, _no_factor(site, divisor, parts)
    if nearest := min(roots, key=lambda root: _misfit(site, [formula], [root]), default=None):
        entry = judge_formula(site, formula, case.true(nearest), case.shown(nearest), key)
        if entry.verdict == "wrong":
            return entry
    right = Note("It is not among the eigenvalues that remain.")
    return replace(refuted, key=key, claimed=formula, right=right)
