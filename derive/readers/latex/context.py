"""What is known of the names while formulas are read, and the conventions that follow from it."""

import re
from collections.abc import Iterable

from sympy import Symbol

from derive.model.names import spelling
from derive.notes import Note
from derive.readers.latex.names import Name
from derive.readers.latex.tokens import Token, Tokens, fail, joined

_ALWAYS_A_LABEL = re.compile(
    r"(\*|\\star|\\dagger|\\circ|\\prime)+|[-+0]|\(\w+\)|\\(max|min|infty)|\\mathrm\{\w+\}"
)


class Context:
    """The names of one system. Any new name is a parameter."""

    def __init__(
        self, states: Iterable[Name] = (), defined: Iterable[Name] = (), time: str = "t"
    ) -> None:
        states, defined = list(states), list(defined)
        self.time = time
        self.states = {name.form for name in states}
        self.declared = self.states | {name.form for name in defined}
        # The arguments with which each definition in use is written.
        self.arguments: dict[str, tuple[str, ...]] = {}
        # Names that may be written as letters run together.
        self.words = {
            word for n in (*states, *defined) for word in (n.stem, n.form) if word.isalnum()
        }
        self.names: dict[str, Name] = {}
        self.notes: list[Note] = []
        self._labels = {label for name in states for label in (name.below, name.above)}

    def doubt(self, token: Token, note: Note) -> None:
        """Reports a convention that was applied at `token`."""
        if note not in self.notes:
            self.notes.append(note)

    def symbol(self, name: Name, token: Token) -> Symbol:
        first = self.names.setdefault(name.form, name)
        if first.key != name.key:
            fail(token, f"{first.latex} and {name.latex} would both be {name.spelt}; rename one")
        return Symbol(spelling(name.spelt))

    def knows(self, name: Name) -> bool:
        return name.form in self.declared

    def varies(self, name: Name) -> bool:
        return name.form in self.states or name.form in self.arguments

    def is_label(self, base: Name, raised: Name, script: Tokens) -> bool:
        """Whether a superscript is part of the name, and no power."""
        text, token = joined(script), script[0]
        if raised.form in self.states or _ALWAYS_A_LABEL.fullmatch(text):
            return True
        if text == "1":
            self.doubt(token, _label_note(raised))
            return True
        if base.spelt == "e" or re.match("[0-9]", text):
            self._check_numbered(base, text, token)
            return False
        if self.knows(raised):
            return True
        one = len(script) == 1
        if not one and not re.fullmatch("[A-Za-z,]+", text):
            return False
        labels = self._labels | self.states
        label = base.form not in self.states and (not one or raised.above in labels)
        self.doubt(token, _label_note(raised) if label else _power_note(raised))
        return label

    def _check_numbered(self, base: Name, text: str, token: Token) -> None:
        numbered = any(name.above == text for name in self.names.values())
        if numbered and base.form not in self.states:
            fail(token, f"^{text} numbers a state, so {base.latex}^{text} may be no power")

    def check_run(self, run: str, token: Token) -> None:
        """Warns of letters run together that look like one word."""
        loose = "".join(" " if letter in self.states else letter for letter in run)
        if re.search("[a-z]{3}", loose) or any(
            pair[1] not in self.states for pair in re.findall("[A-Z][a-z]", run)
        ):
            self.doubt(
                token,
                Note(
                    "The letters {run} are read as a product. If they are one name, "
                    "write it with a subscript.",
                    run=run,
                ),
            )


def _label_note(name: Name) -> Note:
    return Note(
        "The superscript of {name} is read as part of the name, not as a power.",
        name=Symbol(name.spelt),
    )


def _power_note(name: Name) -> Note:
    return Note(
        "The superscript {script} of {base} is read as a power, not as part of the name.",
        script=name.above,
        base=Symbol(name._replace(above="").spelt),
    )
