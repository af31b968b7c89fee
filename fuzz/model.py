"""Fuzzes the reader of TOML models."""

import atheris

with atheris.instrument_imports(include=["derive"]):
    from derive.readers.toml import read_toml

from harness import run

SEEDS = (
    """infected = ["I"]
assume = ["p < 2"]
equations = {S = "-β*p*S*I/N", I = "β*p*S*I/N - g*I^k"}
definitions = {N = "S + I"}
values = {β = 0.3, g = "1/14", p = 1, k = 2}
initial = {S = "9 - I", I = 1}
""",
    r"""name = "m"
equations = {S = "-b*S*cos(t)"}
disease_free = {S = 1}
new_infections = {S = "b*S"}
latex = {b = '\beta'}
descriptions = {b = "rate"}
scenarios.high = {b = 2}
changes = [{at = 3, set = {b = 0}}]
""",
    '# coding: cp1252\nformat = 1\ntitle = "é"\n[equations]\nS = 1\n',
)
WORDS = '[] {} [[1]] "" true nan inf 2020-01-01 0 -1 1e999 sqrt( log( exp( ^ / \\u0000 utf-7 idna'

if __name__ == "__main__":
    run(read_toml, ".toml", SEEDS, WORDS)
