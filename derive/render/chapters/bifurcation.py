from derive.analysis.derivation import Derivation
from derive.render.writer import Writer


def write(writer: Writer, derivation: Derivation) -> None:
    pass
