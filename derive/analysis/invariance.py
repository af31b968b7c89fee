from dataclasses import dataclass

from derive.analysis.results import Section
from derive.analysis.system import System


@dataclass(frozen=True, kw_only=True)
class Invariance(Section):
    pass


def invariance(system: System) -> Invariance:
    return Invariance(status="undecided")
