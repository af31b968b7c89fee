"""A document as one HTML file that needs no network and no scripts."""

import re
from functools import lru_cache
from html import escape, unescape
from itertools import pairwise
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markupsafe import Markup

from derive.render.document import Document, Math, Text
from derive.render.templating import environment

# latex2mathml passes markup and links through, so its tree is written out anew from these alone.
ELEMENTS = {
    *("math", "mrow", "mi", "mn", "mo", "mtext", "mspace", "mstyle", "mpadded", "mfrac", "msqrt"),
    *("msub", "msup", "msubsup", "mover", "munder", "munderover", "mtable", "mtr", "mtd"),
}
ATTRIBUTES = {
    *("mathvariant", "displaystyle", "scriptlevel", "stretchy", "fence", "form", "accent"),
    *("minsize", "maxsize", "width", "lspace", "rspace"),
}
_ROW_GAP = re.compile(r"\\\\\[\w+\]")


@lru_cache(maxsize=4096)
def mathml(latex: str, display: bool = False) -> Markup:
    """A formula as MathML."""
    tree = convert_to_element(_ROW_GAP.sub(r"\\\\", latex))
    tree.attrib = {"displaystyle": "true"} if display else {}
    return Markup(_serialise(tree))


def _serialise(element: Element) -> str:
    for before, sign in pairwise(element):
        # TeX sees that this minus is a sign and not a subtraction; a browser must be told.
        if before.tag == sign.tag == "mo" and unescape(before.text or "") in tuple("=(≈<>,"):
            sign.set("form", "prefix")
    if "minsize" in element.attrib:
        # An enlarged bracket would otherwise be spaced like an operator.
        element.attrib |= {"lspace": "0", "rspace": "0"}
    inner = escape(unescape(element.text or "")) + "".join(map(_serialise, element))
    if element.tag not in ELEMENTS:
        return f"<mrow>{inner}</mrow>"
    kept = (f' {key}="{escape(value)}"' for key, value in element.items() if key in ATTRIBUTES)
    return f"<{element.tag}{''.join(kept)}>{inner}</{element.tag}>"


def _piece(piece: str | Math) -> Markup:
    if isinstance(piece, str):
        return Markup.escape(piece)
    return Markup("<br/>").join(mathml(line, piece.display) for line in piece.lines)


def _text(text: Text) -> Markup:
    return Markup("").join(map(_piece, text))


def _display(latex: str) -> Markup:
    # The empty group keeps the space before a leading relation, as & does in TeX.
    return mathml("{} " + latex, display=True) if latex else Markup("")


def html_file(document: Document) -> str:
    templates = environment("html", {"text": _text, "display": _display})
    return templates.get_template("report.html.j2").render(document=document)
