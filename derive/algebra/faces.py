"""Which variables can be zero at a solution that has no negative variable.

Terms of one sign can only add up to zero if each is zero. Following that rule from choice to
choice leaves a few faces of the orthant out of the 2**n.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from derive.algebra import budget
from derive.errors import OverBudget

_MOST_FACES = 256


@dataclass(frozen=True)
class Monomial:
    """A term with the variables that it needs, as bits. The sign is None where it is not known."""

    sign: int | None
    needs: int


def faces(equations: Sequence[Sequence[Monomial]], count: int) -> list[int]:
    """The sets of zero variables, as bits, that the signs of the terms do not rule out."""
    found = []
    for zero in _search(equations, (1 << count) - 1, 0, 0):
        found.append(zero)
        if len(found) > max(_MOST_FACES, budget.scaled(_MOST_FACES)):
            raise OverBudget("there are too many ways for some states to be zero")
    return sorted(found, key=lambda zero: (zero.bit_count(), -zero))


def _search(
    equations: Sequence[Sequence[Monomial]], everything: int, zero: int, alive: int
) -> Iterator[int]:
    waiting = [(zero, alive)]
    while waiting:
        if (settled := _propagate(equations, *waiting.pop())) is None:
            continue
        zero, alive = settled
        if open_ := everything & ~(zero | alive):
            choice = open_ & -open_
            waiting += [(zero | choice, alive), (zero, alive | choice)]
        else:
            yield zero


def _propagate(
    equations: Sequence[Sequence[Monomial]], zero: int, alive: int
) -> tuple[int, int] | None:
    before = None
    while before != (zero, alive):
        before = zero, alive
        for equation in equations:
            live = [term for term in equation if not term.needs & zero]
            for side in (1, -1):
                opposite = [term.needs for term in live if term.sign != side]
                unsure = [term.needs & ~alive for term in live if term.sign == side]
                if not opposite:
                    if 0 in unsure:
                        return None
                    zero |= sum({needs for needs in unsure if needs.bit_count() == 1})
                elif 0 in unsure:
                    shared = opposite[0]
                    for needs in opposite:
                        shared &= needs
                    alive |= shared
        if zero & alive:
            return None
    return zero, alive
