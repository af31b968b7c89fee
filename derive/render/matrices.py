"""Matrices that fit the page: wide entries get names, and large matrices become lists."""

from collections.abc import Sequence

from derive.analysis.results import Rows
from derive.notes import Note
from derive.render.document import math
from derive.render.latex import width
from derive.render.tree import Node, is_zero
from derive.render.writer import MOST_ROWS, ROOM, Row, Writer

# amsmath's matrices end at ten columns.
MOST_COLUMNS = 10
LARGEST_ENTRY = 40


def write_matrix(writer: Writer, lead: Note, name: str, entry: str, rows: Rows) -> None:
    """Displays `name = (...)`. Entries that need a name get `entry` with two subscripts."""
    nodes = [[writer.layout(expression) for expression in row] for row in rows]
    if len(nodes) > MOST_COLUMNS:
        _write_entries(writer, name, entry, nodes)
        return
    cells = [[_cell(writer, node) for node in row] for row in nodes]
    named = _name_wide_entries(cells, entry, ROOM - width(name) - 4)
    writer.define(
        node for i, row in enumerate(nodes) for j, node in enumerate(row) if (i, j) not in named
    )
    entries = [Row(cells[i][j], nodes[i][j]) for i, j in sorted(named)]
    tall = any(r"\dfrac" in cell for row in cells for cell in row)
    body = (r" \\[2ex] " if tall else r" \\ ").join(" & ".join(row) for row in cells)
    matrix = Row(name, rf"\begin{{pmatrix}} {body} \end{{pmatrix}}")
    writer.define(nodes[i][j] for i, j in sorted(named))
    writer.display(lead, [matrix], end="," if entries else ".")
    if entries:
        writer.display(Note("where"), entries)


def _cell(writer: Writer, node: Node) -> str:
    if node.size > LARGEST_ENTRY:
        return ""
    latex = writer.latex(node)
    return latex if "^{\\frac" in latex else latex.replace(r"\frac", r"\dfrac")


def _name_wide_entries(cells: list[list[str]], entry: str, room: float) -> set[tuple[int, int]]:
    """Puts names in place of the widest cells until the matrix fits, and says which."""
    widths = {
        (i, j): width(cell) if cell else ROOM
        for i, row in enumerate(cells)
        for j, cell in enumerate(row)
    }
    named = set()
    for i, j in sorted(widths, key=lambda place: -widths[place]):
        columns = range(len(cells[0]))
        if sum(max(widths[r, c] for r in range(len(cells))) + 1 for c in columns) <= room:
            break
        name = _entry_name(entry, i, j, len(cells))
        if width(name) < widths[i, j]:
            cells[i][j], widths[i, j] = name, width(name)
            named.add((i, j))
    return named


def _entry_name(entry: str, i: int, j: int, size: int) -> str:
    return f"{entry}_{{{i + 1}{',' if size > 9 else ''}{j + 1}}}"


def _write_entries(writer: Writer, name: str, entry: str, nodes: Sequence[Sequence[Node]]) -> None:
    entries = [
        Row(_entry_name(entry, i, j, len(nodes)), node)
        for i, row in enumerate(nodes)
        for j, node in enumerate(row)
        if not is_zero(node)
    ]
    gaps = {"name": math(name), "size": len(nodes), "count": len(entries)}
    if 0 < len(entries) <= MOST_ROWS // 2:
        lead = Note("The matrix {name} has {size} rows. Its nonzero entries are", **gaps)
        writer.display(lead, entries)
    else:
        template = (
            "The matrix {name} has {size} rows and {count} nonzero entries; see results.json."
        )
        writer.say(Note(template, **gaps))
