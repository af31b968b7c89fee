"""What several sections write in the same way."""

from collections.abc import Iterable, Sequence

from sympy import Expr, Symbol

from derive.analysis.results import Condition, Point, Section
from derive.notes import Note
from derive.render.document import Math, math
from derive.render.latex import number_to_latex
from derive.render.letters import alphabetical
from derive.render.writer import LARGEST_FORMULA, MOST_ROWS, Row, Writer

DISEASE_FREE = math(r"\mathcal{E}^{0}")
DASH = "–"


def endemic_name(number: int, count: int) -> Math:
    return math(r"\mathcal{E}^{*}" + (f"_{{{number}}}" if count > 1 else ""))


def number(value: float | None, digits: int = 6) -> Math | str:
    return DASH if value is None else math(number_to_latex(float(value), digits))


def eigenvalue(value: complex) -> Math:
    """A real eigenvalue, or a conjugate pair."""
    real = number_to_latex(value.real, 5)
    if not value.imag:
        return math(real)
    return math(rf"{real} \pm {number_to_latex(abs(value.imag), 5)} \, \mathrm{{i}}")


def verdict(point: Point) -> Note:
    if point.stable is None:
        return Note("of a stability that the linearisation cannot decide")
    if point.stable and point.neutral:
        return Note("locally asymptotically stable, apart from conserved totals and counters")
    return Note("locally asymptotically stable") if point.stable else Note("unstable")


def names(writer: Writer, symbols: Iterable[Symbol]) -> tuple[Math, ...]:
    return tuple(map(writer.plain_name, symbols))


def in_order(parameters: Iterable[Symbol]) -> list[Symbol]:
    """Alphabetical, for a table in which the reader looks things up."""
    return sorted(parameters, key=lambda symbol: alphabetical(symbol.name))


def why_not(writer: Writer, section: Section, absent: Note | None = None) -> None:
    """Says why a section has no result. `absent` goes before the reason if there is none."""
    opening = absent if section.status == "none" else Note("This step was not completed.")
    place, writer.place = writer.place, ""
    writer.say(opening, section.reason)
    writer.place = place


def definition(writer: Writer, name: Symbol, short: Expr, value: float | None = None) -> Row:
    return Row(name, writer.formulas.unfold(short, name), value)


def write_conditions(writer: Writer, lead: Note, conditions: Sequence[Condition]) -> None:
    """A table of inequalities, each with its value and whether it holds."""
    shown = [
        (condition, node)
        for condition in conditions
        if condition.quantity.short is not None
        and (node := writer.layout(condition.quantity.short)).size <= LARGEST_FORMULA // 4
    ][:MOST_ROWS]
    writer.define(node for _, node in shown)
    valued = any(condition.quantity.value is not None for condition, _ in shown)
    rows = []
    for condition, node in shown:
        *lines, last = writer.printer().lines(node, writer.room - 13 - 5 * valued)
        value = [number(condition.quantity.value)] * valued
        rows.append([Math((*lines, f"{last} > 0"), display=True), *value, _holds(condition)])
    header = [Note("Condition"), *[Note("Left side")] * valued, Note("Holds")]
    if rows:
        writer.table(lead, "lrl" if valued else "ll", header, rows)
    if left := len(conditions) - len(shown):
        writer.say(Note("Conditions too long to print ({count}) are in results.json.", count=left))


def _holds(condition: Condition) -> Note:
    if condition.always:
        return Note("always")
    if condition.holds is None:
        return Note("not proved in general")
    return Note("at these values") if condition.holds else Note("not at these values")
