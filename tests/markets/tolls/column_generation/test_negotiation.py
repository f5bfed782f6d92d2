"""The estimate and the negotiated plan, which large markets rest on, against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from planner.markets.tolls.model import Model
from planner.markets.tolls.solver.column_generation.cars import load, net_values
from planner.markets.tolls.solver.column_generation.negotiation import Negotiation
from planner.markets.tolls.solver.column_generation.od_pairs import ODPairs
from planner.markets.tolls.solver.column_generation.pricing import Pricer
from planner.markets.tolls.solver.column_generation.relaxation import TripRelaxation
from planner.markets.tolls.solver.parameters import DEFAULTS
from planner.solving.deadline import NEVER, Deadline
from tests.markets.tolls.column_generation.markets import town
from tests.markets.tolls.oracle import Oracle
from tests.markets.tolls.strategies import markets


def negotiated(scenario, rounds, deadline=NEVER, **params):
    """The estimate's bound, and the welfare of a plan that is checked to fit."""
    pairs = ODPairs.of(Model.from_scenario(scenario), params=replace(DEFAULTS, **params))
    relaxation = TripRelaxation(Pricer(pairs, np.random.default_rng(0)))
    estimate, prices = relaxation.estimated(rounds, NEVER), relaxation.prices
    negotiation = Negotiation(relaxation.pricer, estimate.ways, prices, relaxation.money(prices.utility))
    cars = estimate.ways.cars(negotiation.run(estimate.used()[0], estimate.listed_ways, 13, deadline))
    riders = [person for car in cars for person in car.group]
    assert len(riders) == len(set(riders)) and (load(pairs, cars) <= pairs.capacity).all()
    assert all(pairs.pair[person] == car.ride.pair for car in cars for person in car.group)
    return prices.total, net_values(pairs, cars).sum()


@settings(max_examples=20)
@given(markets(pairs=2))
def test_a_rough_estimate_gives_a_plan_that_fits_and_a_true_bound(scenario):
    bound, welfare = negotiated(scenario, 2, move_people=2)  # Some cars are then too full to split.
    assert 0 <= welfare <= Oracle(scenario).welfare() + 1e-6 <= bound + 2e-6


def test_passes_in_pieces_give_the_same_plan_and_one_that_is_cut_short_still_fits():
    scenario = town(28, journeys=5, capacity=1, seed=1)
    bound, welfare = negotiated(scenario, 2)
    assert negotiated(scenario, 2, people_at_once=3) == (bound, welfare)
    assert 0 < negotiated(scenario, 2, Deadline(0), people_at_once=3, late_pass_seconds=0)[1] <= bound


@pytest.mark.parametrize("periods", [None, 7])
def test_both_come_near_the_best_on_any_number_of_threads(periods):
    scenario = town(28, journeys=5, capacity=1 if periods else 2, seed=1, periods=periods)
    oracle, (bound, welfare) = Oracle(scenario), negotiated(scenario, 30)
    assert bound == pytest.approx(oracle.relaxation(), rel=2e-3)
    assert welfare == pytest.approx(oracle.welfare(), rel=2e-2)
    assert negotiated(scenario, 3, threads=3, threads_from=0) == negotiated(scenario, 3, threads=1)
