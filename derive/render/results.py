"""results.json, format 1. Every key is a promise: docs/outputs.md lists them."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, SupportsFloat

from sympy import Expr, Symbol

from derive.analysis.final_size import FinalSize
from derive.analysis.invasion import Invasion
from derive.analysis.results import (
    Branch,
    Condition,
    DiseaseFree,
    Endemic,
    Linearisation,
    Part,
    Point,
    Quantity,
    ReproductionNumber,
    Rows,
    Section,
    Sensitivity,
    Stability,
)
from derive.analysis.type_reproduction import TypeReproduction
from derive.notes import Note
from derive.render.formulas import Formulas

if TYPE_CHECKING:
    from derive.analysis.derivation import Derivation

FORMAT = 1
Record = dict[str, object]


def results_json(derivation: "Derivation") -> str:
    """The whole derivation as JSON text, ending in a newline."""
    writer = _Writer(derivation)
    results = {
        "format": FORMAT,
        "model": writer.model(derivation.infected),
        "abbreviations": writer.abbreviations(),
        "warnings": writer.sentences(derivation.warnings),
        "disease_free": writer.disease_free(derivation.disease_free),
        "r0": writer.r0(derivation.r0),
        "sensitivity": writer.sensitivity(derivation.sensitivity),
        "endemic": writer.endemic(derivation.endemic),
        "stability": writer.stability(derivation.stability),
        "invasion": writer.invasion(derivation.invasion),
        "final_size": writer.final_size(derivation.final_size),
    }
    if derivation.type_reproduction is not None:
        results["type_reproduction"] = writer.type_reproduction(derivation.type_reproduction)
    return _dump(results, "") + "\n"


def _dump(value: object, indent: str) -> str:
    """Indented JSON in which a matrix row or a polynomial keeps to one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        entries = (f"{inner}{json.dumps(key)}: {_dump(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(entries) + f"\n{indent}}}"
    if isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        return "[\n" + ",\n".join(inner + _dump(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)


def _number(value: SupportsFloat | None) -> float | None:
    """Rounded, since the last bits of a float are noise. Adding 0.0 turns -0.0 into 0.0."""
    rounded = math.nan if value is None else float(f"{float(value):.15g}")
    return rounded + 0.0 if math.isfinite(rounded) else None


def _numbers(table: Mapping[Symbol, SupportsFloat | None]) -> Record:
    return {symbol.name: _number(value) for symbol, value in table.items()}


def _names(symbols: Iterable[Symbol]) -> list[str]:
    return [symbol.name for symbol in symbols]


def _point(point: Point) -> Record:
    return {
        "value": _numbers(point.value),
        "stable": point.stable,
        "eigenvalues": [[_number(z.real), _number(z.imag)] for z in point.eigenvalues],
        "neutral": point.neutral,
        "routh": [
            {
                "states": _names(table.states),
                "polynomial": [_number(c) for c in table.coefficients],
                "rows": [[_number(entry) for entry in row] for row in table.rows],
                "stable": table.stable,
            }
            for table in point.tables
        ],
    }


class _Writer:
    def __init__(self, derivation: "Derivation") -> None:
        self.formulas = Formulas(derivation)

    def formula(self, expression: Expr | None) -> str | None:
        return None if expression is None else self.formulas.text(expression)

    def row(self, expressions: Iterable[Expr] | None) -> list[str] | None:
        return [self.formulas.text(expression) for expression in expressions or ()] or None

    def matrix(self, rows: Rows) -> list[list[str] | None] | None:
        return [self.row(row) for row in rows] or None

    def table(self, table: Mapping[Symbol, Expr | None]) -> Record:
        return {symbol.name: self.formula(expression) for symbol, expression in table.items()}

    def sentences(self, notes: Iterable[Note]) -> list[str]:
        return [self.formulas.sentence(note) for note in notes]

    def quantity(self, quantity: Quantity) -> Record:
        return {"formula": self.formula(quantity.short), "value": _number(quantity.value)}

    def quantities(self, table: Mapping[Symbol, Quantity]) -> Record:
        return {symbol.name: self.quantity(quantity) for symbol, quantity in table.items()}

    def state(self, point: Mapping[Symbol, Quantity]) -> Record:
        return {
            "formula": self.table({state: q.short for state, q in point.items()}) or None,
            "value": _numbers({state: q.value for state, q in point.items()}) or None,
        }

    def conditions(self, conditions: Iterable[Condition]) -> list[Record]:
        return [
            self.quantity(c.quantity) | {"holds": c.holds, "always": c.always} for c in conditions
        ]

    def section(self, section: Section, fields: Record) -> Record:
        reason = None if section.reason is None else self.formulas.sentence(section.reason)
        remarks = {"notes": self.sentences(section.notes), "checks": self.sentences(section.checks)}
        return {"status": section.status, "reason": reason, **fields, **remarks}

    def model(self, infected: Iterable[Symbol]) -> Record:
        model = self.formulas.model
        text = self.formulas.text
        return {
            "name": model.name,
            "states": _names(model.states),
            "parameters": _names(model.parameters),
            "infected": _names(infected),
            "equations": self.table(model.equations),
            "values": _numbers(model.values),
            "assumptions": [
                f"{text(a.smaller)} {'<' if a.strict else '<='} {text(a.larger)}"
                for a in model.assumptions
            ],
        }

    def abbreviations(self) -> Record:
        formulas: Record = {}
        for name, known in self.formulas.abbreviations.items():
            if known.expression is not None:
                formulas[name] = self.formula(known.expression)
            elif (value := _number(known.value)) is not None:
                formulas[name] = f"{value:.15g}"
        return formulas

    def disease_free(self, record: DiseaseFree) -> Record:
        fields = self.state(record.point) | {
            "conditions": self.conditions(record.conditions),
            "free": _names(record.free),
            "others": [self.state(other) for other in record.others],
        }
        return self.section(record, fields)

    def parts(self, parts: Iterable[Part]) -> Record:
        return {
            part.symbol.name: {"states": _names(part.states)}
            | self.named(part.quantity, part.symbol)
            for part in parts
        }

    def named(self, quantity: Quantity, name: Symbol | None) -> Record:
        short = None if quantity.short is None else self.formulas.unfold(quantity.short, name)
        return self.quantity(Quantity(short, quantity.value))

    def r0(self, record: ReproductionNumber) -> Record:
        fields = self.named(record.quantity, record.symbol) | {
            "states": _names(record.infected),
            "new_infections": self.table(record.new_infections),
            "transitions": self.table(record.transitions),
            "F": self.matrix(record.F),
            "V": self.matrix(record.V),
            "K": self.matrix(record.K),
            "routes": self.parts(record.routes),
            "blocks": self.parts(record.blocks),
            "polynomial": self.row(record.polynomial),
            "hypotheses": {h.label: h.holds for h in record.hypotheses},
            "critical": self.quantities(record.critical),
        }
        return self.section(record, fields)

    def sensitivity(self, record: Sensitivity) -> Record:
        endemic = [
            {state.name: _numbers(indices) for state, indices in point.items()}
            for point in record.endemic
        ]
        return self.section(record, {"r0": self.quantities(record.r0), "endemic": endemic})

    def branch(self, branch: Branch) -> Record:
        return {
            "absent": _names(branch.absent),
            "variable": branch.variable.name,
            "polynomial": self.row(branch.polynomial),
            "roots": self.row(branch.roots),
            "formula": self.table(branch.states),
            "closed": self.table(branch.closed) or None,
        }

    def endemic(self, record: Endemic) -> Record:
        points = None if record.points is None else [_point(point) for point in record.points]
        fields: Record = {
            "variable": self.formula(record.variable),
            "polynomial": self.row(record.polynomial),
            "branches": [self.branch(branch) for branch in record.branches],
            # With a counter that keeps growing, nothing is truly at rest.
            "points": [] if record.counters or record.status == "none" else points,
            "complete": record.complete or record.status == "none",
        }
        if record.counters:
            fields |= {"counters": _names(record.counters), "points_without_counters": points}
        return self.section(record, fields)

    def linearisation(self, record: Linearisation) -> Record:
        fields: Record = {
            "jacobian": self.matrix(record.jacobian),
            "factors": [self.row(factor.coefficients) for factor in record.factors] or None,
            "conditions": self.conditions(record.conditions) if record.factors else None,
            "point": None if record.point is None else _point(record.point),
        }
        return self.section(record, fields)

    def stability(self, record: Stability) -> Record:
        fields: Record = {
            "jacobian": self.matrix(record.jacobian),
            "disease_free": self.linearisation(record.disease_free),
            "endemic": self.linearisation(record.endemic),
        }
        return self.section(record, fields)

    def type_reproduction(self, record: TypeReproduction) -> Record:
        fields = self.quantity(record.quantity) | {
            "states": _names(record.states),
            "types": _names(record.types),
            "condition": self.conditions([record.condition])[0] if record.condition else None,
        }
        return self.section(record, fields)

    def invasion(self, record: Invasion) -> Record:
        numbers = [
            {
                "invader": _names(number.invader),
                "resident": _names(number.resident),
                "general": self.formula(number.general),
                **self.quantity(number.quantity),
                "point": number.point,
                "invades": number.invades,
            }
            for number in record.numbers
        ]
        return self.section(record, {"numbers": numbers})

    def final_size(self, record: FinalSize) -> Record:
        classes = {
            state.name: {
                "final": found.final.name,
                "relation": self.formula(found.relation.short),
                "value": _number(found.value),
                "attack_rate": _number(found.attack_rate),
            }
            for state, found in record.classes.items()
        }
        return self.section(record, {"initial": self.table(record.initial), "classes": classes})
