from dataclasses import dataclass

from derive.analysis.disease_free import Rest
from derive.analysis.next_generation import Reproduction
from derive.analysis.results import Section, Sensitivity
from derive.analysis.system import System


@dataclass(frozen=True, kw_only=True)
class IndexSigns(Section):
    pass


def index_signs(system: System, rest: Rest, r0: Reproduction, indices: Sensitivity) -> IndexSigns:
    return IndexSigns(status="undecided")
