"""The group, route and departure that would gain most by leaving the plan.

For a route, departure and size, the best group is the people with the largest value less utility. The routes come
from `routes.offers_to`, so neither groups nor routes are ever all listed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.markets.tolls.certificate.kernels import best_groups
from planner.markets.tolls.certificate.routes import Menu
from planner.markets.tolls.model import Model
from planner.network.offers import Offers
from planner.scenario.errors import listing
from planner.solving.arrays import spans

_CELLS = 500_000  # People times offers evaluated at once.


@dataclass(frozen=True, eq=False)
class Deviation:
    gain: float
    group: np.ndarray
    offers: Offers
    offer: int

    def describe(self, model: Model) -> str:
        route = listing(model.roads.link_ids[list(self.offers.route(self.offer))], 40).replace(", ", ";")
        when = f", leaving in period {self.offers.departure[self.offer]}" if model.periods else ""
        who = listing(model.ids[np.sort(self.group)], model.max_group)
        return (
            f"The group of {who} would deviate: it gains {self.gain:.6g} on route {route}{when}, "
            f"after paying {self.offers.toll[self.offer]:.6g}."
        )


@dataclass(frozen=True, eq=False)
class Gains:
    best: Deviation | None  # None if there are no offers.
    by_person: np.ndarray  # The most that a group with them in it gains, or 0.
    complete: bool  # False if a better offer may have been missed.


def deviations(model: Model, utility: np.ndarray, menus: Sequence[Menu]) -> Gains:
    """The best that groups can do."""
    by_person, complete = np.zeros(len(utility)), all(menu.offers.complete for menu in menus)
    if not (menus := [menu for menu in menus if len(menu.offers.toll)]):
        return Gains(None, by_person, complete)
    markets = [people for menu in menus for people in menu.markets]
    everyone, sizes = np.concatenate(markets), np.fromiter(map(len, markets), np.int64)
    market = np.repeat(np.arange(len(markets)), np.concatenate([menu.lengths for menu in menus]))
    listed, place = spans(np.zeros(len(menus), np.int64), np.array([len(menu.offers.toll) for menu in menus]))
    columns = zip(*((offers.minutes, offers.departure, offers.toll) for _, _, offers in menus), strict=True)
    minutes, departure, toll = (np.concatenate(column, dtype=float) for column in columns)
    gain, size = np.full(len(toll), -np.inf), np.ones(len(toll), dtype=np.int64)
    first, count = (sizes.cumsum() - sizes)[market], sizes[market]
    discomfort = np.where(model.accepts, model.fixed, np.inf), model.per_minute
    edges = [0, *np.flatnonzero(np.diff(count.cumsum() // _CELLS)) + 1, len(toll)]
    for some in map(slice, edges, edges[1:]):
        offer, seat = spans(first[some], count[some])
        people, taken = everyone[seat], minutes[some][offer]
        alone = model.value(people, 1, taken, departure[some][offer]) - model.rider_cost * taken - utility[people]
        runs, cells = np.r_[0, count[some].cumsum()], (people, model.population[people], alone)
        best_groups((runs, minutes[some], toll[some]), cells, discomfort, (gain[some], size[some], by_person))
    at = int(gain.argmax())
    people, offers = markets[market[at]], menus[listed[at]].offers
    keenest = np.argsort(utility[people] - model.value(people, size[at], minutes[at], departure[at]), kind="stable")
    return Gains(Deviation(float(gain[at]), people[keenest[: size[at]]], offers, int(place[at])), by_person, complete)
