"""The shared taxis that are not stored, and yet could run or hold fares down.

The market has a taxi for each traveller and one for each two travellers of a window, which may drive any of that
pair's best orders. Three arguments leave most of them out of the solve, and change no optimum and no stable split.

1. A taxi is *useful* if some riders leave more surplus in it than in their own bids' taxis. Some optimum, in whole
   numbers or in fractions, runs no other pair's taxi, so those earn nothing in any stable split.
2. So a traveller gets at least what they would leave alone in such a taxi: their *floor*. The taxi that sets it is
   kept. One that is not useful and blocks nothing at the floors is left out.
3. Identical taxis that together carry P people can be merged into P / seats, rounded up. With one more, they earn
   nothing, and further ones change nothing.

The first needs everyone's own taxi to be there for them. Where edits put that in doubt, they count as staying home.
So they do at a posted fare. Where too many taxis are left, `lazy_rivals` searches them instead.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import combinations

import numpy as np
import pandas as pd

from planner.markets.fares.model import (
    ON_TIME,
    TIED_ORDERS,
    is_edited,
    is_posted,
    name_parts,
    ride_payoff,
    window_of,
    with_routes,
)
from planner.markets.fares.solver.taxis import (
    Requests,
    Rides,
    best_order,
    pair_orders,
    pairs_in_windows,
    route_names,
    route_tables,
)
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario
from planner.scenario.values import among
from planner.solving.arrays import spans

_PART = r'("(?:[^"]|"")*"|[^+#~"]+)'
_NAME = re.compile(rf"{_PART}(?:\+{_PART})?(?:#\d+)?(?:~\d)?")
_TIED = 1e-12  # As a share of the amounts that a pair's surplus is the difference of.


@dataclass(frozen=True, eq=False)
class Taxis:
    """A row for each route. Those of one pair are together, and share its taxis."""

    first: np.ndarray
    second: np.ndarray
    first_off: np.ndarray
    order: np.ndarray  # Among the pair's best orders, from 0.
    stored: np.ndarray  # How many of the pair's taxis `make_routes` stores.

    def __len__(self) -> int:
        return len(self.order)

    @property
    def rides(self) -> Rides:
        return Rides(self.first, self.second, self.first_off > 0)

    @property
    def pair(self) -> np.ndarray:
        return np.cumsum(self.order == 0) - 1

    @classmethod
    def joined(cls, parts: list["Taxis"]) -> "Taxis":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def take(self, which: np.ndarray) -> "Taxis":
        return Taxis(*(getattr(self, field.name)[which] for field in fields(self)))

    def any_of_pair(self, flags: np.ndarray) -> np.ndarray:
        return (np.bincount(self.pair, flags) > 0)[self.pair]


def with_named_rivals(scenario: Scenario, result: Result) -> Scenario:
    """The scenario with the taxis that a result names and it lacks."""
    named: set[str] = set()
    for table in ("trips", "coalitions", "subsidies", "breakaway", "stable_plan"):
        column = "id" if table == "subsidies" else "route"
        if column in (frame := result.tables.get(table, pd.DataFrame())):
            named.update(frame[column][frame["kind"] != "bid"] if "kind" in frame else frame[column])
    if not (missing := named - set(scenario.routes["route_id"])):
        return scenario
    rivals, bids = Rivals(scenario), pd.Index(name_parts(scenario)[0])
    found = [(match[1], match[2] or match[1]) for name in missing if (match := _NAME.fullmatch(name))]
    pairs = np.sort(bids.get_indexer([part for both in found for part in both]).reshape(-1, 2), axis=1)
    routes, stops = rivals.tables(rivals.of_pairs(*np.unique(pairs[rivals.could_share(*pairs.T)], axis=0).T))
    taxi = routes["vehicle"].mask(routes["vehicle"] == "", routes["route_id"])
    routes = routes[taxi.isin(taxi[routes["route_id"].isin(missing)])]
    return with_routes(scenario, routes, stops[stops["route_id"].isin(routes["route_id"])])


class Boarders:
    """Who could ride each of some routes. A bid may be listed twice on one, which only loosens the bounds."""

    def __init__(self, requests: Requests, rides: Rides) -> None:
        scenario, places, size = requests.scenario, requests.places(rides), len(requests.place_ids)
        departure, times, length = requests.timetable(rides)
        ends = (requests.origin * size + requests.destination)[requests.served]
        by_ends, wanted = requests.served[np.argsort(ends, kind="stable")], np.sort(ends)
        is_wanted = np.zeros(size * size, dtype=bool)
        is_wanted[wanted] = True
        moved, found = np.diff(places, axis=0, prepend=-1) != 0, []
        for on, off in combinations(range(4), 2):
            served = places[on] * size + places[off]
            route = np.flatnonzero(is_wanted[served] & moved[on] & moved[off])
            start, end = (np.searchsorted(wanted, served[route], side) for side in ("left", "right"))
            at, match = spans(start, end - start)
            route, bid = route[at], by_ends[match]
            leaves, ready = departure[route], requests.ready[bid]
            wait = times[on, route] + np.nan_to_num(leaves - ready)
            payoff = ride_payoff(scenario, bid, np.maximum(wait, 0.0), times[off, route] - times[on, route])
            apart = np.abs(window_of(leaves, scenario.settings) - window_of(ready, scenario.settings)) > 0
            willing = (wait >= -ON_TIME) & ~apart & (payoff > 0)
            found.append((route[willing], bid[willing], payoff[willing], *np.tile([[on], [off]], willing.sum())))
        self.route, self.bid, self.payoff, self.on, self.off = map(np.concatenate, zip(*found, strict=True))
        self.cost, self.count = requests.cost(length), scenario.bids["count"].to_numpy()[self.bid]
        self.most = np.minimum(self.count, scenario.settings["seats"])

    def pay(self, gain: np.ndarray) -> np.ndarray:
        """By route: whether these gains, by boarder, could be more than its cost."""
        return np.bincount(self.route, np.maximum(gain, 0.0), len(self.cost)) > self.cost

    def block(self, utility: np.ndarray) -> np.ndarray:
        return self.pay(self.most * (self.payoff - utility[self.bid]))

    def useful(self, own_payoff: np.ndarray, own_cost: np.ndarray) -> np.ndarray:
        """A bid's gain over its own taxi is concave in its riders, and bends where that taxi starts to pay."""
        payoff, cost = own_payoff[self.bid], own_cost[self.bid]
        bend = np.clip(np.divide(cost, payoff, out=np.ones(len(cost)), where=payoff > 0), 1, self.most)
        gains = [riders * self.payoff - np.maximum(riders * payoff - cost, 0.0) for riders in (1, bend, self.most)]
        return self.pay(np.max(gains, axis=0))


class Rivals:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.requests, self.edited = scenario, Requests(scenario), is_edited(scenario)
        in_doubt = self.edited or "payoffs" in scenario.tables or is_posted(scenario.settings)
        self.own = _own_taxis(self.requests, trusted=not in_doubt)
        self.parts, self.plain = name_parts(scenario)
        self.floor = np.zeros(len(scenario.bids))  # By bid, once they are `listed`.

    def listed(self, most: int) -> Scenario | None:
        """The scenario with every shared taxi that bears on its answer, unless that adds more than `most` routes."""
        taxis = self._bearing_on_the_answer(most)
        if taxis is None or self.copies(taxis, Boarders(self.requests, taxis.rides)).sum() > most:
            return None
        return with_routes(self.scenario, *self.tables(taxis))

    def everyone(self, floor: np.ndarray | None = None) -> Iterator[Taxis]:
        """Each bid's own taxi, then the best orders of every pair that can be driven, in batches.

        With a `floor`, which may rise between batches, most pairs that neither block it nor are useful are left out.
        A useful taxi blocks what one rider of each bid would leave in their own.
        """
        served = self.requests.served
        yield self._alone(served)
        for one, other in pairs_in_windows(self.requests, served) if self.scenario.settings["seats"] > 1 else ():
            if floor is not None:
                near = self.requests.may_pay(one, other, np.minimum(floor, np.maximum(self.own[0] - self.own[1], 0.0)))
                one, other = one[near], other[near]
            yield _best_orders(self.requests, one, other)

    def could_share(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """By pair, of which the first may be -1: whether `everyone` has it. A bid with itself is its own taxi."""
        window = np.nan_to_num(window_of(self.requests.ready, self.scenario.settings))
        served = np.isin(one, self.requests.served) & np.isin(other, self.requests.served)
        return served & (window[one] == window[other]) & ((one == other) | (self.scenario.settings["seats"] > 1))

    def of_pairs(self, one: np.ndarray, other: np.ndarray) -> Taxis:
        shared = one != other
        return Taxis.joined([self._alone(one[~shared]), _best_orders(self.requests, one[shared], other[shared])])

    def lacks_orders(self, taxis: Taxis) -> np.ndarray:
        """By route: whether it is another best order for stored taxis. They get it only if names can be trusted."""
        return (taxis.order > 0) & (taxis.stored > 0) & self.plain & (not self.edited)

    def copies(self, taxis: Taxis, boarders: Boarders, most: np.ndarray | float = np.inf) -> np.ndarray:
        """By route: how many of its pair's taxis bear on the answer beyond those that are stored, up to `most`."""
        seats, count = self.scenario.settings["seats"], self.scenario.bids["count"].to_numpy()
        alone, people = taxis.first == taxis.second, count[taxis.first]
        exist = np.where(alone, people + (seats > 1) * (people * (people - 1) // 2), people * count[taxis.second])
        if (exist > 1).any():
            merged = np.ceil(np.bincount(boarders.route, boarders.count, len(taxis)) / seats)
            needed = 1 + np.bincount(taxis.pair, merged * (alone | boarders.useful(*self.own)))[taxis.pair]
            exist = np.minimum(exist, needed)
        return np.clip(exist - taxis.stored, 0, most).astype(np.int64)

    def tables(self, taxis: Taxis, most: np.ndarray | float = np.inf) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The routes and stops to add."""
        skipped, known = np.where(self.lacks_orders(taxis), 0, taxis.stored), self.scenario.routes["route_id"]
        beyond = self.copies(taxis, Boarders(self.requests, taxis.rides), most)
        row, copy = spans(skipped + 1, taxis.stored - skipped + beyond)
        order, several = taxis.order[row], taxis.any_of_pair(taxis.order > 0)[row]
        taxi = route_names(self.parts, taxis.rides.take(row - order), copy)
        ids = taxi + np.array(["", "~2", "~3", "~4"], dtype=object)[order]
        new = ~among(ids, known) & ~(self.edited & among(taxi, known))
        tables = route_tables(self.requests, taxis.rides.take(row[new]), ids[new])
        return tables["routes"].assign(vehicle=taxi.where(several, "")[new]), tables["stops"]

    def _alone(self, bids: np.ndarray) -> Taxis:
        return Taxis(bids, bids, np.ones_like(bids), np.zeros_like(bids), self.requests.taxis[bids])

    def _bearing_on_the_answer(self, most: int) -> Taxis | None:
        requests, own, batches = self.requests, self.own, self.everyone(self.floor)
        floor, kept = self.floor, [next(batches)]
        sets_floor = np.full(len(floor), -1)  # By bid: the taxi, as a position among all that are kept.
        size = len(kept[0])
        for taxis in batches:
            boarders = Boarders(requests, taxis.rides)
            useful = taxis.any_of_pair(boarders.useful(*own))
            lone = np.where(useful[boarders.route], 0.0, boarders.payoff - boarders.cost[boarders.route])
            rising = np.flatnonzero(lone > floor[boarders.bid])
            np.maximum.at(floor, boarders.bid[rising], lone[rising])
            rising = rising[lone[rising] == floor[boarders.bid[rising]]]
            keep = useful | boarders.block(floor)
            keep[boarders.route[rising]] = True
            keep = taxis.any_of_pair(keep)
            sets_floor[boarders.bid[rising]] = size + np.cumsum(keep)[boarders.route[rising]] - 1
            kept.append(taxis.take(keep))
            if (size := size + keep.sum()) > most + len(self.scenario.routes):
                return None
        boarders = Boarders(requests, (taxis := Taxis.joined(kept)).rides)
        keep = (taxis.first == taxis.second) | boarders.useful(*own) | boarders.block(floor)
        keep[sets_floor[sets_floor >= 0]] = True
        return taxis.take(taxis.any_of_pair(keep))


def _own_taxis(requests: Requests, trusted: bool) -> tuple[np.ndarray, np.ndarray]:
    """By bid: the payoff and the cost of its own taxi. The payoff is 0 where that taxi may not be there for it.

    A taxi with no departure keeps nobody waiting, so those of the same trip who have a departure may take it.
    """
    cost = requests.cost(requests.length[requests.origin, requests.destination])
    mixed = pd.Series(np.isnan(requests.ready)).groupby([requests.origin, requests.destination]).transform("nunique")
    return np.where(trusted & (mixed == 1) & np.isfinite(requests.alone), requests.alone + cost, 0.0), cost


def _best_orders(requests: Requests, one: np.ndarray, other: np.ndarray) -> Taxis:
    value = requests.scenario.bids["trip_value"].abs().to_numpy()
    orders, surplus = pair_orders(requests, one, other)
    most, everyone = surplus.max(axis=0), np.arange(len(one))
    ranked = (best_order(surplus) + np.arange(4)[:, None]) % 4  # From the order that would be stored.
    tied = surplus[ranked, everyone] >= most - TIED_ORDERS - _TIED * (value[one] + value[other] + np.abs(most))
    tied[0] = True
    tied &= np.isfinite(most)
    ties = np.flatnonzero(tied[1:].any(axis=0))
    places = [requests.places(Rides(*orders[rank[ties], :, ties].T)) for rank in ranked]
    for earlier, later in combinations(range(4), 2):
        tied[later, ties] &= ~(tied[earlier, ties] & (places[earlier] == places[later]).all(axis=0))
    pair, rank = np.nonzero(tied.T)
    stored = np.minimum(requests.taxis[one], requests.taxis[other]) * requests.gain_by_sharing(one, other, surplus)
    first, second, first_off = orders[ranked[rank, pair], :, pair].T
    return Taxis(first, second, first_off, np.cumsum(tied, axis=0)[rank, pair] - 1, stored[pair])
