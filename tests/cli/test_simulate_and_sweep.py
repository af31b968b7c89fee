import csv
import json
import math
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

from derive.cli import main

CHAIN = """[equations]
A = "-a*A"
B = "a*A - B"
[values]
a = 2
[initial]
A = 1
B = 0
[scenarios."=1+$x_"]
a = 3
"""


@pytest.fixture
def derive(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("chain.toml").write_text(CHAIN)
    return lambda line: CliRunner().invoke(main, line.split(), catch_exceptions=False)


def rows(path):
    return list(csv.reader(Path(path).read_text().splitlines()))


def test_runge_kutta_with_the_step_of_the_seiqr_paper(derive):
    line = "simulate seiqr --until 200 --method rk4 --step 1 --json"
    assert round(json.loads(derive(line).stdout)["states"]["I"][1]) == 156_186
    found = json.loads(derive(f"{line} --scenario astrazeneca").stdout)
    assert round(found["states"]["S"][200]) == 40_863_697
    assert not Path("generated").exists()


def test_the_last_time_and_a_peak_between_rows(derive):
    found = json.loads(derive("simulate chain.toml --until 1 --every 0.3 --json").stdout)
    assert found["times"] == [0, 0.3, 0.6, 0.9, 1]
    assert found["peaks"]["B"] == pytest.approx({"value": 0.5, "time": math.log(2)}, rel=1e-6)
    assert found["peaks"]["A"] == {"value": 1, "time": 0}


def test_a_peak_at_an_intervention(derive):
    Path("chain.toml").write_text(CHAIN + "[[changes]]\nat = 0.3337\nset = {a = 0}\n")
    found = json.loads(derive("simulate chain.toml --until 7 --json").stdout)
    assert found["peaks"]["B"]["time"] == 0.3337


def test_scenarios_stay_text_and_files_repeat(derive):
    for folder in "ab":
        derive(f"simulate chain.toml --until 2 --every 1 --scenario all --out {folder}")
    table = rows("a/simulation.csv")
    assert [row[0] for row in table] == ["scenario", *["base"] * 3, *["'=1+$x_"] * 3]
    assert float(table[-1][2]) == pytest.approx(math.exp(-6))
    files = list(Path("a").iterdir())
    assert len(files) == 4 and all(f.read_bytes() == Path("b", f.name).read_bytes() for f in files)


def test_a_solution_that_blows_up(derive):
    Path("up.toml").write_text('[equations]\nx = "x^2"\n[initial]\nx = 1\n')
    result = derive("simulate up.toml --until 2 --every 0.4 --out a")
    assert result.exit_code == 1 and "The integration failed after time" in result.stderr
    assert [row[1] == "" for row in rows("a/simulation.csv")[1:]] == [False] * 3 + [True] * 3


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("simulate sir --until 0", "--until"),
        ("simulate sir --until 1 --every 1e-9", "rows"),
        ("simulate sir --until 1 --method rk4", "needs a step"),
        ("simulate sir --until 1 --scenario none", "scenario"),
        ("sweep sir --vary beta", "NAME=VALUES"),
        ("sweep sir --vary beta=1 --vary beta=2", "twice"),
        ("sweep sir --vary beta=1 --of peek", "did you mean"),
    ],
)
def test_bad_input_writes_nothing(derive, line, cause):
    result = derive(line)
    assert result.exit_code == 2 and cause in result.stderr and not Path("generated").exists()


def test_a_sweep_replaces_all_of_the_one_before(derive):
    derive("sweep sveiar --vary alpha=0:1 --vary k=0:1 --design prcc --samples 20 --out a")
    assert rows("a/sweep_indices.csv")[1][:2] == ["R0", "alpha"]
    line = "sweep sveiar --vary alpha=0.2:1:3 --vary mu1=0.024,0.025,1 --out a --json"
    r0 = json.loads(derive(line).stdout)["outcomes"]["R0"]
    assert r0[0] == pytest.approx(0.5594898) and r0[2] is None
    assert rows("a/sweep.csv")[3] == ["0.2", "1", ""]
    assert sorted(f.name for f in Path("a").iterdir()) == [
        f"sweep.{kind}" for kind in ("csv", "pdf", "svg", "tex")
    ]


def test_the_table_compiles(derive, needs):
    derive("sweep sveiar --vary mu1=0.024,1 --of R0,disease_free:S,peak_time:I --until 9 --out .")
    assert r"$0.024$ & $0.5594898$" in Path("sweep.tex").read_text()
    Path("paper.tex").write_text(
        r"\documentclass{article}\begin{document}\input{sweep}\end{document}"
    )
    command = [needs("pdflatex"), "-interaction=nonstopmode", "paper.tex"]
    assert subprocess.run(command, capture_output=True, check=False).returncode == 0
