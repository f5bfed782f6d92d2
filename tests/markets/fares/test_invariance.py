"""Shared taxis against every taxi written out, and answers that no mere rewriting of the input may change."""

import numpy as np
import pytest
from hypothesis import Phase, assume, example, given, settings
from hypothesis import strategies as st

import planner
from planner.markets.fares import MARKET
from planner.markets.fares.model import Model
from planner.markets.fares.solver.parameters import Parameters
from planner.pipeline.solve import as_solved
from tests.markets.fares.every_taxi import one_row_each, remade, requests, totals, utilities, written_out
from tests.markets.fares.markets import crowded, random_market

pytestmark = pytest.mark.slow

SEEDS = st.integers(0, 10**6)
FAVOURS = st.sampled_from(["riders", "operators"])


def examples(number):
    return settings(max_examples=number, phases=[Phase.generate])


def close(figures):
    return pytest.approx(figures, abs=2e-6)


def agrees_with_every_taxi(scenario):
    result = planner.solve(scenario)
    assert totals(result) == close(totals(planner.solve(written_out(one_row_each(scenario)), ranges=False)))
    certificate = planner.verify(scenario, result, thorough=True)
    assert [check for check in certificate.checks if not (check.passed and check.proved)] == []


@examples(2)
@given(SEEDS, FAVOURS)
def test_the_answer_is_that_with_a_taxi_for_every_traveller_and_pair(seed, favour):
    agrees_with_every_taxi(requests(seed, bids=4, most=3, favour=favour))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_so_it_is_with_more_requests_and_with_windows(seed):
    window = {"window_minutes": 4} if seed % 6 == 1 else {}
    favour = ("operators", "riders")[seed % 5 == 0]
    agrees_with_every_taxi(requests(seed, bids=6, most=1 + seed % 2 * 2, ties=seed % 4 > 0, favour=favour, **window))


@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 8))])
def test_so_it_is_where_taxis_are_too_many_to_list(monkeypatch, seed):
    scenario = requests(seed, bids=6, most=1 + seed % 2 * 2, favour=("operators", "riders")[seed % 3 == 0])
    expected = planner.solve(scenario)
    monkeypatch.setattr(MARKET, "params", Parameters(most_rivals=0, rivals_per_bid=1))
    result = planner.solve(scenario)
    assert totals(result) == close(totals(expected))
    assert planner.verify(scenario, result, thorough=True)
    assert MARKET.explain(as_solved(scenario, result), result, "person", "p0").sentences
    hurried = planner.solve(scenario, time_limit=1e-9)
    assert 0 < hurried.objective <= expected.objective + 1e-9 <= hurried.bound + 2e-9


@pytest.mark.parametrize("seed", [1, 2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 9))])
def test_fares_from_a_rough_estimate_are_stable_against_taxis_that_were_not_listed(monkeypatch, seed):
    monkeypatch.setattr(MARKET, "params", Parameters(last_steps=3))
    result = planner.solve(requests(seed, bids=8, most=1 + seed % 2 * 3), time_limit=1e-9)
    assert result.certified and result.riders and result.split == "any"


@examples(1)
@given(SEEDS, FAVOURS)
def test_so_are_the_fares_and_their_ranges(seed, favour):
    scenario = requests(seed, bids=7, ties=False, favour=favour)
    assert utilities(planner.solve(scenario)) == close(utilities(planner.solve(written_out(scenario))))


def reordered(scenario):
    tables = {name: frame[::-1] for name, frame in scenario.tables.items() if name != "stops"}
    return remade(scenario, **{name: frame.reset_index(drop=True) for name, frame in tables.items()})


def renamed(scenario):
    """Every id sorts the other way, and those of bids hold the signs that routes' names are made with."""

    def other(names, sign=""):
        return names.map(lambda name: name and "".join(f"{999 - ord(letter)}{sign}" for letter in name) + "x")

    columns = "node_id", "from_node_id", "to_node_id", "origin", "destination", "route_id", "operator", "vehicle"
    tables = {}
    for name, frame in scenario.tables.items():
        tables[name] = frame.assign(**{column: other(frame[column]) for column in columns if column in frame})
        if "id" in frame:
            tables[name]["id"] = other(frame["id"], "+")
    return remade(scenario, **tables)


def in_other_money(scenario, unit):
    columns = "trip_value", "time_value", "wait_value", "cost", "payoff"
    keys = "cost_per_km", "cost_per_ride", "min_rider_gain", "min_operator_gain"
    tables = {
        name: frame.assign(**{column: frame[column] * unit for column in columns if column in frame})
        for name, frame in scenario.tables.items()
    }
    return remade(scenario, {key: scenario.settings[key] * unit for key in keys}, **tables)


@pytest.mark.slow
@pytest.mark.parametrize("taxis", [True, False])
@examples(6)
@given(seed=SEEDS, favour=FAVOURS, unit=st.sampled_from([1e-3, 0.37, 1e4]))
def test_order_names_money_and_counts_change_nothing(taxis, seed, favour, unit):
    if taxis:
        scenario = requests(seed, most=2, ties=False, favour=favour)
    else:
        scenario = random_market(seed, vehicles=True, favour=favour)
    expected = close(totals(planner.solve(scenario, ranges=False)))
    for rewrite in (reordered, renamed, one_row_each):
        assert totals(planner.solve(rewrite(scenario), ranges=False)) == expected, rewrite.__name__
    assert totals(planner.solve(in_other_money(scenario, unit), ranges=False), unit) == expected


def accounts(result):
    """The verdict, the totals, and for each bid and route its fare and range, whichever rows the bid was written in."""
    figures = {key: result.summary[key] for key in ("equilibrium", "revenue")} | totals(result)
    for row in result.fare_ranges.itertuples():
        figures |= {(row.id.split(".")[0], row.route, end): getattr(row, end) for end in ("fare", "least", "greatest")}
    return figures


@examples(3)
@given(SEEDS, st.sampled_from(["riders", "operators", "fair"]))
@example(27, "fair")
@example(50, "operators")
@example(85, "riders")
def test_a_count_gives_what_its_rows_give_where_an_operator_has_several_routes(seed, favour):
    scenario = crowded(seed, favour=favour)
    assume(Model.from_scenario(scenario).has_sisters.any())
    assert accounts(planner.solve(one_row_each(scenario))) == close(accounts(planner.solve(scenario)))


@pytest.mark.parametrize("seed", [17, 249])
def test_nothing_in_the_writing_picks_among_equal_assignments_whose_exemptions_differ(seed):
    scenario = crowded(seed, ranges=False)
    expected = close(totals(planner.solve(scenario)))
    for rewrite in (reordered, renamed, one_row_each):
        assert totals(planner.solve(rewrite(scenario))) == expected, rewrite.__name__
    assert totals(planner.solve(in_other_money(scenario, 0.37)), 0.37) == expected


@pytest.mark.slow
@examples(5)
@given(SEEDS)
def test_nor_do_they_change_anyones_own_fare(seed):
    scenario = requests(seed, most=2, ties=False, favour="fair")
    expected = utilities(planner.solve(scenario))
    assert utilities(planner.solve(reordered(scenario))) == close(expected)
    assert utilities(planner.solve(in_other_money(scenario, 100)), 100) == close(expected)
    rows = planner.solve(one_row_each(scenario), ranges=False).people
    assert np.allclose(rows["utility"], [expected[name.split(".")[0], "now"] for name in rows["id"]], atol=1e-5)
