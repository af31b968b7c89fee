"""Rational functions at many random points, in floating point. It only suggests where to look."""

from typing import Any

import numpy as np

from derive.algebra.field import Fraction
from derive.algebra.matrices import Sparse, blocks, restrict
from derive.algebra.polynomials import Poly

_SAMPLES = 600


def scattered(random: np.random.Generator, count: int, variables: int) -> Any:
    """Logarithms of points: some near 1, and some over several decades."""
    return random.uniform(0.5, 7, (count, 1)) * random.uniform(-1, 1, (count, variables))


def values(fraction: Fraction, logarithms: Any) -> Any:
    """A fraction at the points whose logarithms are the rows."""

    def of(poly: Poly) -> Any:
        if poly.is_zero():
            return np.zeros(len(logarithms))
        exponents = np.array(poly.monoms(), dtype=float)
        return np.exp(logarithms @ exponents.T) @ np.array([float(c) for c in poly.coeffs()])

    with np.errstate(all="ignore"):
        return of(fraction.num) / of(fraction.den)


def instability(matrix: Sparse[Any], logarithms: Any) -> Any:
    """At each point, the largest cosine of an eigenvalue's argument: positive if unstable."""
    worst = np.full(len(logarithms), -1.0)
    for block in blocks(matrix):
        stack = np.zeros((len(logarithms), len(block), len(block)))
        for i, row in enumerate(restrict(matrix, block).values()):
            for key, entry in row.items():
                stack[:, i, block.index(key)] = values(entry, logarithms)
        stack[~np.isfinite(stack).all(axis=(1, 2))] = -np.eye(len(block))
        found = np.linalg.eigvals(stack)
        # An eigenvalue far below the largest is lost in rounding, and must not count.
        floor = 1e-11 * abs(stack).max(axis=(1, 2))[:, None] + 1e-300
        worst = np.maximum(worst, ((found.real - floor) / (abs(found) + floor)).max(axis=1))
    return worst


def seems_unstable(matrix: Sparse[Any]) -> bool:
    """Whether a matrix looks unstable for some positive variables, so that no proof can exist."""
    entry = next((entry for row in matrix.values() for entry in row.values()), None)
    if entry is None:
        return False
    points = scattered(np.random.default_rng(0), _SAMPLES, entry.num.context().nvars())
    return bool((instability(matrix, points) > 0).any())
