import json

import numpy as np
import pytest
from hypothesis import given, settings

import planner
from planner.markets.tolls import MARKET
from planner.markets.tolls.model import Model
from planner.markets.tolls.solver.by_population.link_tolls import price_populations
from planner.markets.tolls.solver.by_population.route_prices import price_routes
from planner.markets.tolls.solver.parameters import Parameters
from planner.markets.tolls.solver.plans import Outcome, Rides, assemble
from planner.markets.tolls.solver.solve import solve
from planner.scenario.bundled import EXAMPLES
from planner.scenario.errors import InputError
from planner.solving.deadline import NEVER, Deadline
from tests.markets.tolls.column_generation.markets import town
from tests.markets.tolls.oracle import Oracle
from tests.markets.tolls.solving import link_prices, solved, utilities, with_settings
from tests.markets.tolls.strategies import CASES, make, markets


def route_prices(result):
    """Only quoted routes can be deviated to, as any other costs all that it offers."""
    quoted = result.route_prices.set_index(["population", "route", "departure"])["price"].to_dict()
    return lambda population, link_periods: quoted.get(
        (population, ";".join(link for link, _ in link_periods), link_periods[0][1]), np.inf
    )


@settings(max_examples=12)
@given(markets(pairs=2, pricing="route") | markets(convex=True, pricing="route", favour="revenue"))
def test_route_pricing_agrees_with_brute_force(scenario):
    oracle, result = Oracle(scenario), solved(scenario)
    assert result.objective == pytest.approx(oracle.separated_welfare())
    if MARKET.check(scenario).facts["convex_discomfort"]:
        assert (result.equilibrium, result.spare_is_free) == (True, True)
    if result.equilibrium:
        assert oracle.best_deviation(utilities(result), route_prices(result), separate=True) < 1e-6


@settings(max_examples=12)
@given(markets(series_parallel=True, convex=True, pricing="population"))
def test_population_pricing_agrees_with_brute_force(scenario):
    oracle, result = Oracle(scenario), solved(scenario)
    assert result.objective == pytest.approx(oracle.separated_welfare())
    assert result.equilibrium
    assert oracle.best_deviation(utilities(result), link_prices(result), separate=True) < 1e-6


def test_population_pricing_is_refused_with_the_bridge():
    with pytest.raises(InputError, match=r"links e1, e2, e3, e4, e5 form a Wheatstone bridge.*Use pricing = route"):
        solved(planner.read(CASES / "tolls-wheatstone"), pricing="population")


def test_the_flow_cannot_divide_capacity():
    with pytest.raises(InputError, match="among 2 populations"):
        solved(planner.read(CASES / "tolls-two-populations"), pricing="route", method="flow")


def test_an_unused_route_costs_what_it_would_gain():
    result = solved(planner.read(CASES / "tolls-wheatstone-route-prices"), favour="revenue")
    prices = result.route_prices.set_index("route")
    keenest = result.people["utility"].nsmallest(2)
    assert prices["vehicles"]["e1;e5;e4"] == 0
    assert prices["price"]["e1;e5;e4"] == pytest.approx((6 - 2.2 - keenest).sum())


@pytest.mark.parametrize("pricing", ["route", "population"])
def test_discomfort_that_is_not_convex_can_leave_no_equilibrium(pricing):
    """Two cars serve four of five people who ride alone or in threes, but fractions of cars would serve all."""
    bids = [(name, "s", "t", 10, 0) for name in "abcde"]
    result = solved(make([("road", "s", "t", 2, 1)], bids, [("all", 3, 0, 0)], pricing=pricing))
    assert (result.equilibrium, result.objective) == (False, pytest.approx(40))
    assert result.summary["uplift"] == pytest.approx(10)
    assert "population all" in result.notes[0]


@pytest.mark.parametrize("price", [price_routes, price_populations])
def test_a_poor_division_is_improved_until_prices_support_it(price):
    scenario = planner.read(CASES / "tolls-series-parallel")
    model = Model.from_scenario(scenario)
    at_home = Outcome("", assemble(len(model.ids), ()), model.trip_value, 0 * model.capacity, np.inf, None)
    outcome = price(model, at_home, scenario.settings, NEVER)
    assert outcome.equilibrium
    assert Rides(model, outcome.plan).welfare == pytest.approx(331.726)


@pytest.mark.parametrize("periods", [None, 7])
@pytest.mark.parametrize("each_market", [0, 1], ids=["one by one", "all at once"])
def test_routes_that_there_is_no_time_to_price_get_certified_estimates(each_market, periods):
    scenario = with_settings(town(28, journeys=5, capacity=1, seed=1, periods=periods), pricing="route")
    late = with_settings(scenario, time_limit=1e-9)
    result = solve(late, Parameters(first_seconds=0, pricing_each_market=each_market, markets_however_late=0))
    certificate = MARKET.certify(late, result, False)
    assert certificate, str(certificate)
    assert (result.equilibrium, result.summary["settled"]) == (None, False)
    assert "Raise time_limit" in result.notes[0] and ("estimates" in result.notes[0]) == bool(each_market)
    assert 0 < result.objective <= solved(scenario).bound + 1e-6


def test_the_bay_area_example_is_an_equilibrium_within_its_known_bounds(shared):
    expected = json.loads((shared / "cases" / "tolls-bay-area" / "expected.json").read_text())
    result = solved(planner.read(EXAMPLES / "tolls-bay-area"), gap=0.005)
    assert (result.status, result.equilibrium) == ("optimal", True)
    assert expected["objective_at_least"] * 0.995 <= result.objective <= expected["objective_at_most"]
    assert result.bound >= expected["objective_at_least"]
    assert result.group_sizes.groupby("population")["people"].sum().to_dict() == {
        "low": 149,
        "medium": 143,
        "high": 153,
    }


def test_the_steps_towards_a_late_first_answer_share_one_allowance():
    def seconds(last_call):
        return Parameters(first_seconds=600, least_first_seconds=60, last_call=last_call).however_late(Deadline(0))

    allowed = [seconds(last_call).remaining for last_call in (Deadline(), Deadline.after(300), Deadline(0))]
    assert allowed == pytest.approx([600, 300, 60], abs=20)
