"""Solve today, then the policy."""

import time
from dataclasses import dataclass, replace

from planner.markets.congestion.model import FINEST_GAP, Model
from planner.markets.congestion.solver.gradient_projection.assignment import Assigner, Assignment
from planner.markets.congestion.solver.parameters import DEFAULTS, Parameters
from planner.markets.congestion.tables import Traffic, result_of
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario
from planner.scenario.wording import amount
from planner.solving.cores import side_by_side
from planner.solving.deadline import Deadline


@dataclass(frozen=True)
class _Policy:
    """An equilibrium, what may be claimed of its tolls, and the best without limits if they were chosen."""

    assignment: Assignment
    claim: str
    unlimited: Assignment | None = None
    trials: int = 0


def solve(scenario: Scenario, parameters: Parameters = DEFAULTS) -> Result:
    settings, started = scenario.settings, time.perf_counter()
    model, limit = Model.from_scenario(scenario), settings["time_limit"]
    deadline, included, gap = Deadline.of_solve(limit), model.included(), max(settings["gap"], FINEST_GAP)
    assigner = Assigner(model, included, parameters)
    deadline = deadline.leaving(assigner.closing_seconds)
    for_today = deadline.share(1.0 if settings["policy"] == "none" else parameters.today_share)
    today = assigner.solve(model.without_discounts().classes, model.limits.present, None, gap, for_today, "Today")
    policy = _policy(assigner, today, settings["policy"], gap, deadline, settings["seed"])
    answer, unlimited, seconds = policy.assignment, policy.unlimited, time.perf_counter() - started

    settled = max(today.gap, answer.gap) <= gap
    bound = unlimited.welfare + unlimited.excess if unlimited and model.convex else None
    proved = settled and bound is not None and bound - answer.welfare <= gap * answer.total_cost
    summary = {
        "status": "optimal" if proved else "equilibrium" if settled else "feasible",
        "claim": "optimal" if proved else policy.claim,
        "equilibrium": settled or None,
        "relative_gap": answer.gap,
        "today_relative_gap": today.gap,
        "bound": bound,
        "notes": _notes(policy, today, gap, deadline.passed, for_today.passed),
        "seconds": {"assignment": seconds},
    }
    limited = unlimited is not None and unlimited is not answer

    def traffic(state: Assignment) -> Traffic:
        return Traffic(
            model.without_discounts() if state is today else model, included, assigner.choices(state), state.toll
        )

    before, *after = side_by_side(traffic, [today] if answer is today else [today, answer], len(model.ids))
    result = result_of(before, after[0] if after else None, unlimited.vehicles if unlimited and limited else None)
    if unlimited and limited:
        gain = unlimited.welfare - today.welfare
        share = (answer.welfare - today.welfare) / gain if gain > 10 * gap * today.total_cost else None
        summary |= {"unlimited_objective": unlimited.welfare, "gain_share": share, "tolls_tried": policy.trials}
    return replace(result, summary={**result.summary, **summary})


def _policy(assigner: Assigner, today: Assignment, policy: str, gap: float, deadline: Deadline, seed: int) -> _Policy:
    model, limits = assigner.model, assigner.model.limits
    if policy == "none":
        return _Policy(today, "present")
    if policy == "given":
        return _Policy(assigner.solve(model.classes, model.proposed_toll, today, gap, deadline, "The policy"), "given")
    everyone_pays, label = model.without_discounts().classes, "The best tolls without limits"
    if limits.unlimited and not model.discounted:
        unlimited = assigner.solve(everyone_pays, None, today, gap, deadline, label)
        return _Policy(unlimited, "marginal cost", unlimited)

    from planner.markets.congestion.solver.toll_search.search import TollSearch  # It brings SciPy's optimisers.

    unlimited = assigner.solve(everyone_pays, None, today, 0.1 * gap, deadline.share(0.3), label)
    search = TollSearch(assigner, today, unlimited, gap, deadline)
    search.run(seed)
    if search.best.welfare > unlimited.welfare + unlimited.excess:  # That was only a local optimum.
        unlimited = assigner.solve(everyone_pays, None, search.best, 0.1 * gap, deadline, label)
    return _Policy(search.best, "best found", unlimited, search.trials)


def _notes(policy: _Policy, today: Assignment, gap: float, late: bool, today_late: bool) -> list[str]:
    """What stopped short, and why."""
    states = {"Today's traffic": (today, today_late)}
    if policy.assignment is not today:
        states["The policy's traffic"] = policy.assignment, late
    if policy.unlimited not in (None, policy.assignment):
        states["Traffic under the best tolls without limits"] = policy.unlimited, True
    notes = [
        f"{name} has not reached equilibrium: {'at time_limit' if timed else 'when it stopped improving'}, its "
        f"relative gap was {amount(state.gap)}, where {amount(gap)} was asked for. Small changes may be noise."
        for name, (state, timed) in states.items()
        if state.gap > gap
    ]
    if policy.claim == "best found" and late:
        notes.append("The search for tolls stopped at time_limit. A longer one may find better tolls.")
    return notes
