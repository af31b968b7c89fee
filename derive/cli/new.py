"""`derive new`."""

import shlex
from importlib import resources
from pathlib import Path

import click

from derive.errors import InputError

_STARTERS = {".toml": "starter.toml", ".py": "starter.py.txt"}


@click.command(short_help="Write a commented model file to start from.")
@click.argument("name")
def new(name: str) -> None:
    """Write a commented model file, NAME.toml, to start from. Give NAME.py for one in SymPy."""
    path = Path(name if Path(name).suffix else f"{name}.toml")
    if path.suffix not in _STARTERS:
        raise InputError("give a name, or a file name that ends in .toml or .py", file=name)
    starter = resources.files("derive.cli").joinpath(_STARTERS[path.suffix]).read_bytes()
    try:
        with path.open("xb") as file:
            file.write(starter)
    except FileExistsError:
        raise InputError("it exists already; choose another name", file=str(path)) from None
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", file=str(path)) from None
    click.echo(f"Wrote {path}. Edit it, then: derive run {shlex.quote(str(path))}")
