from derive.analysis.derivation import Derivation
from derive.render.json_writer import JsonWriter, Record


def entries(writer: JsonWriter, derivation: Derivation) -> Record:
    return {}
