"""`derive run`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from derive.cli import options
from derive.errors import InputError

if TYPE_CHECKING:
    from derive.analysis import Derivation
    from derive.model import Model


@click.command(short_help="Derive a model's whole analysis and write its report.")
@options.model
@options.out
@options.budget
@options.as_json
def run(model: "Model", out: Path | None, budget: float | None, as_json: bool) -> None:
    """Derive the equilibria, R0, stability and sensitivity of MODEL, and write its report.

    MODEL is a bundled name (see derive list), a .toml file or a .py file.
    """
    from derive.analysis import analyze

    derivation = analyze(model, budget=budget)
    if as_json:
        from derive.render.results import results_json

        click.echo(results_json(derivation).rstrip("\n"))
    else:
        from derive.render.summary import summary

        click.echo(summary(derivation).rstrip("\n") + "\n")
    if out is not None or not as_json:
        for line in _write(derivation, out or Path("generated", model.name)):
            click.echo(line, err=as_json)


def _write(derivation: "Derivation", folder: Path) -> list[str]:
    """Writes the files, and returns what there is to say about that."""
    from derive.render.outputs import write_outputs

    try:
        written = write_outputs(derivation, folder)
    except OSError as error:
        cause = f"cannot write there: {error.strerror or error}; choose a folder with --out"
        raise InputError(cause, file=str(folder)) from None
    names = ", ".join(Path(file).name for file in written.files)
    return [f"Wrote to {folder}: {names}", *map(str, written.messages)]
