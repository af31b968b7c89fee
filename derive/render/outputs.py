"""Writes a derivation's files, all or none."""

import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from derive.analysis.derivation import Derivation
from derive.errors import InputError
from derive.render.certificate import CERTIFICATE, certificate_json
from derive.render.html import html_file
from derive.render.module import module_file
from derive.render.pdf import compile_pdf
from derive.render.report import APPENDIX_WIDTH, build_document
from derive.render.results import results_json
from derive.render.tex import tex_file


@dataclass(frozen=True)
class Written:
    """The files now in the folder, and lines for the user, such as why there is no PDF."""

    files: tuple[Path, ...]
    messages: tuple[str, ...]


def text_files(derivation: Derivation) -> dict[str, str]:
    """Every output but the PDF, by file name."""
    document, proofs = build_document(derivation), certificate_json(derivation)
    return {
        "report.tex": tex_file(document),
        "appendix.tex": tex_file(build_document(derivation, APPENDIX_WIDTH), "appendix.tex"),
        "report.html": html_file(document),
        "results.json": results_json(derivation),
        f"{derivation.model.name}_rhs.py": module_file(derivation),
        **({} if proofs is None else {CERTIFICATE: proofs}),
    }


def write_outputs(derivation: Derivation, folder: Path | str) -> Written:
    """Writes the reports, results.json and the NumPy module directly into `folder`."""
    return write_files(text_files(derivation), Path(folder))


def write_files(texts: Mapping[str, str], folder: Path) -> Written:
    """Writes the result of `text_files`, and the PDF made from it."""
    return publish(texts, folder, "report", stale=(CERTIFICATE,))


def publish(
    texts: Mapping[str, str], folder: Path, report: str, stale: tuple[str, ...] = ()
) -> Written:
    """Writes `texts` and the PDF of `report`.tex. Files in `stale` go, unless written anew."""
    compiled = compile_pdf(texts[f"{report}.tex"], name=f"{report}.tex")
    # An earlier PDF or certificate must go even without a new one: it would show other results.
    contents = {f"{report}.pdf": compiled.pdf} | {name: t.encode() for name, t in texts.items()}
    contents |= {name: None for name in stale if name not in contents}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _replace(folder, contents)
    except OSError as error:
        raise InputError(f"cannot write the output: {error.strerror}", file=str(folder)) from error
    files = tuple(folder / name for name, content in contents.items() if content is not None)
    return Written(files, (compiled.message,) if compiled.message else ())


def _replace(folder: Path, contents: Mapping[str, bytes | None]) -> None:
    """Stages the files on the folder's own disk, then renames them; None removes a file."""
    for path in (folder / name for name in contents):
        if path.is_dir():
            raise InputError("cannot write the output: a folder has this name", file=str(path))
    with tempfile.TemporaryDirectory(prefix=".derive-", dir=folder) as staging:
        moves = []
        for name, content in contents.items():
            if os.path.lexists(folder / name):
                moves.append((folder / name, Path(staging, f"{name}.old")))
            if content is not None:
                Path(staging, name).write_bytes(content)
                moves.append((Path(staging, name), folder / name))
        _move_all(moves)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            # Noted first, since Ctrl-C can come between any two statements.
            done.append((source, target))
            os.replace(source, target)
    except BaseException:
        for source, target in reversed(done):
            if not os.path.lexists(source):
                os.replace(target, source)
        raise
