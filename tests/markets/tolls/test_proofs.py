"""The proof of the bound, `favour`, and how near prices are to an equilibrium."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.markets.tolls import MARKET
from planner.markets.tolls.certificate import near_trips
from planner.markets.tolls.solver import solve as solver
from planner.markets.tolls.solver.plans import Plan
from tests.markets.tolls.oracle import Oracle
from tests.markets.tolls.solving import link_prices, solved, utilities, with_settings
from tests.markets.tolls.strategies import CASES, make, markets
from tests.markets.tolls.test_certificate import BRIDGE, WHEATSTONE, case, failures, with_cell

FAVOURS = st.sampled_from(["riders", "revenue"])
ANY = (
    markets(pairs=2)
    | markets(pairs=2, pricing="route")
    | markets(series_parallel=True, pairs=2, pricing="population")
    | markets(series_parallel=True, common=True, convex=True)
)


def checked(scenario, result, thorough=True):
    return {check.name: check for check in MARKET.certify(scenario, result, thorough).checks}


def with_summary(result, **entries):
    return replace(result, summary={**result.summary, **entries})


@pytest.mark.slow
@settings(max_examples=30)
@given(ANY, FAVOURS)
def test_highs_proves_the_bound_and_favour_of_any_small_answer(scenario, favour):
    scenario = with_settings(scenario, favour=favour)
    checks = checked(scenario, solved(scenario))
    assert all(check.passed for check in checks.values()), [str(c) for c in checks.values() if not c.passed]
    assert checks["bound"].proved and checks["favour"].proved


@pytest.mark.slow
@settings(max_examples=25)
@given(ANY, FAVOURS)
def test_prices_that_favour_the_other_side_fail_exactly_if_they_differ(scenario, favour):
    other = with_settings(scenario, favour="riders" if favour == "revenue" else "revenue")
    result, asked = solved(scenario, favour=favour), solved(other)
    totals = [promised(one) for one in (result, asked)]
    if result.people["trip"].equals(asked.people["trip"]) or scenario.settings["pricing"] == "link":
        assert checked(other, result)["favour"].passed is bool(abs(totals[0] - totals[1]) < 1e-5)


def test_a_program_on_which_the_presolve_of_highs_never_ends_is_settled():
    links = [("e0", "s", "t", 2, 1), ("e1", "s", "t", 1, 2), ("e2", "s", "t", 1, 0)]
    people = [
        (8.32, 2.4, "low"),
        (20.83, 0.4, "low"),
        (22.1, 1.88, "high", 1, 1),
        (13.07, 0.44, "low"),
        (9.18, 2.26, "low", 2, 8),
        (28.19, 0.06, "high", 2, 3),
        (18.6, 2.99, "high", 2, 3),
    ]
    bids = [(f"p{number}", "s", "t", *person) for number, person in enumerate(people)]
    tastes = [("low", 2, 0.5, 0.25), ("high", 2, 5, 0.25)], [("low", 1, 4), ("low", 2, 12)]
    scenario = make(links, bids, *tastes, max_group=2, rider_cost_per_minute=0.25, pricing="population")
    assert checked(scenario, solved(scenario))["bound"].proved


def promised(result):
    owed = result.tables["uplift"].query("kind == 'person'")["amount"].sum() if "uplift" in result.tables else 0
    return result.people["utility"].sum() + owed


def without_a_car(outcome):
    plan = outcome.plan
    worse = Plan(plan.routes, plan.route[1:], plan.departure[1:], np.maximum(plan.vehicle - 1, -1))
    return replace(outcome, plan=worse, equilibrium=False, bound=0.0)


@pytest.mark.parametrize("keeps_duals", [True, False])
@pytest.mark.parametrize("pricing", ["link", "route", "population"])
def test_a_worse_plan_relabelled_as_the_best_fails(monkeypatch, pricing, keeps_duals):
    scenario, find = with_settings(planner.read(BRIDGE), pricing=pricing), solver._outcome
    monkeypatch.setattr(solver, "_outcome", lambda *given: without_a_car(find(*given)))
    forged = MARKET.solve(scenario)
    forged = replace(forged, tables={k: v for k, v in forged.tables.items() if keeps_duals or k != "duals"})
    assert (forged.status, forged.bound) == ("optimal", forged.objective)
    assert not checked(scenario, forged, thorough=False)["bound"].proved
    assert not (bound := checked(scenario, forged)["bound"]).passed
    assert "HiGHS found one" in bound.detail


def test_the_last_step_has_its_size_shown_and_highs_closes_it(monkeypatch):
    scenario, result = case(WHEATSTONE)
    assert "The last step, of 0.8" in checked(scenario, result, thorough=False)["bound"].detail
    assert all(check.proved for check in checked(scenario, result).values())
    monkeypatch.setattr(near_trips, "MOST_STEPS", 1)
    limited = checked(scenario, result)
    assert all(check.passed for check in limited.values())
    assert [name for name, check in limited.items() if not check.proved] == ["bound", "favour", "equilibrium"]


@pytest.mark.parametrize("pricing", ["route", "population"])
def test_the_duals_prove_the_bound_and_a_result_without_them_is_not_proved(pricing):
    scenario, result = case(BRIDGE, pricing)
    assert checked(scenario, result, thorough=False)["bound"].detail.startswith("The duals prove")
    for column, value in (("amount", 0.0), ("amount", -1.0), ("id", "nobody")):
        assert "duals" in failures(scenario, with_cell(result, "duals", column, value))
    older = replace(result, tables={name: table for name, table in result.tables.items() if name != "duals"})
    bound = checked(scenario, older, thorough=False)["bound"]
    assert bound.passed and not bound.proved


def test_prices_cannot_be_called_settled_far_from_the_bound():
    scenario, result = case(WHEATSTONE)
    assert "settled" in failures(scenario, with_summary(result, bound=result.relaxation, status="feasible"))


@settings(max_examples=25)
@given(markets(pairs=2) | markets() | st.just(planner.read(CASES / "tolls-two-populations")))
def test_the_gains_from_deviating_agree_with_brute_force(scenario):
    oracle, result = Oracle(scenario), solved(scenario)
    utility, price = list(utilities(result).values()), link_prices(result)
    gain = np.maximum(0.0, np.negative(utility))
    for group, used, worth in oracle.trips:
        gain[list(group)] = np.maximum(gain[list(group)], worth - price("none", used) - sum(utility[m] for m in group))
    assert result.most_gain == pytest.approx(gain.max(), abs=1e-5)
    assert result.could_gain == (gain > 1e-5).sum()


def test_the_headline_leads_with_the_tolls_and_the_certificate_holds_it_to_its_figures():
    scenario = planner.read(CASES / "tolls-two-populations")
    result = solved(scenario)
    answer, nearness, *_ = MARKET.headline(scenario, result).sentences
    assert answer.startswith("Tolls on ") and f" raise {result.revenue:,.2f}. The dearest is " in answer
    assert f"{result.could_gain} of {len(result.people)} people could gain" in nearness and result.could_gain
    for key, value in (("most_gain", 0.0), ("most_gain", None), ("could_gain", 0), ("could_gain", 99)):
        assert set(failures(scenario, with_summary(result, **{key: value}))) == {"gains"}
