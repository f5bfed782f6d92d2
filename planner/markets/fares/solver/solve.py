"""Solve a fares scenario: bring in the shared taxis that are not stored, then find stable fares or try a posted one."""

import time
from dataclasses import replace

import numpy as np

from planner.markets.fares.model import Model, is_edited, is_posted
from planner.markets.fares.solver.core.outcome import stable_outcome
from planner.markets.fares.solver.lazy_rivals import LazyRivals, Verdict
from planner.markets.fares.solver.parameters import DEFAULTS, Parameters
from planner.markets.fares.solver.posted.solve import solve_posted
from planner.markets.fares.solver.rivals import Rivals
from planner.markets.fares.solver.set_packing.assignment import first_program, margin_of_error
from planner.markets.fares.solver.set_packing.separation import CoalitionSeparator, best_coalitions
from planner.markets.fares.tables import Outcome, Proof, to_result
from planner.scenario.errors import Fault, InputError
from planner.scenario.progress import say
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario
from planner.solving.deadline import Deadline

_COMPETING = "Taxis that are not stored compete with your routes. To bar a stored one for good, set its capacity to 0."
_BLOCKED = "The time limit passed before every taxi that holds fares down was found, so a smaller subsidy may do."
_NO_RANGES = "The time limit passed before every taxi that bounds the stable fares was found, so no ranges are given."


def solve(scenario: Scenario, params: Parameters = DEFAULTS) -> Result:
    deadline, started = Deadline.of_solve(scenario.settings["time_limit"]), time.monotonic()
    if rivals := Rivals(scenario) if scenario.settings["generated_from"] else None:
        if is_edited(scenario):
            say(_COMPETING)
        if (listed := rivals.listed(params.most_rivals)) is None:
            return _solve_lazily(rivals, deadline, params)
        scenario = listed
    searched, model = time.monotonic(), Model.from_scenario(scenario)
    later = params.after_rivals * (searched - started) + params.after_model * (time.monotonic() - searched)
    if is_posted(scenario.settings):
        return solve_posted(scenario, model, deadline.leaving(later), params)
    outcome = stable_outcome(scenario, model, deadline.leaving(later), params)
    if rivals and outcome.estimated and not outcome.equilibrium:
        outcome = _at_utilities(model, outcome, _safe_from_unlisted(model, np.maximum(outcome.utility, rivals.floor)))
    return to_result(scenario, model, outcome)


def _safe_from_unlisted(model: Model, utility: np.ndarray) -> np.ndarray:
    """A count has more copies of its taxis than are listed, so with counts no listed taxi may make anything."""
    if not (model.count > 1).any():
        return utility
    takings, options = best_coalitions(model, utility, None)[0] + model.cost, model.options
    kept = np.divide(model.cost, takings, out=np.ones(model.routes), where=takings > model.cost)[options.route]
    raised = utility.copy()
    np.maximum.at(raised, options.bid, kept * utility[options.bid] + (1 - kept) * options.payoff)
    return raised


def with_rivals(scenario: Scenario, result: Result, params: Parameters) -> Scenario:
    """The scenario with the shared taxis that bear on this result or, if those are too many, the nearest."""
    if not scenario.settings["generated_from"]:
        return scenario
    if (listed := (rivals := Rivals(scenario)).listed(params.most_rivals)) is not None:
        return listed
    utility = result.tables["people"].groupby("id")["utility"].min().reindex(scenario.bids["id"], fill_value=0.0)
    (lazy := LazyRivals(rivals, params)).search(utility.to_numpy())
    return lazy.scenario


def _solve_lazily(rivals: Rivals, deadline: Deadline, params: Parameters) -> Result:
    """Taxis enter for the packing program's duals, then for the whole answer's, for as long as there is time."""
    if is_posted(rivals.scenario.settings):
        problem = (
            f"a posted fare is tried on every taxi that could pay its way, and there are over {params.most_rivals:,}"
        )
        raise InputError(Fault(rivals.scenario.source("bids").name, problem, "Set a shorter window_minutes."))
    lazy, started = LazyRivals(rivals, params), time.monotonic()
    lazy.search(np.maximum(rivals.requests.alone, 0.0))
    one_search = time.monotonic() - started
    deadline = deadline.leaving((1 + params.after_rivals) * one_search)
    relaxing = deadline.share(0.4)
    while relaxing.remaining > one_search and (utility := _duals(lazy.scenario, relaxing, params)) is not None:
        if not lazy.search(utility)[0].blocked:
            break
    while True:
        started, model = time.monotonic(), Model.from_scenario(scenario := lazy.scenario)
        outcome = stable_outcome(scenario, model, deadline, params)
        verdicts = lazy.search(outcome.utility, (outcome.proof or outcome).utility, outcome.lowest)
        if not any(verdict.blocked for verdict in verdicts) or deadline.remaining < time.monotonic() - started:
            return to_result(scenario, model, _for_every_taxi(model, outcome, *verdicts))


def _duals(scenario: Scenario, deadline: Deadline, params: Parameters) -> np.ndarray | None:
    model, unit = Model.from_scenario(scenario).rescaled()
    optimum = first_program(separator := CoalitionSeparator(model, params=params), None, deadline).optimum(
        separator, deadline
    )
    return unit * optimum.utility if optimum else None


def _for_every_taxi(model: Model, outcome: Outcome, split: Verdict, duals: Verdict, lowest: Verdict) -> Outcome:
    """The outcome less what it cannot claim against the taxis that were left out, given their verdicts."""
    welfare, unit = model.welfare(outcome.riders), model.rescaled()[1]
    margin, proof = unit * margin_of_error(welfare / unit), outcome.proof
    if proof is None or duals.blocked or proof.bound == np.inf:
        profit = np.zeros(model.vehicles)
        np.maximum.at(profit, model.vehicle, best_coalitions(model, duals.repaired, None)[0])
        proof = replace(Proof.without_cuts(duals.repaired), bound=model.count @ duals.repaired + profit.sum())
    bound = min(proof.bound, np.inf if lowest.blocked else max(outcome.bound, outcome.relaxed + lowest.excess))
    outcome = replace(outcome, proof=proof, bound=bound if bound > welfare + margin else welfare)
    if (
        outcome.equilibrium is False
        and outcome.bound > welfare
        and (bound > outcome.relaxed - margin or model.has_sisters.any())
    ):
        outcome = replace(outcome, equilibrium=None)
    if lowest.blocked and (outcome.totals or outcome.ranges):
        outcome = replace(outcome, totals={}, ranges=None, notes=(*outcome.notes, _NO_RANGES))
    if not split.blocked:
        return outcome
    return _at_utilities(model, replace(outcome, notes=(*outcome.notes, _BLOCKED)), split.repaired)


def _at_utilities(model: Model, outcome: Outcome, utility: np.ndarray) -> Outcome:
    """The same assignment with another split, of which nothing is claimed but the subsidy that it needs."""
    scaled, unit = model.rescaled()
    surplus = unit * CoalitionSeparator(scaled, outcome.riders).best(utility / unit).surplus
    outcome = replace(outcome, utility=utility, kept=utility[model.options.bid], behind=utility)
    return replace(outcome, best_surplus=surplus, equilibrium=None, coalitions={}, as_asked=False)
