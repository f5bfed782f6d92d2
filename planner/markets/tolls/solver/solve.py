"""Solve a tolls scenario under its pricing, and say what to try if link tolls do not support the best plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.markets.tolls.model import Conditions, Model, row_ranks
from planner.markets.tolls.solver.by_population import divide_and_price
from planner.markets.tolls.solver.link_pricing import price_links
from planner.markets.tolls.solver.must_travel import solve_lowered
from planner.markets.tolls.solver.ordering import Ordering
from planner.markets.tolls.solver.parameters import DEFAULTS, Parameters, Settings
from planner.markets.tolls.solver.plans import Outcome, Rides, assemble, tolerance
from planner.markets.tolls.tables import to_result
from planner.scenario.errors import listing
from planner.scenario.progress import update
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario
from planner.scenario.wording import Money, percent
from planner.solving.deadline import Deadline


def solve(scenario: Scenario, params: Parameters = DEFAULTS) -> Result:
    settings = scenario.settings
    deadline, model = Deadline.of_solve(settings["time_limit"]), Model.from_scenario(scenario)
    closing = _closing_seconds(model, settings, params)
    params = replace(params, last_call=Deadline.after(deadline.remaining + params.overrun_seconds - closing))
    deadline = deadline.leaving(closing)
    ordering = Ordering.of(model)
    conditions = Conditions(ordering.applied(model))
    outcome = ordering.undone(_outcome(conditions, settings, deadline, params))
    outcome = _alike_treated_alike(model, outcome, settings["pricing"])
    return to_result(model, outcome, settings, conditions.pairs.series_parallel)


def _closing_seconds(model: Model, settings: Settings, params: Parameters) -> float:
    """About how long the result's tables and certificate will take."""
    searches = len(np.unique(model.origin)) * len(model.steps) * max(1.0, model.entry_periods / 25)
    markets = int(row_ranks(model.origin, model.destination, model.population).max(initial=0))
    quotes = params.closing_each_market * markets * (settings["pricing"] == "route")
    return params.closing_each_person * len(model.ids) + quotes + params.closing_each_search * searches


def _alike_treated_alike(model: Model, outcome: Outcome, pricing: str) -> Outcome:
    """Swapping two people who are alike keeps utilities stable, so their average is stable too, with the same total."""
    kind = model.kinds(across_populations=pricing == "link")
    return replace(outcome, utility=(np.bincount(kind, outcome.utility) / np.bincount(kind))[kind])


def _outcome(conditions: Conditions, settings: Settings, deadline: Deadline, params: Parameters) -> Outcome:
    if not conditions.journeys:
        return Outcome("flow", assemble(0, ()), np.zeros(0), np.zeros(conditions.model.capacity.shape), 0.0, True)
    price = price_links if settings["pricing"] == "link" else divide_and_price

    def solve_for(changed: Model, time: Deadline) -> Outcome:
        return price(Conditions(changed), settings, time, params)

    lowered = solve_lowered(conditions.model, solve_for, deadline, params)
    outcome = lowered or price(conditions, settings, deadline, params)
    if outcome.equilibrium or outcome.method == "auction" or settings["pricing"] != "link":
        return outcome
    advice = _other_pricings(conditions, outcome, settings, deadline, params)
    return replace(outcome, notes=(*outcome.notes, *advice))


def _other_pricings(
    conditions: Conditions, outcome: Outcome, settings: Settings, deadline: Deadline, params: Parameters
) -> Iterator[str]:
    bridged = not conditions.pairs.series_parallel
    other = "(a crossing between routes rules out pricing = population)" if bridged else "or pricing = population"
    caveat = f", though discomfort that is not convex ({listing(conditions.not_convex)}) may still prevent one"
    yield f"For an equilibrium, try pricing = route {other}{caveat if conditions.not_convex else ''}."
    model = conditions.model
    if len(model.groups(model.origin, model.destination, model.population)) == len(conditions.journeys):
        yield "That costs no welfare, as no two populations make the same journey."
    elif outcome.equilibrium is False:
        cost = _cost(conditions, outcome, settings, deadline, params)
        yield f"People then share only within their population, {cost}."


def _cost(conditions: Conditions, outcome: Outcome, settings: Settings, deadline: Deadline, params: Parameters) -> str:
    from planner.markets.tolls.solver.column_generation import allocate

    model = conditions.model
    if deadline.passed:
        return "at a cost in welfare that there was no time left to work out"
    update("Working out what separating the populations would cost")
    gap = 0.0 if len(model.ids) <= params.exact_advice_people else settings["gap"]
    apart = allocate(model, {**settings, "gap": gap}, deadline.share(0.25), params, quick=True)
    welfare = Rides(model, outcome.plan).welfare
    least, most = max(welfare - apart.bound, 0.0), max(welfare - Rides(model, apart.plan).welfare, 0.0)
    if most <= 10 * tolerance(model):
        return "which costs none of this plan's welfare"
    share, money = percent(most / welfare), Money(settings.get("currency") or "")
    if most - least < 0.005:
        return f"which costs {money(most)} of welfare ({share})"
    at_least = f"at least {money(least)} and " if least >= 0.005 else ""
    return f"which costs {at_least}at most {money(most)} of welfare ({share}), as far as a short search can tell"
