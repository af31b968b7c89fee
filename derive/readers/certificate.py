"""Reads certificate.json. It only parses: `derive.proof.checker` judges what it says."""

import json
import re
from fractions import Fraction
from pathlib import Path
from typing import Any

from sympy import Expr, Symbol

from derive.algebra.chart import Square, Step
from derive.errors import InputError
from derive.model import Model
from derive.model.grammar import Parser
from derive.model.places import at
from derive.model.scope import Scope
from derive.proof.certificate import FORMAT, Certificate
from derive.readers.text import read_text

_RATIO = re.compile(r"-?[0-9]{1,60}(/[1-9][0-9]{0,60})?")
_KINDS = {dict: "a table", list: "a list", str: "text", bool: "true or false"}


def read_certificate(path: Path) -> tuple[Model, list[Certificate]]:
    with at(file=str(path)):
        try:
            document = json.loads(read_text(path))
        except json.JSONDecodeError as error:
            raise InputError(f"not valid JSON: {error.msg}", f"line {error.lineno}") from None
        except (RecursionError, ValueError):
            raise InputError(
                "not valid JSON: it is nested too deeply, or a number is too long"
            ) from None
        if not isinstance(document, dict) or not document.get("proofs"):
            raise InputError("this is no certificate; derive run writes certificate.json")
        if document.get("format") != FORMAT:
            raise InputError(f"this version of derive reads format {FORMAT}", "format")
        described = _field(document, "model", dict)
        model = Model(
            _field(described, "equations", dict),
            name=_field(described, "name", str),
            definitions=_field(described, "definitions", dict),
            assume=_field(described, "assume", list),
        )
        return model, [_Reader(model).proof(entry) for entry in _field(document, "proofs", list)]


def _field(table: Any, key: str, kind: type) -> Any:
    found = table.get(key) if isinstance(table, dict) else None
    if not isinstance(found, kind):
        raise InputError(f"expected {_KINDS[kind]}", key)
    return found


def _words(entry: Any, lengths: tuple[int, ...], place: str) -> list[str]:
    texts = isinstance(entry, list) and all(isinstance(item, str) for item in entry)
    if not texts or len(entry) not in lengths:
        raise InputError(f"expected a list of {lengths[0]} texts", place)
    return list(entry)


def _square(entry: Any) -> Square:
    *numbers, first, second = _words(entry, (4,), "squares")
    if not all(map(_RATIO.fullmatch, numbers)) or not _exponents(first, second):
        raise InputError("expected two fractions and two lists of exponents", "squares")
    weight, ratio = map(Fraction, numbers)
    return Square(weight, ratio, tuple(map(int, first.split())), tuple(map(int, second.split())))


def _exponents(*texts: str) -> bool:
    return all(re.fullmatch(r"[0-9]{1,4}", word) for text in texts for word in text.split())


class _Reader:
    def __init__(self, model: Model) -> None:
        self._scope = Scope()
        for symbol in (*model.states, *model.parameters, *model.definitions):
            self._scope.symbol(symbol.name)

    def formula(self, text: Any, place: str) -> Expr:
        with at(place):
            return Parser(_words([text], (1,), place)[0], self._scope.symbol).expression()

    def symbol(self, name: Any, place: str) -> Symbol:
        with at(place):
            return self._scope.symbol(name)

    def table(self, entry: Any, key: str) -> dict[Symbol, Expr]:
        pairs = _field(entry, key, dict).items()
        return {self.symbol(name, key): self.formula(text, f"{key} {name}") for name, text in pairs}

    def symbols(self, entry: Any, key: str) -> tuple[Symbol, ...]:
        return tuple(self.symbol(name, key) for name in _field(entry, key, list))

    def steps(self, entry: Any, key: str) -> tuple[Step, ...]:
        listed = (_words(step, (2, 3), key) for step in _field(entry, key, list))
        return tuple(
            Step(self.symbol(variable, key), fact, *(self.symbol(name, key) for name in new))
            for variable, fact, *new in listed
        )

    def proof(self, entry: Any) -> Certificate:
        kind = _field(entry, "theorem", str)
        if kind not in ("disease_free", "endemic"):
            raise InputError("expected disease_free or endemic", "theorem")
        laws, squares = _field(entry, "laws", dict), _field(entry, "squares", dict)
        return Certificate(
            theorem=kind,
            names=self.table(entry, "names"),
            equations=self.table(entry, "equations"),
            free=self.symbols(entry, "free"),
            free_steps=self.steps(entry, "free_steps"),
            zero=self.symbols(entry, "zero"),
            new_infections=self.table(entry, "new_infections"),
            laws={self.symbol(pivot, "laws"): self.table(laws, pivot) for pivot in laws},
            whole=_field(entry, "whole", bool),
            steps=self.steps(entry, "steps"),
            variables=tuple(self.formula(v, "variables") for v in _field(entry, "variables", list)),
            squares={goal: tuple(map(_square, _field(squares, goal, list))) for goal in squares},
        )
