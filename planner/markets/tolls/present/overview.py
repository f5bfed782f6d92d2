"""A tolls result for reports, maps and comparisons."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from planner.markets.tolls.model import population_names
from planner.markets.tolls.present.headline import link_mirror
from planner.markets.tolls.present.times import with_clock
from planner.scenario.names import link_names, named
from planner.scenario.overview import Chart, Overview
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario

_MOST_SERIES = 8
_MOST_BARS = 15


def overview(scenario: Scenario, result: Result) -> Overview:
    people = result.tables["people"]
    population = population_names(scenario).set_axis(scenario.tables["bids"]["id"])
    columns = {
        "id": people["id"],
        "population": people["id"].map(population),
        "count": 1,
        "travelling": (people["trip"] != "").astype(int),
        "payment": people["payment"],
        "gain": people["utility"],
    }
    sizes = people["trip"][people["trip"] != ""].value_counts().value_counts().sort_index()
    vehicles = pd.DataFrame({"size": sizes.index, "vehicles": sizes.to_numpy()})
    prices = _prices(scenario, result)
    charts = tuple(chart for chart in _charts(scenario, result, prices) if len(chart.data))
    whole = Overview(pd.DataFrame(columns), vehicles, prices, _lines(scenario, result), charts)
    if scenario.settings["periods"] is None:
        return replace(whole, idle=("period_minutes", "start"))
    return replace(whole, timed=partial(with_clock, scenario, period="period", name="time"))


def _prices(scenario: Scenario, result: Result) -> pd.DataFrame:
    if "route_prices" in result.tables:
        names = {"route": "id", "departure": "period", "vehicles": "load"}
        prices = result.tables["route_prices"].rename(columns=names).assign(kind="route")
    else:
        prices = result.tables["tolls"].rename(columns={"link_id": "id", "toll": "price"}).assign(kind="link")
    period = prices["period"].astype("Int64").where(np.full(len(prices), scenario.settings["periods"] is not None))
    return prices.assign(period=period)[["kind", "id", "period", "population", "price", "load"]]


def _lines(scenario: Scenario, result: Result) -> pd.DataFrame:
    links, peak = scenario.tables["links"], link_mirror(scenario, result)
    columns = {
        "kind": "link",
        "id": links["link_id"],
        "nodes": links[["from_node_id", "to_node_id"]].to_numpy().tolist(),
        "price": peak["toll"],
        "load": peak["load"],
        "capacity": links["capacity"].to_numpy(dtype=float, na_value=np.nan),
    }
    return pd.DataFrame(columns)


def _charts(scenario: Scenario, result: Result, prices: pd.DataFrame) -> Iterator[Chart]:
    kind = "route" if "route_prices" in result.tables else "link"
    paid = prices[(prices["price"] > 0) & (prices["load"] > 0)]
    name = named(paid["id"], link_names(scenario)) if kind == "link" else paid["id"]
    label = name.where(paid["population"] == "", name + " (" + paid["population"] + ")")
    peak = paid["price"].groupby(label).max().sort_values(ascending=False, kind="stable")
    if scenario.settings["periods"] is None:
        data = peak.head(_MOST_BARS).rename_axis(kind).reset_index(name="toll")
        yield Chart(f"The dearest {kind}s", "What each vehicle pays.", "bar", data, kind, "toll")
    else:
        periods = np.arange(max(scenario.settings["periods"], np.max(paid["period"].to_numpy(int), initial=0) + 1))
        grid = pd.MultiIndex.from_product([peak.index[:_MOST_SERIES], periods], names=[kind, "period"])
        by_period = paid["price"].groupby([label, paid["period"].astype(int)]).max()
        data = with_clock(scenario, by_period.reindex(grid, fill_value=0.0).reset_index(name="toll"), "period", "entry")
        caption = f"What each vehicle pays on the dearest {kind}s, by when it enters. It is 0 if none does."
        yield Chart("Tolls over time", caption, "line", data, "entry", "toll", by=kind)
    yield from _by_population(scenario, result)


def _by_population(scenario: Scenario, result: Result) -> Iterator[Chart]:
    largest = population_names(scenario).value_counts().index[:_MOST_SERIES]
    given = {name: result.tables.get(name) for name in ("group_sizes", "payments", "departures")}
    tables = {name: table[table["population"].isin(largest)] for name, table in given.items() if table is not None}
    if (sizes := tables.get("group_sizes")) is not None:
        data = sizes.assign(**{"people in the vehicle": sizes["size"], "% of population": 100 * sizes["share"]})
        caption = "Size 0 is those who stay home."
        axes = "people in the vehicle", "% of population"
        yield Chart("Group sizes by population", caption, "bar", data, *axes, by="population")
    if (payments := tables.get("payments")) is not None and len(payments) > 1:
        data, caption = payments.rename(columns={"median": "payment"}), "The median, with the least and the most."
        yield Chart("Payments by population", caption, "range", data, "population", "payment", low="min", high="max")
    if (departures := tables.get("departures")) is not None and scenario.settings["periods"] is not None:
        data = departures.rename(columns={"median_price": "toll per vehicle"})
        data = with_clock(scenario, data, "period", "departure")
        caption = "The median that the vehicles of each population pay for their whole route."
        axes = "departure", "toll per vehicle"
        yield Chart("Tolls by population", caption, "line", data, *axes, by="population")
