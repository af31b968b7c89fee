import pickle

import pytest
from sympy import Function, Symbol

from derive.model.names import ByName, canonical, model_name, safe_name, suggest


@pytest.mark.parametrize(
    "spellings",
    [
        ("beta1", "beta_1", "β1", "β₁", "β_1", r"\beta_{1}", "𝛽1"),
        ("mu1_h", "mu_1_h", "μ1_h", "µ1_h"),
        ("Lambda", "Λ"),
        ("omega", "ω"),
        ("epsilon", "ε", "ϵ"),
        ("lambda", "λ"),
    ],
)
def test_spellings_of_one_name(spellings):
    assert {canonical(name) for name in spellings} == {spellings[0]}


@pytest.mark.parametrize(
    "pair", [("b_1_2", "b_12"), ("lambda", "lambda_"), ("S_h", "Sh"), ("s", "S"), ("θ", "ϑ")]
)
def test_different_names_stay_apart(pair):
    assert canonical(pair[0]) != canonical(pair[1])


@pytest.mark.parametrize(
    "key", ["I1", "I_1", Symbol("I1", positive=True), Function("I1"), Function("I_1")(Symbol("t"))]
)
def test_lookup_by_any_form(key):
    table = pickle.loads(pickle.dumps(ByName({Symbol("I1"): 3})))
    assert (table[key], table.get(key), key in table) == (3, 3, True)


def test_lookup_of_what_is_absent():
    table = ByName({Symbol("I1"): 3})
    assert "I2" not in table and 1 not in table and table.get("I2", 0) == 0
    with pytest.raises(KeyError):
        table["I2"]


def test_suggests_only_near_names():
    assert suggest("gama", ["beta", "gamma"]) == "; did you mean 'gamma'?"
    assert suggest("xyz", ["beta", "gamma"]) == ""


@pytest.mark.parametrize(
    ("text", "name"),
    [("my model (2)", "my_model_2"), ("2-strain", "model_2_strain"), ("模型", "model"), ("é", "e")],
)
def test_any_file_name_gives_a_valid_model_name(text, name):
    assert model_name(safe_name(text)) == name
