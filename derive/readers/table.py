"""Reads a plain CSV or TSV file as rows of text, each cell with its place."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from derive.errors import InputError
from derive.readers.text import read_text

_SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers")


@dataclass(frozen=True)
class Cell:
    text: str
    place: str


@dataclass(frozen=True)
class Table:
    """Every row has one cell for each heading."""

    headings: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]


def read_table(path: Path) -> Table:
    """The first line that is not blank holds the headings."""
    if path.suffix.lower() in _SPREADSHEETS:
        raise InputError("a spreadsheet cannot be read; save the sheet as CSV")
    lines = list(_lines(read_text(path)))
    if len(lines) < 2 or len(lines[0][1]) < 2:
        raise InputError(
            "expected headings in the first line and rows below, separated by commas or tabs"
        )
    headings = tuple(lines[0][1])
    return Table(headings, tuple(_row(number, texts, headings) for number, texts in lines[1:]))


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    first = next((line for line in text.split("\n") if line.strip()), "")
    reader = csv.reader(io.StringIO(text), delimiter="\t" if "\t" in first else ",", strict=True)
    try:
        for row in reader:
            if any(texts := [cell.strip() for cell in row]):
                yield reader.line_num, texts
    except csv.Error as error:
        raise InputError(f"this is not plain CSV: {error}", f"line {reader.line_num}") from None


def _row(line: int, texts: list[str], headings: tuple[str, ...]) -> tuple[Cell, ...]:
    if len(texts) != len(headings):
        raise InputError(
            f"expected {len(headings)} cells, one for each heading, but found {len(texts)}",
            f"line {line}",
        )
    return tuple(
        Cell(text, f"line {line}, column {heading[:80]!r}")
        for text, heading in zip(texts, headings, strict=True)
    )
