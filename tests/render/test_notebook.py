import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import derive
from derive.analysis.derivation import PARTS
from derive.analysis.results import Quantity

TOUR = Path(__file__).parents[2] / "examples" / "tour.ipynb"


def words(item):
    return re.sub(r"<style>.*?</style>|<[^>]*>", "", item._repr_html_(), flags=re.S)


def test_the_tour_runs_and_is_typeset(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(TOUR, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells)
    NotebookClient(notebook, timeout=120).execute()
    shown = {cell.source.splitlines()[-1]: cell.outputs[-1]["data"] for cell in cells}
    # By hand: 0.001 * 600 * 0.2 / (0.21 * (1/7 + 0.01)).
    assert float(shown.pop("result.r0.value")["text/plain"]) == pytest.approx(3.738318)
    assert shown.pop("audit.claims[0].verdict")["text/plain"] == "'wrong'"
    assert r"\beta" in shown.pop("result.r0.formula")["text/latex"]
    assert len(shown) == 11
    for source, data in shown.items():
        assert "<math" in data["text/html"], source
    assert "3.738" in shown["result.r0"]["text/html"]


@pytest.mark.parametrize("name", ["sir", "two_strains"])
def test_every_part_shows_something_even_where_it_does_not_apply(name):
    result = derive.analyze(derive.load(name))
    for part in PARTS.keys() - {"warnings", "hopf", "type_reproduction"}:
        assert words(getattr(result, part)).strip(), part


def test_showing_one_part_leaves_later_ones_underived():
    result = derive.analyze(derive.load("seirv"))
    assert "<math" in result.disease_free._repr_html_()
    assert not {"stability", "theorems", "bifurcation", "sensitivity"} & vars(result).keys()


def test_a_quantity_comes_with_its_abbreviations_and_its_value():
    quantity = derive.analyze(derive.load("seir")).r0.quantity
    text = words(quantity)
    assert "γ" in text and "β" in text
    assert f"{quantity.value:.6g}" in text


def test_a_users_text_stays_text():
    model = derive.Model({"x": "-a*x"}, title="<script>$5 and $6</script></main>")
    page = model._repr_html_()
    assert "&lt;script&gt;$5 and $6&lt;/script&gt;&lt;/main&gt;" in page
    assert "<script" not in page and "mathjax_ignore" in page


def test_a_record_of_no_derivation_falls_back_on_its_repr():
    assert Quantity(value=1.0)._repr_html_() is None


def test_the_style_fits_the_reports_markup():
    page = derive.load("sir")._repr_html_()
    grid = page.partition('<div class="equations">')[2].partition("</div>")[0]
    # Three equations of four cells, the last of them hidden.
    assert (grid.count("<span"), grid.count('class="copy"')) == (12, 3)
    assert "4n+1" in page and "<button" not in page
