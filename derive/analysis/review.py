from derive.analysis.system import System
from derive.notes import Note


def review(system: System) -> tuple[Note, ...]:
    return ()
