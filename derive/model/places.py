"""Adds to an error where it happened, as it passes outwards."""

from collections.abc import Iterator
from contextlib import contextmanager

from derive.errors import InputError


@contextmanager
def at(place: str | None = None, file: str | None = None) -> Iterator[None]:
    """Puts `place` before the place of an InputError, and names `file` if it names none."""
    try:
        yield
    except InputError as error:
        if error.file is None:
            error.place = ", ".join(part for part in (place, error.place) if part) or None
            error.file = file
        raise
