"""Writes a command's files, and says what happened."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from derive.cli import interrupt
from derive.cli.options import Style
from derive.cli.progress import Progress
from derive.errors import InputError

if TYPE_CHECKING:
    from derive.render.outputs import Files, Written


def write(
    make: Callable[[], "Files"],
    save: Callable[["Files", Path], "Written"],
    folder: Path,
    style: Style,
) -> list[str]:
    """Saves the texts that `make` gives, and returns what there is to say about that."""
    try:
        with Progress("Writing the report") as progress:
            with style():
                texts = make()
            progress.step = "Making the PDF"
            with interrupt.after_cleaning_up():
                written = save(texts, folder)
    except OSError as error:
        cause = f"cannot write there: {error.strerror or error}; choose a folder with --out"
        raise InputError(cause, file=str(folder)) from None
    names = ", ".join(Path(file).name for file in written.files)
    return [f"Wrote to {folder}: {names}", *map(str, written.messages)]
