"""One tool's disease-free point, R0 and indices, timed after the imports.

Usage: contenders.py derive|pyr0compute MODEL
"""

import sys
from typing import Any

from harness import time_here

from derive import Model, analyze, load


def with_derive(model: Model) -> dict[str, Any]:
    result = analyze(model)
    return {
        "point": {s.name: q.formula for s, q in result.disease_free.point.items()},
        "r0": result.r0.quantity.formula,
        "indices": {p.name: q.formula for p, q in result.sensitivity.r0.items()},
    }


def with_peer(solver: Any, equations: dict[Any, Any], infected: list[Any]) -> dict[str, Any]:
    result = solver(equations, infected=infected)
    return {
        "point": {str(s): formula for s, formula in result.dfe.items()},
        "r0": result.R0,
        "indices": {str(p): formula for p, formula in result.sensitivity_indices().items()},
    }


def main(tool: str, name: str) -> None:
    model = load(name)
    if tool == "derive":
        time_here(lambda: with_derive(model))
    else:
        from pyr0compute import R0Model

        equations = {state: model.expand(side) for state, side in model.equations.items()}
        time_here(lambda: with_peer(R0Model, equations, list(model.infected or ())))


if __name__ == "__main__":
    main(*sys.argv[1:])
