"""Writing the files: repeatable, all or none, and with or without TeX."""

import os
import subprocess
import sys

import pytest

from derive.errors import InputError
from derive.render import outputs
from derive.render.outputs import write_outputs
from derive.render.pdf import compile_pdf

TEXTS = {
    "report.tex",
    "appendix.tex",
    "report.html",
    "results.json",
    "certificate.json",
    "sir_rhs.py",
}
START = r"\documentclass{article}\begin{document}"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def no_tex(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path / "nothing"))


def test_output_is_the_same_under_any_hash_seed(tmp_path, needs):
    needs("pdflatex")
    for seed in "12":
        command = [sys.executable, "-m", "derive", "run", "seirv", "--out", tmp_path / seed]
        environment = os.environ | {"PYTHONHASHSEED": seed}
        subprocess.run(command, env=environment, check=True, capture_output=True)
    assert "report.pdf" in contents(tmp_path / "1")
    assert contents(tmp_path / "1") == contents(tmp_path / "2")


def test_without_tex_the_rest_is_written_and_an_old_pdf_goes(sir, tmp_path, no_tex):
    (tmp_path / "report.pdf").write_text("stale")
    (tmp_path / "notes.txt").write_text("mine")
    written = write_outputs(sir(), tmp_path)
    assert {path.name for path in written.files} == TEXTS
    assert set(contents(tmp_path)) == TEXTS | {"notes.txt"}
    assert len(written.messages) == 1
    assert "pdflatex" in written.messages[0]


def test_a_failure_of_tex_costs_no_other_file(sir, tmp_path, monkeypatch, needs):
    needs("pdflatex")
    monkeypatch.setattr(outputs, "compile_pdf", lambda _, name: compile_pdf(START + r"\nonsense"))
    written = write_outputs(sir(), tmp_path)
    assert set(contents(tmp_path)) == TEXTS
    assert "Undefined control sequence" in written.messages[0]


def test_tex_has_a_time_limit(needs):
    needs("pdflatex")
    assert "stopped after" in compile_pdf(START + r"\def\x{\x}\x", seconds=0.5).message


def test_a_failed_write_leaves_the_earlier_output_whole(sir, tmp_path, monkeypatch, no_tex):
    write_outputs(sir(), tmp_path)
    before, replace, calls = contents(tmp_path), os.replace, []

    def fail_once(source, target):
        calls.append(target)
        if len(calls) == 6:
            raise OSError(28, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", fail_once)
    with pytest.raises(InputError, match="No space left"):
        write_outputs(sir(title="Another"), tmp_path)
    assert contents(tmp_path) == before


def test_a_file_in_place_of_the_folder_is_bad_input(sir, tmp_path, no_tex):
    (tmp_path / "taken").write_text("")
    with pytest.raises(InputError, match="taken"):
        write_outputs(sir(), tmp_path / "taken")
