"""The disease-free state of a closed population, where the equations leave it open.

The state taken is the one in which nobody has been infected yet. Its free values are named, and
take their numbers from the initial totals.
"""

from dataclasses import dataclass, field

from sympy import Add, Expr, S, Symbol

from derive.algebra.definitions import put, symbols, written_out
from derive.algebra.matrices import reachable
from derive.analysis.conservation import Law, conserved, laws
from derive.analysis.infected import susceptible
from derive.analysis.results import Abbreviation
from derive.analysis.system import System
from derive.model.definitions import in_order
from derive.notes import Note


@dataclass
class Closure:
    """What pins the disease-free state down: states that are `zero`, and further `equations`.

    `laws` are those of the uninfected states when nobody is infected.
    """

    laws: dict[Symbol, Law]
    zero: set[Symbol] = field(default_factory=set)
    equations: dict[Symbol, Expr] = field(default_factory=dict)
    free: list[Symbol] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)


def close(system: System) -> Closure:
    given = {s: e for s, e in system.model.disease_free.items() if s in system.active}
    uninfected = [state for state in system.uninfected if state in system.active]
    closure = Closure(_laws(system, uninfected[::-1], set(system.infected)))
    closure.zero = {*system.infected, *(state for state, expr in given.items() if expr == 0)}
    closure.equations = {state: state - expr for state, expr in given.items() if expr != 0}
    if not closure.laws:
        return closure
    later = [state for state in _after_infection(system, uninfected) if state not in given]
    closure.zero.update(later)
    left = [s for s in (*closure.equations, *uninfected) if s not in closure.zero]
    remaining = _laws(system, list(dict.fromkeys(left)), closure.zero)
    members = _shared_out(system, remaining)
    for pivot, law in remaining.items():
        if pivot not in given:
            total = _total(system, closure, pivot, law, members[pivot])
            closure.equations[pivot] = conserved(law) - total
    if later or any(pivot not in given for pivot in closure.equations):
        closure.notes.insert(0, Note(
            "Without infection the equations have a continuum of equilibria. The one taken is that "
            "in which nobody has been infected yet; a [disease_free] table chooses another."
        ))  # fmt: skip
    return closure


def _laws(system: System, order: list[Symbol], zero: set[Symbol]) -> dict[Symbol, Law]:
    zeros, whole = dict.fromkeys(zero, S.Zero), system.work.definitions.write_out
    equations = {state: put(whole(system.flows.equations[state]), zeros) for state in order}
    return laws(system.flows, equations, order)


def _after_infection(system: System, uninfected: list[Symbol]) -> list[Symbol]:
    """The uninfected states that can only be reached by way of an infection."""
    flows, infected = system.flows, set(system.infected)
    edges: dict[Symbol, set[Symbol]] = {state: set() for state in system.states}
    for state, terms in flows.terms.items():
        for term in (t for t in terms if t.gain):
            # A contact with the infected comes after an infection, also in a host that ends it.
            for source in term.needs & infected or term.needs:
                edges[source].add(state)
    later, exposed = reachable(infected, edges), _at_risk(system)
    healthy = {state: targets - infected for state, targets in edges.items()}
    filled = reachable([s for s in uninfected if s not in later or s in flows.supplied], healthy)
    at_risk = [state for state in uninfected if state in exposed]
    for state in sorted(at_risk, key=lambda state: _protection(system, state)):
        # With waning immunity even the first susceptibles can be reached from an infection.
        recovered = _protection(system, state)[0] and state in _population(system, list(filled))
        if not recovered and filled.isdisjoint(_population(system, [state])):
            filled |= reachable([state], healthy)
    return [state for state in uninfected if state not in filled]


def _at_risk(system: System) -> set[Symbol]:
    """The susceptibles, with those of a host that does not pass the infection on."""
    infected = set(system.infected)
    return susceptible(system.flows, infected) | {
        state
        for state in system.uninfected
        for term in system.flows.terms[state]
        if term.contact and not term.gain and not term.needs.isdisjoint(infected)
    }


def _protection(system: System, state: Symbol) -> tuple[bool, bool]:
    """Orders the states at risk, so that the first is where a population starts."""
    start = system.model.initial.get(state, S.Zero)
    gains = (term for term in system.flows.terms[state] if term.gain)
    return start == 0, any(not term.needs.isdisjoint(system.infected) for term in gains)


def _population(system: System, start: list[Symbol]) -> set[Symbol]:
    """The states into which members of `start` can pass."""
    flows = system.flows
    edges: dict[Symbol, set[Symbol]] = {state: set() for state in system.states}
    for state, terms in flows.terms.items():
        for term in (t for t in terms if t.gain):
            for source in term.needs:
                lost = [t for t in flows.by_part[term.part].get(source, ()) if not t.gain]
                if any(term.contact or symbols(t.rate) <= symbols(term.rate) for t in lost):
                    edges[source].add(state)
    return reachable(start, edges)


def _shared_out(system: System, known: dict[Symbol, Law]) -> dict[Symbol, set[Symbol]]:
    """The other states that count towards each total. Of two totals, the larger takes a state."""
    start = system.model.initial_values
    taken, members = {state for law in known.values() for state in law}, {}
    for pivot in sorted(known, key=lambda p: -sum(start.get(state, 0) for state in known[p])):
        members[pivot] = _population(system, list(known[pivot])) - taken
        taken |= members[pivot]
    return members


def _total(system: System, closure: Closure, pivot: Symbol, law: Law, members: set[Symbol]) -> Expr:
    """The conserved total: a formula if the initial state gives one, or else a new name."""
    work, model = system.work, system.model
    exposed = [state for state in law if state in susceptible(system.flows, set(system.infected))]
    weight = law[exposed[0]] if exposed else S.One
    weights = {s: law.get(s, weight) for s in system.states if s in members or s in law}
    start = in_order({state: model.expand(expr) for state, expr in model.initial.items()})
    known = any(state in start for state in law)
    whole = Add(*(w * written_out(s, start) for s, w in weights.items() if s in start))
    whole = work.tidy(put(whole, {model.time: S.Zero}))
    if known and symbols(whole) and all(w == 1 for w in weights.values()) and not work.moves(whole):
        return whole
    alone = len(law) == 1
    symbol = work.fresh(f"{pivot.name}_dfe") if alone else work.fresh("N_total", f"N_{pivot.name}")
    meaning = Note("the value of {total} when nobody is infected", total=conserved(law))
    record = Abbreviation(symbol, None, "free", meaning, of=pivot if alone else None)
    closure.free.append(work.leave_open(record, work.values.get(whole) if known else None))
    closure.notes.append(
        Note("{name} takes its value from the initial total of {states}, and is held fixed in "
             "sensitivity indices.", name=symbol, states=tuple(weights))
        if known
        else Note("{name} has no value, because the model gives no initial state.", name=symbol)
    )  # fmt: skip
    return symbol
