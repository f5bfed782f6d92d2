"""The best assignment, the least subsidy that makes it stable, and the split asked for."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from planner.markets.fares.model import Model
from planner.markets.fares.schema import FEW_BIDS
from planner.markets.fares.solver.core.decomposition import weighted_coalitions
from planner.markets.fares.solver.core.leximin import keep_leximin
from planner.markets.fares.solver.core.parts import Parts, estimate_for, kept_together
from planner.markets.fares.solver.core.ranges import rider_ranges
from planner.markets.fares.solver.core.splits import Splits, Unfinished
from planner.markets.fares.solver.core.twins import Twins
from planner.markets.fares.solver.parameters import Parameters
from planner.markets.fares.solver.set_packing.assignment import Assignment, assign, first_program, margin_of_error
from planner.markets.fares.solver.set_packing.packing import PackingOptimum
from planner.markets.fares.solver.set_packing.proof import prove_bound
from planner.markets.fares.solver.set_packing.separation import CoalitionSeparator
from planner.markets.fares.tables import Outcome, Ranges, tests_policy
from planner.scenario.scenario import Scenario
from planner.solving.deadline import Deadline

_SPLIT_NAMES = {"riders": "riders' best", "operators": "operators' best", "fair": "fairest"}


def stable_outcome(scenario: Scenario, given: Model, deadline: Deadline, params: Parameters) -> Outcome:
    settings, (model, unit) = scenario.settings, given.rescaled()
    twins = Twins.of(model, params)
    assignment = assign(twins.model, settings["gap"], settings["search_time_limit"], deadline, params)
    riders, duals = twins.seated(assignment.riders), assignment.relaxation.utility[twins.kind]
    parts = Parts.of(model, riders, _may_differ(model, assignment))
    separator = CoalitionSeparator(parts.model, parts.riders, params)
    least = _least_subsidy(separator, parts, twins, assignment, deadline.share(0.7))
    stable = _is_enough(assignment, least or assignment.relaxation)
    proof = None  # Without exemptions, a stable split proves the bound itself.
    if not stable or model.has_sisters.any():
        proof = twins.proof(prove_bound(twins.model, assignment, deadline.share(0.4), params)).in_units(unit)
    coalitions = weighted_coalitions(parts.model, least) if least and not stable else {}
    utility, totals, unfinished, ranges = least.utility if least else duals[parts.bid], dict[str, float](), True, None
    lowest = np.minimum(utility, duals[parts.bid])
    if least:
        everything = Splits(separator, least, deadline)
        utility, totals, unfinished = _split(everything, parts.riders, settings["favour"], stable)
        if _wants_ranges(scenario, int(np.count_nonzero(model.by_bid(riders)))):
            ranges = rider_ranges(everything, parts.riders)
            riding = parts.model.options.bid[parts.riders > 0]
            np.fmin.at(lowest, riding, np.fmin(ranges.utilities[0], ranges.together[0]))
        lowest = np.minimum(lowest, everything.lowest)
    kept, behind = parts.by_trip(unit * utility)
    notes = tuple(_notes(settings, deadline, least, unfinished))
    return Outcome(
        riders=riders,
        bound=unit * assignment.bound,
        proof=proof,
        equilibrium=True if stable else _verdict(model, assignment, least),
        utility=unit * parts.least(utility),
        kept=kept,
        behind=behind,
        best_surplus=unit * separator.best(utility).surplus,
        totals={name: unit * total for name, total in totals.items()},
        coalitions={parts.members(coalition): weight for coalition, weight in coalitions.items()},
        ranges=ranges and Ranges(unit * ranges.utilities, unit * ranges.together),
        as_asked=not unfinished,
        notes=notes,
        relaxed=unit * assignment.relaxation.value,
        estimated=not assignment.relaxation.exact,
        lowest=unit * parts.least(lowest),
    )


def _wants_ranges(scenario: Scenario, riding: int) -> bool:
    asked = scenario.settings["ranges"]
    return tests_policy(scenario) or (riding <= FEW_BIDS if asked is None else asked)


def _is_enough(assignment: Assignment, relaxation: PackingOptimum) -> bool:
    return relaxation.value <= assignment.value + margin_of_error(relaxation.value)


def _may_differ(model: Model, assignment: Assignment) -> np.ndarray:
    """By bid: whether its travellers on different trips could keep different amounts."""
    if model.has_sisters.any() or not assignment.relaxation.exact or _is_enough(assignment, assignment.relaxation):
        return np.full(model.bids, model.has_sisters.any())
    return kept_together(model, assignment.relaxation)


def _least_subsidy(
    separator: CoalitionSeparator, parts: Parts, twins: Twins, assignment: Assignment, deadline: Deadline
) -> PackingOptimum | None:
    """The packing program over the coalitions that count and the trips as they run, whose fares must add up."""
    if not separator.model.has_sisters.any():
        return parts.optimum(assignment.relaxation) if assignment.relaxation.exact else None
    if deadline.passed:
        return None
    estimate = estimate_for(parts.model, twins.kind[parts.bid], assignment.estimate if twins.route is None else None)
    return first_program(separator := separator.copy(), estimate, deadline).optimum(separator, deadline)


def _verdict(model: Model, assignment: Assignment, least: PackingOptimum | None) -> bool | None:
    """For an assignment that needs a subsidy: False, unless a better one might need none."""
    if model.has_sisters.any():
        return False if least and assignment.bound == assignment.value else None
    return False if assignment.reaches is False else None


def _split(
    everything: Splits, riders: np.ndarray, favour: str, stable: bool
) -> tuple[np.ndarray, dict[str, float], bool]:
    """The utilities, the most that each side can get in the core, and whether the work was cut short."""
    model, totals = everything.model, {}
    sides = {
        "riders": ("most_user_surplus", model.count),
        "operators": ("most_operator_profit", np.r_[np.zeros(model.bids), np.ones(model.vehicles)]),
    }
    payoff = np.zeros(model.bids)
    np.maximum.at(payoff, model.options.bid, model.options.payoff * (riders > 0))
    chosen = everything.copy()
    try:
        for side, (name, weights) in sides.items():
            if stable:
                totals[name] = (chosen if side == favour else everything.copy()).keep_best(weights)
            elif side == favour:
                chosen.keep_best(weights)
        keep_leximin(chosen, payoff)
    except Unfinished:
        return chosen.utility, totals, True
    return chosen.utility, totals, False


def _notes(
    settings: Mapping[str, Any], deadline: Deadline, least: PackingOptimum | None, unfinished: bool
) -> Iterator[str]:
    if least is None:
        yield "The time limit passed before the least subsidy was found, so less may do, and no ranges are given."
    if unfinished:
        why = "The time limit passed" if deadline.passed or least is None else "Rounding error stopped the search"
        yield f"{why} before the {_SPLIT_NAMES[settings['favour']]} split was settled. The fares shown are stable."
