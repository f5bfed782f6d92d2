"""A thorough check's search of the stable splits: for less subsidy, more for a side, fairer fares and wider ranges.

Each is a linear program in HiGHS over moves away from the result's split, which is known to be stable. A coalition
becomes a row once it blocks a move.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

from planner.markets.fares.certificate.claims import Claims
from planner.markets.fares.certificate.coalitions import best_coalitions
from planner.scenario.checks import no_problems
from planner.scenario.result import Check
from planner.solving.deadline import Deadline

_BLOCKS = 1e-9  # As a share of the market's scale of money, like the next two.
_AGREES = 1e-6
_FAIRER = 1e-4  # Each level of the fairest split inherits the rounding error of those below.
_AT_ONCE = 2000


class _Unfinished(Exception):
    """The deadline passed, or HiGHS gave no answer."""


def searched(claims: Claims, checks: list[Check]) -> list[Check]:
    """The checks, with those that rested on the solver settled by a search where time allows, and `favour` added."""
    moves, by_name = (
        _Moves(claims.parts, Deadline.after(claims.search_seconds)),
        {check.name: check for check in checks},
    )
    if claims.result.summary.get("split") != "any":
        by_name["favour"] = Check("favour", "The split is the one that favour asks for.", 0, 0, proved=False)
    searches: dict[str, Callable[[_Moves], Iterator[str]]]
    searches = {"least_subsidy": _subsidy, "extremes": _extremes, "favour": _favour, "fare_ranges": _ranges}
    for name, search in searches.items():
        if (check := by_name.get(name)) is None or check.proved:
            continue
        try:
            problem = next(search(moves), None)
        except _Unfinished:
            by_name[name] = replace(check, detail="HiGHS could not finish in time, so this rests on the solver.")
            continue
        if name != "least_subsidy":
            by_name[name] = no_problems(name, check.claim, [problem] if problem else [], remark="HiGHS confirmed it.")
        elif not problem or claims.result.summary.get("split") != "any":  # A solve cut short does not claim it.
            claim = "No smaller subsidy makes this assignment stable."
            by_name[name] = no_problems(name, claim, [problem] if problem else [], remark="HiGHS confirmed it.")
    return list(by_name.values())


class _Moves:
    """A move has an entry for each bid's utility, then for each vehicle's profit. It may not raise their total."""

    def __init__(self, claims: Claims, deadline: Deadline) -> None:
        self.claims, self.model, model = claims, claims.model, claims.model
        self.deadline, self.unit = deadline, model.money_scale / 100
        self.start = np.maximum(np.r_[claims.utility, claims.earnings + claims.owed], 0.0)
        self.riders = np.r_[model.count, np.zeros(model.vehicles)]
        self.operators = np.r_[np.zeros(model.bids), np.ones(model.vehicles)]
        self.tolerance = claims.total_tolerance + _AGREES * model.money_scale
        self._rows, self._least = csr_array((0, len(self.start))), np.zeros(0)
        self._known: set[bytes] = set()
        self._add(claims.route, claims.riders)

    def most(self, weights: np.ndarray, keeping: np.ndarray | None = None, held: np.ndarray | None = None) -> float:
        """How far these weights can rise, while those in `keeping` do not fall, nor the utility of any bid `held`."""
        from scipy.optimize import linprog  # Slow to import, and seldom needed.

        lower = -self.start
        if held is not None:
            lower[held] = 0.0
        totals = csr_array(np.array([-self.riders - self.operators, *([] if keeping is None else [keeping])]))
        while True:
            used = (np.arange(len(lower)) < self.model.bids) | (self.start > 0)
            used[self._rows.indices] = True
            found = linprog(
                -weights[used],
                -vstack([totals, self._rows], format="csr")[:, used],
                -np.r_[np.zeros(totals.shape[0]), self._least] / self.unit,
                bounds=np.c_[lower[used] / self.unit, np.full(used.sum(), np.inf)],
                options={"time_limit": self.deadline.remaining},
            )
            if self.deadline.passed or not found.success:
                raise _Unfinished
            move = np.zeros(len(lower))
            move[used] = found.x * self.unit
            if weights @ move <= self.tolerance / 100 or not self._add_blocking(self.start + move):
                return float(weights @ move)

    def of_bids(self, bids: np.ndarray | int) -> np.ndarray:
        return np.isin(np.arange(len(self.start)), bids).astype(float)

    def _add_blocking(self, split: np.ndarray) -> int:
        model = self.model
        kept = split[model.bids + model.vehicle] + _BLOCKS * model.money_scale
        best = best_coalitions(model, model.options.payoff - split[model.options.bid], self.claims.outsider, kept)
        routes = np.flatnonzero(best.surplus > kept)
        return self._add(routes[np.argsort((kept - best.surplus)[routes], kind="stable")], best.riders)

    def _add(self, routes: np.ndarray, riders: np.ndarray) -> int:
        """Add these routes' coalitions, given by option, and return how many were new."""
        model, new = self.model, []
        for route in routes:
            key = route.tobytes() + riders[slice(*model.first_option[route : route + 2])].tobytes()
            if key not in self._known:
                self._known.add(key)
                new.append(route)
            if len(new) == max(_AT_ONCE, len(self.claims.route)):
                break
        routes = np.sort(np.array(new, dtype=np.int64))
        taken = np.flatnonzero(np.isin(model.options.route, routes) & (riders > 0))
        row = np.r_[np.searchsorted(routes, model.options.route[taken]), np.arange(len(routes))]
        column = np.r_[model.options.bid[taken], model.bids + model.vehicle[routes]]
        rows = csr_array((np.r_[riders[taken], np.ones(len(routes))], (row, column)), (len(routes), len(self.start)))
        surplus = (model.by_route(riders * model.options.payoff) - model.cost)[routes]
        self._rows = vstack([self._rows, rows], format="csr")
        self._least = np.r_[self._least, np.minimum(surplus - rows @ self.start, 0.0)]
        return len(routes)


def _subsidy(moves: _Moves) -> Iterator[str]:
    if (saving := moves.most(-moves.riders - moves.operators)) > moves.tolerance:
        yield f"a subsidy of {moves.claims.number('subsidy') - saving:.10g} would do"


def _extremes(moves: _Moves) -> Iterator[str]:
    for key, side in (("most_user_surplus", moves.riders), ("most_operator_profit", moves.operators)):
        if key in moves.claims.result.summary:
            most = side @ moves.start + moves.most(side) - moves.model.committed * (side is moves.operators)
            if not abs(most - moves.claims.number(key)) <= moves.tolerance:
                yield f"the {key} is {most:.10g}, not {moves.claims.result.summary[key]!r}"


def _favour(moves: _Moves) -> Iterator[str]:
    """Ties are broken as for `fair`: no rider's share can rise, except at the cost of one that is no larger."""
    claims, model, favour = moves.claims, moves.model, moves.claims.scenario.settings["favour"]
    if (stated := claims.result.summary.get("split", favour)) != favour:
        yield f"favour is {favour}, and the summary's split is {stated!r}"
    side = {"riders": moves.riders, "operators": moves.operators}.get(favour)
    if side is not None and (more := moves.most(side)) > moves.tolerance:
        yield f"another stable split gives {favour} {more:.6g} more"
    payoff = np.zeros(model.bids)
    np.maximum.at(payoff, model.options.bid, model.options.payoff * (claims.riders > 0))
    bids = np.flatnonzero(payoff > _AGREES * model.money_scale)
    share, margin = claims.utility[bids] / payoff[bids], 0.1 * _AGREES * model.money_scale / payoff[bids]
    waiting = np.ones(len(bids), dtype=bool)
    while waiting.any():
        lowest = np.flatnonzero(waiting)[share[waiting].argmin()]
        no_larger = share <= share[lowest] + margin + margin[lowest]
        level = bids[waiting & no_larger]
        if (more := moves.most(moves.of_bids(level), side, bids[no_larger])) > _FAIRER * model.money_scale:
            yield f"a fairer split takes {more:.6g} off the fares at the level of {model.bid_ids[level[0]]}"
        waiting &= ~no_larger


def _ranges(moves: _Moves) -> Iterator[str]:
    """One traveller's range is found with that traveller as a bid of their own. Older results give the whole bid's."""
    claims, table = moves.claims, moves.claims.result.tables["fare_ranges"]
    people, rows = claims.people, np.arange(len(claims.people))
    route = people["trip"].map(dict(zip(claims.trips["trip"], claims.trips["route"], strict=True)))
    row_of = {key: row for row, key in enumerate(zip(people["id"], route, strict=True))}
    ride = np.array([row_of[key] for key in zip(table["id"], table["route"], strict=True)], dtype=np.int64)
    bids = claims.bid[ride]
    yield from _ends(moves, table.assign(bid=bids), "_for_all")
    if claims.result.summary.get("ranges_of") == "traveller" and (claims.model.count > 1).any():
        several = rows[(people["count"] > 1) & (claims.option >= 0)]
        row = np.r_[rows, several]
        count = np.r_[np.where(np.isin(rows, several), 1, people["count"]), people["count"].iloc[several] - 1]
        moves = _Moves(claims.by_row(people.iloc[row].assign(count=count).reset_index(drop=True), row), moves.deadline)
        bids = ride
    yield from _ends(moves, table.assign(bid=bids), "")


def _ends(moves: _Moves, table: pd.DataFrame, suffix: str) -> Iterator[str]:
    for column, sign in ((f"least{suffix}", 1), (f"greatest{suffix}", -1)):
        for bid, own in table.dropna(subset=column).groupby("bid", sort=False):
            ends = own["fare"] - sign * moves.most(sign * moves.of_bids(int(bid)))
            if (ends - own[column]).abs().max() > moves.tolerance:
                name = own["id"].iloc[0]
                yield f"the {column} stable fare of {name} is {ends.iloc[0]:.8g}, not {own[column].iloc[0]:.8g}"
