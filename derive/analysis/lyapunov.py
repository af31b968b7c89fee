from dataclasses import dataclass

from derive.analysis.disease_free import Rest
from derive.analysis.invariance import Invariance
from derive.analysis.next_generation import Reproduction
from derive.analysis.results import Section
from derive.analysis.system import System


@dataclass(frozen=True, kw_only=True)
class Lyapunov(Section):
    pass


def lyapunov(system: System, rest: Rest, r0: Reproduction, region: Invariance) -> Lyapunov:
    return Lyapunov(status="undecided")
