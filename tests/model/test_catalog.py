from math import sqrt

import pytest
from sympy import Rational

import derive
from derive import catalog


@pytest.mark.parametrize("name", catalog.names())
def test_a_bundled_model_is_complete(name):
    model = derive.load(name)
    assert model.name == name and model.title and model.source and model.infected
    assert set(model.descriptions) == {*model.states, *model.parameters, *model.definitions}
    for variant in (model, *map(model.with_scenario, model.scenarios)):
        assert tuple(variant.values) == model.parameters
        assert tuple(variant.initial_values) == model.states
        assert not variant.warnings


def test_a_scenario_changes_only_its_own_values():
    model = derive.load("seiqr")
    assert model.with_scenario("pfizer").values == model.values.updated(
        {model.values.key("v"): Rational(955, 1000)}
    )


MU = 1 / (70 * 365)
# The textbook formulas at the bundled values.
KNOWN_R0 = {
    "sir": 0.5 / 0.2,
    "sis": 0.1 / (0.05 + 0.0001),
    "seir": 3 * (1 / 8) / ((1 / 8 + MU) * (1 / 5 + MU)),
    "seirs": 0.4 * 0.5 / ((0.5 + 0.00004) * (0.2 + 0.0002 + 0.00004)),
    "host_vector": sqrt(0.5**2 * 0.4 * 0.4 * (20_000 / 10_000) / (0.1 * (1 / 7 + 0.00004))),
    "two_strains": 1000 * max(0.0003 / 0.11, 0.0005 / 0.26),
    "cholera": 10_000 * 10 / (1e6 * 0.33 * (0.2 + 0.0001)),
    "within_host": 2e-8 * (10_000 / 0.01) * 2000 / (0.7 * 13),
    "backward_bifurcation": 6 / 1.005 * (0.006 + 0.1 * 0.2) / (0.006 + 0.2),
    # From a separate numerical calculation of the next-generation matrix.
    "malaria": 4.440222734514358,
}


@pytest.mark.parametrize("name", sorted({*catalog.names()} - {*catalog.PAPERS}))
def test_r0_of_a_textbook_model(name):
    assert derive.analyze(derive.load(name)).r0.value == pytest.approx(KNOWN_R0[name], rel=1e-10)


def test_the_backward_bifurcation_has_two_endemic_points_below_the_threshold():
    found = derive.analyze(derive.load("backward_bifurcation"))
    assert found.r0.value < 1 and len(found.endemic.points) == 2
