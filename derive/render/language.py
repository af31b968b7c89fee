"""The language of a report's prose. English is the source; a catalogue holds each other one."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files

from derive.errors import InputError
from derive.notes import Note

LANGUAGES = ("en", "id")
# The gaps whose plain text is ours: a reason, and the authors of a cited work.
_OWN_TEXT = ("why", "source")

_language = ContextVar("language", default="en")


@contextmanager
def using(code: str) -> Iterator[None]:
    """Write prose in this language until the block ends."""
    if code not in LANGUAGES:
        raise InputError(f"unknown language {code!r}: choose from {', '.join(LANGUAGES)}")
    token = _language.set(code)
    try:
        yield
    finally:
        _language.reset(token)


def current() -> str:
    return _language.get()


def translated(note: Note) -> Note:
    """The note in the current language. A template that the catalogue lacks stays English."""
    if current() == "en":
        return note
    template = catalogue(current()).get(note.template, note.template)
    return Note(template, **{name: _gap(name, gap) for name, gap in note.gaps.items()})


@cache
def catalogue(code: str) -> dict[str, str]:
    """Each English template with its translation, from the files in translations/CODE."""
    folder = files("derive.render") / "translations" / code
    texts = [file.read_text("utf-8") for file in folder.iterdir() if file.name.endswith(".toml")]
    return {english: own for text in texts for english, own in tomllib.loads(text).items()}


def _gap(name: str, gap: object) -> object:
    if isinstance(gap, Note):
        return translated(gap)
    if type(gap) is tuple:
        return tuple(_gap(name, item) for item in gap)
    # Other plain text may be the user's, and is never touched.
    return _reason(gap) if name in _OWN_TEXT and isinstance(gap, str) else gap


def _reason(text: str) -> str:
    """The message of an `Undecided`, which has its numbers and names already written in."""
    known = catalogue(current())
    if text in known:
        return known[text]
    if f"{text}." in known:
        return known[f"{text}."].removesuffix(".")
    for pattern, own in _patterns(current()):
        if found := pattern.fullmatch(text):
            return own.format(*map(_reason, found.groups()))
    return text


@cache
def _patterns(code: str) -> list[tuple[re.Pattern[str], str]]:
    """The entries with the gaps {0}, {1}, ..., which stand for f-strings."""
    return [
        (re.compile("(.+)".join(map(re.escape, re.split(r"\{\d\}", english)))), own)
        for english, own in catalogue(code).items()
        if "{0}" in english
    ]
