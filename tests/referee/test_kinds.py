"""Each kind of claim, against known results for small models."""

import pytest

import derive
from derive import Model
from derive.referee.audit import check

SEIR = Model(
    {
        "S": "L - b*S*I - m*S",
        "E": "b*S*I - (k + m)*E",
        "I": "k*E - (g + m)*I",
        "R": "g*I - m*R",
    },
    values={"L": 1, "b": 6, "m": 1, "k": 1, "g": "1/2"},
    initial={"S": "0.9", "E": 0, "I": "0.1", "R": 0},
)
NAMES = {"u": "k + m", "w": "g + m", "Q": "b*k*L/(m*u*w)"}
OWN = {"kind": "next_generation", "F": [["0", "b*L/m"], ["k", "0"]], "V": [["u", "0"], ["0", "w"]]}
ROOT = "(-(u + w) + sqrt((u - w)^2 + 4*k*b*L/m))/2"
FREE, ENDEMIC = {"at": "disease_free"}, {"at": "endemic"}
CASES = [
    ("correct", "r0", {"formula": "b*k*S/(u*w)"}),
    ("threshold_only", "r0", {"formula": "Q^2"}),
    ("threshold_only", "r0", {"formula": "sqrt(Q)"}),
    ("threshold_only", "r0", {"formula": "(b*k*L/m + k*w)/(u*w + k*w)"}),
    ("threshold_only", "r0", {"formula": "Q/4 + sqrt(Q^2/16 + Q/2)"}),
    ("wrong", "r0", {"formula": "2*Q"}),
    ("correct", "r0", {"value": "2.000"}),
    ("close", "r0", {"value": "2.0015"}),
    ("wrong", "r0", {"value": "3"}),
    ("correct", "r0", {"columns": ["b", "value"], "rows": [["3", "1.00"], ["1", "0.333"]]}),
    ("correct", "endemic", {"formula": {"S": "L/(m*Q)", "I": "m*(R0 - 1)/b", "R": "g*I/m"}}),
    ("wrong", "endemic", {"formula": {"I": "m*(1 - Q)/b"}}),
    ("correct", "endemic", {"value": {"S": "0.5000", "I": "0.1667"}}),
    ("correct", "endemic", {"count": 1, "when": "R0 > 1"}),
    ("wrong", "endemic", {"exists": True, "when": "R0 < 1"}),
    ("wrong", "endemic", {"count": 2}),
    ("wrong", "disease_free", {"exists": False}),
    ("correct", "next_generation", {"K": [["Q", "b*L/(m*w)"], ["0", "0"]]}),
    ("correct", "next_generation", OWN),
    ("threshold_only", "next_generation", {"F": OWN["F"]}),
    ("wrong", "next_generation", OWN | {"V": [["u", "0"], ["-k", "w"]]}),
    ("correct", "sensitivity", {"formula": {"k": "m/u", "b": "1"}}),
    ("correct", "sensitivity", {"formula": {"k": "m/(2 + m)"}, "set": {"k": 2}}),
    ("wrong", "sensitivity", {"value": {"g": "0.333"}}),
    ("correct", "jacobian", ENDEMIC | {"states": ["S"], "formula": [["-m*Q"]]}),
    ("wrong", "jacobian", {"states": ["S"], "formula": [["-m*Q"]]}),
    (
        "correct",
        "jacobian",
        FREE | {"states": ["E", "I"], "value": [["-2.0", "6.0"], ["1.0", "-1.5"]]},
    ),
    ("correct", "characteristic_polynomial", FREE | {"formula": ["-1", "-u - w", "u*w*(Q - 1)"]}),
    ("correct", "characteristic_polynomial", FREE | {"formula": ["1", f"-{ROOT}"]}),
    ("wrong", "characteristic_polynomial", FREE | {"formula": ["1", "u + w", "u*w"]}),
    ("wrong", "characteristic_polynomial", ENDEMIC | {"formula": ["1", "u + w", "u*w"]}),
    ("correct", "characteristic_polynomial", FREE | {"value": ["1", "3.500", "-3.000"]}),
    ("correct", "eigenvalues", FREE | {"formula": ["-m", "-m", ROOT]}),
    ("wrong", "eigenvalues", FREE | {"formula": ["-m", "-m", "-m"]}),
    ("wrong", "eigenvalues", ENDEMIC | {"formula": ["-u"]}),
    ("correct", "eigenvalues", FREE | {"value": ["0.7122", "-1.000"]}),
    ("wrong", "stable", FREE),
    ("correct", "stable", FREE | {"stable": False, "when": "R0 > 1"}),
    ("wrong", "stable", FREE | {"when": "R0 > 1"}),
    ("correct", "stable", ENDEMIC | {"when": "R0 > 1"}),
    ("wrong", "stable", ENDEMIC | {"when": "R0 < 1"}),
    ("wrong", "bifurcation", {"direction": "backward"}),
    ("correct", "conserved", {"formula": "S + E + I + R"}),
    ("wrong", "conserved", {"formula": "S + E + I + R", "set": {"L": 2}}),
    ("correct", "trajectory", {"time": "1", "value": {"I": "0.0223130"}, "set": {"b": 0}}),
    ("wrong", "trajectory", {"time": "1", "value": {"I": "0.0230"}, "set": {"b": 0}}),
    # With b = 0 and E(0) = 1, I is 2 (exp(-1.5 t) - exp(-2 t)), with its peak at 2 log(4/3).
    ("correct", "trajectory", {"peak": "I", "time": "0.5754", "set": {"b": 0, "E": 1, "I": 0}}),
    ("correct", "identity", {"left": "(u + w)^2 - 4*u*w", "right": "(k - g)^2"}),
    ("wrong", "identity", {"left": "sqrt((u - w)^2)", "right": "k - g"}),
    ("correct", "identity", ENDEMIC | {"left": "b*S*k", "right": "u*w"}),
    ("undecided", "identity", {"left": "sin(k)^2 + cos(k)^2", "right": "1"}),
]


@pytest.mark.parametrize(("verdict", "kind", "fields"), CASES, ids=lambda x: str(x)[:50])
def test_verdicts(verdict, kind, fields):
    (judgement,) = check(SEIR, [{"label": "a", "kind": kind, **fields}], NAMES).claims
    assert judgement.verdict == verdict, judgement.explanation


def test_a_papers_own_split_is_respected():
    claims = [
        OWN,
        {"kind": "r0", "formula": "sqrt(Q)"},
        {"kind": "r0", "value": "1.4142"},
        {"kind": "sensitivity", "formula": {"b": "1/2"}},
        {"kind": "sensitivity", "value": {"b": "0.5000"}},
    ]
    audit = check(SEIR, [c | {"label": str(k)} for k, c in enumerate(claims)], NAMES)
    assert {judgement.verdict for judgement in audit.claims} == {"correct"}


def test_a_witness_separates_the_claim_from_the_right_result():
    claim = {"label": "a", "kind": "r0", "formula": "b*k*L/(m*k*(g + m))"}
    (entry,) = check(SEIR, [claim]).claims[0].entries
    values = entry.witness.values
    assert entry.witness.claimed == pytest.approx(float(entry.claimed.subs(values)))
    assert entry.witness.right == pytest.approx(derive.analyze(SEIR.with_values(values)).r0.value)
    assert entry.witness.right != entry.witness.claimed


@pytest.mark.parametrize(
    "fields",
    [
        {"kind": "bifurcation", "direction": "forward"},
        {"kind": "endemic", "exists": False, "when": "R0 < 1"},
    ],
)
def test_a_backward_bifurcation_refutes_the_usual_theorems(fields):
    (judgement,) = check(derive.load("backward_bifurcation"), [fields | {"label": "a"}]).claims
    assert judgement.verdict == "wrong" and judgement.entries[0].witness


def test_a_count_at_one_exponent_is_not_correct_for_all():
    model = Model({"S": "1 - b*S*I^q - S", "I": "b*S*I^q - I"}, values={"b": 2, "q": 1})
    claim = {"label": "a", "kind": "endemic", "count": 1, "when": "R0 > 1"}
    assert check(model, [claim]).claims[0].verdict == "undecided"
