"""The compiled ensemble kernel: written to a file, so that Numba can keep its machine code."""

import hashlib
import importlib.util
import logging
import os
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from derive.numeric import steps
from derive.numeric.functions import Function, Functions
from derive.templating import environment

LANES = 32
# Compiling takes about a second for each 500 operations.
_MOST_OPERATIONS = 20_000


def kernel(code: Functions, method: str) -> Function | None:
    """None without Numba, or for a model so large that compiling would not pay."""
    if method not in code.kernels:
        source = _source(code, method) if _has_numba() else None
        code.kernels[method] = None if source is None else _loaded(source)
    return code.kernels[method]


@cache
def _has_numba() -> bool:
    try:
        import numba  # noqa: F401
    except ImportError:
        _say("Numba is not installed, so ensembles run more slowly: install the extra 'fast'.")
        return False
    return True


def _say(line: str) -> None:
    logging.getLogger("derive").warning(line)


def _source(code: Functions, method: str) -> str | None:
    body = steps.step(code.program, method)
    if steps.operations(body) > _MOST_OPERATIONS:
        _say("The model is too large for a compiled kernel, so the ensemble runs in NumPy.")
        return None
    changed = [*code.y, *code.f, "t", "h"]
    names = [*changed, "goal", *code.c]
    return (
        environment("py", {})
        .get_template("kernel.py.j2")
        .render(
            lanes=LANES,
            at={name: row * LANES for row, name in enumerate(names)},
            states=len(code.y),
            constants=len(code.c),
            body=body,
            changed=changed,
        )
    )


def cache_folder() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    return Path(os.environ.get("DERIVE_CACHE") or Path(os.path.expanduser(base), "derive"))


@cache
def _temporary() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="derive-")


def _loaded(source: str) -> Function:
    name = f"derive_kernel_{hashlib.sha256(source.encode()).hexdigest()[:20]}"
    try:
        file = _saved(cache_folder() / f"{name}.py", source)
    except OSError:
        file = _saved(Path(_temporary().name, f"{name}.py"), source)
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec is not None and spec.loader is not None
    # Numba finds a cached function's module by its name.
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    run: Function = module.run
    return run


def _saved(file: Path, source: str) -> Path:
    """Numba compiles again if the file's time changes, so one that is right is left alone."""
    with suppress(OSError, UnicodeError):
        if file.read_text("utf-8") == source and os.access(file.parent, os.W_OK):
            return file
    file.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(
        "w", encoding="utf-8", dir=file.parent, delete=False
    ) as staged:
        staged.write(source)
    os.replace(staged.name, file)
    return file
