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
