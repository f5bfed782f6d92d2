from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import planner
from planner.markets.fares import MARKET
from planner.markets.fares.certificate.coalitions import best_coalitions
from planner.markets.fares.model import Model
from planner.markets.fares.solver.core import outcome
from planner.markets.fares.solver.set_packing.separation import CoalitionSeparator
from tests.markets.fares.markets import crowded, random_market, triangle, two_buses
from tests.markets.fares.oracle import Oracle


@cache
def case(stable):
    scenario = two_buses(favour="operators", extra_cost=7) if stable else triangle()
    return scenario, planner.solve(scenario)


def failures(scenario, result):
    return {check.name: check.detail for check in MARKET.certify(scenario, result, False).failures}


def with_cell(result, table, column, value):
    frame = result.tables[table].copy()
    frame.loc[0, column] = value
    return replace(result, tables={**result.tables, table: frame})


def with_summary(result, **entries):
    return replace(result, summary={**result.summary, **entries})


@pytest.mark.parametrize(
    ("stable", "table", "column", "value", "check"),
    [
        (True, "people", "id", "stranger", "people"),
        (True, "people", "trip", "dear", "people"),
        (True, "people", "count", 2, "people"),
        (True, "people", "payment", 5.99, "utilities"),
        (True, "people", "payment", 0, "accounts"),
        (True, "people", "utility", -1, "participation"),
        (True, "people", "ticket", 7, "columns"),
        (True, "trips", "route", "nowhere", "trips"),
        (True, "trips", "price", 9.01, "prices"),
        (True, "trips", "profit", 4, "columns"),
        (True, "fare_ranges", "least", 6.5, "fare_ranges"),
        (True, "fare_ranges", "greatest", 13, "fare_ranges"),
        (True, "policy", "transfer", 2, "policy"),
        (True, "policy", "absorbs", False, "policy"),
        (False, "people", "utility", 3, "stability"),
        (False, "subsidies", "amount", 3, "subsidies"),
        (False, "subsidies", "kind", "idle", "subsidies"),
        (False, "coalitions", "weight", 0.6, "least_subsidy"),
        (False, "coalitions", "weight", 0.4, "least_subsidy"),
        (False, "coalitions", "surplus", 9, "least_subsidy"),
        (False, "coalition_members", "count", 2, "least_subsidy"),
    ],
)
def test_a_spoiled_cell_fails(stable, table, column, value, check):
    scenario, result = case(stable)
    assert check in failures(scenario, with_cell(result, table, column, value))


@pytest.mark.parametrize(
    ("stable", "key", "value", "check"),
    [
        (True, "objective", 12.01, "objective"),
        (True, "objective", "12", "objective"),
        (True, "bound", 11, "bound"),
        (True, "status", "feasible", "status"),
        (True, "equilibrium", False, "equilibrium"),
        (True, "subsidy", 1, "equilibrium"),
        (True, "most_operator_profit", 4, "extremes"),
        (True, "most_user_surplus", 8, "extremes"),
        (True, "transfer", 0, "policy"),
        (False, "equilibrium", True, "left_behind"),
        (False, "subsidy", 3.99, "stability"),
        (False, "bound", 12, "status"),
    ],
)
def test_a_spoiled_summary_fails(stable, key, value, check):
    scenario, result = case(stable)
    assert check in failures(scenario, with_summary(result, **{key: value}))


def test_fares_that_add_up_but_invite_a_rival_name_the_coalition():
    overcharged = planner.solve(two_buses(favour="operators", operator="city"))
    assert failures(two_buses(favour="operators"), overcharged) == {
        "stability": "ann, bo would gain 9 together on route dear."
    }


@pytest.mark.parametrize(("column", "value", "check"), [("capacity", 1, "capacity"), ("cost", 10.0, "accounts")])
def test_a_result_fails_once_its_route_changes(column, value, check):
    scenario, result = case(True)
    routes = scenario.routes.copy()
    routes.loc[0, column] = value
    assert check in failures(scenario.with_tables(routes=routes), result)


@pytest.mark.parametrize("seed", range(20))
def test_solver_and_certifier_find_each_routes_most_violated_coalition(seed):
    scenario, random = random_market(seed), np.random.default_rng(seed)
    model, oracle = Model.from_scenario(scenario), Oracle(scenario)
    utility, special = random.uniform(0, 8, model.bids), random.integers(model.bids)
    gain, floor = model.options.payoff - utility[model.options.bid], np.full(model.routes, -np.inf)
    listed = [
        max((surplus - utility @ riders for riders, surplus in sets.items() if riders[special]), default=-np.inf)
        for sets in oracle.coalitions.values()
    ]
    assert CoalitionSeparator(model).including(special).best(utility, -np.inf).surplus == pytest.approx(listed)
    assert best_coalitions(model, gain, model.options.bid == special, floor).surplus == pytest.approx(listed)


def test_one_utility_for_a_bid_on_two_routes_of_an_operator_is_stable_but_not_the_fairest(monkeypatch):
    scenario = crowded(27)
    monkeypatch.setattr(outcome, "_may_differ", lambda model, _: np.zeros(model.bids, dtype=bool))
    level = planner.solve(scenario, ranges=False)
    assert "favour" in {check.name for check in planner.verify(scenario, level, thorough=True).failures}


def test_coalitions_prove_the_least_subsidy_only_if_they_say_which_of_a_bid_they_take():
    result = planner.solve(scenario := crowded(2))
    members = result.coalition_members

    def least_subsidy(members):
        spoilt = replace(result, tables={**result.tables, "coalition_members": members})
        check = next(check for check in planner.verify(scenario, spoilt).checks if check.name == "least_subsidy")
        return check.passed, check.proved

    assert least_subsidy(members) == (True, True)
    assert least_subsidy(members.groupby(["coalition", "id"], as_index=False)["count"].sum()) == (True, False)
    assert not least_subsidy(members.assign(trip=members.groupby("id")["trip"].transform("first")))[0]
