"""Ensembles against heyoka's batch mode and against lambdify with solve_ivp, at measured errors."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import heyoka
import numpy as np
import sympy as sp
from harness import Row, report, requested_runs
from scipy.integrate import solve_ivp

import derive

SETS, DAYS, TOLERANCE, SOLVED_BY_SCIPY = 8192, 365.0, 1e-8, 32
Solver = Callable[[], Any]


class Workload:
    """Every parameter within 30% of its value. Each solver gives the final states."""

    def __init__(self, model: derive.Model) -> None:
        self.model = model
        centre = np.array([float(model.values[p]) for p in model.parameters])
        self.sets = centre * np.random.default_rng(0).uniform(0.7, 1.3, (SETS, len(centre)))
        self.start = np.array([float(x) for x in model.initial_values.values()])
        sides = [model.expand(side) for side in model.equations.values()]
        self.rates = sp.lambdify([model.states, model.parameters], sides, "math", cse=True)
        self.reference = self.heyoka(8, 1e-16)()

    def error(self, found: Any) -> float:
        """The largest error, as a share of its trajectory's largest final state."""
        reference = self.reference[: len(found)]
        return float((abs(found - reference).max(axis=1) / abs(reference).max(axis=1)).max())

    def derive(self, tolerance: float, threads: int = 1) -> Solver:
        values = dict(zip(self.model.parameters, self.sets.T.copy(), strict=True))
        options = {"rtol": tolerance, "atol": tolerance / 100, "threads": threads}
        return lambda: derive.simulate(self.model, [DAYS], values, **options).y[:, 0]

    def heyoka(self, batch: int, tolerance: float) -> Solver:
        states = heyoka.make_vars(*(f"y{k}" for k in range(len(self.start))))
        sides = self.rates(states, [heyoka.par[k] for k in range(self.sets.shape[1])])
        start, sets = np.tile(self.start[:, None], batch), self.sets.T.copy()
        taylor = heyoka.taylor_adaptive_batch(
            list(zip(states, sides, strict=True)), start, tol=tolerance, fast_math=True
        )

        def solve() -> Any:
            found = np.empty((len(self.start), SETS))
            for k in range(0, SETS, batch):
                taylor.set_time(0.0)
                taylor.state[:], taylor.pars[:] = start, sets[:, k : k + batch]
                taylor.propagate_until(DAYS)
                found[:, k : k + batch] = taylor.state
            return found.T

        return solve

    def scipy(self) -> Any:
        solve = partial(solve_ivp, lambda _, y, p: self.rates(y, p), (0, DAYS), self.start)
        sets = self.sets[:SOLVED_BY_SCIPY].tolist()
        return np.array([solve(args=(p,), rtol=TOLERANCE, atol=1e-10).y[:, -1] for p in sets])


def fastest(solvers: Sequence[Solver], runs: int) -> list[float]:
    """Microseconds a trajectory: the best of several runs, taken in turn."""

    def once(solver: Solver) -> float:
        start = time.perf_counter()
        count = len(solver())
        return (time.perf_counter() - start) / count * 1e6

    return np.min([[once(solver) for solver in solvers] for _ in range(runs)], axis=0).tolist()


def compare(name: str, model: derive.Model, runs: int, targets: bool) -> list[Row]:
    work = Workload(model)
    batches = [work.heyoka(batch, TOLERANCE) for batch in (8, 16, 32)]
    theirs = work.error(batches[0]())
    # The loosest tolerance at which derive's error is no greater than heyoka's.
    ladder = [1e-7 / 2 ** (k / 2) for k in range(42)]
    tolerance = next((t for t in ladder if work.error(work.derive(t)()) <= theirs), ladder[-1])
    solvers = [work.derive(tolerance), work.derive(tolerance, 2), *batches]
    (one, two, *taylor), (plain,) = fastest(solvers, 12 * runs), fastest([work.scipy], 2)
    least = (1.3, 1000, 1.7) if targets else (None, None, None)
    return [
        Row(f"{name}: derive at {tolerance:.1e}, error {work.error(solvers[0]()):.1e}", one, "µs"),
        Row(f"{name}: heyoka's best batch, error {theirs:.1e}", min(taylor), "µs"),
        Row(f"{name}: solve_ivp, error {work.error(work.scipy()):.1e}", plain, "µs"),
        Row(f"{name}: against heyoka", min(taylor) / one, "x", at_least=least[0]),
        Row(f"{name}: against solve_ivp", plain / one, "x", at_least=least[1]),
        Row(f"{name}: two threads against one", one / two, "x", at_least=least[2]),
    ]


def main() -> int:
    runs = requested_runs(__doc__)
    rows = compare("seirv", derive.load("seirv").with_scenario("endemic"), runs, targets=True)
    for name in ("sear", "malaria"):
        rows += compare(name, derive.load(name), runs, targets=False)
    return report(rows)


if __name__ == "__main__":
    raise SystemExit(main())
