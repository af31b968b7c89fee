"""Claims about the disease-free and the endemic equilibria."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain, islice

from sympy import Expr, S, Symbol

from derive.algebra.definitions import put, symbols
from derive.algebra.evaluate import Evaluator
from derive.algebra.numbers import Number
from derive.analysis.perron import Perron
from derive.errors import Undecided
from derive.notes import Note
from derive.referee.case import Case, Cases, Values
from derive.referee.claims import Claim, Place, Row
from derive.referee.compare import (
    by_rows,
    closest_site,
    judge_formula,
    judge_numbers,
    statement,
    undecided,
)
from derive.referee.sites import FaceSite, RestSite, Site, sites, value_sets
from derive.referee.verdicts import Entry


def equilibrium(claim: Claim, cases: Cases) -> list[Entry]:
    place: Place = "endemic" if claim.kind == "endemic" else "disease_free"
    entries = by_rows(claim, cases, lambda case, row: _values(case, place, row))
    if claim.formula is not None:
        entries += _formulas(cases(claim.values, True), place, claim.formula)
    if claim.exists is not None or claim.count is not None:
        counted = _count_endemic if place == "endemic" else _count_free
        entries.append(counted(claim, cases(claim.values, claim.when is not None)))
    return entries


def _values(case: Case, place: Place, row: Row) -> list[Entry]:
    def measure(case: Case, at: Evaluator) -> list[Mapping[Symbol, Number]]:
        found = [
            {s: p.values[s] for s in row.value if s in p.values}
            for p in case.some_points(place, at)[0]
        ]
        for other in case.rest.record.others if place == "disease_free" else ():
            values = {state: at.get(quantity.short) for state, quantity in other.items()}
            found += [values] if all(x is not None and x >= 0 for x in values.values()) else []
        return list(found)

    entries = judge_numbers(case, row.value, measure)
    if any(entry.verdict == "wrong" for entry in entries) and not case.points(place, case.at())[1]:
        raise Undecided("it is none of the equilibria found, but the search may have missed one")
    return entries


def _formulas(case: Case, place: Place, claimed: Mapping[Symbol, Expr]) -> list[Entry]:
    site = closest_site(sites(case, place), [(f, s) for s, f in claimed.items()])
    return [
        judge_formula(site, formula, state, _right(site, state, formula), state)
        for state, formula in claimed.items()
    ]


def _right(site: Site, state: Symbol, claimed: Expr) -> Expr | Note:
    """The state's formula, in the form that is most like the claim's."""
    case, work = site.case, site.case.work
    if isinstance(site, RestSite) and state in site.formulas:
        usual = site is sites(case, "disease_free")[0]
        return case.shown(case.rest.record.point[state].short) if usual else site.formulas[state]
    if not isinstance(site, FaceSite) or state not in site.problem.equations:
        return Note("It does not come to rest.")
    if state in site.face:
        return S.Zero
    used = symbols(case.plain(claimed)) & work.states
    if used and (own := _solved(site, site.problem.equations[state], state)) is not None:
        return case.shown(own)
    relations = filter(None, (_solved(site, e, state) for e in site.problem.equations.values()))
    options = [(f, work.definitions.leaves(f) & work.states) for f in relations]
    absent = tuple(s for s in case.system.infected if s in site.face)
    for branch in (b for b in case.derivation.endemic.branches if b.absent == absent):
        root = branch.roots[0] if branch.roots else branch.variable
        whole = branch.closed.get(
            state, root if state == branch.variable else branch.states.get(state)
        )
        options += (
            [(whole, work.definitions.leaves(whole) & work.states)]
            if whole not in (None, state)
            else []
        )
    best = min(options, key=lambda option: len(option[1] ^ used), default=None)
    return Note("It has no closed form.") if best is None else case.shown(best[0])


def _solved(site: Site, equation: Expr, state: Symbol) -> Expr | None:
    """An equation solved for a state in which it is linear."""
    system, work = site.case.system, site.case.work
    slope = system.slopes(equation).get(state)
    if slope is None or state in work.definitions.leaves(slope) or site.put(slope) == 0:
        return None
    opened = work.definitions.write_out(equation, lambda name: name not in work.moving)
    return work.tidy(site.put(-put(opened, {state: S.Zero}) / slope)) or None


def _counted(claim: Claim, number: int) -> bool:
    return claim.count in (None, number) and claim.exists in (None, number > 0)


def _words(claim: Claim) -> Note:
    if claim.count is not None:
        return _number_of(claim.count)
    return Note("Such an equilibrium exists.") if claim.exists else _number_of(0)


def _number_of(count: int) -> Note:
    if count == 0:
        return Note("There is no such equilibrium.")
    return Note("The number of such equilibria is {count}.", count=count)


def _count_free(claim: Claim, case: Case) -> Entry:
    record = case.rest.record
    if record.status == "undecided":
        return statement(None, _words(claim), record.reason)
    if record.status == "none":
        return statement(_counted(claim, 0), _words(claim), _number_of(0))
    if claim.count is None or claim.count == 0:
        return statement(_counted(claim, 1), _words(claim), Note("Such an equilibrium exists."))
    if case.rest.laws or case.rest.implicit:
        return statement(None, _words(claim), undecided("the equilibria may not be isolated"))
    values = [[quantity.value for quantity in other.values()] for other in record.others]
    if any(None in other for other in values):
        return statement(None, _words(claim), undecided("their number depends on the values"))
    number = 1 + sum(all(x is not None and x >= 0 for x in other) for other in values)
    return statement(_counted(claim, number), _words(claim), _number_of(number))


def _count_endemic(claim: Claim, case: Case) -> Entry:
    words, derivation = _words(claim), case.derivation
    if derivation.endemic.status == "none":
        return statement(_counted(claim, 0), words, _number_of(0))
    if claim.when is None:
        points, complete = case.points("endemic", case.at())
        if complete or (points and (claim.count is None or claim.count < len(points))):
            return statement(_counted(claim, len(points)), words, _number_of(len(points)))
        return statement(None, words, undecided("the search for equilibria may have missed some"))
    for values in islice(on_side(case, claim.when), 40):
        points, complete = case.points("endemic", case.at(values))
        if complete and not _counted(claim, len(points)):
            return statement(False, words, _number_of(len(points)), values)
    unique, side = derivation.uniqueness, {1: "R0 > 1", -1: "R0 < 1", 0: "always"}[claim.when]
    proved = [c.number for c in unique.counts if c.where in (side, "always") and not unique.unless]
    if proved and proved[0] is not None and not derivation.fixed:
        return statement(_counted(claim, proved[0]), words, _number_of(proved[0]))
    return statement(None, words, undecided("it holds at every sample, but was not proved"))


def on_side(case: Case, side: int) -> Iterator[Values]:
    """Values within the assumptions at which R0 - 1 has this sign; any, if that is 0."""
    if not side:
        yield from value_sets(case)
        return
    case.need_r0()
    if case.rest.implicit:
        return
    found, own = case.derivation._r0, case.derivation.theorems["endemic"].witness
    for values in chain([dict(own)] if own else [], value_sets(case)):
        with suppress(ArithmeticError):
            at = case.at(values)
            exists = all(at(name) >= 0 for name in case.rest.names.values())
            if exists and side * (Perron(found.new, found.transitions, at).radius - 1) > 0:
                yield values
