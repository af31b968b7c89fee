"""One trajectory. From the point at which it fails, if it does, its states are NaN."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from derive.numeric.functions import Functions
from derive.numeric.settings import Array, Settings

_MOST_STEPS, _CHECKED_EVERY = 200_000, 50


def integrate(
    code: Functions,
    settings: Settings,
    state: Array,
    c: Any,
    start: float,
    times: Array,
    out: Array,
) -> str:
    """Fills `out`, a row for each time, and returns the method that it ended with."""
    if settings.method == "rk4":
        _classical(code, settings, state, c, start, times, out)
        return "rk4"
    from scipy.integrate import DOP853, LSODA

    rates, jacobian = partial(code.rates, c=c), partial(code.jacobian, c=c)
    done = int(np.searchsorted(times, start, side="right"))
    out[:done] = state
    if done == len(times) or not np.isfinite(rates(start, state)).all():
        return "adaptive"
    options = {"t_bound": times[-1], "rtol": settings.rtol, "atol": settings.atol}
    if settings.method != "stiff":
        solver = DOP853(rates, start, state, **options)
        done = _advance(solver, times, out, done, jacobian if settings.method == "auto" else None)
        if done == len(times) or settings.method != "auto" or solver.status == "failed":
            return "adaptive"
        start, state = solver.t, solver.y
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _advance(LSODA(rates, start, state, jac=jacobian, **options), times, out, done, None)
    return "stiff"


def _advance(
    solver: Any, times: Array, out: Array, done: int, jacobian: Callable[..., Array] | None
) -> int:
    """Steps until the end or a failure, or with `jacobian` until the equations prove stiff."""
    for count in range(1, _MOST_STEPS):
        before = solver.t
        solver.step()
        if solver.status == "failed" or solver.t == before or not np.isfinite(solver.y).all():
            break
        if (reached := int(np.searchsorted(times, solver.t, side="right"))) > done:
            out[done:reached] = solver.dense_output()(times[done:reached]).T
            done = reached
        if solver.status == "finished":
            break
        if jacobian and count % _CHECKED_EVERY == 0 and _is_stiff(solver, jacobian):
            break
    return done


def _is_stiff(solver: Any, jacobian: Callable[..., Array]) -> bool:
    """Whether many steps remain, and the fastest decay is what keeps them short."""
    if solver.t_bound - solver.t < 500 * solver.step_size:
        return False
    return bool(np.linalg.eigvals(jacobian(solver.t, solver.y)).real.min() * solver.step_size < -2)


def _select(condition: bool, first: float, second: float) -> float:
    return first if condition else second


def _classical(
    code: Functions,
    settings: Settings,
    state: Array,
    c: Any,
    start: float,
    times: Array,
    out: Array,
) -> None:
    step, size = code.stepper("rk4", _select), len(state)
    work = [*state, *code.rates(start, state, c), np.float64(start), settings.step]
    for row, goal in enumerate(times):
        while work[-2] < goal:
            work = step(work, goal, c, 0.0, 0.0)
        out[row] = work[:size]
