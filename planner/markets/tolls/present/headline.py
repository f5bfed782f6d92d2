"""A result at a glance: in a few sentences and short tables, and as properties of each link."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planner.markets.base import largest
from planner.markets.tolls.present.times import time_of, with_clock
from planner.scenario.errors import counted
from planner.scenario.names import link_names
from planner.scenario.result import Findings, Result, welfare_in_words
from planner.scenario.scenario import Scenario
from planner.scenario.wording import MONEY, Money, percent, with_units
from planner.solving.stopping import unsettled_in_words

_MOST_ROWS = 8
_PRICES = {"link": "link tolls", "population": "tolls by population", "route": "route prices"}


def headline(scenario: Scenario, result: Result) -> Findings:
    notes = result.summary.get("notes", ())
    verdict = " ".join(_verdict(scenario, result))
    sentences = (_answer(scenario, result), verdict, *_unsettled(scenario, result), *notes)
    tables = {title: table for title, table in _tables(scenario, result) if len(table)}
    return Findings(sentences, tables)


def _answer(scenario: Scenario, result: Result) -> str:
    people, vehicles, money = result.tables["people"], len(result.tables["trips"]), Money.of(scenario)
    travelling = (people["trip"] != "").sum()
    travel = f"In all, {travelling:,} of {len(people):,} people travel, in {counted(vehicles, 'vehicle')}."
    return f"{_income(scenario, result, money)} {travel} {welfare_in_words(result, money)}"


def _income(scenario: Scenario, result: Result, money: Money) -> str:
    if not (revenue := result.summary["revenue"]):
        return "Nobody pays a toll."
    pricing, price = scenario.settings["pricing"], result.tables["trips"]["price"]
    if pricing == "route" or "tolls" not in result.tables:
        return f"The {_PRICES[pricing]} raise {money(revenue)}, and the dearest is {money(price.max())} a vehicle."
    paid = result.tables["tolls"].query("toll > 0 and load > 0")
    if paid.empty:
        return f"The {_PRICES[pricing]} raise {money(revenue)}."
    top, links = paid.loc[paid["toll"].idxmax()], paid["link_id"].nunique()
    when = f" at {time_of(scenario, top['period'])}" * bool(scenario.settings["periods"])
    name = link_names(scenario).get(top["link_id"], top["link_id"])
    return (
        f"Tolls on {counted(links, 'link')} raise {money(revenue)}. The dearest is {money(top['toll'])} a vehicle, on "
        f"{name if any(map(str.isalpha, name)) else f'link {name}'}{when}."
    )


def _verdict(scenario: Scenario, result: Result) -> Iterator[str]:
    summary, pricing, money = result.summary, scenario.settings["pricing"], Money.of(scenario)
    if summary["equilibrium"]:
        yield "This is an equilibrium: no person or group would do better otherwise."
        return
    if (count := summary.get("could_gain")) is not None:
        people, other = len(result.tables["people"]), "another listed route" if pricing == "route" else "another route"
        how = f"{other}{', time' * bool(scenario.settings['periods'])} or group, or by staying home"
        yield (
            f"At these prices {count:,} of {people:,} people could gain by {how}, and no person or group by more than "
            f"{money(summary['most_gain'])}."
            if count
            else f"At these prices nobody could gain by {how}, but some tolled capacity goes unused."
        )
    uplift, welfare, prices = summary.get("uplift", 0.0), summary["objective"], _PRICES[pricing]
    share = f", or {percent(uplift / welfare)} of welfare," if welfare > 0 else ""
    yield f"Side payments of {money(uplift)} in all{share} would make everyone content with this plan."
    if summary["equilibrium"] is None:
        yield f"Whether any {prices} make an exact equilibrium is still open."
    else:
        yield f"No {prices} make an exact equilibrium{'' if pricing == 'link' else ' for this division of capacity'}."


def _unsettled(scenario: Scenario, result: Result) -> Iterator[str]:
    summary, prices = result.summary, _PRICES[scenario.settings["pricing"]]
    if summary.get("settled") is False:
        distance = summary["bound"] - summary["objective"]
        if distance > 0:
            yield unsettled_in_words(distance, prices, money=Money.of(scenario))
        else:
            yield f"The {prices} are not settled: a limit stopped the search for them."


def _tables(scenario: Scenario, result: Result) -> Iterator[tuple[str, pd.DataFrame]]:
    tables, near = result.tables, "" if result.summary["equilibrium"] else " (near equilibrium)"
    if "tolls" in tables:
        links = scenario.tables["links"].rename(columns={"from_node_id": "from", "to_node_id": "to"})
        tolls = tables["tolls"].merge(links[["link_id", "from", "to", "capacity"]], on="link_id")
        tolls = tolls[(tolls["toll"] > 0) & (tolls["capacity"].fillna(1) > 0)]
        shown = ["link_id", "from", "to", "period"]
        if scenario.settings["pricing"] == "population":
            shown, tolls = [*shown, "population"], tolls[tolls["load"] > 0]
        peaks = tolls.groupby(["link_id", "population"], sort=False)["toll"].idxmax()  # Or one link may fill the table.
        dearest = largest(tolls.loc[peaks], "toll")[[*shown, "toll", "load", "capacity"]]
        yield f"The dearest tolls{near}", with_clock(scenario, dearest, "period", "at")
    if "route_prices" in tables:
        used = largest(tables["route_prices"].query("vehicles > 0 and price > 0"), "price")
        dearest = used[["population", "route", "departure", "price", "vehicles"]]
        yield f"The dearest routes in use{near}", with_clock(scenario, dearest, "departure", "leaves")
    if "uplift" in tables:
        owed = largest(tables["uplift"], "amount")[["kind", "id", "period", "amount"]]
        owed = with_clock(scenario, owed, "period", "at").dropna(axis="columns", how="all")
        yield "The largest side payments", with_units(owed, amount=MONEY)
    if "payments" in tables and 1 < len(tables["payments"]) <= _MOST_ROWS:
        amounts = dict.fromkeys(("min", "median", "max", "mean"), MONEY)
        paid = tables["payments"][["population", "people", *amounts]].rename(columns={"people": "travellers"})
        yield "Payments by population", with_units(paid, amounts)


def link_mirror(scenario: Scenario, result: Result) -> pd.DataFrame:
    """Each link's peak toll and load, and over time both by period. Of tolls by population, the highest paid."""
    ids, periods, rows = scenario.tables["links"]["link_id"], scenario.settings["periods"], result.tables["tolls"]
    cells = pd.Index(ids).get_indexer(rows["link_id"]), rows["period"].to_numpy()
    shape = len(ids), max(periods or 1, cells[1].max(initial=0) + 1)
    toll, load = np.zeros(shape), np.zeros(shape, dtype=np.int64)
    np.maximum.at(toll, cells, rows["toll"].where((rows["population"] == "") | (rows["load"] > 0), 0.0).to_numpy())
    np.add.at(load, cells, rows["load"].to_numpy())
    mirror = pd.DataFrame({"link_id": ids, "toll": toll.max(axis=1), "load": load.max(axis=1)})
    mirror["toll_rounded"] = mirror["toll"].round(2)  # Neo4j Browser's captions cannot round.
    return mirror if periods is None else mirror.assign(toll_by_period=toll.tolist(), load_by_period=load.tolist())
