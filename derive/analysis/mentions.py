"""The symbols that a derivation's records mention."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from sympy import Basic, Symbol

from derive.algebra.definitions import symbols
from derive.notes import Note


def symbols_in(item: Any) -> set[Symbol]:
    found: set[Symbol] = set()
    waiting = [item]
    while waiting:
        item = waiting.pop()
        if isinstance(item, Basic):
            found |= symbols(item)
        elif isinstance(item, tuple | list):
            waiting += item
        elif isinstance(item, Mapping):
            waiting += item.values()
        elif isinstance(item, Note):
            waiting += item.gaps.values()
        elif is_dataclass(item):
            printed = (field for field in fields(item) if field.metadata.get("printed", True))
            waiting += (getattr(item, field.name) for field in printed)
    return found
