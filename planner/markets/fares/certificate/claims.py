"""What a well-formed result says, as arrays, and the quantities that follow from it by definition."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from planner.markets.fares.certificate.coalitions import Best, best_coalitions
from planner.markets.fares.model import Model, is_posted
from planner.scenario.checks import no_problems, number
from planner.scenario.errors import listing
from planner.scenario.result import Check, Result
from planner.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Claims:
    scenario: Scenario
    model: Model
    result: Result
    bid: np.ndarray  # By row of people.
    option: np.ndarray  # By row of people; -1 for those left behind.
    route: np.ndarray  # By row of trips.

    @property
    def people(self) -> pd.DataFrame:
        return self.result.tables["people"]

    @property
    def trips(self) -> pd.DataFrame:
        return self.result.tables["trips"]

    @property
    def equilibrium(self) -> bool:
        return self.result.summary.get("equilibrium") is True

    @cached_property
    def tolerance(self) -> float:
        """For one traveller: a millionth, and nine digits of the largest payoff."""
        return 1e-6 + 1e-9 * self.model.largest_payoff

    @cached_property
    def total_tolerance(self) -> float:
        """For a sum over many, which also gathers rounding error."""
        return 1e-6 + self.model.largest_payoff * (4e-8 + 2e-12 * float(self.riders.sum()))

    def on_options(self, values: np.ndarray) -> np.ndarray:
        """The sum, for each option, of these values by row of people."""
        riding = self.option >= 0
        return np.bincount(self.option[riding], values[riding], len(self.model.most)).astype(values.dtype)

    @property
    def search_seconds(self) -> float:
        """What each search of a thorough check may take."""
        return min(self.scenario.settings["time_limit"], 60.0)

    @cached_property
    def riders(self) -> np.ndarray:
        return self.on_options(self.people["count"].to_numpy())

    @cached_property
    def payoff(self) -> np.ndarray:
        """By row of people."""
        return np.r_[self.model.options.payoff, 0.0][self.option]

    @cached_property
    def utility(self) -> np.ndarray:
        """By bid: the least that any of its rows states."""
        utility = np.full(self.model.bids, np.inf)
        np.minimum.at(utility, self.bid, self.people["utility"].to_numpy())
        return np.where(self.model.count > 0, utility, 0.0)

    @cached_property
    def revenue(self) -> np.ndarray:
        """By trip: its riders' fares."""
        fares = (self.people["count"] * self.people["payment"]).to_numpy(dtype=float)
        return self.model.by_route(self.on_options(fares))[self.route]

    @cached_property
    def earnings(self) -> np.ndarray:
        """By vehicle: fares less cost, before any subsidy."""
        model = self.model
        return np.bincount(model.vehicle[self.route], self.revenue - model.cost[self.route], model.vehicles)

    @cached_property
    def welfare(self) -> float:
        """As `Model.welfare`, it leaves out the cost of the routes that must run. The `objective` does not."""
        return float(self.people["count"].to_numpy() @ self.payoff - self.model.cost[self.route].sum())

    @property
    def objective(self) -> float:
        return self.welfare - self.model.committed

    @property
    def deficit(self) -> float:
        return float(self.model.full_cost[self.route].sum() - self.revenue.sum())

    def by_row(self, people: pd.DataFrame | None = None, row: np.ndarray | None = None) -> "Claims":
        """The same claims with a bid for each row of people, or of this table, which divides those rows."""
        people = self.people if people is None else people
        row = np.arange(len(people)) if row is None else row
        model, each = self.model.apart(self.bid[row], people["count"].to_numpy()), np.arange(len(people))
        option = model.find(each, np.r_[self.model.options.route, -1][self.option[row]])
        result = Result(self.result.summary, {**self.result.tables, "people": people})
        return Claims(self.scenario, model, result, each, option, self.route)

    @cached_property
    def parts(self) -> "Claims":
        """The claims as stability sees them: a bid's travellers on different trips have utilities of their own."""
        return self if np.bincount(self.bid).max(initial=0) <= 1 else self.by_row()

    @cached_property
    def outsider(self) -> np.ndarray:
        """By option: whether it has a traveller who keeps a coalition on that route from being exempt."""
        model, options = self.model, self.model.options
        customers = pd.Series(self.riders).groupby([model.operator[options.route], options.bid]).transform("sum")
        return ~model.has_sisters[options.route] | (customers.to_numpy() < model.count[options.bid])

    @cached_property
    def best(self) -> Best:
        """The best coalition that counts, on each route where it could beat what the vehicle has without subsidy."""
        gain = self.model.options.payoff - self.utility[self.model.options.bid]
        return best_coalitions(self.model, gain, self.outsider, np.maximum(self.earnings, 0.0)[self.model.vehicle])

    @cached_property
    def owed(self) -> np.ndarray:
        """By vehicle: the subsidy without which it would make a loss or break away."""
        needed = np.zeros(self.model.vehicles)
        np.maximum.at(needed, self.model.vehicle, self.parts.best.surplus)
        return np.maximum(needed - self.earnings, 0.0)

    @cached_property
    def paid(self) -> np.ndarray:
        """By vehicle: the subsidy that counts in its profit. A posted fare's deficit belongs to no one vehicle."""
        unaided = self.equilibrium or is_posted(self.scenario.settings)
        return np.zeros(self.model.vehicles) if unaided else self.owed

    @cached_property
    def itemised(self) -> np.ndarray:
        """By vehicle: the subsidy that the result lists for it."""
        model, table = self.model, self.result.tables.get("subsidies")
        if table is None:
            return np.zeros(model.vehicles)
        route = model.route_ids.get_indexer(table["id"])
        known = (route >= 0) & (table["kind"] != "bid").to_numpy()
        return np.bincount(model.vehicle[route[known]], table["amount"][known], model.vehicles)

    @cached_property
    def compensation(self) -> np.ndarray:
        """By bid: what its travellers who are left behind are paid."""
        paid = (self.people["count"] * self.people["utility"]).to_numpy(dtype=float) * (self.option < 0)
        return np.bincount(self.bid, paid, self.model.bids)

    def number(self, key: str) -> float:
        """A number in the summary; NaN if it is missing or anything else."""
        return number(self.result.summary.get(key))

    def name_row(self, row: int) -> str:
        trip = self.people["trip"].iloc[row]
        return f"Bid {self.people['id'].iloc[row]} " + (f"on trip {trip}" if trip else "(left behind)")

    def name_coalition(self, route: int) -> str:
        model = self.model
        options = np.flatnonzero((model.options.route == route) & (self.best.riders > 0))
        members = zip(model.bid_ids[model.options.bid[options]], self.best.riders[options], strict=True)
        return listing((name if count == 1 else f"{count} of {name}" for name, count in members), 12)


def read_claims(scenario: Scenario, result: Result) -> tuple[list[Check], Claims | None]:
    """The checks that the tables describe an assignment at all, and if so what they claim."""
    model, people, trips = Model.from_scenario(scenario), result.tables["people"], result.tables["trips"]
    bid, route = model.bid_ids.get_indexer(people["id"]), model.route_ids.get_indexer(trips["route"])
    ridden = people["trip"].map(dict(zip(trips["trip"], route, strict=True))).fillna(-1).to_numpy(dtype=np.int64)
    claims = Claims(scenario, model, result, bid, model.find(bid, ridden), route)
    listed_once = "Each traveller is listed once, on a route that serves them or on none."
    checks = [
        no_problems(
            "trips", "Each trip is a route, those that must run do, and no vehicle runs two.", _trip_problems(claims)
        ),
        no_problems("people", listed_once, _people_problems(claims)),
    ]
    return checks, claims if all(check.passed for check in checks) else None


def _trip_problems(claims: Claims) -> Iterator[str]:
    trips, known = claims.trips, claims.route >= 0
    yield from (f"trip {trip} is listed twice" for trip in trips["trip"][trips["trip"].duplicated()])
    yield from (f"there is no route {route}" for route in trips["route"][~known])
    absent = claims.model.must_run & ~np.isin(np.arange(claims.model.routes), claims.route)
    yield from (f"route {route} must run" for route in claims.model.route_ids[absent])
    for _, routes in trips["route"][known].groupby(claims.model.vehicle[claims.route[known]]).agg(list).items():
        if len(routes) > 1:
            yield f"one vehicle runs {listing(routes)}"


def _people_problems(claims: Claims) -> Iterator[str]:
    people, model, known = claims.people, claims.model, claims.bid >= 0
    yield from (f"there is no bid {name}" for name in people["id"][~known])
    for row in np.flatnonzero(known & (people["trip"] != "") & (claims.option < 0)):
        yield f"trip {people['trip'].iloc[row]} does not serve {people['id'].iloc[row]}"
    yield from (f"{name} has a negative count" for name in people["id"][people["count"] < 0])
    listed = np.bincount(claims.bid[known], people["count"][known], model.bids)
    for bid in np.flatnonzero(listed != model.count):
        yield f"{model.bid_ids[bid]} has {model.count[bid]} travellers, not {listed[bid]:.0f}"
