"""Claims about the solution from the initial state.

These verdicts rest on numerical integration. One is given only if two tolerances agree on it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from sympy import Symbol

from derive.errors import Undecided
from derive.model import Model
from derive.notes import Note
from derive.referee.case import Absent, Case, Cases
from derive.referee.claims import Claim, Row
from derive.referee.compare import by_rows, undecided, verdict_on
from derive.referee.verdicts import Entry

_TOLERANCES, _MOST_CALLS = (1e-10, 1e-12), 300_000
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
    from scipy.optimize import minimize_scalar

    until = 4 * max(time, 1) if peak is not None else max(time, 1e-9)
    solution = _solution(model, until, tolerance)
    if peak is not None:
        index, times = model.states.index(peak), np.linspace(0, until, 4001)
        top = int(np.argmax([solution(t)[index] for t in times]))
        if top == len(times) - 1:
            raise Absent(Note("{state} is still rising at time {time}.", state=peak, time=until))
        bounds = times[max(top - 1, 0)], times[top + 1]
        time = float(
            minimize_scalar(lambda t: -solution(t)[index], bounds=bounds, options={"xatol": 1e-9}).x
        )
    return {None: time, **dict(zip(model.states, map(float, solution(time)), strict=True))}


@lru_cache(maxsize=64)
def _solution(model: Model, until: float, tolerance: float) -> Callable[[float], Any]:
    import numpy as np
    from scipy.integrate import solve_ivp
    from sympy import lambdify

    sides = [model.expand(side) for side in model.equations.values()]
    function = lambdify(
        [model.time, model.states, model.parameters], sides, "math", dummify=True, cse=True
    )
    values, calls = {p: float(v) for p, v in model.values.items()}, iter(range(_MOST_CALLS))

    def rhs(t: float, y: Any, p: list[float]) -> Any:
        if next(calls, None) is None:
            raise Undecided("the integration takes too many steps")
        return function(t, y, p)

    state, pieces = np.array([float(x) for x in model.initial_values.values()]), []
    changes = sorted((c for c in model.changes if c.at < until), key=lambda change: change.at)
    times = [0.0, *(max(float(change.at), 0) for change in changes), until]
    for k, (start, end) in enumerate(zip(times, times[1:], strict=False)):
        values |= {p: float(v) for p, v in changes[k - 1].values.items()} if k else {}
        if end > start:
            given = [values.get(p, 0.0) for p in model.parameters]
            floor = tolerance * 1e-8 * (state.max() or 1)
            found = solve_ivp(
                rhs,
                (start, end),
                state,
                "LSODA",
                dense_output=True,
                args=(given,),
                rtol=tolerance,
                atol=floor,
            )
            if not found.success:
                raise Undecided("the integration failed")
            state = found.y[:, -1]
            pieces.append((end, found.sol))
    return lambda t: next(piece for end, piece in pieces if t <= end)(t)
