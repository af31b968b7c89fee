from dataclasses import dataclass

from derive.analysis.disease_free import Rest
from derive.analysis.endemic import Persistence
from derive.analysis.next_generation import Reproduction
from derive.analysis.results import Section
from derive.analysis.system import System


@dataclass(frozen=True, kw_only=True)
class Uniqueness(Section):
    pass


def uniqueness(system: System, rest: Rest, r0: Reproduction, found: Persistence) -> Uniqueness:
    return Uniqueness(status="undecided")
