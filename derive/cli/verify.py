"""`derive verify`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from derive.cli import options

if TYPE_CHECKING:
    from derive.model import Model
    from derive.proof.certificate import Certificate

REJECTED = 1


@click.command(short_help="Recheck a saved certificate of stability.")
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--model",
    "source",
    metavar="MODEL",
    help="Hold the proofs to this model's equations, not to those saved with them.",
)
@options.system
def verify(file: Path, source: str | None, system: int | None) -> None:
    """Recheck the proofs in FILE, the certificate.json that derive run writes.

    The exit status is 1 if a proof is rejected.
    """
    from derive.readers import load
    from derive.readers.certificate import read_certificate

    model, proofs = read_certificate(file)
    model = model if source is None else load(source, system=system)
    click.echo("\n".join(_described(model)))
    outcomes = [_judged(model, proof) for proof in proofs]
    for _, line in outcomes:
        click.echo(f"\n{line}")
    if not all(valid for valid, _ in outcomes):
        raise SystemExit(REJECTED)


def _described(model: "Model") -> list[str]:
    return [
        f"The model {model.name}, with positive parameters:",
        *(f"  {state}' = {right}" for state, right in model.equations.items()),
        *(f"  {name} = {meaning}" for name, meaning in model.definitions.items()),
        *(f"  {a.smaller} < {a.larger}" for a in model.assumptions),
    ]


def _judged(model: "Model", proof: "Certificate") -> tuple[bool, str]:
    from derive.algebra import budget
    from derive.errors import Undecided
    from derive.proof.certificate import statement
    from derive.proof.checker import check
    from derive.proof.goals import Setting

    try:
        # A proof that was found with a large budget needs as much to be checked.
        with budget.step(20 * budget.DEFAULT_SECONDS):
            check(model, proof)
    except Undecided as why:
        cause = "".join(letter for letter in str(why) if letter.isprintable())
        return False, f"Rejected: {statement(proof.theorem)}\n  The proof fails: {cause}."
    setting = Setting(model, proof)
    neutral = bool(proof.laws) or len(setting.states) < len(model.states)
    lines = [f"Verified: {statement(proof.theorem, neutral)}"]
    if proof.zero:
        lines.append(f"  There {' = '.join(map(str, proof.zero))} = 0, and the rest are positive.")
    for state, term in proof.new_infections.items():
        lines += [f"  New infections in {state}: {setting.definitions.write_out(term)}"] * (
            term != 0
        )
    return True, "\n".join(lines)
