"""Reads models from files."""

import os
from pathlib import Path

from derive import catalog
from derive.errors import InputError
from derive.model import Model
from derive.model.names import suggest
from derive.model.places import at
from derive.readers.python import read_python
from derive.readers.toml import read_toml

__all__ = ["load"]

_READERS = {".toml": read_toml, ".py": read_python}
_NOT_READ = {".tex": "LaTeX", ".md": "Markdown", ".xml": "SBML", ".sbml": "SBML"}


def load(name_or_path: str | os.PathLike[str]) -> Model:
    """A bundled model by its name, or the model in a `.toml` or `.py` file.

    >>> load("sear").states
    (S, E, A, R)
    """
    if isinstance(name_or_path, str) and name_or_path in catalog.names():
        return catalog.model(name_or_path)
    path = Path(os.path.expanduser(name_or_path))
    with at(file=os.fspath(name_or_path)):
        if not os.path.exists(path):
            raise _not_found(path)
        if not path.is_file():
            raise InputError("this is not a file; give a .toml or .py model file")
        suffix = path.suffix.lower()
        if suffix in _NOT_READ:
            raise InputError(f"{_NOT_READ[suffix]} is not read yet; write the model in TOML")
        if suffix not in _READERS:
            raise InputError("a model file's name ends in .toml or .py")
        return _READERS[suffix](path)


def _not_found(path: Path) -> InputError:
    try:
        files = sorted(file.name for file in path.parent.iterdir() if file.suffix in _READERS)
    except OSError:
        files = []
    if path.suffix or len(path.parts) > 1:
        return InputError("there is no such file" + suggest(path.name, files))
    near = suggest(path.name, [*catalog.names(), *files])
    bundled = f"; the bundled models are {', '.join(catalog.names())}"
    return InputError("there is no such file or bundled model" + (near or bundled))
