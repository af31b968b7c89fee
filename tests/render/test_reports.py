"""The reports, read by pdflatex, pdftotext and an XML parser."""

import re
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from derive import Model, analyze
from derive.render.document import Equations
from derive.render.formulas import Formulas
from derive.render.html import ELEMENTS, html_file, mathml
from derive.render.notation import Notation
from derive.render.outputs import text_files
from derive.render.pdf import compile_pdf
from derive.render.report import build_document
from derive.render.tex import tex_file

AWKWARD = r"50% & a_b #1 \input{x} <script> $x^2$ ~ -- café Łódź"


def compiled(source):
    result = compile_pdf(source)
    assert result.pdf, result.message
    overfull = re.findall(r"Overfull \\hbox \(([\d.]+)pt", result.log)
    assert max(map(float, overfull), default=0) <= 5
    return result


def test_reports_compile_and_fit_the_page(paper, needs):
    needs("pdflatex")
    log = compiled(tex_file(build_document(paper))).log
    assert paper.model.name != "seirv" or int(re.search(r"\((\d+) pages?", log)[1]) <= 10


def test_two_appendices_go_into_one_article(paper, sir, needs):
    needs("pdflatex")
    first, second = (text_files(d)["appendix.tex"] for d in (paper, sir()))
    preamble = "\n".join(re.findall(r"^% +(\\usepackage.*)", first, re.MULTILINE))
    body = rf"\begin{{document}}\appendix{first}{second}\end{{document}}"
    assert "multiply" not in compiled(rf"\documentclass{{article}}{preamble}{body}").log


def test_a_large_model_is_summarised(needs):
    needs("pdflatex")
    chain = {f"I{n}": f"g*I{n - 1} - (g + mu)*I{n}" for n in range(2, 15)}
    equations = {"S": "mu - b*S*I14 - mu*S", "I1": "b*S*I14 - (g + mu)*I1", **chain}
    source = tex_file(build_document(analyze(Model(equations))))
    assert "results.json" in source
    compiled(source)


def test_words_come_out_as_they_went_in(sir, needs):
    needs("pdflatex")
    document = build_document(sir(title=AWKWARD, descriptions={"beta": "[1] " + AWKWARD}))
    pdf = compiled(tex_file(document)).pdf
    text = subprocess.check_output([needs("pdftotext"), "-", "-"], input=pdf).decode()
    # In the title, the table of parameters and the table of indices.
    assert " ".join(text.split()).count(AWKWARD) == 3
    page = ElementTree.fromstring(html_file(document))
    assert page.findtext("body/header/h1") == AWKWARD
    assert page.find(".//script") is None


def test_html_is_well_formed_and_offline(paper):
    source = html_file(build_document(paper))
    formulas = ElementTree.fromstring(source).findall(".//math")
    assert len(formulas) > 50
    assert {element.tag for formula in formulas for element in formula.iter()} <= ELEMENTS
    assert not any("\\" in text for formula in formulas for text in formula.itertext())
    assert not re.search(r'src=|href="[^#]|url\(', source)


@pytest.mark.parametrize("latex", [r"\text{<script>x</script>}", r"\href{javascript:x}{y}"])
def test_mathml_lets_no_markup_through(latex):
    for element in ElementTree.fromstring(mathml(latex)).iter():
        assert element.tag in ELEMENTS
        assert "href" not in element.attrib


def test_abbreviations_are_defined_once_and_before_use(paper):
    blocks = [block for chapter in build_document(paper).chapters for block in chapter.blocks]
    displays = [block for block in blocks if isinstance(block, Equations)]
    # A proof may solve an equation for a rate, which does not define it.
    lines = [
        replace(line, left="") if "equations of equilibrium" in str(block.lead) else line
        for block in displays
        for line in block.lines
    ]
    notation = Notation(Formulas(paper))
    for symbol, known in paper.abbreviations.items():
        if known.kind in ("definition", "auxiliary"):
            continue
        forms = {notation.name(symbol.name, place) for place in ("", "0", "*")}
        defined = [n for n, line in enumerate(lines) if line.left in forms]
        alone = re.compile("|".join(rf"(?<![\\A-Za-z]){re.escape(form)}" for form in forms))
        used = [n for n, line in enumerate(lines) if alone.search(line.right)]
        assert not used or (defined and defined[0] < used[0]), symbol
        assert len(defined) <= 1 or known.kind in ("force", "total"), symbol


def test_the_eigenvalue_avoids_the_models_letters():
    equations = {"S": "lambda - x*S*I - S", "I": "x*S*I - I"}
    assert r"\det(z " in tex_file(build_document(analyze(Model(equations))))
