"""Why a bid or a route got what it did."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from planner.markets.base import largest
from planner.markets.fares.model import Model, is_posted, minimum_gains, posted_fares
from planner.markets.fares.present.naming import Naming
from planner.markets.fares.present.omissions import BECAUSE
from planner.scenario.errors import counted, listing, unknown
from planner.scenario.names import named
from planner.scenario.result import Findings, Result
from planner.scenario.scenario import Scenario
from planner.scenario.wording import CLOCK, MONEY, clock, with_units

CoalitionSearch = Callable[[Model, np.ndarray, int | None], tuple[np.ndarray, np.ndarray]]
_MOST_ROWS = 8
_HALF_A_CENT = 0.005


def explain(scenario: Scenario, result: Result, subject: str, name: str, search: CoalitionSearch) -> Findings:
    standing = _Standing(scenario, result, search)
    known = standing.model.bid_ids if subject == "person" else standing.model.route_ids
    if name not in known and subject == "route":
        name = next(iter(standing.naming.routes.index[standing.naming.routes == name]), name)
    if name not in known:
        raise unknown(subject, name, known)
    return (_person if subject == "person" else _route)(standing, known.get_loc(name))


class _Standing:
    """A result by the model's numbers, and the best that coalitions could do against it."""

    def __init__(self, scenario: Scenario, result: Result, search: CoalitionSearch) -> None:
        self._search, self.naming, self.posted = search, Naming(scenario), is_posted(scenario.settings)
        self.money = self.naming.money
        self.scenario, self.result, self.model = scenario, result, Model.from_scenario(scenario)
        model, self.trips = self.model, result.tables["trips"].set_index("route")
        people, route_of = result.tables["people"], dict(zip(self.trips["trip"], self.trips.index, strict=True))
        self.people = people.assign(route=people["trip"].map(route_of).astype("str"))
        self.utility = self.people.groupby("id")["utility"].min().reindex(model.bid_ids, fill_value=0.0).to_numpy()
        self.runs = model.route_ids.isin(self.trips.index)
        profit = self.trips["profit"].reindex(model.route_ids, fill_value=0.0) + model.full_cost - model.cost
        if (subsidies := result.tables.get("subsidies")) is not None:
            idle = subsidies[subsidies["kind"] == "idle"].set_index("id")["amount"]
            profit += idle.reindex(model.route_ids, fill_value=0.0)
        # By route: its vehicle's profit, before the cost of a route that must run.
        self.kept = np.bincount(model.vehicle, profit, model.vehicles)[model.vehicle]

    def best_coalitions(self, bid: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """By route, how far its best coalition (with this bid, if given) falls short. By option, who is in it."""
        model, utility = self.model, self.people["utility"].to_numpy()
        own = model.bid_ids.get_indexer(self.people["id"])
        if (own < 0).any() or (utility == self.utility[own]).all():
            surplus, riders = self._search(model, self.utility, bid)
            return self.kept - surplus, riders
        each = model.apart(own, self.people["count"].to_numpy())  # A bid's trips differ. Its worst off stands for it.
        row = None if bid is None else int(np.where(own == bid, utility, np.inf).argmin())
        surplus, riders = self._search(each, utility, row)
        option = model.find(own[each.options.bid], each.options.route)
        return self.kept - surplus, np.bincount(option, riders, len(model.most)).astype(np.int64)

    def rows(self, table: str, column: str, name: str) -> pd.DataFrame:
        frame = self.result.tables.get(table)
        return pd.DataFrame() if frame is None else frame[frame[column] == name]


def _person(standing: _Standing, bid: int) -> Findings:
    model, name, money = standing.model, standing.model.bid_ids[bid], standing.money
    own, wish = standing.people[standing.people["id"] == name], standing.scenario.bids.iloc[bid]
    ridden = model.find(np.full(len(own), bid), model.route_ids.get_indexer(own["route"].fillna("")))
    sentences = [_fate(standing, wish, *ride) for ride in zip(own.to_dict("records"), ridden, strict=True)]
    reasons = [row.reason for row in standing.rows("left_behind", "id", name).itertuples()]
    sentences += [f"That is because {BECAUSE[reason]}." for reason in reasons]
    sentences += [*_room(standing, name), *_breaking_away(standing, "id", name)]
    options = np.setdiff1d(np.flatnonzero((model.options.bid == bid) & (model.most > 0)), ridden)
    others = _at_posted_fares(standing, bid, options) if standing.posted else _alternatives(standing, bid, options)
    if not len(others):
        sentences.append(f"No {'other ' if (ridden >= 0).any() else ''}route serves this trip.")
    elif not standing.posted:
        sentences.append(
            f"On another route, {name} could keep only what is left once its vehicle and its other riders are as well "
            f"off as now. To win, that would have to be more than {money(standing.utility[bid])}."
        )
    tables = {
        "What the ride is worth": _account(standing, ridden[ridden >= 0], own["payment"][ridden >= 0]),
        "The next best options": standing.naming.table(others),
    }
    rides = own[["route", "count", "payment", "utility"]].astype(object).where(own.notna(), None).to_dict("records")
    facts = {"id": name, "utility": standing.utility[bid], "rides": rides, "options": others.to_dict("records")}
    facts |= {"reason": reasons[0]} if reasons else {}
    return Findings(tuple(sentences), {title: table for title, table in tables.items() if len(table)}, facts)


def _fate(standing: _Standing, wish: pd.Series, row: dict, option: int) -> str:
    naming, money, name = standing.naming, standing.money, wish["id"]
    way = f"from {naming.place(wish['origin'])} to {naming.place(wish['destination'])}"
    some = "" if row["count"] == wish["count"] else f"{row['count']:,} of "
    who = name if wish["count"] == 1 else f"Each of {some}the {wish['count']:,} in {name}"
    if not row["trip"]:
        paid = (
            f"is paid {money(row['utility'])} out of the subsidy to stay behind" if row["utility"] else "pays nothing"
        )
        return f"{who} does not travel {way}, and {paid}."
    if option >= 0:
        options = standing.model.options
        boards = _calls(standing, options.route[option])["at"].iloc[options.board[option]]
        way += "" if np.isnan(boards) else f" at {clock(boards)}"
    return (
        f"{who} rides {way} on route {naming.route(row['route'])}, which is worth "
        f"{money(row['payment'] + row['utility'])}, pays {money(row['payment'])} and keeps {money(row['utility'])}."
    )


def _calls(standing: _Standing, route: int) -> pd.DataFrame:
    """The name of each `place` that a route calls at, and the time of day `at` which, if it has a departure."""
    stops = standing.scenario.stops[standing.scenario.stops["route_id"] == standing.model.route_ids[route]]
    at = standing.scenario.routes["departure"].iloc[route] + stops["time"]
    return pd.DataFrame({"place": named(stops["node_id"], standing.naming.places), "at": at})


def _room(standing: _Standing, name: str) -> Iterator[str]:
    money = standing.money
    for row in standing.rows("fare_ranges", "id", name).itertuples():
        if np.isnan([row.least, row.greatest]).any():
            continue
        route, ends = standing.naming.route(row.route), f"{money(row.least)} to {money(row.greatest)}"
        yield f"Over all stable fares, one traveller's on {route} ranges from {ends}."
        together = row.least_for_all, row.greatest_for_all
        if not np.isnan(together).any() and (shared := " to ".join(map(money, together))) != ends:
            yield f"A fare that all of them pay can range only from {shared}."
    for row in standing.rows("policy", "id", name).dropna().head(1).itertuples():
        verdict = "fits within that range" if row.absorbs else f"needs a transfer of {money(row.transfer)}"
        yield f"The extra cost of {money(row.extra_cost)} {verdict}."


def _breaking_away(standing: _Standing, column: str, name: str) -> Iterator[str]:
    if len(own := standing.rows("breakaway", column, name)):
        group = counted(standing.result.tables["breakaway"]["count"].sum(), "traveller")
        among = f", with {own['count'].sum():,} of {name} among them" * (column == "id")
        yield (
            f"A group of {group} would gain {standing.money(standing.result.summary['breakaway_gain'])} by hiring "
            f"{standing.naming.route(own['route'].iloc[0])} for themselves{among}. No group would gain more."
        )


def _account(standing: _Standing, ridden: np.ndarray, fares: pd.Series) -> pd.DataFrame:
    """A column for each route that the bid rides, up to three."""
    options, columns = standing.model.options, {}
    for option, fare in zip(ridden[:3], fares, strict=False):
        wish = standing.scenario.bids.iloc[options.bid[option]]
        amounts = {
            "arriving": wish["trip_value"],
            "time on board": -wish["time_value"] * options.minutes[option],
            "waiting": -wish["wait_value"] * options.wait[option],
            "minimum gains": -minimum_gains(standing.scenario.settings),
        }
        amounts["set by payoffs.csv"] = round(options.payoff[option] - sum(amounts.values()), 9)
        amounts |= {"fare": -fare, "utility": round(options.payoff[option] - fare, 9)}
        columns[f"on {standing.naming.route(standing.model.route_ids[options.route[option]])}"] = amounts
    table = pd.DataFrame(columns) + 0.0
    table = table[table.any(axis=1) | table.index.isin(["fare", "utility"])].rename_axis("item").reset_index()
    return with_units(table, dict.fromkeys(columns, MONEY))


def _at_posted_fares(standing: _Standing, bid: int, options: np.ndarray) -> pd.DataFrame:
    model, people = standing.model, standing.people
    fare = posted_fares(model, standing.scenario.settings)
    route, payoff = model.options.route[options], model.options.payoff[options]
    taken = model.find(model.bid_ids.get_indexer(people["id"]), model.route_ids.get_indexer(people["route"].fillna("")))
    load = model.loads(np.bincount(taken[taken >= 0], people["count"][taken >= 0], len(fare)))
    ends = model.first_stop[route, None] + np.c_[model.options.board[options], model.options.alight[options]]
    kept = people["utility"][people["id"] == model.bid_ids[bid]].min()
    reasons = {
        "not worth the time": payoff <= 0,
        "fare too high": ~model.covers(fare)[options],
        "route cut": ~standing.runs[route],
        "no better": payoff - fare[options] < kept + _HALF_A_CENT,
        "route full": np.array([load[on:off].max() for on, off in ends]) >= model.capacity[route],
    }
    columns = {
        "route": model.route_ids[route],
        "runs": standing.runs[route],
        "payoff": payoff,
        "fare": fare[options],
        "could keep": payoff - fare[options],
        "why it loses": np.select(list(reasons.values()), list(reasons), "worse for welfare or the budget"),
    }
    return largest(pd.DataFrame(columns), "could keep")


def _alternatives(standing: _Standing, bid: int, options: np.ndarray) -> pd.DataFrame:
    model = standing.model
    route, payoff = model.options.route[options], model.options.payoff[options]
    shortfall = standing.best_coalitions(bid)[0]
    reasons = {
        "not worth the time": payoff <= 0,
        "same operator": (shortfall[route] < -_HALF_A_CENT) & model.has_sisters[route],
        "no better": shortfall[route] < _HALF_A_CENT,
        "a worse ride": payoff < standing.utility[bid],
        "seats go to others": standing.runs[route],
        "vehicle earns more": standing.kept[route] > 0,
    }
    columns = {
        "route": model.route_ids[route],
        "runs": standing.runs[route],
        "payoff": payoff,
        "could keep": standing.utility[bid] - shortfall[route],
        "why it loses": np.select(list(reasons.values()), list(reasons), "cost not covered"),
    }
    return largest(pd.DataFrame(columns), "could keep")


def _route(standing: _Standing, route: int) -> Findings:
    model, name, money = standing.model, standing.model.route_ids[route], standing.money
    facts = {"id": name, "runs": bool(standing.runs[route]), "cost": model.full_cost[route]}
    threat = tuple(_breaking_away(standing, "route", name))
    if not standing.runs[route]:
        if len(cut := standing.rows("cut_routes", "route", name)):
            facts["reason"] = cut["reason"].iloc[0]
        return Findings((*_why_idle(standing, route), *threat), facts=facts)
    trip, riders = standing.trips.loc[name], standing.people[standing.people["route"] == name]
    helped = f" With a subsidy of {money(trip['subsidy'])}, its" if trip["subsidy"] else " Its"
    balance = f"profit is {money(trip['profit'])}" if trip["profit"] >= 0 else f"deficit is {money(-trip['profit'])}"
    sentences = (
        f"Route {standing.naming.route(name)} {'must run' if model.must_run[route] else 'runs'} and carries "
        f"{trip['riders']:,}, with {trip['load']:,} on its fullest leg.",
        f"It collects {money(trip['price'])} in fares and costs {money(trip['cost'])}.{helped} {balance}.",
        *threat,
    )
    dearest = riders.sort_values("payment", ascending=False, kind="stable").head(_MOST_ROWS).reset_index(drop=True)
    tables = {
        "Its legs": _legs(standing, route, riders),
        "Its highest fares": standing.naming.table(dearest[["id", "count", "payment", "utility"]]),
    }
    facts |= trip[["riders", "load", "price", "subsidy", "profit"]].to_dict()
    return Findings(sentences, {title: table for title, table in tables.items() if len(table)}, facts)


def _legs(standing: _Standing, route: int, riders: pd.DataFrame) -> pd.DataFrame:
    model, calls = standing.model, _calls(standing, route)
    places, at = calls["place"].to_numpy(), calls["at"].to_numpy()
    option = model.find(model.bid_ids.get_indexer(riders["id"]), np.full(len(riders), route))
    count, option = riders["count"].to_numpy()[option >= 0], option[option >= 0]
    stops = model.options.board, model.options.alight
    on, off = (np.bincount(stop[option], count, len(places)).astype(int) for stop in stops)
    load = np.cumsum(on - off)[:-1]
    columns = {"from": places[:-1], "to": places[1:], "leaves": at[:-1], "boarding": on[:-1], "load": load}
    legs = pd.DataFrame(columns | {"full": load >= model.capacity[route]})
    return with_units(legs.dropna(axis="columns"), leaves=CLOCK)


def _why_idle(standing: _Standing, route: int) -> Iterator[str]:
    model, money, name = standing.model, standing.money, standing.model.route_ids[route]
    yield f"Route {standing.naming.route(name)} does not run. It would cost {money(model.cost[route])}."
    for row in standing.rows("cut_routes", "route", name).itertuples():
        fare = " and its fare" * standing.posted
        yield f"It is cut because {BECAUSE[row.reason]}. People to whom it is worth the time{fare}: {row.willing:,}."
    for other in model.route_ids[standing.runs & (model.vehicle == model.vehicle[route])]:
        profit = standing.trips["profit"][other]
        yield f"Its vehicle runs {standing.naming.route(other)} instead, for a profit of {money(profit)}."
    if not standing.posted and not model.must_run[model.vehicle == model.vehicle[route]].any():
        yield from _what_it_could_offer(standing, route)


def _what_it_could_offer(standing: _Standing, route: int) -> Iterator[str]:
    model, money, (shortfall, riders) = standing.model, standing.money, standing.best_coalitions()
    subsidy = standing.rows("subsidies", "id", model.route_ids[route])
    for row in subsidy[subsidy["kind"] == "idle"].itertuples() if len(subsidy) else ():
        yield f"It is paid {money(row.amount)} out of the subsidy not to run."
    members = model.bid_ids[model.options.bid[(model.options.route == route) & (riders > 0)]]
    if not len(members):
        yield "No traveller would gain by riding it, even for nothing."
        return
    offer = model.cost[route] + standing.kept[route] - shortfall[route]
    yield f"Its best riders ({listing(members)}) could pay {money(offer)} and be as well off as they are."
    if shortfall[route] > _HALF_A_CENT:
        yield f"That is {money(shortfall[route])} short of what would make it worth running."
    elif shortfall[route] < -_HALF_A_CENT:
        yield "They are all its operator's customers already, so they do not count against the fares."
    else:
        yield "That is just enough to run it and no more, so this route holds their fares down."
