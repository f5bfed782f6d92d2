"""What a valid fares scenario allows, but its author may not mean."""

from collections.abc import Iterator

import numpy as np

from planner.markets.fares.model import Model
from planner.scenario.errors import listing
from planner.scenario.scenario import Scenario


def cautions(scenario: Scenario) -> Iterator[str]:
    if "routes" not in scenario.tables or scenario.settings["generated_from"]:
        yield from _unreachable(scenario)
        return
    model, routes = Model.from_scenario(scenario), scenario.routes
    if len(unserved := model.bid_ids[~np.isin(np.arange(model.bids), model.options.bid)]):
        yield f"No route serves these bids, so they stay behind: {listing(unserved)}."
    if (payoffs := scenario.tables.get("payoffs")) is not None:
        option = model.find(model.bid_ids.get_indexer(payoffs["id"]), model.route_ids.get_indexer(payoffs["route_id"]))
        if (option < 0).any():
            pairs = listing((payoffs["id"] + " on " + payoffs["route_id"])[option < 0])
            yield f"These payoffs are ignored, as the route does not serve the bid: {pairs}."
    operators = routes[routes["vehicle"] != ""].groupby("vehicle")["operator"].nunique()
    if len(shared := operators.index[operators > 1]):
        yield f"These vehicles have routes of several operators, and still run only one route each: {listing(shared)}."
    if scenario.settings["window_minutes"] and routes["departure"].isna().any():
        timeless = listing(routes["route_id"][routes["departure"].isna()])
        yield f"These routes have no departure, so they serve every window: {timeless}."


def _unreachable(scenario: Scenario) -> Iterator[str]:
    from planner.network.paths import shortest_times
    from planner.network.roads import Roads

    roads, bids = Roads.from_tables(scenario.nodes, scenario.links), scenario.bids
    ends = roads.numbers(bids["origin"]), roads.numbers(bids["destination"])
    if len(cut_off := bids["id"][np.isinf(shortest_times(roads, np.ones(len(roads.time), dtype=bool), *ends))]):
        yield f"No road leads from origin to destination for these bids, so they stay behind: {listing(cut_off)}."
