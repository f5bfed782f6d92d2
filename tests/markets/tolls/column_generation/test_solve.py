import json
import logging
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.markets.tolls import MARKET
from planner.markets.tolls.model import Model
from planner.markets.tolls.solver.column_generation import (
    allocate,
    solve_general,
)
from planner.markets.tolls.solver.column_generation.od_pairs import ODPairs
from planner.markets.tolls.solver.parameters import Parameters
from planner.markets.tolls.solver.plans import Rides
from planner.solving import deadline
from planner.solving.deadline import NEVER
from tests.markets.tolls.column_generation.markets import threesomes, town
from tests.markets.tolls.oracle import Oracle
from tests.markets.tolls.solving import solved, with_settings
from tests.markets.tolls.strategies import CASES, make, markets

LARGE = {"least_pairs_to_estimate": 0, "large_people": 0}
AS_IF_LARGE = {
    "as it is": Parameters(),
    "seats": Parameters(largest_named_pair=0, groups_per_seat=0),
    "decomposition first": Parameters(tiny_market=0),
    "estimates": Parameters(least_pairs_to_estimate=0, most_rounds=3),
    "from a sample": Parameters(least_people_to_sample=4, least_to_sample_again=4, sample_one_in=2),
    "large scale": Parameters(**LARGE, most_rounds=3, further_rounds=1, passes=(4, 4)),
}


def assert_exact(scenario, params=AS_IF_LARGE["as it is"]):
    """The large-scale method may stop at stable prices that are not the favoured ones, if it says so."""
    model, oracle = Model.from_scenario(scenario), Oracle(scenario)
    outcome = solve_general(model, scenario.settings, NEVER, params)
    welfare, most = oracle.welfare(), oracle.relaxation()
    assert (Rides(model, outcome.plan).welfare, outcome.bound) == pytest.approx((welfare, welfare), abs=1e-5)
    unproved = params is AS_IF_LARGE["large scale"] and "tolls are estimates" in "".join(outcome.notes)
    assert outcome.equilibrium is bool(most < welfare + 1e-6) or (unproved and outcome.equilibrium is None)
    favoured = oracle.most_utility() if scenario.settings["favour"] == "riders" else most - oracle.most_revenue()
    assert unproved or outcome.utility.sum() == pytest.approx(favoured, abs=1e-5)
    link = {name: number for number, name in enumerate(model.roads.link_ids)}

    def price(_, link_periods):
        return sum(outcome.tolls[link[name], period] for name, period in link_periods)

    assert oracle.best_deviation(dict(zip(model.ids, outcome.utility, strict=True)), price) < 1e-6
    assert unproved or not outcome.notes


@pytest.mark.parametrize("technique", AS_IF_LARGE)
@settings(max_examples=25)
@given(markets(pairs=2), st.sampled_from(["riders", "revenue"]))
def test_every_technique_agrees_with_brute_force(technique, scenario, favour):
    assert_exact(with_settings(scenario, favour=favour), AS_IF_LARGE[technique])


@pytest.mark.parametrize("periods", [None, 7])
@pytest.mark.parametrize("seed", range(3))
def test_a_village_agrees_with_brute_force(seed, periods):
    assert_exact(town(28, journeys=5, capacity=1 if periods else 2, seed=seed, periods=periods))


@pytest.mark.parametrize("periods", [None, 7])
def test_so_does_the_warm_start_from_a_sample(monkeypatch, periods):
    sizes, sample = [], ODPairs.sample
    monkeypatch.setattr(ODPairs, "sample", lambda *given: (sizes.append(given[0].people), sample(*given))[1])
    assert_exact(
        town(20, journeys=4, capacity=1 if periods else 2, seed=1, periods=periods), AS_IF_LARGE["from a sample"]
    )
    assert 20 in sizes


@pytest.mark.parametrize("seed", range(4))
def test_the_first_large_scale_plan_is_certified_and_brackets_brute_force(monkeypatch, seed):
    """With any gap allowed, no later step can mend what the large-scale method gets wrong."""
    monkeypatch.setattr(MARKET, "params", Parameters(**LARGE))
    scenario = town(24, journeys=5, capacity=2, seed=seed)
    best, summary = Oracle(scenario).welfare(), solved(scenario, gap=1).summary
    assert 0 < summary["objective"] <= best + 1e-6 <= summary["bound"] + 2e-6


@settings(max_examples=25)
@given(markets(pairs=2))
def test_populations_kept_apart_agree_with_brute_force(scenario):
    model, best = Model.from_scenario(scenario), Oracle(scenario).separated_welfare()
    allocation = allocate(model, scenario.settings, NEVER)
    assert (Rides(model, allocation.plan).welfare, allocation.bound) == pytest.approx((best, best), abs=1e-5)


@pytest.mark.parametrize("folder", sorted(CASES.glob("tolls-*")), ids=lambda folder: folder.name)
def test_each_case_gives_its_expected_values_by_the_general_method(folder):
    expected, result = (
        json.loads((folder / "expected.json").read_text()),
        solved(planner.read(folder), method="mip", gap=0),
    )
    for key in expected.keys() & {"objective", "relaxation", "uplift", "revenue", "equilibrium"}:
        assert result.summary[key] == pytest.approx(expected[key], abs=1e-5)


def test_the_bay_area_is_divided_within_a_proven_gap(shared):
    scenario = planner.read(shared / "cases" / "tolls-bay-area")
    expected = json.loads((shared / "cases" / "tolls-bay-area" / "expected.json").read_text())
    result = planner.solve(scenario)
    assert (result.status, result.equilibrium) == ("optimal", True)
    assert expected["objective_at_least"] <= result.objective <= result.bound <= expected["objective_at_most"]


def test_whole_people_are_proved_to_fall_short_of_the_relaxation():
    """Twenty OD pairs run a pair and a solo car, and twenty only a pair. Half cars would seat everyone in pairs."""
    summary = solved(threesomes(40)).summary
    assert (summary["objective"], summary["bound"]) == pytest.approx((40 * 19 + 20 * 10,) * 2)
    assert (summary["relaxation"], summary["equilibrium"]) == (pytest.approx(60 * 19), False)


def test_a_wide_gap_does_not_leave_the_equilibrium_open():
    assert solved(threesomes(12, gap=0.5)).summary["equilibrium"] is False
    convex = make(
        [(f"e{i}", "s", "t", 4, 1 + i) for i in range(4)],
        [(f"p{i}", "s", "t", 20 + i % 7, 0.1 * (i % 11)) for i in range(60)],
        [("all", size, size - 1, 0) for size in (2, 3, 4)],
    )
    assert solved(convex, method="mip", gap=0.5).summary["equilibrium"] is True


@pytest.mark.parametrize("money", [1e-2, 1e4])
def test_the_currency_does_not_matter(money):
    usual, other = (solved(town(30, money=scale)).summary for scale in (1, money))
    assert other["objective"] == pytest.approx(money * usual["objective"], rel=1e-6)
    assert other["revenue"] == pytest.approx(money * usual["revenue"], rel=1e-4)


def test_a_town_is_solved_within_the_gap_the_same_way_twice_and_shows_its_progress(caplog):
    scenario = town(400, side=4, journeys=90, capacity=12, gap=0.002)
    with caplog.at_level(logging.INFO, "planner"):
        first, second = solved(scenario), solved(scenario)
    assert first.summary["status"] == "optimal"
    assert first.people.equals(second.people) and first.tolls.equals(second.tolls)
    assert any("best plan" in message and "gap" in message for message in caplog.messages)


def test_estimated_prices_are_stable_lean_to_the_favoured_side_and_say_so(monkeypatch):
    monkeypatch.setattr(MARKET, "params", Parameters(most_tolled=0))
    scenario = town(200, side=4, journeys=90, capacity=1, periods=12, gap=0.02)
    riders, revenue = (solved(scenario, favour=favour).summary for favour in ("riders", "revenue"))
    assert riders["status"] == "optimal" and riders["equilibrium"] is None
    assert riders["revenue"] < revenue["revenue"]
    assert any("tolls are estimates" in note for note in riders["notes"])


def test_too_many_labels_fall_back_on_the_hull():
    scenario = town(20, journeys=3, capacity=1)
    expected = solved(scenario, gap=0.05).summary["relaxation"]
    model = Model.from_scenario(scenario)
    outcome = solve_general(model, {**scenario.settings, "gap": 0.05}, NEVER, Parameters(most_labels=3), quick=True)
    assert outcome.utility.sum() + np.sum(outcome.tolls * model.capacity) == pytest.approx(expected)


@pytest.mark.parametrize("ticks", [3, 10, 30, 100, 300])
def test_whenever_time_runs_out_the_answer_is_certified_and_the_bound_is_true(monkeypatch, ticks):
    """The clock moves one second each time it is read."""
    scenario = town(28, journeys=5, capacity=2, seed=1)
    best = Oracle(scenario).welfare()
    monkeypatch.setattr(deadline, "time", type("Clock", (), {"monotonic": count().__next__}))
    summary = solved(scenario, time_limit=ticks).summary
    assert 0 < summary["objective"] <= best + 1e-6 <= summary["bound"] + 2e-6


@pytest.mark.parametrize("pricing", ["link", "route"])
def test_with_no_time_at_all_there_is_still_a_sensible_answer(pricing):
    scenario = town(28, journeys=5, capacity=2, seed=1)
    best = Oracle(scenario).welfare() if pricing == "link" else Oracle(scenario).separated_welfare()
    summary = solved(scenario, time_limit=1e-9, pricing=pricing).summary
    assert 0.9 * best < summary["objective"] <= best + 1e-6 <= summary["bound"] + 2e-6
