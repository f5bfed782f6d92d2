"""Link tolls for each population: link pricing on the capacity that the other populations leave.

That puts tolls only on links that are full. An equilibrium is sure to exist in a static market for a population with
one origin and destination, convex discomfort and no deadlines. Where there is none, the population is held to just the
capacity that it uses, which leaves its groups fewer ways to deviate.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from planner.markets.tolls.conditions import Conditions, is_convex
from planner.markets.tolls.divided.division import Division, Prices, enough_time
from planner.markets.tolls.fast import solve_flow
from planner.markets.tolls.fast.classes import Classes, Seated
from planner.markets.tolls.link_pricing import price_links
from planner.markets.tolls.model import Model
from planner.markets.tolls.outcome import Outcome, Plan
from planner.markets.tolls.plans import Rides
from planner.solving.deadline import NEVER, Deadline


def price_populations(model: Model, plan: Plan, settings: Mapping[str, Any], deadline: Deadline) -> Outcome:
    division = Division(model, plan, model.groups(model.population))
    own_settings = {**settings, "method": "mip" if settings["method"] == "mip" else "auto"}
    known: dict[int, tuple[np.ndarray, Prices]] = {}

    def price(market: int) -> Prices | None:
        part = division.parts[market]
        left = part.load() + division.spare
        if market in known and np.array_equal(known[market][0], left):
            return known[market][1]
        for room in (left, part.load().astype(float)):
            alone = model.among(division.markets[market], room)
            time = enough_time(deadline.share(1 / len(division.markets)))
            outcome = _price_own_vehicles(alone, part, own_settings) or price_links(
                Conditions(alone), own_settings, time, quick=True
            )
            if division.improve(market, outcome.plan):
                return None
            if supported := Rides(alone, part.plan).supported_by(outcome):
                break
        verdict = supported or (False if outcome.equilibrium is False else None)
        spare_is_free = not outcome.tolls[division.spare > 0].any()
        known[market] = left, Prices(outcome.utility, verdict, spare_is_free, outcome.tolls)
        return known[market][1]

    prices = division.settle(price)
    tolls = {population: own.tolls for population, own in enumerate(prices) if own.tolls is not None}
    return replace(division.outcome(prices), population_tolls=tolls)


def _price_own_vehicles(model: Model, part: Rides, settings: Mapping[str, Any]) -> Outcome | None:
    """The flow method on the vehicles that a population has: a short cut, where its tolls happen to hold."""
    people = np.arange(len(model.ids))
    one_journey = len(model.groups(model.origin, model.destination)) == 1
    if settings["method"] == "mip" or not one_journey or not is_convex(model, model.population[0], len(people)):
        return None
    classes = Classes.of(model, [(route, departure, len(own)) for route, departure, own in part.convoys])
    return solve_flow(Seated(model, people, classes), settings["favour"], NEVER)
