"""Symbolic results for random models, against NumPy. DERIVE_SEEDS=0:400 runs more of them."""

import os

import pytest

import derive

SEEDS = range(*map(int, os.environ.get("DERIVE_SEEDS", "0:8").split(":")))


@pytest.fixture(scope="module", params=SEEDS)
def case(request, random_model):
    sample = random_model(request.param)
    return sample, derive.analyze(sample.model())


def test_the_infected_states_are_inferred(case):
    sample, result = case
    assert set(result.infected) == set(sample.infected)


def test_equilibria_have_no_residual(case, oracle):
    _, result = case
    check, rest = oracle(result.model), result.disease_free
    assert rest.status == "found"
    assert not any(rest.value[state] for state in result.infected)
    written = {state: check.value(result, q.short) for state, q in rest.point.items()}
    assert written == pytest.approx(dict(rest.value))
    assert abs(check.rhs(rest.value)).max() < 1e-10
    for point in result.endemic.points or ():
        assert any(point.value[state] > 0 for state in result.infected)
        assert check.residual(point.value, result.endemic.counters) < 1e-9


def test_r0_is_a_threshold(case, oracle):
    _, result = case
    check, r0, rest = oracle(result.model), result.r0, result.disease_free.value
    assert r0.value == pytest.approx(check.radius(result, rest))
    assert r0.value == pytest.approx(check.value(result, r0.quantity.short))
    assert (r0.value > 1) == (check.growth(rest, result.infected) > 0)


def test_indices_match_differences(case, oracle):
    _, result = case
    for parameter, slope in oracle(result.model).indices(result).items():
        index = result.sensitivity.r0.get(parameter)
        assert (index.value if index else 0) == pytest.approx(slope, abs=1e-6), parameter


def test_names_and_order_change_nothing(case):
    sample, result = case
    disguised, names = sample.disguised(len(sample.values))
    other = derive.analyze(disguised.model())
    assert set(other.infected) == {names[state] for state in result.infected}
    assert other.r0.value == pytest.approx(result.r0.value)
    assert _renamed(result.disease_free.value, names) == pytest.approx(
        dict(other.disease_free.value)
    )
    assert _indices(other) == pytest.approx(_indices(result))
    assert other.endemic.status == result.endemic.status
    points, others = result.endemic.points or (), other.endemic.points or ()
    assert len(points) == len(others)
    for point in points:
        same = pytest.approx(_renamed(point.value, names))
        assert [p.stable for p in others if dict(p.value) == same] == [point.stable]


def _renamed(point, names):
    return {names[state]: value for state, value in point.items()}


def _indices(result):
    return {p: index.value for p, index in result.sensitivity.r0.items() if index.value}
