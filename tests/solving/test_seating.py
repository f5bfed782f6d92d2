import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from planner.solving.auction import ascend
from planner.solving.seating import HOME, Seats, least_utility, seat


@st.composite
def markets(draw):
    """Up to 120 people, so that trees grow several times; half have whole values, which tie."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    people, classes, sizes = random.integers(1, 120), random.integers(1, 6), random.integers(1, 5)
    decimals = random.choice([0, 6])
    costs = np.c_[np.zeros(classes), random.uniform(0, 2, (classes, sizes - 1)).round(decimals).cumsum(axis=1)]
    return Seats(random.uniform(-3, 10, (people, classes)).round(decimals), random.integers(1, 20, classes), costs)


def best_total(seats, people=slice(None)):
    kind = np.repeat(np.arange(len(seats.vehicles)), seats.vehicles)
    values = seats.values[people]
    gains = np.maximum(values[:, kind, None] - seats.costs[kind], 0).reshape(len(values), seats.costs[kind].size)
    return gains[linear_sum_assignment(gains, maximize=True)].sum()


def total(seats, choice):
    riders = np.flatnonzero(choice != HOME)
    counts = np.bincount(choice[riders], minlength=len(seats.vehicles))
    costs = sum(seats.costs[c, np.arange(count) // seats.vehicles[c]].sum() for c, count in enumerate(counts))
    return seats.values[riders, choice[riders]].sum() - costs


def dual_total(seats, utility):
    keenest = -np.sort(utility[:, None] - seats.values, axis=0)[: seats.costs.shape[1]].T
    return utility.sum() + seats.vehicles @ np.maximum(keenest - seats.costs[:, : keenest.shape[1]], 0).sum(axis=1)


@given(markets())
def test_the_seating_is_best_and_each_person_keeps_what_they_add(seats):
    seating, best, people = seat(seats), best_total(seats), np.arange(len(seats.values))
    assert total(seats, seating.choice) == pytest.approx(best)
    for person in people[::17]:
        assert seating.utility[person] == pytest.approx(best - best_total(seats, people != person), abs=1e-9)


@given(markets())
def test_the_least_utilities_support_the_seating_and_none_can_fall(seats):
    seating = seat(seats)
    utility, best = least_utility(seats, seating.choice), total(seats, seating.choice)
    assert dual_total(seats, utility) == pytest.approx(best)
    for lowered in (utility > 1e-9, np.arange(len(utility)) == utility.argmax()):
        if utility.max() > 1e-3:
            assert dual_total(seats, np.maximum(utility - 1e-7 * lowered, 0)) > best + 1e-9


@settings(max_examples=50)
@given(markets())
def test_the_auction_ends_within_a_step_for_each_person(seats):
    sale, best, slack = ascend(seats, 0.004, lambda bids: True), best_total(seats), 0.004 * len(seats.values) + 1e-9
    assert best - slack <= total(seats, sale.choice) <= best + 1e-9
    assert dual_total(seats, sale.ask) <= total(seats, sale.choice) + slack


def test_the_auction_can_be_stopped():
    assert ascend(Seats(np.array([[9.0]]), np.array([2]), np.zeros((1, 1))), 1e-9, lambda bids: False) is None


def test_with_no_classes_everyone_stays_home():
    seats = Seats(np.zeros((2, 0)), np.zeros(0, dtype=int), np.zeros((0, 1)))
    assert seat(seats).choice.tolist() == [HOME, HOME]
    assert least_utility(seats, seat(seats).choice).tolist() == [0, 0]
