"""Lay an outcome out as the result's tables and summary."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from planner.markets.fares.model import Model
from planner.markets.fares.solver.omissions import omissions
from planner.markets.fares.solver.taxis import direct_lengths
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario
from planner.scenario.wording import Money
from planner.solving.stopping import is_settled, unsettled_in_words

_DIGITS = 13  # Of the largest payoff. Those beyond are rounding error.
_STOPPED = "The search for a better assignment could not finish in time. Raise {}."

WHOLE = -2
Coalition = tuple[tuple[int, int, int], ...]
"""Options of one route, each with its riders and the route that those ride now: -1 for none, or WHOLE for any."""


@dataclass(frozen=True, eq=False)
class Proof:
    """Duals that bound welfare. Each vehicle's follows from these."""

    utility: np.ndarray  # By bid.
    odd_sets: csr_array  # A row of bids for each cut.
    cut_duals: np.ndarray
    bound: float = np.inf  # What they prove, where that is known.

    @classmethod
    def without_cuts(cls, utility: np.ndarray) -> "Proof":
        return cls(utility, csr_array((0, len(utility))), np.zeros(0))

    def in_units(self, unit: float) -> "Proof":
        return Proof(unit * self.utility, self.odd_sets, unit * self.cut_duals, unit * self.bound)


@dataclass(frozen=True, eq=False)
class Ranges:
    utilities: np.ndarray  # By [least or greatest, option that is taken].
    together: np.ndarray  # Those that all who take the option can have at once.


@dataclass(frozen=True, eq=False)
class Outcome:
    riders: np.ndarray  # By option.
    bound: float
    proof: Proof | None  # None where the split itself proves the bound.
    equilibrium: bool | None
    utility: np.ndarray  # By bid: the least that any of its travellers has.
    kept: np.ndarray  # By option: the utility of those who take it.
    behind: np.ndarray  # By bid: that of those who are left behind.
    best_surplus: np.ndarray  # By route: the most that a coalition which counts could leave its vehicle.
    totals: Mapping[str, float]  # The most that riders, and operators, can get in the core.
    coalitions: Mapping[Coalition, float]  # Their weights.
    ranges: Ranges | None
    as_asked: bool  # Whether the split is the one asked for, and not just some stable one.
    notes: tuple[str, ...]
    relaxed: float  # The packing program's value.
    estimated: bool  # Whether time ran out before that program was solved, so that both are estimates.
    lowest: np.ndarray  # By bid: its least utility in any of the splits or duals that the above rest on.


def to_result(scenario: Scenario, model: Model, outcome: Outcome) -> Result:
    books = _StableBooks(scenario, model, outcome)
    if outcome.equilibrium is None and books.subsidies().empty:  # A split that was cut short may need none after all.
        return to_result(scenario, model, replace(outcome, equilibrium=True))
    tables = books.tables()
    if not outcome.equilibrium:
        tables["subsidies"] = books.subsidies()
    if outcome.coalitions:
        tables["coalitions"], tables["coalition_members"] = books.coalitions()
    if outcome.ranges is not None:
        tables["fare_ranges"] = books.fare_ranges(outcome.ranges)
        if tests_policy(scenario):
            tables["policy"] = books.policy(tables["fare_ranges"])
    if outcome.proof is not None:
        tables |= proof_tables(model, outcome.proof)
    return Result(books.summary(tables), tables)


def proof_tables(model: Model, proof: Proof) -> dict[str, pd.DataFrame]:
    tables = {"duals": pd.DataFrame({"id": model.bid_ids, "dual": proof.utility})}
    if len(proof.cut_duals):
        names, (cut, bid) = np.array([f"k{at + 1}" for at in range(len(proof.cut_duals))]), proof.odd_sets.nonzero()
        tables["cuts"] = pd.DataFrame({"cut": names, "dual": proof.cut_duals})
        tables["cut_members"] = pd.DataFrame({"cut": names[cut], "id": model.bid_ids[bid]})
    return tables


def tests_policy(scenario: Scenario) -> bool:
    return scenario.settings["extra_cost"] is not None or bool(scenario.bids["extra_cost"].notna().any())


class Books:
    """Everyone's accounts at these fares, which are by option."""

    def __init__(self, scenario: Scenario, model: Model, riders: np.ndarray, fare: np.ndarray) -> None:
        self.scenario, self.model, self.riders = scenario, model, riders
        self.taken, self.running = np.flatnonzero(riders), np.flatnonzero(model.running(riders))
        self.behind = model.count - model.by_bid(riders)
        self.fare = self.tidy(fare)
        self.revenue = self.tidy(model.by_route(riders * self.fare))
        self.kept = np.maximum(self.tidy(model.options.payoff - self.fare), 0.0)  # By option: a rider's utility.
        self.compensation = np.zeros(model.bids)  # For each who is left behind.
        self.subsidy = np.zeros(model.routes)

    def tidy(self, money: Any) -> Any:
        return np.round(money, _DIGITS - math.ceil(math.log10(self.model.largest_payoff or 1.0))) + 0.0

    def without_dust(self, sums: np.ndarray) -> np.ndarray:
        return np.where(np.abs(sums) > 1e-10 * self.model.largest_payoff, self.tidy(sums), 0.0)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"trips": self._trips(), "people": self._people(), **omissions(self.scenario, self.model, self.riders)}

    def _trips(self) -> pd.DataFrame:
        model = self.model
        columns = {
            "trip": model.route_ids,
            "route": model.route_ids,
            "departure": self.scenario.routes["departure"].fillna(0.0).to_numpy(),
            "price": self.revenue,
            "riders": model.by_route(self.riders),
            "load": model.peak_load(self.riders),
            "cost": model.full_cost,
            "subsidy": self.subsidy,
            "profit": self.without_dust(self.revenue + self.subsidy - model.full_cost),
        }
        return pd.DataFrame(columns).iloc[self.running].reset_index(drop=True)

    def _people(self) -> pd.DataFrame:
        model, taken = self.model, self.taken
        left = np.flatnonzero((self.behind > 0) | (model.count == 0))
        bid, paid = np.r_[model.options.bid[taken], left], self.compensation[left] * (self.behind[left] > 0)
        tickets = self.tidy(self.fare[taken] + self.scenario.settings["min_operator_gain"])
        columns = {
            "id": model.bid_ids[bid],
            "trip": [*model.route_ids[model.options.route[taken]], *[""] * len(left)],
            "payment": np.r_[self.fare[taken], 0.0 - paid],
            "utility": np.r_[self.kept[taken], paid],
            "count": np.r_[self.riders[taken], self.behind[left]],
            "ticket": np.r_[tickets, 0.0 - paid],
        }
        return pd.DataFrame(columns).iloc[np.argsort(bid, kind="stable")].reset_index(drop=True)

    def welfare(self, riders: np.ndarray, bound: float) -> tuple[float, float]:
        """These riders' welfare, and this bound on the model's, less the cost of the routes that must run."""
        welfare, bound = self.tidy(self.model.welfare(riders) - self.model.committed), bound - self.model.committed
        return welfare, bound if bound > welfare + 1e-9 * self.model.money_scale else welfare

    def standing(self, bound: float, unsettled: str) -> tuple[dict[str, Any], list[str]]:
        """How near to the best the plan is, for the summary and as notes. A better one would move the `unsettled`."""
        (welfare, bound), notes = self.welfare(self.riders, bound), []
        gap, tolerance = self.scenario.settings["gap"], 1e-8 * self.model.money_scale
        closed = bound - welfare <= gap * abs(bound) + tolerance
        if not (settled := is_settled(bound - welfare, gap, self.model.stake(self.riders), tolerance)):
            notes.append(unsettled_in_words(bound - welfare, unsettled, money=Money.of(self.scenario)))
        if not (closed and settled):
            notes.append(_STOPPED.format("search_time_limit and time_limit" if gap else "time_limit"))
        status = "optimal" if closed else "feasible"
        return {"status": status, "objective": welfare, "bound": bound, "settled": bool(settled)}, notes

    def totals(self, tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
        trips, people = tables["trips"], tables["people"]
        totals = {
            "user_surplus": self.tidy(people["count"] @ people["utility"]),
            "operator_profit": self.tidy(trips["profit"].sum() + np.delete(self.subsidy, self.running).sum()),
            "revenue": self.tidy(trips["price"].sum()),
            "deficit": float(self.without_dust(trips["cost"].sum() - trips["price"].sum())),
            "travellers": int(self.model.count.sum()),
            "riders": int(self.riders.sum()),
        }
        return totals | self._pooling(trips) if self.scenario.settings["generated_from"] else totals

    def _pooling(self, trips: pd.DataFrame) -> dict[str, float]:
        """How shared taxis compare with a taxi each for the same riders."""
        riders = self.model.by_bid(self.riders)
        alone = direct_lengths(self.scenario, np.flatnonzero(riders)) @ riders[riders > 0] / 1000
        shared = self.scenario.routes["length"].to_numpy()[self.running].sum() / 1000
        figures = {
            "pooled_share": trips["riders"][trips["riders"] > 1].sum() / max(riders.sum(), 1),
            "vehicle_km": shared,
            "solo_km": alone,
            "distance_saved": 1 - shared / alone if alone else 0.0,
        }
        return {name: figure for name, figure in figures.items() if np.isfinite(figure)}


class _StableBooks(Books):
    """The accounts that follow from each traveller's utility."""

    def __init__(self, scenario: Scenario, model: Model, outcome: Outcome) -> None:
        self.model, self.outcome = model, outcome
        kept, compensation, bid = self.tidy(outcome.kept), self.tidy(outcome.behind), model.options.bid
        if outcome.equilibrium:  # What those left behind have is then rounding error, also for riders level with them.
            level = (model.count > model.by_bid(outcome.riders))[bid] & (kept == compensation[bid])
            kept, compensation = kept * ~level, 0 * compensation
        super().__init__(scenario, model, outcome.riders, model.options.payoff - kept)
        self.kept, self.compensation = kept, compensation
        if not outcome.equilibrium:
            self.subsidy = self._route_subsidies()

    def _route_subsidies(self) -> np.ndarray:
        """What brings each vehicle up to its best offer, booked to the route that it runs or else to that offer's."""
        model, offer = self.model, self.outcome.best_surplus
        order = np.argsort(offer, kind="stable")
        booked = np.zeros(model.vehicles, dtype=np.int64)
        booked[model.vehicle[order]] = order
        owed = np.maximum(offer[booked], 0.0)
        booked[model.vehicle[self.running]] = self.running
        owed[model.vehicle[self.running]] -= (self.revenue - model.cost)[self.running]
        return self.tidy(np.bincount(booked, np.where(owed > 1e-10 * model.largest_payoff, owed, 0.0), model.routes))

    def subsidies(self) -> pd.DataFrame:
        model = self.model
        kinds = np.r_[np.where(model.running(self.riders), "route", "idle"), ["bid"] * model.bids]
        amounts = np.r_[self.subsidy, self.behind * self.compensation]
        table = pd.DataFrame({"kind": kinds, "id": model.route_ids.append(model.bid_ids), "amount": amounts})
        return table[amounts > 0].sort_values("amount", ascending=False, kind="stable").reset_index(drop=True)

    def coalitions(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        model, options, riders = self.model, self.model.options, self.outcome.riders
        rows, members, carried = [], [], model.by_route(riders)
        for number, (coalition, weight) in enumerate(self.outcome.coalitions.items(), 1):
            option, count, now = np.array(coalition).T
            name, route = f"c{number}", options.route[option[0]]
            as_run = ((riders[option] == count) & np.isin(now, (route, WHOLE))).all() and count.sum() == carried[route]
            surplus = self.tidy(count @ options.payoff[option] - model.cost[route])
            rows.append((name, model.route_ids[route], count.sum(), surplus, round(weight, 11), not as_run))
            members.append(np.array([np.full(len(option), number - 1), options.bid[option], count, now]))
        table = pd.DataFrame(rows, columns=["coalition", "route", "riders", "surplus", "weight", "rival"])
        row, bid, count, now = np.hstack(members)
        columns = {"coalition": table["coalition"].to_numpy()[row], "id": model.bid_ids[bid], "count": count}
        trip = np.where(now < 0, "", model.route_ids[np.maximum(now, 0)])
        return table, pd.DataFrame(columns | {"part": now != WHOLE, "trip": trip})

    def fare_ranges(self, ranges: Ranges) -> pd.DataFrame:
        options = self.model.options
        taken = self.taken[order := np.argsort(options.bid[self.taken], kind="stable")]
        columns = {
            "id": self.model.bid_ids[options.bid[taken]],
            "route": self.model.route_ids[options.route[taken]],
            "count": self.outcome.riders[taken],
            "fare": self.fare[taken],
        }
        for suffix, utilities in (("", ranges.utilities), ("_for_all", ranges.together)):
            greatest, least = self.tidy(options.payoff[taken] - utilities[:, order])
            columns[f"least{suffix}"] = np.minimum(least, self.fare[taken])
            columns[f"greatest{suffix}"] = np.maximum(greatest, self.fare[taken])
        return pd.DataFrame(columns)

    def policy(self, ranges: pd.DataFrame) -> pd.DataFrame:
        by_bid = self.scenario.bids.set_index("id")["extra_cost"].fillna(self.scenario.settings["extra_cost"] or 0.0)
        extra, room = ranges["id"].map(by_bid).astype(float), self.tidy(ranges["greatest"] - ranges["least"])
        transfer = pd.Series(self.without_dust(np.maximum(extra - room, 0.0))).where(room.notna())
        absorbs = (transfer == 0).astype("boolean").where(room.notna())
        return ranges[["id", "route", "count"]].assign(extra_cost=extra, room=room, absorbs=absorbs, transfer=transfer)

    def summary(self, tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
        outcome, (summary, stopped) = self.outcome, self.standing(self.outcome.bound, "fares")
        notes, sunk = [*outcome.notes, *stopped], {"most_operator_profit": self.model.committed}
        summary |= {
            "equilibrium": outcome.equilibrium,
            "subsidy": self.tidy(tables["subsidies"]["amount"].sum()) if "subsidies" in tables else 0.0,
            **{name: self.tidy(total - sunk.get(name, 0.0)) for name, total in outcome.totals.items()},
            "split": self.scenario.settings["favour"] if outcome.as_asked else "any",
            **self.totals(tables),
        }
        if outcome.ranges is not None:
            summary["ranges_of"] = "traveller"
            if np.isnan(outcome.ranges.utilities).any():
                notes.append("Some stable ranges were not found within the time limit, and are left empty.")
        if (policy := tables.get("policy")) is not None and policy["room"].notna().all():
            summary["absorbing"] = int(policy["count"][policy["absorbs"]].sum())
            summary["transfer"] = self.tidy(float(policy["count"] @ policy["transfer"]))
        return summary | {"notes": notes}
