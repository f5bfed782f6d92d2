"""Recompute a congestion result from the choices that it wrote, for today and for the policy."""

from functools import partial
from operator import call

from planner.markets.congestion.certificate import accounts, claims
from planner.markets.congestion.certificate.reading import Written
from planner.markets.congestion.certificate.traffic import Recomputed
from planner.markets.congestion.model import Model
from planner.scenario.checks import no_problems
from planner.scenario.result import Certificate, Result
from planner.scenario.scenario import Scenario
from planner.solving.cores import side_by_side


def certify(scenario: Scenario, result: Result, thorough: bool) -> Certificate:
    """Nothing is sampled, so `thorough` adds nothing."""
    model, policy = Model.from_scenario(scenario), scenario.settings["policy"]
    included, flows = model.included(), result.tables["flows"].set_index("link_id")
    prefixes = ("",) if policy == "none" else ("", "today_")
    problems = [f"{name}.csv is missing" for name in ("today_trips", "today_people") if name not in result.tables]
    problems = problems if policy != "none" else []
    if not flows.index.is_unique or set(flows.index) != set(model.roads.link_ids):
        problems.append("flows.csv does not have exactly one row for each link")
    elif (flows[["toll", "today_toll"]] < 0).any(axis=None):
        problems.append("a toll is negative")
    whole = no_problems("tables", "Every link has a flow and a toll, and today's choices are written too.", problems)
    if not whole.passed:
        return Certificate((whole,))

    flows, today_model = flows.reindex(model.roads.link_ids), model.without_discounts()

    def read(prefix: str) -> Written:
        return Written(today_model if prefix else model, included, result, prefix)

    written = side_by_side(read, prefixes, len(model.ids))
    claim = "Everyone with a route stays home or takes one, in a group that they accept and that its links admit."
    possible = no_problems("choices", claim, [problem for each in written for problem in each.problems])
    if not possible.passed:
        return Certificate((whole, possible))

    states = side_by_side(
        lambda each: Recomputed(each, flows[f"{each.prefix}toll"].to_numpy()), written, len(model.ids)
    )
    now, today = states[0], states[-1]
    books = (
        partial(accounts.people, now, today),
        partial(accounts.routes, result, now),
        partial(accounts.totals, result.summary, now, today),
        partial(accounts.gains, result, now, today),
    )
    checks = (
        whole,
        possible,
        accounts.flows(flows, now, today),
        claims.tolls_allowed(model, policy, flows),
        *claims.gaps(result.summary, scenario.settings["gap"], now, today),
        *side_by_side(call, books, len(model.ids)),
        *claims.quality(result.summary, scenario.settings, flows, now, today),
    )
    return Certificate(checks)
