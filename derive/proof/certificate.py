"""What a proof of a stability theorem consists of."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from sympy import Expr, Symbol

from derive.algebra.chart import Square, Step
from derive.notes import Note

FORMAT = 1
Kind = Literal["disease_free", "endemic"]
KINDS: tuple[Kind, ...] = ("disease_free", "endemic")


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """A proof about every equilibrium at which the states `zero` are zero and the others positive.

    Nothing in it is taken on trust: the checker holds each part to the model's equations.
    """

    theorem: Kind
    # The model's equations written with further `names`, each of which uses those before it.
    equations: Mapping[Symbol, Expr]
    names: Mapping[Symbol, Expr] = field(default_factory=dict)
    # Names that are taken as variables of their own; `free_steps` show them to be positive.
    free: tuple[Symbol, ...] = ()
    free_steps: tuple[Step, ...] = ()
    # For the disease-free theorem. The keys of `new_infections` are the infected states.
    zero: tuple[Symbol, ...] = ()
    new_infections: Mapping[Symbol, Expr] = field(default_factory=dict)
    # Conserved sums, by a state that has weight 1 in one of them and is in no other.
    laws: Mapping[Symbol, Mapping[Symbol, Expr]] = field(default_factory=dict)
    # Whether what the assumptions say is positive, such as 1 - p, is a variable of its own too.
    whole: bool = False
    steps: tuple[Step, ...] = ()
    # The squares that a goal needs, with exponents in the order of `variables`.
    variables: tuple[Expr, ...] = ()
    squares: Mapping[str, tuple[Square, ...]] = field(default_factory=dict)


def statement(kind: Kind, neutral: bool = False) -> Note:
    """A theorem in words. `neutral` says that there are conserved totals or counters."""
    if kind == "endemic" and neutral:
        return Note(
            "With conserved totals held fixed and counters left aside, every equilibrium at which "
            "all states are positive is locally asymptotically stable."
        )
    if kind == "endemic":
        return Note(
            "Every equilibrium at which all states are positive is locally asymptotically stable."
        )
    if neutral:
        return Note(
            "Apart from the zeros of conserved totals and counters, all eigenvalues at the "
            "disease-free equilibrium have negative real parts if R0 < 1. It is unstable if R0 > 1."
        )
    return Note(
        "The disease-free equilibrium is locally asymptotically stable if R0 < 1, and unstable "
        "if R0 > 1."
    )
