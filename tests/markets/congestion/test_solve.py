"""The solver against listed routes, a plain convex program and a grid over tolls."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.markets.congestion import MARKET
from planner.markets.congestion.model import Model
from planner.markets.congestion.solver.gradient_projection.assignment import Assigner
from planner.markets.congestion.solver.parameters import Parameters
from planner.markets.congestion.solver.solve import solve
from planner.markets.congestion.solver.toll_search import search
from planner.markets.congestion.solver.toll_search.sensitivity import welfare_gradient
from planner.pipeline.build import build_scenario
from planner.scenario.wording import amount
from planner.solving.deadline import NEVER
from tests.markets.congestion.cities import city, random_city, road
from tests.markets.congestion.oracle import Listed

SEEDS, SPREADS = st.integers(0, 10_000), st.sampled_from([0, 0, 0.05, 2])


@settings(max_examples=20)
@given(SEEDS, SPREADS, st.sampled_from(["given", "optimal"]))
def test_nobody_would_take_any_other_listed_choice(seed, spread, policy):
    scenario = random_city(seed, policy=policy, choice_spread=spread)
    result = planner.solve(scenario)
    assert result.equilibrium
    for prefix, listed in (("", Listed(scenario)), ("today_", Listed(scenario, discounts=False))):
        people, toll = listed.written(result, prefix), result.flows[f"{prefix}toll"].to_numpy()
        assert listed.member.to_numpy() @ people == pytest.approx(listed.count)
        assert listed.savings(people, toll) <= 1e-8 * (people @ listed.costs(people, toll))
        assert result.summary[f"{prefix}objective"] == pytest.approx(listed.welfare(people))
    if policy == "optimal":
        assert result.objective >= result.today_objective - 1e-6


@settings(max_examples=8)
@given(SEEDS, st.sampled_from([0, 2]))
def test_today_and_the_best_tolls_agree_with_convex_programs(seed, spread):
    scenario = random_city(seed, alike=True, choice_spread=spread)
    result, listed = planner.solve(scenario), Listed(scenario)
    today = listed.equilibrium(scenario.links["present_toll"].to_numpy())
    assert result.flows["today_time"].to_numpy() == pytest.approx(
        listed.time((today * listed.cars) @ listed.on), rel=1e-3
    )
    assert (result.status, result.claim) == ("optimal", "optimal")
    assert result.objective == pytest.approx(listed.welfare(listed.optimum()), rel=1e-5, abs=1e-3)


def equilibria(scenario):
    """A function from toll groups' prices to the equilibrium under them, reached from today's."""
    model = Model.from_scenario(scenario)
    assigner = Assigner(model, model.included(), Parameters())
    today = assigner.solve(model.without_discounts().classes, model.limits.present, None, 1e-12, NEVER)
    return assigner, lambda prices: assigner.solve(model.classes, model.limits.tolls(prices), today, 1e-12, NEVER)


@settings(max_examples=6)
@given(SEEDS, st.booleans(), st.sampled_from([0, 1]))
def test_the_best_found_beats_a_grid_over_tolls(seed, alike, spread):
    scenario = random_city(seed, alike, tollable=2, choice_spread=spread)
    result, (assigner, under) = planner.solve(scenario), equilibria(scenario)
    grid = itertools.product(*(np.linspace(0, cap, 11) for cap in assigner.model.limits.cap))
    best = max((under(np.array(prices)) for prices in grid), key=lambda each: each.welfare)
    assert (
        best.welfare - 1e-5 * best.total_cost <= result.objective <= result.unlimited_objective + 1e-6 * best.total_cost
    )


@pytest.mark.parametrize(("seed", "spread", "dense_up_to"), [(3, 0, 100), (5, 1, 100), (5, 1, 0)])
def test_the_derivatives_are_those_of_finite_differences(seed, spread, dense_up_to):
    assigner, under = equilibria(random_city(seed, tollable=9, choice_spread=spread))
    assigner.parameters = Parameters(dense_up_to=dense_up_to)
    prices = np.random.default_rng(seed).random(9)
    differences = [(under(prices + step).welfare - under(prices - step).welfare) / 2e-4 for step in 1e-4 * np.eye(9)]
    assert np.abs(differences).max() > 0.1
    assert welfare_gradient(assigner, assigner.model.classes, under(prices)) == pytest.approx(differences, abs=0.01)


def test_the_answer_does_not_depend_on_the_threads():
    scenario = random_city(1, choice_spread=1)
    one, three = (solve(scenario, Parameters(threads=threads, threads_from=0)) for threads in (1, 3))
    assert one.people.equals(three.people)


@pytest.mark.parametrize("seed", range(3))
def test_order_names_money_and_split_counts_change_nothing(seed):
    scenario = random_city(seed, alike=True, choice_spread=1)
    links, bids, usual = scenario.links, scenario.bids, planner.solve(scenario)
    halves = bids.loc[bids.index.repeat(2)].assign(
        id=[f"x{n}" for n in range(10)], count=lambda rows: rows["count"] / 2
    )
    other = scenario.with_tables(
        links=links.assign(link_id="z" + links["link_id"], **(100 * links[["cost", "present_toll"]]))[::-1],
        bids=halves.assign(**(100 * halves[["time_value", "trip_value"]]))[::-1],
    )
    cents = planner.solve(other, choice_spread=100)
    assert (cents.objective, cents.today_objective) == pytest.approx(
        (100 * usual.objective, 100 * usual.today_objective)
    )
    assert cents.flows["toll"].to_numpy()[::-1] == pytest.approx(
        100 * usual.flows["toll"].to_numpy(), rel=1e-4, abs=1e-4
    )


def test_with_a_spread_a_bid_divides_by_logit_and_its_welfare_is_the_log_sum():
    pairs = {"population": ["all"], "size": 2, "fixed": 1}
    result = planner.solve(road({"trip_value": 7}, pairs, capacity=None), policy="none", choice_spread=2)
    odds = np.exp(-np.array([7, 5, 6]) / 2)
    assert list(result.people["count"]) == pytest.approx(2000 * odds / odds.sum())
    assert list(result.people["utility"]) == pytest.approx([0, 2, 1])
    assert result.objective == pytest.approx(2000 * (7 + 2 * np.log(odds.sum())))


def test_a_toll_group_has_one_price_under_its_least_cap():
    links = {"link_id": ["x", "y"], "toll_group": "cordon", "max_toll": [1.5, 9]}
    result = planner.solve(road({"trip_value": 9}, **links))
    assert list(result.flows["toll"]) == pytest.approx([1.5, 1.5])
    assert (result.claim, result.status) == ("best found", "equilibrium")
    assert 0 < result.gain_share < 1


def test_limits_that_do_not_bind_still_give_proved_tolls():
    result = planner.solve(road({"trip_value": 20}, max_toll=100), gap=1e-6)
    assert (result.status, result.flows["toll"][0]) == ("optimal", pytest.approx(10, rel=1e-2))


def test_a_toll_that_changes_nothing_is_not_charged():
    assert planner.solve(road(max_toll=5)).revenue == 0


def test_with_no_time_each_origin_sees_the_traffic_of_those_before_it():
    links = pd.DataFrame(
        [("am", "a", "m", 1, 1e6), ("bm", "b", "m", 1, 1e6), ("fast", "m", "t", 10, 50), ("slow", "m", "t", 11, 50)],
        columns=["link_id", "from_node_id", "to_node_id", "time", "capacity"],
    )
    bids = pd.DataFrame({"id": [*"ab"], "origin": [*"ab"], "destination": "t", "count": 100, "time_value": 1})
    scenario = build_scenario("fork", {"model": "congestion", "policy": "none"}, {"links": links, "bids": bids})
    assert planner.solve(scenario, time_limit=1e-9).flows["vehicles"].tolist() == [100] * 4


def test_with_no_time_people_still_answer_the_policy():
    links = {"link_id": ["fast", "slow"], "from_node_id": "a", "to_node_id": "b", "time": [10, 11], "capacity": 1e6}
    bids = {"id": ["all"], "origin": "a", "destination": "b", "count": 100, "time_value": 1}
    flows = planner.solve(city(links | {"proposed_toll": [5, 0]}, bids, policy="given"), time_limit=1e-9).flows
    assert (flows["today_vehicles"].tolist(), flows["vehicles"].tolist()) == ([100, 0], [0, 100])


def test_a_hurried_start_in_coarse_grains_has_fewer_rows_and_nearly_the_same_totals():
    bids = {"id": [f"b{at}" for at in range(2000)], "count": 1, "trip_value": 7, "population": "p"}
    sharing = {"population": "p", "size": [2, 3], "fixed": [1, 3], "per_minute": 0}
    settings = {"policy": "none", "choice_spread": 1, "time_limit": 1e-9}
    scenario = road(bids, sharing, settings=settings, capacity=1e9)
    fine, coarse = (solve(scenario, Parameters(grains=grains)) for grains in (10**12, 1000))
    assert (len(fine.people), len(coarse.people)) == (8000, 2000)
    assert coarse.people["count"].tolist() == [1] * 2000
    for total in ("vehicles", "trips_forgone"):
        assert coarse.summary[total] == pytest.approx(fine.summary[total], abs=5)


def test_a_search_for_tolls_that_has_no_time_takes_no_derivative(monkeypatch):
    taken = []
    monkeypatch.setattr(search, "welfare_gradient", lambda *given: taken.append(given) or welfare_gradient(*given))
    scenario = random_city(2, tollable=2)
    result = planner.solve(scenario, time_limit=1e-9)
    assert not taken and "stopped at time_limit" in result.notes[-1]
    assert result.objective == pytest.approx(result.today_objective)
    assert planner.solve(scenario).tolls_tried > 1 and taken


def test_an_answer_far_from_equilibrium_says_so_before_any_figure():
    scenario = random_city(2, alike=True)
    hurried, whole = (planner.solve(scenario, time_limit=limit) for limit in (1e-9, 300))
    assert hurried.relative_gap > 0.01
    assert MARKET.headline(scenario, hurried).sentences[0].startswith("Do not rely on these figures")
    assert MARKET.headline(scenario, whole).sentences[0].startswith("Against today")


def test_a_toll_that_only_moves_money_leaves_welfare_the_same():
    scenario = road(proposed_toll=0.7, settings={"policy": "given"})
    assert MARKET.headline(scenario, planner.solve(scenario)).sentences[0].endswith("that revenue, stays the same.")


def test_at_the_time_limit_the_answer_so_far_comes_with_its_gap():
    result = planner.solve(random_city(2, alike=True), time_limit=1e-9)
    assert (result.status, result.equilibrium, result.claim) == ("feasible", None, "marginal cost")
    assert f"at time_limit, its relative gap was {amount(result.today_relative_gap)}" in result.notes[0]
