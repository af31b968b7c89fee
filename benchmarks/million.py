"""The final states of a million SEIRV trajectories: memory, and time against a tenth of them."""

import json

from harness import Row, interleaved, python, report, requested_runs

CHILD = """
import sys, time
import numpy as np
import derive

model, random = derive.load("seirv").with_scenario("endemic"), np.random.default_rng(0)
derive.simulate(model, [1], {"alpha": [9.0]})
values = {p: float(v) * random.uniform(0.7, 1.3, int(sys.argv[1])) for p, v in model.values.items()}
start = time.perf_counter()
assert not derive.simulate(model, [365], values).failed.any()
print(time.perf_counter() - start)
"""


def main() -> int:
    commands = [python("-c", CHILD, str(count)) for count in (10**5, 10**6)]
    small, large = interleaved(commands, requested_runs(__doc__))
    tenth, whole = (min(json.loads(run.output) for run in runs) for runs in (small, large))
    return report(
        [
            Row("A million trajectories", whole, "s"),
            Row("Against 100,000", whole / tenth, "x", at_most=12),
            Row("Peak memory", max(run.megabytes for run in large), "MB", at_most=1000),
        ]
    )


if __name__ == "__main__":
    raise SystemExit(main())
