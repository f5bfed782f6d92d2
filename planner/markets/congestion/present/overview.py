"""A congestion result for reports, maps and comparisons, and as properties of its links and bids."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planner.markets.congestion.model import UNCHANGED, population_names
from planner.markets.congestion.present import changes
from planner.scenario.market import Frames
from planner.scenario.names import link_names
from planner.scenario.overview import Chart, Overview, Topic
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario
from planner.scenario.wording import Money

_MOST_BARS = 12


def overview(scenario: Scenario, result: Result) -> Overview:
    flows, trips, bids = result.tables["flows"], result.tables["trips"], _by_bid(result)
    population = population_names(scenario).set_axis(scenario.tables["bids"]["id"])
    per_traveller = (
        bids[["payment", "utility"]].div(bids["travelling"].where(bids["travelling"] > 0), axis=0).fillna(0.0)
    )
    people = bids[["id", "count", "travelling"]].assign(payment=per_traveller["payment"], gain=per_traveller["utility"])
    people.insert(1, "population", bids["id"].map(population))
    priced = {"kind": "link", "id": flows["link_id"], "price": flows["toll"], "load": flows["vehicles"]}
    prices = pd.DataFrame(priced).assign(period=pd.array([None] * len(flows), "Int64"), population="")
    policy, mean_cost = (
        changes.has_policy(result),
        abs(result.summary["today_objective"]) / (result.summary["people"] or 1),
    )
    sizes = _sizes(result)
    return Overview(
        people,
        trips.groupby("size", as_index=False)["vehicles"].sum(),
        prices[["kind", "id", "period", "population", "price", "load"]],
        _lines(scenario, result),
        (sizes,) if sizes.data["choice"][sizes.data["% of people"] > 0].nunique() > 1 else (),
        totals=changes.totals(result),
        today=changes.totals(result, "today_") if policy else {},
        topics=tuple(_topics(scenario, result)),
        noise=max(min(UNCHANGED * mean_cost, 0.005), 1e-6),
    )


def mirror(result: Result) -> Frames:
    flows, bids = result.tables["flows"], _by_bid(result)
    links = {
        "link_id": flows["link_id"],
        "toll": flows["toll"],
        "toll_rounded": flows["toll"].round(2),  # Neo4j Browser's captions cannot round.
        "load": flows["vehicles"],
        "today_load": flows["today_vehicles"],
        "load_change": flows["vehicles"] - flows["today_vehicles"],
        "loaded_time": flows["time"],
    }
    means = bids[["payment", "utility", "utility_change"]].div(bids["count"], axis=0).fillna(0.0)
    return {"links": pd.DataFrame(links), "bids": means.assign(id=bids["id"])}


def _by_bid(result: Result) -> pd.DataFrame:
    """Sums over each bid's people. Their `utility` includes taste."""
    people = result.tables["people"]
    count = people["count"]
    parts = {
        "count": count,
        "travelling": count * (people["trip"] != ""),
        "payment": count * people["payment"],
        "utility": count * (people["utility"] + people["taste"]),
        "utility_change": count * people["change"],
    }
    return pd.DataFrame(parts).groupby(people["id"], sort=False).sum().reset_index()


def _lines(scenario: Scenario, result: Result) -> pd.DataFrame:
    links = scenario.tables["links"]
    flows = result.tables["flows"].set_index("link_id").reindex(links["link_id"], fill_value=0.0).reset_index()
    columns = {
        "kind": "link",
        "id": links["link_id"],
        "nodes": links[["from_node_id", "to_node_id"]].to_numpy().tolist(),
        "price": flows["toll"],
        "load": flows["vehicles"],
        "capacity": links["capacity"].where(links["capacity"] > 0),
    }
    return pd.DataFrame(columns | ({"today_load": flows["today_vehicles"]} if changes.has_policy(result) else {}))


def _topics(scenario: Scenario, result: Result) -> Iterator[Topic]:
    links, summary = changes.links(scenario, result), changes.against_today(scenario, result)
    if not changes.has_policy(result):
        yield Topic(
            "Today", tables={"": summary}, long={"Every link, the busiest first": changes.largest(links, "vehicles")}
        )
        return
    reading = "Only the change in welfare matters: its level depends on what the trips are taken to be worth."
    yield Topic("The change from today", tables={"": summary}, sentences=(reading,))
    populations, origins = (changes.gains(result, by) for by in ("population", "origin"))
    refund = Money.of(scenario)(result.summary["refund"])
    few = len(origins) <= 2 * _MOST_BARS
    yield Topic(
        "Who gains and who loses",
        tuple(_gains(table, table.columns[0], refund) for table in (populations, origins) if len(table) > 1),
        {"For each person, by population": populations} | ({"By origin": origins} if few else {}),
        {} if few else {"By origin, the greatest loss first": origins},
    )
    moved = links.iloc[np.argsort(-links["change"].abs().to_numpy(), kind="stable")]
    yield Topic(
        "Tolls and traffic",
        (_diversion(scenario, moved),),
        {"The dearest tolls": changes.largest(links, "toll", _MOST_BARS, above=0).drop(columns=["from", "to"])},
        {"Every link, the greatest change first": moved},
    )


def _diversion(scenario: Scenario, moved: pd.DataFrame) -> Chart:
    """The largest falls and the largest rises. A named street is there once each way, by its link that moves most."""
    street = moved["link_id"].map(link_names(scenario)).str.replace(r" \([^()]*\)$", "", regex=True)
    sides = (moved[side & ~street.where(side).duplicated()] for side in (moved["change"] < 0, moved["change"] > 0))
    data = pd.concat(side.head(_MOST_BARS // 2) for side in sides).sort_values("change")
    data = data.rename(columns={"link_id": "link", "change": "change in vehicles"})
    caption = "Vehicles under the policy, less today's."
    return Chart("Where traffic falls and rises most", caption, "bar", data, "link", "change in vehicles")


def _gains(table: pd.DataFrame, by: str, refund: str) -> Chart:
    caption = f"Each person's mean gain against today. The refund is {refund} for everyone."
    if len(table) > _MOST_BARS:
        caption += f" These are the {_MOST_BARS} that fare worst and best, of {len(table):,}."
        table = pd.concat([table.head(_MOST_BARS // 2), table.tail(_MOST_BARS // 2)])
    sides = {"before the refund": "mean gain", "after the refund": "mean gain after refund"}
    return Chart(
        f"Gain by {by}",
        caption,
        "bar",
        _side_by_side(by, "gain", {side: table.set_index(by)[column] for side, column in sides.items()}),
        by,
        "gain",
        by="when",
    )


def _sizes(result: Result) -> Chart:
    x, y = "choice", "% of people"
    shares = {}
    for side, prefix in (("today", "today_"), ("policy", "")) if changes.has_policy(result) else (("today", ""),):
        trips = result.tables[f"{prefix}trips"]
        people = (trips["vehicles"] * trips["size"]).groupby(trips["size"]).sum()
        people[0] = result.summary[f"{prefix}trips_forgone"]
        shares[side] = 100 * people.sort_index() / (result.summary["people"] or 1)
    data = _side_by_side(x, y, shares).sort_values(x, kind="stable")
    data[x] = [changes.option(size) for size in data[x]]
    return Chart("Driving alone, sharing or staying home", "", "bar", data, x, y, by="when")


def _side_by_side(x: str, y: str, series: dict[str, pd.Series]) -> pd.DataFrame:
    """Several series as one chart's data, which keeps their order."""
    parts = [pd.DataFrame({x: values.index, y: values.to_numpy(), "when": name}) for name, values in series.items()]
    return pd.concat(parts, ignore_index=True).astype({"when": pd.CategoricalDtype(list(series))})
