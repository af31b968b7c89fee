"""`derive new`."""

import shlex
from importlib import resources
from pathlib import Path

import click

from derive.cli import options
from derive.errors import InputError

_STARTERS = {".toml": "starter.toml", ".py": "starter.py.txt"}


@click.command(short_help="Write a commented model or claims file to start from.")
@click.argument("name")
@click.option("--claims", is_flag=True, help="Write a file of claims about the model NAME instead.")
@options.system
def new(name: str, claims: bool, system: int | None) -> None:
    """Write a commented model file, NAME.toml, to start from. Give NAME.py for one in SymPy."""
    path, starter = _claims(name, system) if claims else _model(name)
    try:
        with path.open("xb") as file:
            file.write(starter)
    except FileExistsError:
        advice = "move or rename it first" if claims else "choose another name"
        raise InputError(f"it exists already; {advice}", file=str(path)) from None
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", file=str(path)) from None
    command = "check" if claims else "run"
    click.echo(f"Wrote {path}. Edit it, then: derive {command} {shlex.quote(str(path))}")


def _model(name: str) -> tuple[Path, bytes]:
    path = Path(name if Path(name).suffix else f"{name}.toml")
    if path.suffix not in _STARTERS:
        raise InputError("give a name, or a file name that ends in .toml or .py", file=name)
    return path, resources.files("derive.cli").joinpath(_STARTERS[path.suffix]).read_bytes()


def _claims(source: str, system: int | None) -> tuple[Path, bytes]:
    from derive.readers import load
    from derive.render.audit.starter import starter_claims

    model = load(source, system=system)
    return Path(f"{model.name}_claims.toml"), starter_claims(model, source, system).encode()
