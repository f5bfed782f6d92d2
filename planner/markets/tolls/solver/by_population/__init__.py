"""Route and population pricing: people share only within their population, which has its own part of the capacity.

The division is the integer optimum of the general method's program with groups kept apart. Each part is then a market
of its own, and is priced as one (Amin, Jaillet, Pulyassary and Wu, section 4.2).
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from planner.markets.tolls.model import Conditions
from planner.markets.tolls.solver.by_population.link_tolls import price_populations
from planner.markets.tolls.solver.by_population.route_prices import is_too_many, price_routes
from planner.markets.tolls.solver.link_pricing import refusal, try_flow
from planner.markets.tolls.solver.parameters import Parameters, Settings
from planner.markets.tolls.solver.plans import Duals, Outcome
from planner.scenario.errors import Fault, InputError, TimeLimitError
from planner.solving.deadline import Deadline


def divide_and_price(conditions: Conditions, settings: Settings, deadline: Deadline, params: Parameters) -> Outcome:
    if settings["pricing"] == "population" and not conditions.pairs.series_parallel:
        problem = f"population needs a series-parallel network, but {conditions.pairs.describe_bridge()}"
        raise InputError(Fault("setting pricing", problem, "Use pricing = route, which works on any network."))
    model = conditions.model
    markets = len(model.groups(model.origin, model.destination, model.population)) * (settings["pricing"] == "route")
    exactly = not is_too_many(markets, params.dividing_time * deadline.remaining, params)
    time = deadline.leaving(exactly * markets * params.pricing_each_market).within(
        params.dividing_time * deadline.remaining
    )
    divided = _divide(conditions, settings, time, params)
    price = price_routes if settings["pricing"] == "route" else price_populations
    priced = price(model, divided, settings, deadline, params)
    settled = divided.settled and priced.equilibrium is not None
    return replace(priced, method=divided.method, bound=divided.bound, settled=settled, proof=divided.proof)


def _divide(conditions: Conditions, settings: Settings, deadline: Deadline, params: Parameters) -> Outcome:
    """The plan, and what is proved about its welfare. Its utilities serve if no time is left."""
    populations = len(conditions.model.population_ids)
    with suppress(TimeLimitError):
        if populations == 1 and (outcome := try_flow(conditions, settings, deadline, params)):
            return replace(outcome, proof=Duals(outcome.utility, outcome.tolls, np.zeros(len(outcome.utility))))
    if populations > 1 and settings["method"] in ("flow", "auction"):
        reason = f"dividing capacity among {populations:,} populations is an integer program"
        raise refusal(settings["method"], [reason])
    from planner.markets.tolls.solver.column_generation import allocate

    return allocate(conditions.model, settings, deadline, params)
