"""Claims about stability, the bifurcation, conserved quantities and single steps of algebra."""

from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

from sympy import Add, Expr, S

from derive.algebra import numbers
from derive.algebra.definitions import put
from derive.algebra.derivatives import Gradient
from derive.algebra.identity import Normal
from derive.analysis import spectrum
from derive.analysis.endemic import reduced_jacobian
from derive.errors import DeriveError, Undecided
from derive.notes import Note
from derive.referee.case import Absent, Case, Cases
from derive.referee.claims import Claim
from derive.referee.compare import closest_site, judge_formula, statement, undecided
from derive.referee.equilibria import on_side
from derive.referee.sites import sites, value_sets
from derive.referee.verdicts import Entry

_SAMPLES = 30


def _stable(stable: bool) -> Note:
    return Note("It is locally asymptotically stable.") if stable else Note("It is unstable.")


def stable(claim: Claim, cases: Cases) -> list[Entry]:
    case = cases(claim.values, claim.when is not None)
    return [_at_values(claim, case) if claim.when is None else _in_general(claim, case, claim.when)]


def _verdicts(claim: Claim, case: Case) -> set[bool | None]:
    if claim.at == "disease_free":
        case.need_rest()
        point = case.derivation.stability.disease_free.point
        return {None if point is None else point.stable}
    points, _ = case.some_points("endemic", case.at())
    return {spectrum.stable(reduced_jacobian(case.system), point) for point in points}


def _at_values(claim: Claim, case: Case) -> Entry:
    at = case.at()
    if claim.at == "endemic" and not claim.stable and not case.points("endemic", at)[0]:
        raise Undecided(
            "there is no endemic equilibrium at these values; one with negative states may be meant"
        )
    found, words = _verdicts(claim, case), _stable(claim.stable)
    if found in ({True}, {False}):
        return statement(found == {claim.stable}, words, _stable(found == {True}))
    why = (
        "the linearisation does not decide"
        if None in found
        else "there are both stable and unstable equilibria"
    )
    return statement(None, words, undecided(why))


def _in_general(claim: Claim, case: Case, side: int) -> Entry:
    words, derivation = _stable(claim.stable), case.derivation
    if claim.at == "disease_free":
        case.need_r0()
    elif derivation.endemic.status == "none":
        raise Absent(Note("The model has no endemic equilibrium, for any parameters."))
    theorem = derivation.theorems[claim.at]
    implied = claim.stable if claim.at == "endemic" else side == (-1 if claim.stable else 1)
    counts = derivation.uniqueness.counts if claim.at == "endemic" else ()
    if side and any(
        c.number == 0 and c.where == f"R0 {'>' if side > 0 else '<'} 1" for c in counts
    ):
        raise Absent(Note("On that side of R0 = 1 there is no endemic equilibrium."))
    # The endemic theorem is about equilibria with every state positive, so there must be no others.
    interior = claim.at != "endemic" or not any(case.problem.infected_faces())
    if theorem.status == "proved" and implied and interior and not derivation.fixed:
        return statement(True, words, theorem.statement)
    for values in islice(on_side(case, side), _SAMPLES):
        with suppress(Absent, DeriveError):
            if _verdicts(claim, case.changed(values)) == {not claim.stable}:
                return statement(False, words, _stable(not claim.stable), values)
    return statement(None, words, undecided("neither a proof nor a counterexample was found"))


def _direction(direction: str | None) -> Note:
    return (
        Note("The bifurcation is forward.")
        if direction == "forward"
        else Note("The bifurcation is backward.")
    )


def bifurcation(claim: Claim, cases: Cases) -> list[Entry]:
    case = cases(claim.values, True)
    case.need_r0()
    record, words = case.derivation.bifurcation, _direction(claim.direction)
    if record.always and record.unconditional and not case.derivation.fixed:
        return [statement(record.always == claim.direction, words, _direction(record.always))]
    refuting = case.derivation.theorems["endemic"].witness
    own = [
        dict(values) for values in (case.model.values, refuting) if values and all(values.values())
    ]
    for values in chain(own, islice(value_sets(case), _SAMPLES)):
        with suppress(DeriveError):
            there = case.changed(values).derivation.bifurcation
            if there.direction not in (None, claim.direction):
                right = Note(
                    "{direction} That is with {name} moved to where R0 = 1.",
                    direction=_direction(there.direction),
                    name=there.parameter,
                )
                return [statement(False, words, right, values)]
    return [statement(None, words, undecided("neither a proof nor a counterexample was found"))]


def conserved(claim: Claim, cases: Cases) -> list[Entry]:
    case = cases(claim.values, True)
    model, site, plain = case.model, sites(case, "anywhere")[0], case.plain(claim.formula)
    slopes = Gradient([*model.states, model.time])(plain)
    rates = {**case.system.equations, model.time: S.One}
    change = Add(*(slope * rates[name] for name, slope in slopes.items()))
    shortest = case.work.tidy(
        case.work.factored(change, case.work.definitions.behind([change])) or change
    )
    entry = judge_formula(site, S.Zero, case.true(change), case.shown(shortest))
    entry = replace(entry, probe=None, claimed=Note("{total} is constant.", total=claim.formula))
    if entry.verdict != "wrong":
        return [replace(entry, right=entry.claimed if entry.verdict == "correct" else None)]
    if (level := _level(case, plain, case.true(change))) is not None:
        right = Note("It is constant once it equals {level}, as at the start.", level=level)
        return [Entry(verdict="correct", claimed=entry.claimed, right=right, remark=right)]
    return [replace(entry, right=Note("Its rate of change is {rate}.", rate=case.shown(shortest)))]


def _level(case: Case, total: Expr, change: Expr) -> Expr | None:
    """The disease-free value of a total that keeps it, if the initial state has that value too."""
    if case.rest.record.status != "found" or case.rest.implicit:
        return None
    level = sites(case, "disease_free")[0].put(total)
    start = (
        case.at(case.model.initial_values).get(total - level) if case.model.initial_values else None
    )
    if start is None or numbers.sign(start):
        return None
    kept = Normal(sites(case, "anywhere")[0].chart(total - level)).vanishes(change)
    return case.work.tidy(level) if kept else None


def identity(claim: Claim, cases: Cases) -> list[Entry]:
    case = cases(claim.values, True)
    true = case.plain(claim.left)
    site = closest_site(sites(case, claim.at), [(claim.right, true)])
    left = claim.left
    assert left is not None
    return [
        judge_formula(
            site, claim.right, true, put(case.paper.definitions.get(left, left), case.fixed)
        )
    ]
