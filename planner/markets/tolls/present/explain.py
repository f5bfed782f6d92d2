"""Why a person, link or route got what it did."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planner.markets.tolls.model import Model
from planner.markets.tolls.present.headline import link_mirror
from planner.markets.tolls.present.options import Options
from planner.markets.tolls.present.times import time_of, with_clock
from planner.scenario.errors import counted, listing, unknown
from planner.scenario.names import link_names, named, place_names
from planner.scenario.result import Findings, Result
from planner.scenario.scenario import Scenario
from planner.scenario.wording import MONEY, Money, amount, with_units

_MOST_ROWS = 8


def explain(scenario: Scenario, result: Result, subject: str, name: str) -> Findings:
    return {"person": _person, "link": _link, "route": _route}[subject](scenario, result, name)


def _person(scenario: Scenario, result: Result, name: str) -> Findings:
    model, people = Model.from_scenario(scenario), result.tables["people"].set_index("id")
    if name not in model.ids or name not in people.index:
        raise unknown("person", name, people.index)
    person, own = model.ids.get_loc(name), people.loc[name]
    facts = {"id": name, "trip": own["trip"] or None, "payment": own["payment"], "utility": own["utility"]}
    options = Options(model, scenario.settings["pricing"], result).for_person(person)
    tables, money = {}, Money.of(scenario)
    ends = _places(scenario, *model.roads.node_ids[[model.origin[person], model.destination[person]]])
    if own["trip"]:
        trip = result.tables["trips"].set_index("trip").loc[own["trip"]]
        others = [other for other in people.index[people["trip"] == own["trip"]] if other != name]
        minutes = model.roads.time[model.roads.link_ids.get_indexer(trip["route"].split(";"))].sum()
        when = f", leaving at {time_of(scenario, trip['departure'])} (period {trip['departure']})"
        way = f"{ends} on {trip['route']}{when if model.periods else ''}"
        sentences = list(_journey(model, name, way, trip, others, minutes, own, money))
        tables["What the ride is worth"] = _account(model, person, len(others) + 1, minutes, trip["departure"], own)
        same = (options["route"] == trip["route"]) & (options["departure"] == trip["departure"])
        options = options[~(same & (options["size"] == len(others) + 1))]
        facts |= {"route": trip["route"], "departure": int(trip["departure"]), "shares_with": others}
    else:
        sentences = [f"{name} does not travel {ends}, and pays nothing."]
    options = options.head(_MOST_ROWS).reset_index(drop=True)
    sentences += _alternatives(name, own, options, money)
    if len(options):
        shown = with_clock(scenario, options, "departure", "leaves")
        tables["The next best options"] = with_units(shown, value=MONEY, would_pay=MONEY, would_keep=MONEY)
    return Findings(tuple(sentences), tables, {**facts, "options": options.to_dict("records")})


def _places(scenario: Scenario, start: str, end: str) -> str:
    return "from {} to {}".format(*named(pd.Series([start, end]), place_names(scenario)))


def _journey(
    model: Model, name: str, way: str, trip: pd.Series, others: list[str], minutes: float, own: pd.Series, money: Money
) -> Iterator[str]:
    company = f"with {listing(others)}" if others else "alone"
    yield f"{name} rides {company} {way}. It takes {amount(minutes, 'minutes')}."
    running = model.rider_cost * (len(others) + 1) * minutes
    costs = f"{money(trip['price'])} in tolls" + (f" and {money(running)} to run" if running else "")
    yield (
        f"The ride is worth {money(own['utility'] + own['payment'])} to {name}, who pays {money(own['payment'])} and "
        f"keeps {money(own['utility'])}. The vehicle costs {costs}."
    )
    if own["payment"] < 0:
        yield f"The payment is negative: the others pay {name} to share with them."


def _account(model: Model, person: int, size: int, minutes: float, departure: int, own: pd.Series) -> pd.DataFrame:
    population = model.population[person]
    amounts = {
        "arriving": model.trip_value[person],
        "time on the road": -model.time_value[person] * minutes,
        "sharing": -model.fixed[population, size] - model.per_minute[population, size] * minutes,
        "lateness": -float(model.lateness(np.array(person), departure * model.period_minutes + minutes)),
        "payment": -own["payment"],
    }
    rows = [*((item, worth) for item, worth in amounts.items() if worth), ("utility", own["utility"])]
    return with_units(pd.DataFrame(rows, columns=["item", "amount"]), amount=MONEY)


def _alternatives(name: str, own: pd.Series, options: pd.DataFrame, money: Money) -> Iterator[str]:
    if options.empty:
        yield "No other route or group is open to them." if own["trip"] else "No route gets there in the time allowed."
        return
    best = options["would_keep"].iloc[0]
    terms = f"After its tolls, and leaving any companions as well off as now, the best other trip would leave {name}"
    if best > own["utility"] + 0.005:
        yield f"{terms} {money(best)}, which is more. This is not an equilibrium: a side payment makes up for it."
    elif best > own["utility"] - 0.005:
        yield f"{terms} {money(max(best, 0.0))}: no more than now."
    else:
        present = "now" if own["trip"] else "at home"
        yield f"{terms} {money(best)}, which is {money(own['utility'] - best)} less than {present}."


def _link(scenario: Scenario, result: Result, name: str) -> Findings:
    links = scenario.tables["links"].set_index("link_id")
    if name not in links.index:
        raise unknown("link", name, links.index)
    link, rows = links.loc[name], result.tables["tolls"][result.tables["tolls"]["link_id"] == name]
    capacity = None if pd.isna(link["capacity"]) else int(link["capacity"])
    load = int(rows.groupby("period")["load"].sum().to_numpy().max(initial=0))
    toll = rows["toll"].to_numpy().max(initial=0.0)
    timed, revenue = scenario.settings["periods"] is not None, float(rows["toll"] @ rows["load"])
    limit = "any number" if capacity is None else f"{capacity:,}" + (" in each period" if timed else "")
    sentences = (
        f"Link {link_names(scenario)[name]} runs {_places(scenario, link['from_node_id'], link['to_node_id'])} in "
        f"{amount(link['time'], 'minutes')}. Its {'peak ' if timed else ''}load is {counted(load, 'vehicle')}, with "
        f"room for {limit}.",
        _why_tolled(scenario, load, capacity, toll, revenue),
    )
    trips = result.tables["trips"]
    users = _usage(result, trips[np.array([name in route.split(";") for route in trips["route"]], dtype=bool)], "route")
    tables = {"The routes that use it": users.sort_values("vehicles", ascending=False, kind="stable").head(_MOST_ROWS)}
    if len(rows) > 1:
        by_population = ["population"] if scenario.settings["pricing"] == "population" else []
        tables["Its tolls"] = with_clock(scenario, rows[["period", *by_population, "toll", "load"]], "period", "at")
    facts = {"id": name, "capacity": capacity, "load": load, "toll": float(toll), "revenue": revenue}
    return Findings(sentences, {title: table for title, table in tables.items() if len(table)}, facts)


def _why_tolled(scenario: Scenario, load: int, capacity: int | None, toll: float, revenue: float) -> str:
    if scenario.settings["pricing"] == "route":
        return "It has no toll of its own, since whole routes are priced."
    full, money = load == capacity, Money.of(scenario)
    if not toll:
        reason = "although it fills, any toll that its users need falls on other links" if full else "it never fills"
        return f"It is free: {reason}."
    if capacity == 0:
        return f"It is closed. Its toll of {money(toll)} is one at which nobody would ask to use it."
    said = (
        f"Its {'highest ' if scenario.settings['periods'] else ''}toll is {money(toll)}, and it raises {money(revenue)}"
    )
    if full:
        return f"{said}. It fills, and the toll keeps off the groups that value it least."
    return f"{said}. It has room, but without a toll it would draw groups away from the plan."


def _route(scenario: Scenario, result: Result, name: str) -> Findings:
    trips, quoted = result.tables["trips"], result.tables.get("route_prices", result.tables["trips"])
    own = trips[trips["route"] == name]
    if own.empty:
        return _unused_route(scenario, result, name, [*trips["route"], *quoted["route"]])
    usage, low, high = _usage(result, own, "departure"), own["price"].min(), own["price"].max()
    money = Money.of(scenario)
    price = money(low) if high - low < 0.005 else f"from {money(low)} to {money(high)}"
    sentence = f"Route {name} carries {usage['people'].sum():,} people in {len(own):,} vehicles. Each pays {price}."
    tables = {"Its links": _links_of(scenario, result, name)}
    if scenario.settings["periods"] is not None:
        tables["By departure"] = with_clock(scenario, usage, "departure", "leaves")
    facts = {"route": name, "vehicles": len(own), "people": int(usage["people"].sum()), "revenue": own["price"].sum()}
    return Findings((sentence,), tables, facts)


def _unused_route(scenario: Scenario, result: Result, name: str, known: list[str]) -> Findings:
    links = scenario.tables["links"].set_index("link_id").reindex(name.split(";"))
    joined = (links["to_node_id"].to_numpy()[:-1] == links["from_node_id"].to_numpy()[1:]).all()
    if links["time"].isna().any() or not joined:
        raise unknown("route", name, known)
    sentences = [f"Nobody takes route {name}, whose links add up to {amount(links['time'].sum(), 'minutes')}."]
    if result.summary.get("equilibrium"):
        sentences.append("At its price, no group would gain by moving to it.")
    tables = {"Its links": _links_of(scenario, result, name)}
    if (quoted := result.tables.get("route_prices")) is not None and (quoted["route"] == name).any():
        own = quoted[quoted["route"] == name][["population", "departure", "price"]]
        tables["Its prices"] = with_clock(scenario, own, "departure", "leaves")
    return Findings(tuple(sentences), tables, {"route": name, "vehicles": 0, "people": 0, "revenue": 0.0})


def _links_of(scenario: Scenario, result: Result, route: str) -> pd.DataFrame:
    peak = link_mirror(scenario, result).set_index("link_id")[["toll", "load"]]
    if scenario.settings["periods"] is not None:
        peak = peak.add_prefix("peak_")
    links = scenario.tables["links"].set_index("link_id")[["time", "capacity"]]
    table = links.join(peak).loc[route.split(";")].reset_index()
    return with_units(table, peak_toll=MONEY) if "peak_toll" in table else table


def _usage(result: Result, trips: pd.DataFrame, by: str) -> pd.DataFrame:
    sized = trips.assign(size=trips["trip"].map(result.tables["people"]["trip"].value_counts()))
    return (
        sized.groupby(by).agg(vehicles=("trip", "size"), people=("size", "sum"), price=("price", "mean")).reset_index()
    )
