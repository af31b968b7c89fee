"""Reads SBML, Levels 2 and 3. What is not supported is refused by name."""

from pathlib import Path

from derive.errors import InputError
from derive.model import Model
from derive.readers.sbml.assembly import Assembly
from derive.readers.sbml.document import open_document

__all__ = ["read_sbml"]


def read_sbml(path: Path) -> Model:
    """The model in an SBML file, named after the file."""
    # The document owns the memory of all its parts, and must outlive them.
    document = open_document(path)
    try:
        return Assembly(document.getModel()).model(path.stem)
    except RecursionError:
        raise InputError("its rules and functions are nested too deeply") from None
