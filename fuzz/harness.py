"""Runs a reader under atheris. Anything but a result or an InputError is a finding."""

import contextlib
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import atheris

from derive.errors import InputError


def run(read: Callable[[Path], object], suffix: str, seeds: Iterable[str], words: str) -> None:
    """`read` is given a file. `words` are the pieces, between spaces, that mutations insert."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        file, corpus, dictionary = folder / f"input{suffix}", folder / "corpus", folder / "words"
        corpus.mkdir()
        for count, seed in enumerate(seeds):
            (corpus / str(count)).write_text(seed, "utf-8")
        escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in words.split())
        dictionary.write_text("".join(f'"{word}"\n' for word in escaped))

        def one(data: bytes) -> None:
            file.write_bytes(data)
            with contextlib.suppress(InputError):
                read(file)

        usual = ["-timeout=10", "-max_len=2000", "-max_total_time=60", f"-dict={dictionary}"]
        repeats = any(not argument.startswith("-") for argument in sys.argv[1:])
        atheris.Setup([sys.argv[0], *usual, *sys.argv[1:], *[str(corpus)] * (not repeats)], one)
        atheris.Fuzz()
