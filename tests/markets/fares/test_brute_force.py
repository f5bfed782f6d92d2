from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import planner
from planner.markets.fares import MARKET
from planner.markets.fares.solver.parameters import Parameters
from tests.markets.fares.every_taxi import one_row_each
from tests.markets.fares.markets import bid, crowded, market, random_market
from tests.markets.fares.oracle import Oracle

FAVOURS = ("riders", "operators", "fair")
VARIANTS = [(False, False), (True, False), (False, True), (True, True)]


def seated_as_rows(scenario, result):
    """The scenario with a row for each traveller, and the same assignment for it."""
    rows, people = one_row_each(scenario), result.people.loc[result.people.index.repeat(result.people["count"])]
    people = people.assign(bid=people["id"], id=rows.bids["id"].to_numpy(), count=1)
    return rows, replace(result, tables={**result.tables, "people": people})


def agrees_with_brute_force(scenario):
    """The game is that of a row for each traveller, so it knows nothing of counts."""
    result, favour = planner.solve(scenario), scenario.settings["favour"]
    rows, seated = seated_as_rows(scenario, result)
    game = (oracle := Oracle(rows)).game(seated)
    assert result.objective == result.bound == pytest.approx(Oracle(scenario).welfare(), abs=1e-6)
    assert result.subsidy == pytest.approx(game.subsidy, abs=1e-6)
    assert result.equilibrium is bool(game.subsidy < 1e-6)
    assert result.notes == []
    most = {"user_surplus": game.most(game.riders), "operator_profit": game.most(game.operators)}
    for side, key in zip(FAVOURS, most, strict=False):
        assert result.summary.get(f"most_{key}") == (pytest.approx(most[key], abs=1e-6) if result.equilibrium else None)
        assert side != favour or result.summary[key] == pytest.approx(most[key], abs=1e-6)
    assert game.is_fairest(seated.people["utility"].to_numpy(), favour)
    for row in result.fare_ranges.itertuples():
        them = np.flatnonzero((seated.people["bid"] == row.id) & (seated.people["trip"] == row.route))
        payoff, mean = oracle.payoff[row.route][them[0]], game.unit(them).mean(axis=0)
        for ends, own in (
            ((row.least, row.greatest), game.unit(them[0])),
            ((row.least_for_all, row.greatest_for_all), mean),
        ):
            assert ends == pytest.approx((payoff - game.most(own), payoff + game.most(-own)), abs=1e-6)
    return result


@pytest.mark.parametrize(("operators", "vehicles"), VARIANTS)
@settings(max_examples=7, phases=[Phase.generate])
@given(seed=st.integers(0, 10**6), favour=st.sampled_from(FAVOURS))
def test_everything_agrees_with_listing_every_coalition(operators, vehicles, seed, favour):
    agrees_with_brute_force(random_market(seed, operators, vehicles, favour=favour))


def test_a_trip_must_add_up_even_where_no_least_subsidy_coalition_is_that_trip():
    assert not agrees_with_brute_force(random_market(6720, operators=True)).equilibrium


@pytest.mark.parametrize("seed", [2, 27, 51, 54])
def test_a_bid_on_several_trips_has_the_splits_of_its_rows(seed):
    agrees_with_brute_force(crowded(seed))


def test_so_it_has_where_no_coalition_that_binds_would_part_it():
    """The two of ann need 4 between them, and 1 each for the single seat. The fairest fare leaves its rider 3."""
    routes = {"ab": "a x b x", "bc": "b x c x", "ca": "c x a x"}
    routes = {name: {"stops": stops, "cost": 12} for name, stops in routes.items()}
    routes["seat"] = {"stops": "a x", "cost": 4, "capacity": 1}
    bids = {"ann": bid("a x", 5, count=2), "bo": bid("b x", 10), "cy": bid("c x", 10)}
    result = agrees_with_brute_force(scenario := market(routes, bids))
    assert result.people.query("id == 'ann'")["utility"].tolist() == pytest.approx([3, 1])
    assert all(check.passed and check.proved for check in planner.verify(scenario, result, thorough=True).checks)
    assert MARKET.mirror(scenario, result)["bids"]["utility"].tolist() == pytest.approx([2, 4, 4])
    assert "That is just enough" in " ".join(MARKET.explain(scenario, result, "route", "ab").sentences)


def use_methods_for_large_markets(monkeypatch):
    large = Parameters(large_route=0, many_options=0, small_coalition=0, small_program=0, bids_per_band=1)
    monkeypatch.setattr(MARKET, "params", replace(large, sorted_options=0))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_so_do_the_methods_for_large_markets(monkeypatch, seed):
    use_methods_for_large_markets(monkeypatch)
    agrees_with_brute_force(random_market(seed, *VARIANTS[seed % 4], favour=FAVOURS[seed % 3], gap=0))


@pytest.mark.parametrize(("seed", "operators"), [(2, True), (54, True), (7, False)])
def test_also_with_a_bid_on_several_trips(monkeypatch, seed, operators):
    use_methods_for_large_markets(monkeypatch)
    agrees_with_brute_force(scenario := crowded(seed, operators, gap=0))
    assert planner.solve(one_row_each(scenario)).certified


def test_the_oracle_can_tell_an_unfair_split():
    scenario = random_market(1, favour="fair")
    game = Oracle(scenario).game(planner.solve(scenario))
    assert not game.is_fairest(np.zeros(len(scenario.bids)), "fair")
