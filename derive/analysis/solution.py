"""The solution from the initial state, in numbers, over a time that shows what happens."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise
from math import floor, log10
from typing import Any
from warnings import catch_warnings, simplefilter

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from sympy import Symbol, lambdify

from derive.errors import Undecided
from derive.model import Model

Array = NDArray[np.float64]
_MOST_CALLS, _POINTS, _MOST_WAVES, _SETTLED = 60_000, 401, 5, 0.03
_FAILURES = Undecided, ArithmeticError, ValueError, TypeError


def outbreak_course(
    model: Model, infected: Sequence[Symbol], restless: bool = False
) -> tuple[Array, Array] | None:
    """The times and a row for each state. None if a value is missing or the integration fails.

    A `restless` model has no stable equilibrium, so a lull after one wave is not the end.
    """
    if len(model.initial_values) < len(model.states) or len(model.values) < len(model.parameters):
        return None
    rows = [k for k, state in enumerate(model.states) if state in infected or not infected]
    with suppress(*_FAILURES), catch_warnings():
        simplefilter("ignore")
        solve = integrator(model)
        start = 1.5 * max((float(change.at) for change in model.changes), default=0)
        until = _rounded(_horizon(solve, rows, max(start, 1 / 64), restless))
        times = np.linspace(0, until, 4 * _POINTS)
        return times, solve(times)
    return None


def integrator(model: Model) -> Callable[[Array], Array]:
    """A function from times, the first of them 0, to states. It raises Undecided if it fails."""
    function = _compiled(model)
    changes = sorted(model.changes, key=lambda change: change.at)

    def solve(times: Array) -> Array:
        state = np.array([float(x) for x in model.initial_values.values()])
        found, values = np.empty((len(state), len(times))), dict(model.values)
        ends = [0, *(min(max(float(c.at), 0), times[-1]) for c in changes), times[-1]]
        for k, (start, end) in enumerate(pairwise(ends)):
            values |= changes[k - 1].values if k else {}
            if end > start:
                given = [float(values[p]) for p in model.parameters]
                piece, within = _piece(function, given, start, end, state), times >= start
                found[:, within], state = piece(np.minimum(times[within], end)), piece(end)
        return found

    return solve


def _compiled(model: Model) -> Any:
    """No name of the user's enters the code. SymPy's dummies would reorder sums from run to run."""
    count, names = len(model.states), (*model.states, *model.parameters, model.time)
    plain = [Symbol(f"x{k}") for k in range(len(names))]
    renamed = dict(zip(names, plain, strict=True))
    sides = [model.expand(side).xreplace(renamed) for side in model.equations.values()]
    return lambdify([plain[-1], plain[:count], plain[count:-1]], sides, "math")


def _piece(function: Any, given: list[float], start: float, end: float, state: Array) -> Any:
    calls = iter(range(_MOST_CALLS))

    def rhs(t: float, y: Array) -> Any:
        if next(calls, None) is None:
            raise Undecided("the integration takes too many steps")
        # Rounding must not take a root of a negative number.
        return function(t, [0.0 if -floor_ * 1e3 < x < 0 else x for x in y.tolist()], given)

    floor_ = 1e-16 * (state.max() or 1)
    found = solve_ivp(rhs, (start, end), state, "LSODA", dense_output=True, rtol=1e-7, atol=floor_)
    if not found.success or not np.all(np.abs(found.y) < 1e100):
        raise Undecided("the integration failed")
    return found.sol


def _horizon(
    solve: Callable[[Array], Array], rows: list[int], least: float, restless: bool
) -> float:
    """Doubles the time until the rows settle, have shown some waves, or grow without bound."""
    until, start = least, solve(np.array([0, least]))[:, 0]
    for _ in range(24):
        try:
            values = solve(times := np.linspace(0, until, _POINTS))
        except _FAILURES:
            return until / 4
        if values.max() > 1e6 * (start.max() or 1) and values[:, -1].max() == values.max():
            return until / 2
        values = values[rows]
        near = _SETTLED * np.ptp(values, axis=1, keepdims=True)
        moving = np.flatnonzero((np.abs(values - values[:, -1:]) > near).any(axis=0))
        growing = (values[:, -1] > 1.05 * np.abs(values[:, _POINTS // 2])).any()
        if not moving.size or _waves(values[0]) >= _MOST_WAVES:
            return until if moving.size else max(until, 10)
        if moving[-1] < _POINTS // 2 and not (growing or restless):
            return max(1.4 * float(times[moving[-1]]), least)
        until *= 2
    return until / 2


def _waves(values: Array) -> int:
    above = values > values.mean()
    return int(np.count_nonzero(above[1:] & ~above[:-1]))


def _rounded(time: float) -> float:
    unit = 10.0 ** floor(log10(time))
    return next(unit * m for m in (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15) if unit * m >= time)
