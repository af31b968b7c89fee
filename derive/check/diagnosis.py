from collections.abc import Sequence

from derive.check.case import Cases
from derive.check.claims import Claim
from derive.check.verdicts import Entry, Judgement


def diagnosed(
    claim: Claim, entries: list[Entry], earlier: Sequence[Judgement], cases: Cases
) -> list[Entry]:
    return entries
