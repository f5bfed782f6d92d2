"""A pool result for reports, maps and comparisons."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planner.markets.pool.present import operator
from planner.markets.pool.present.headline import share_tables
from planner.scenario.errors import counted
from planner.scenario.overview import Chart, Overview, Topic
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario
from planner.scenario.wording import MONEY, percent, with_units

_CURVE_POINTS = 101
_LEAD = ("rides", "fleet", "vehicle km", "takings", "operator margin", "total cost")
_UNITS = {"takings": MONEY, "operator margin": MONEY, "payments": MONEY}


def overview(scenario: Scenario, result: Result) -> Overview:
    people, trips = result.tables["people"], result.tables["trips"]
    size = people["trip"].map(people["trip"].value_counts())
    columns = {
        "id": people["id"],
        "population": ("groups of " + size.astype(str)).where(size > 1, "alone"),
        "count": 1,
        "travelling": 1,
        "payment": people["payment"],
        "gain": people["saving"],
    }
    vehicles = trips["size"].value_counts().sort_index().rename_axis("size").reset_index(name="vehicles")
    rides = pd.DataFrame({"kind": "ride", "id": trips["members"], "price": trips["price"], "load": trips["size"]})
    prices = rides.assign(period=pd.array([None] * len(rides), dtype="Int64"), population="")
    return Overview(
        pd.DataFrame(columns),
        vehicles,
        prices[["kind", "id", "period", "population", "price", "load"]],
        _lines(scenario, rides, trips),
        tuple(chart for chart in _charts(result) if len(chart.data)),
        objective="total cost",
        totals=_totals(result),
        today=_alone(result),
        baseline="all alone",
        units=_UNITS,
        lead=_LEAD if operator.has_account(result) else ("total cost", "travellers", "rides", "payments"),
        topics=tuple(_topics(scenario, result)) if operator.has_account(result) else (),
    )


def _totals(result: Result) -> dict[str, float]:
    """`vehicles` counts rides, as it does in the summary."""
    people, rides = result.tables["people"], len(result.tables["trips"])
    usual = {"total cost": result.summary["objective"], "travellers": len(people), "vehicles": rides}
    own = {name: result.summary.get(name.replace(" ", "_")) for name in _LEAD[:-1]}
    known = {name: value for name, value in own.items() if value is not None}
    return usual | {"payments": float(people["payment"].sum()), "rides": rides} | known


def _alone(result: Result) -> dict[str, float]:
    keys = {name: f"solo_{name.replace(' ', '_')}" for name in _LEAD} | {
        "vehicle km": "solo_km",
        "total cost": "solo_cost",
    }
    known = {name: value for name, key in keys.items() if (value := result.summary.get(key)) is not None}
    return known | {"rides": len(result.tables["people"])}


def _topics(scenario: Scenario, result: Result) -> Iterator[Topic]:
    trips, people = result.tables["trips"], result.tables["people"]
    remarks = tuple(operator.remarks(scenario, result))
    yield Topic("The operator's account", tables={"": operator.account(scenario, result)}, sentences=remarks)
    if operator.has_fleets(result):
        yield _fleet(result)
    sizes = (
        trips["passengers"].astype(int).value_counts().sort_index().rename_axis("passengers").reset_index(name="rides")
    )
    yield Topic(
        "The rides",
        (Chart("Passengers in a ride", "Each party counts in full.", "bar", sizes, "passengers", "rides"),),
        share_tables(result),
        {"Every ride, in order of time": operator.rides(scenario, trips)},
    )
    names = {
        "solo_fare": "fare alone",
        "offered_fare": "fare at the discount",
        "payment": "cost-sharing fare",
        "time_cost": "cost of their time",
        "saving": "saving by cost sharing",
    }
    fares = people.sort_values("saving", ascending=False, kind="stable")[["id", "trip", *names]].rename(columns=names)
    yield Topic(
        "What riders pay",
        tables={"": operator.riders_account(scenario, result)},
        long={"Request by request": with_units(fares.dropna(axis=1, how="all"), dict.fromkeys(names.values(), MONEY))},
        sentences=(
            "There are two sets of fares. The operator can post the fare at the discount. The cost-sharing fare is a "
            "rider's share of the ride's cost, less the cost of their own time. Whatever is said of stability is about "
            "those shares, which are not set to leave a margin.",
        ),
    )


def _fleet(result: Result) -> Topic:
    summary, tables = result.summary, result.tables
    caption = "A vehicle is at work from its first pick-up to its last drop-off, including waits and empty driving."
    chart = Chart(
        "Vehicles at work", caption, "line", operator.at_work(result, _CURVE_POINTS), "time", "vehicles", "plan"
    )
    sentence = (
        f"Of {counted(summary['rides'], 'ride')}, at most {operator.most_under_way(tables['trips']):,} are under way "
        f"at once. A vehicle must also drive from one ride to the next in time, so the least fleet is "
        f"{summary['fleet']:,}. Each vehicle begins at its first pick-up, and no depot or break is counted."
    )
    listings = {
        "Each vehicle's rides": operator.duties(tables["duties"], "trips"),
        "The same if all rode alone": operator.duties(tables["solo_duties"], "requests"),
    }
    return Topic("The fleet", (chart,), long=listings, sentences=(sentence,))


def _lines(scenario: Scenario, rides: pd.DataFrame, trips: pd.DataFrame) -> pd.DataFrame:
    """The streets, as a background, and each ride from stop to stop."""
    parts = [rides.assign(nodes=[route.split(";") for route in trips["route"]])[trips["route"] != ""]]
    if (links := scenario.tables.get("links")) is not None:
        ends = links[["from_node_id", "to_node_id"]].to_numpy().tolist()
        parts.insert(0, pd.DataFrame({"kind": "link", "id": links["link_id"], "nodes": ends, "price": 0.0, "load": 0}))
    lines = pd.concat(parts, ignore_index=True).assign(capacity=np.nan)
    return lines[["kind", "id", "nodes", "price", "load", "capacity"]]


def _charts(result: Result) -> Iterator[Chart]:
    if (entries := result.tables.get("equilibria")) is not None:
        reading = (
            "stable plan's cost over the least cost of any plan. A protocol is a way to split a ride's cost, and a "
            "notion says which regroupings the plan must withstand. Blank: none exists, or none was found."
        )
        for name, extreme in (("stability", "cheapest"), ("anarchy", "dearest")):
            data = entries.assign(**{f"price of {name}": entries[f"price_of_{name}"]})
            title, caption = f"Protocols by notion: price of {name}", f"The {extreme} {reading}"
            yield Chart(title, caption, "grid", data, "notion", f"price of {name}", by="protocol")
    people = result.tables["people"]
    least = people["cost"] - people["gap"]
    if len(excess := 100 * (people["gap"] / least)[least > 0]):
        parts = np.linspace(0, 1, _CURVE_POINTS)
        axes = "% above the cheapest group", "% of people"
        data = pd.DataFrame({axes[0]: np.quantile(excess, parts, method="inverted_cdf"), axes[1]: 100 * parts})
        caption = (
            f"{percent(float((excess <= 1e-6).mean()))} are in the group that is cheapest for them. The line shows how "
            "many bear at most this much more than they would there. Anyone whose cheapest group is free is left out."
        )
        if entries is None:
            caption += " Solve with compare = true to see other ways to split the cost here too."
        yield Chart("Distance from each person's first choice", caption, "line", data, *axes)
