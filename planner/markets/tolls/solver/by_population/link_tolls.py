"""Link tolls for each population: link pricing on the capacity that the other populations leave.

That puts tolls only on links that are full. An equilibrium is sure to exist in a static market for a population with
one origin and destination, convex discomfort and no deadlines. Where there is none, the population is held to just the
capacity that it uses, which leaves its groups fewer ways to deviate.
"""

from dataclasses import replace

import numpy as np

from planner.markets.tolls.model import Conditions, Model, is_convex
from planner.markets.tolls.solver.by_population.division import Division, MarketPrices, enough_time
from planner.markets.tolls.solver.flow import solve_flow
from planner.markets.tolls.solver.flow.classes import Classes, Seated
from planner.markets.tolls.solver.link_pricing import try_flow
from planner.markets.tolls.solver.parameters import DEFAULTS, Parameters, Settings
from planner.markets.tolls.solver.plans import Outcome, Rides
from planner.solving.deadline import NEVER, Deadline


def price_populations(
    model: Model, divided: Outcome, settings: Settings, deadline: Deadline, params: Parameters = DEFAULTS
) -> Outcome:
    division = Division(model, divided.plan, model.groups(model.population))
    prices = division.settle(_Pricer(division, settings, deadline, params).price)
    tolls = {population: own.tolls for population, own in enumerate(prices) if own.tolls is not None}
    return replace(division.outcome(prices), population_tolls=tolls)


class _Pricer:
    """Once the deadline passes, prices already found stand, and no population is offered more than it uses."""

    def __init__(self, division: Division, settings: Settings, deadline: Deadline, params: Parameters) -> None:
        self._division, self._deadline, self._params = division, deadline, params
        self._settings = {**settings, "method": "mip" if settings["method"] == "mip" else "auto"}
        self._known: dict[int, tuple[np.ndarray, Outcome, bool | None]] = {}

    def price(self, market: int) -> MarketPrices | None:
        division = self._division
        left = division.parts[market].load() + division.spare
        if market not in self._known or not (self._deadline.passed or np.array_equal(self._known[market][0], left)):
            self._known.pop(market, None)
            if (found := self._search(market, left)) is None:
                return None
            self._known[market] = left, *found
        _, outcome, verdict = self._known[market]
        free = not outcome.tolls[division.spare > 0].any()
        return MarketPrices(outcome.utility, verdict, free, outcome.favoured, outcome.tolls)

    def _search(self, market: int, left: np.ndarray) -> tuple[Outcome, bool | None] | None:
        """Prices, and whether they support the population's plan. None if it found a better plan instead."""
        division, part = self._division, self._division.parts[market]
        own = part.load().astype(float)
        for capacity in [own] if self._deadline.passed else [left, own]:
            alone = division.model.among(division.markets[market], capacity)
            outcome = _price_own_vehicles(alone, part, self._settings) or self._price_links(alone)
            if division.improve(market, outcome.plan):
                return None
            if Rides(alone, part.plan).supported_by(outcome):
                return outcome, True
        return outcome, False if outcome.equilibrium is False else None

    def _price_links(self, model: Model) -> Outcome:
        if outcome := try_flow(Conditions(model), self._settings, NEVER, self._params):
            return outcome
        from planner.markets.tolls.solver.column_generation import solve_general

        time = enough_time(self._deadline.share(1 / len(self._division.markets)))
        return solve_general(model, self._settings, time, self._params, quick=True)


def _price_own_vehicles(model: Model, part: Rides, settings: Settings) -> Outcome | None:
    """The flow method on the vehicles that a population has: a short cut, where its tolls happen to hold."""
    people = np.arange(len(model.ids))
    one_journey = len(model.groups(model.origin, model.destination)) == 1
    if settings["method"] == "mip" or not one_journey or not is_convex(model, model.population[0], len(people)):
        return None
    classes = Classes.of(model, [(route, departure, len(own)) for route, departure, own in part.path_flows])
    return solve_flow(Seated(model, people, classes), settings["favour"], NEVER)
