from dataclasses import dataclass

from sympy import Symbol

from derive.analysis.disease_free import Rest
from derive.analysis.endemic import Persistence
from derive.analysis.results import Section
from derive.analysis.system import System


@dataclass(frozen=True, kw_only=True)
class Hopf(Section):
    pass


def hopf(system: System, rest: Rest, found: Persistence, parameter: Symbol) -> Hopf:
    return Hopf(status="undecided")
