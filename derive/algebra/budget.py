"""Limits on symbolic steps.

A FLINT call cannot be interrupted, so sizes are estimated before each one. Limits on size make the
output the same on every machine; the clock is only a backstop.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from math import inf

from derive.errors import InputError, OverBudget

DEFAULT_SECONDS = 10.0


@dataclass(frozen=True)
class _Limits:
    seconds: float = DEFAULT_SECONDS
    deadline: float = inf
    terms: float = 400_000
    # What is left of `effort`, in a list so that the steps within it draw on one store.
    products: list[float] = field(default_factory=lambda: [inf])


_DEFAULT = _Limits()
_LIMITS: ContextVar[_Limits] = ContextVar("limits")


def _current() -> _Limits:
    return _LIMITS.get(_DEFAULT)


@contextmanager
def _using(limits: _Limits) -> Iterator[None]:
    token = _LIMITS.set(limits)
    try:
        yield
    finally:
        _LIMITS.reset(token)


@contextmanager
def step(seconds: float | None = None) -> Iterator[None]:
    """Start a step with a fresh budget: `seconds`, or as much as the enclosing step had."""
    seconds = _current().seconds if seconds is None else seconds
    terms = _Limits.terms * seconds / DEFAULT_SECONDS
    with _using(_Limits(seconds, time.monotonic() + seconds, max(terms, 200))):
        yield


@contextmanager
def at_most(terms: float) -> Iterator[None]:
    """Give up early on polynomials of more than `terms` terms, where only short ones are of use."""
    with _using(replace(_current(), terms=min(terms, _current().terms))):
        yield


@contextmanager
def unhurried() -> Iterator[None]:
    """Stop the clock for work that is bounded by size and that the numerical results need.

    It has at least the default limits, and so has a step that starts within it.
    """
    now = _current()
    with _using(_Limits(max(now.seconds, DEFAULT_SECONDS), inf, max(now.terms, _Limits.terms))):
        yield


@contextmanager
def effort(products: float) -> Iterator[None]:
    """Give up a search after about this many products of two terms, as on every machine."""
    with _using(replace(_current(), products=[scaled(products)])):
        yield


def spend(products: float) -> None:
    store = _current().products
    if products > store[0]:
        raise OverBudget("the polynomials grow too large")
    store[0] -= products


def check_seconds(seconds: float | None) -> None:
    """Refuses a budget that a user cannot have meant."""
    if seconds is not None and not 0 < seconds < inf:
        raise InputError("the budget must be a positive number of seconds")


def scaled(limit: float) -> float:
    """A limit that is stated for the default budget, in proportion to the budget in force."""
    return limit * _current().seconds / DEFAULT_SECONDS


def check(terms: float = 0) -> None:
    """Raise OverBudget if time is up or a polynomial of `terms` terms is too large."""
    limits = _current()
    if terms > limits.terms:
        raise OverBudget(f"a polynomial would have more than {int(limits.terms):,} terms")
    if time.monotonic() > limits.deadline:
        raise OverBudget(f"the step took more than {limits.seconds:g} s")
