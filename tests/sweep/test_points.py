import pytest

import planner
from planner.markets import get_market, market_names
from planner.scenario.bundled import EXAMPLES
from planner.sweep.points import Point, grid, scenario_at, solve_point
from tests.towns import WELFARE, town


@pytest.fixture
def scenario(tmp_path):
    return planner.read(town(tmp_path))


def test_the_grid_has_every_combination_once(scenario):
    points = grid(scenario, {"periods": ["none", "8", "8.0"], "demand_scale": ["2"]}, 2)
    assert points == [Point({"periods": p, "demand_scale": 2.0}, sample) for p in (None, 8) for sample in (1, 2)]


def test_bad_keys_and_values_are_all_named_before_anything_runs(scenario):
    with pytest.raises(planner.InputError) as caught:
        grid(scenario, {"max_grup": ["1"], "gap": ["0", "x"], "capacity_scale": ["-1"], "model": ["pool"]}, None)
    assert len(caught.value.faults) == 4
    assert "Did you mean 'max_group'" in str(caught.value)


def test_capacity_scales_to_whole_vehicles_and_unlimited_stays(scenario):
    links = scenario_at(scenario, Point({"capacity_scale": 1.5}, None)).links
    assert links["capacity"].fillna(-1).tolist() == [2, -1, 8]
    assert solve_point(scenario, Point({"capacity_scale": 2.0}, None))["objective"] == WELFARE + 10


def test_twice_the_demand_is_everyone_twice(scenario):
    bids = scenario_at(scenario, Point({"demand_scale": 2.0}, None)).bids
    assert list(bids["id"]) == [f"{name}#{copy}" for name in scenario.bids["id"] for copy in (1, 2)]


def test_a_sample_depends_on_its_number_and_the_seed_alone(scenario):
    def people(sample, **values):
        return list(scenario_at(scenario, Point({"demand_scale": 10.0, **values}, sample)).bids["id"])

    assert people(1) == people(1, max_group=2)
    assert people(2) != people(1) != people(1, seed=5)


@pytest.mark.slow
@pytest.mark.parametrize("model", market_names())
def test_every_market_can_be_scaled_and_sampled(model):
    scenario = planner.read(EXAMPLES / get_market(model).starter)
    whole, half = (solve_point(scenario, p) for p in (Point({}, None), Point({"demand_scale": 0.5}, 1)))
    assert (whole["certified"], half["certified"]) == (True, True)
    exactly = pytest.approx(whole["people"] / 2)
    assert half["people"] == (exactly if get_market(model).divisible else (whole["people"] + 1) // 2)
