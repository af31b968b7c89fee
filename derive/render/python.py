"""Formulas as the statements of a NumPy function, with what they have in common computed once."""

import keyword
import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from derive.render.formulas import Formulas
from derive.render.letters import to_ascii
from derive.render.plain import PlainPrinter
from derive.render.tree import Name, Node, Number, Sum, children, walk

# What the generated functions themselves refer to.
RESERVED = {"np", "t", "y", "p", "out", *keyword.kwlist}
# Python's compiler recurses once for each term of a sum.
MOST_TERMS = 200
WIDTH = 96
_FUNCTIONS = {"min": "minimum", "max": "maximum"}


class Spelling:
    """A Python name for each name. One that is already fit for Python is never changed."""

    def __init__(self, names: Iterable[str], time: str) -> None:
        wanted = [name for name in names if name != time]
        self.of = {name: name for name in wanted if name == to_ascii(name) and name not in RESERVED}
        self._taken = RESERVED | set(self.of)
        for name in wanted:
            if name not in self.of:
                self.of[name] = self.unused(to_ascii(name))
                self._taken.add(self.of[name])
        self.of[time] = "t"

    def unused(self, name: str) -> str:
        while name in self._taken:
            name += "_"
        return name


class Body(PlainPrinter):
    """Writes one function: its abbreviations, its shared parts, and then its results."""

    raised = "**"

    def __init__(self, formulas: Formulas, spelling: Spelling) -> None:
        super().__init__()
        self._formulas, self._spelling = formulas, spelling
        self._statements: list[tuple[str, str]] = []
        self._uses: Counter[Node] = Counter()
        self._count = 0

    def lines(self, results: Mapping[str, Node]) -> list[str]:
        """The statements that assign each formula to its target."""
        named = {
            self.name(known.symbol.name): self._formulas.layout(known.expression)
            for known in self._formulas.needed(results.values())
            if known.expression is not None
        }
        roots = [*named.values(), *results.values()]
        self._uses.update(roots)
        self._uses.update(part for node in walk(roots) for part in children(node))
        for name, node in named.items():
            self._statements.append((name, self._printed.get(node) or super().write(node)))
            if not isinstance(node, Name | Number):
                self._printed[node] = name
        assignments = [(target, self(node)) for target, node in results.items()]
        groups = [self._statements, assignments]
        lines = [line for group in groups for line in [*_assign(group), ""] if group]
        return lines[:-1]

    def write(self, node: Node) -> str:
        text = super().write(node)
        if isinstance(node, Number) and text.isdigit() and len(text) > 15:
            # NumPy cannot take integers beyond 64 bits.
            return repr(float(text))
        negation = isinstance(node, Sum) and len(node.terms) == 1
        worth_a_name = self._uses[node] > 1 and children(node) and not negation
        return self._temporary(text) if worth_a_name else text

    def bracket(self, node: Node, needed: bool) -> str:
        return super().bracket(node, needed and not self(node).isidentifier())

    def name(self, name: str) -> str:
        return self._spelling.of[name]

    def sum(self, terms: Sequence[tuple[bool, Node]]) -> str:
        if len(terms) <= MOST_TERMS:
            return super().sum(terms)
        starts = range(0, len(terms), MOST_TERMS)
        return " + ".join(self._temporary(self.sum(terms[n : n + MOST_TERMS])) for n in starts)

    def call(self, function: str, arguments: list[str]) -> str:
        if function == "heaviside":
            arguments = [*arguments, "0.5"]
        name = f"np.{_FUNCTIONS.get(function, function)}"
        while len(arguments) > 2:
            arguments = [f"{name}({arguments[0]}, {arguments[1]})", *arguments[2:]]
        return f"{name}({', '.join(arguments)})"

    def _temporary(self, text: str) -> str:
        self._count += 1
        name = self._spelling.unused(f"x{self._count}")
        self._statements.append((name, text))
        return name


def _assign(statements: Iterable[tuple[str, str]]) -> list[str]:
    return [line for target, value in statements for line in assignment(target, value)]


def wrapped(text: str) -> list[str]:
    """Code in indented lines, cut at spaces, for use between brackets."""
    tied = text.replace(" + ", " +\0").replace(" - ", " -\0")
    lines = textwrap.wrap(tied, WIDTH - 4, break_long_words=False, break_on_hyphens=False)
    return ["    " + line.replace("\0", " ") for line in lines]


def assignment(target: str, value: str) -> list[str]:
    if len(target) + len(value) + 3 <= WIDTH:
        return [f"{target} = {value}"]
    if len(target) > len(value):
        return ["(", *wrapped(target), f") = {value}"]
    return [f"{target} = (", *wrapped(value), ")"]
