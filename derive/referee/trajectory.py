"""Claims about the solution from the initial state.

These verdicts rest on numerical integration. One is given only if two tolerances agree on it.
"""

from dataclasses import replace
from typing import Any

from sympy import Symbol

from derive.errors import Undecided
from derive.model import Model
from derive.notes import Note
from derive.referee.case import Absent, Case, Cases
from derive.referee.claims import Claim, Row
from derive.referee.compare import by_rows, undecided, verdict_on
from derive.referee.verdicts import Entry

_TOLERANCES = 1e-10, 1e-12
_NUMERICAL = Note("The right value comes from numerical integration.")


def trajectory(claim: Claim, cases: Cases) -> list[Entry]:
    return by_rows(claim, cases, lambda case, row: _row(claim, case, row))


def _row(claim: Claim, case: Case, row: Row) -> list[Entry]:
    assert row.time is not None
    model, time = case.derivation.model, float(row.time.real)
    if len(model.initial_values) < len(model.states) or not case.work.has_values:
        raise Undecided("the model does not give every value and initial state")
    claimed: dict[Any, Any] = {None: row.time} if claim.peak is not None else {}
    claimed |= row.value or {}
    rough, fine = (_numbers(model, time, claim.peak, tolerance) for tolerance in _TOLERANCES)
    entries = []
    for key, printed in claimed.items():
        verdict = verdict_on(printed, fine[key])
        entry = Entry(verdict=verdict, key=key, claimed=printed, right=fine[key], remark=_NUMERICAL)
        if verdict != verdict_on(printed, rough[key]):
            entry = replace(
                entry, verdict="undecided", remark=undecided("the integration is not that accurate")
            )
        entries.append(entry)
    return entries


def _numbers(model: Model, time: float, peak: Symbol | None, tolerance: float) -> dict[Any, float]:
    """The states at a time, or at the highest peak of one, with that time under the key None."""
    import numpy as np

    from derive.numeric.simulation import simulate

    floor = tolerance * 1e-8 * float(max(model.initial_values.values()) or 1)
    times, top = np.array([time]) if peak is None else np.linspace(0, 4 * max(time, 1), 2001), 0
    # Each round looks a thousand times closer at the peak.
    for round_ in range(1 if peak is None else 3):
        if round_:
            times = np.linspace(times[max(top - 1, 0)], times[min(top + 1, 2000)], 2001)
        found = simulate(model, times, rtol=tolerance, atol=floor)
        if found.failed:
            raise Undecided("the integration failed")
        top = 0 if peak is None else int(np.argmax(found[peak]))
        if top == 2000 and not round_:
            raise Absent(
                Note("{state} is still rising at time {time}.", state=peak, time=float(times[-1]))
            )
    return {None: float(times[top]), **dict(zip(model.states, found.y[top].tolist(), strict=True))}
