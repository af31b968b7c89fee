"""The record of a fit."""

from dataclasses import dataclass, field

from derive.model import Model
from derive.numeric.fitting.problem import Problem

Interval = tuple[float, float]


@dataclass(frozen=True)
class Fit:
    """`model` holds the estimates, and the initial state that was used.

    Intervals are approximate, at 95%. An unknown that the data cannot determine has None.
    """

    model: Model
    estimates: dict[str, float]
    loss: float
    intervals: dict[str, Interval | None]
    r0: float | None
    r0_interval: Interval | None
    undetermined: tuple[str, ...]
    on_bound: tuple[str, ...]
    # The conventions that were applied, and what should make one doubt the result.
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _problem: Problem = field(repr=False, compare=False)
