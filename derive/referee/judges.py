"""The judge of each kind of claim."""

from collections.abc import Callable

from derive.referee import dynamics, linear, reproduction
from derive.referee.case import Cases
from derive.referee.claims import Claim
from derive.referee.equilibria import equilibrium
from derive.referee.splits import next_generation
from derive.referee.trajectory import trajectory
from derive.referee.verdicts import Entry

JUDGES: dict[str, Callable[[Claim, Cases], list[Entry]]] = {
    "disease_free": equilibrium,
    "endemic": equilibrium,
    "r0": reproduction.r0,
    "next_generation": next_generation,
    "sensitivity": reproduction.sensitivity,
    "jacobian": linear.jacobian,
    "characteristic_polynomial": linear.polynomial,
    "eigenvalues": linear.eigenvalues,
    "stable": dynamics.stable,
    "bifurcation": dynamics.bifurcation,
    "conserved": dynamics.conserved,
    "trajectory": trajectory,
    "identity": dynamics.identity,
}
