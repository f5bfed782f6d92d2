"""A fares result for reports, maps and comparisons, and as properties of the input in the graph.

Every number comes from the result, as the scenario may have been edited since it was solved.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from planner.markets.fares.model import is_posted
from planner.markets.fares.present import omissions
from planner.markets.fares.present.naming import Naming
from planner.markets.fares.schema import ROUTE_SETTINGS
from planner.scenario.market import Frames
from planner.scenario.overview import Chart, Overview
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario
from planner.scenario.wording import MONEY, with_units

_MOST_WHISKERS = 40
_MOST_BARS = 15
_PERCENTS = np.arange(101)


def overview(scenario: Scenario, result: Result) -> Overview:
    bids, trips = _by_bid(result), result.tables["trips"]
    naming, riding = Naming(scenario), bids["travelling"]
    outcome = np.select([riding == 0, riding < bids["count"]], ["left behind", "some ride"], "rides")
    people = bids.assign(population=outcome).rename(columns={"utility": "gain"})
    vehicles = trips["riders"].astype(int).value_counts().sort_index().rename_axis("size").reset_index(name="vehicles")
    fares = {
        "id": trips["route"],
        "price": trips["price"] / trips["riders"].astype(float).clip(lower=1),
        "load": trips["load"].astype(int),
    }
    static = pd.Series(index=trips.index, dtype="Int64")
    prices = pd.DataFrame({"kind": "route", "period": static, "population": "", **fares})
    taxis = bool(scenario.settings.get("generated_from"))
    return Overview(
        people[["id", "population", "count", "travelling", "payment", "gain"]],
        vehicles,
        prices[["kind", "id", "period", "population", "price", "load"]],
        _lines(scenario, prices),
        tuple(chart for chart in _charts(naming, result) if len(chart.data)),
        totals=_posted_totals(result) if is_posted(scenario.settings) else {},
        units={"welfare lost": MONEY},
        more_topics=(omissions.topic(naming, result),),
        words={"population": "outcome", "price": "mean fare"},
        carpools=taxis,
        idle=() if taxis else tuple(setting.name for setting in ROUTE_SETTINGS),
    )


def _posted_totals(result: Result) -> dict[str, float]:
    summary = result.summary
    counts = {"travellers": int(summary["riders"]), "vehicles": len(result.tables["trips"])}
    money = {name: float(summary[name.replace(" ", "_")]) for name in ("revenue", "deficit", "welfare lost")}
    return {"welfare": float(summary["objective"]), **counts, **money}


def mirror(scenario: Scenario, result: Result) -> Frames:
    routes = scenario.routes[["route_id", "operator"]]
    trips = result.tables["trips"].set_index("route").reindex(routes["route_id"])
    routes = routes.assign(**{name: trips[name].fillna(0).to_numpy() for name in ("riders", "load", "profit")})
    operators = routes.groupby("operator", as_index=False)[["riders", "profit"]].sum()
    return {"bids": _by_bid(result), "routes": routes, "operators": operators}


def _by_bid(result: Result) -> pd.DataFrame:
    """Each bid's `count`, how many are `travelling`, its mean `utility`, and the mean `payment` of any riders."""
    people = result.tables["people"]
    riding = people["count"] * (people["trip"] != "")
    extra = people["count"] * (people["utility"] - people.groupby("id")["utility"].transform("first"))
    bids = people.assign(travelling=riding, fares=riding * people["payment"]).groupby("id", sort=False, as_index=False)
    bids = bids.agg({"count": "sum", "travelling": "sum", "fares": "sum", "payment": "first", "utility": "first"})
    bids["payment"] = (bids.pop("fares") / bids["travelling"]).where(bids["travelling"] > 0, bids["payment"])
    bids["utility"] += extra.groupby(people["id"], sort=False).sum().to_numpy() / bids["count"].clip(lower=1)
    return bids


def _lines(scenario: Scenario, prices: pd.DataFrame) -> pd.DataFrame:
    columns = ["kind", "id", "nodes", "price", "load", "capacity"]
    if not {"routes", "stops"} <= scenario.tables.keys():
        return pd.DataFrame(columns=columns)
    stops = scenario.stops[scenario.stops["route_id"].isin(prices["id"])]
    capacity = scenario.routes["capacity"].to_numpy(dtype=float, na_value=np.nan)
    lines = prices[prices["id"].isin(stops["route_id"])]
    return lines.assign(
        nodes=lines["id"].map(stops.groupby("route_id")["node_id"].agg(list)),
        capacity=lines["id"].map(dict(zip(scenario.routes["route_id"], capacity, strict=True))).astype(float),
    )[columns].reset_index(drop=True)


def _charts(naming: Naming, result: Result) -> Iterator[Chart]:
    yield _fares(naming, result)
    trips = result.tables["trips"].sort_values("riders", ascending=False, kind="stable").head(_MOST_BARS)
    items = ["fares", "cost", *(["subsidy"] * ("subsidies" in result.tables))]
    accounts = trips.rename(columns={"price": "fares"}).melt("route", items, "item", "money")
    caption = "What the busiest routes take in, and what they cost to run."
    yield Chart("Route accounts", caption, "bar", naming.table(accounts), "route", "money", by="item")
    if (policy := result.tables.get("policy")) is not None:
        data = _spread(policy.rename(columns={"extra_cost": "extra cost"}), ["room", "extra cost"], "money")
        caption = "Riders whose room, the width of their stable range, is below the extra cost need a transfer."
        yield Chart("Who can absorb the extra cost", caption, "line", data, "% of riders", "money", by="series")


def _fares(naming: Naming, result: Result) -> Chart:
    ranges, title = result.tables.get("fare_ranges"), "The stable fare range"
    if ranges is None:
        riders = result.tables["people"].query("trip != ''")
        worth = {"fare": riders["payment"], "the ride's worth": riders["payment"] + riders["utility"]}
        data = _spread(riders.assign(**worth), list(worth), "money")
        caption = "What riders pay and what their rides are worth to them, each from lowest to highest."
        caption += " Solve with ranges = true for the stable fare range." * (not is_posted(naming.scenario.settings))
        return Chart("Fares", caption, "line", data, "% of riders", "money", by="series")
    splits = "stable fares" if result.summary["equilibrium"] else "fares that are stable with the least subsidy"
    if len(ranges) > _MOST_WHISKERS:
        data = _spread(ranges.rename(columns={"fare": "published"}), ["least", "published", "greatest"], "fare")
        caption = f"The least, published and greatest fares over all {splits}, each from lowest to highest."
        return Chart(title, caption, "line", data, "% of riders", "fare", by="series")
    on_route = ranges["id"] + " on " + naming.table(ranges)["route"]
    caption = f"Each bid's fare, with the least and the greatest that one of its travellers pays over all {splits}."
    data = naming.table(ranges.assign(bid=ranges["id"].mask(ranges["id"].duplicated(keep=False), on_route)))
    data = data.dropna(subset=["least", "greatest"])
    return Chart(title, caption, "range", data, "bid", "fare", low="least", high="greatest")


def _spread(table: pd.DataFrame, columns: list[str], unit: str) -> pd.DataFrame:
    """The percentiles of each of these columns over riders."""
    table = table.dropna(subset=columns)
    percentiles = partial(np.percentile, q=_PERCENTS, weights=table["count"], method="inverted_cdf")
    rows = [(*point, name) for name in columns if len(table) for point in enumerate(percentiles(table[name]))]
    return with_units(pd.DataFrame(rows, columns=["% of riders", unit, "series"]), {unit: MONEY})
