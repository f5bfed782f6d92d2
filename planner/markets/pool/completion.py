"""What a user's own groups imply: the people, the missing subgroups, and shares that need no saying."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from planner.markets.pool import schema
from planner.markets.pool.limits import too_many_implied, too_many_subsets
from planner.markets.pool.sets import AMOUNTS, Seats, joined, missing_subsets, sizes, split
from planner.scenario.common import NODES
from planner.scenario.progress import warn
from planner.scenario.scenario import Scenario, Source
from planner.scenario.schema import Table
from planner.scenario.validation import typed_table


def complete(scenario: Scenario) -> Scenario:
    """Only groups whose `implied` is empty are new and get their subgroups, so one that was deleted stays out."""
    tables = scenario.tables
    if "bids" in tables and "nodes" not in tables:
        ends = pd.concat([tables["bids"]["origin"], tables["bids"]["destination"]])
        if (ends != "").any():
            scenario = _implied(scenario, NODES, ends, "bids")
    if "groups" not in tables:
        return scenario
    if "bids" not in tables:
        scenario = _implied(
            scenario, schema.BIDS, pd.Series(Seats.from_text(tables["groups"]["members"]).ids), "groups"
        )
    if tables["groups"]["implied"].isna().any():
        scenario = replace(scenario, tables={**scenario.tables, "groups": _closed(scenario)})
    if "shares" in tables:
        scenario = replace(scenario, tables={**scenario.tables, "shares": _whole_shares(scenario)})
    return scenario


def _implied(scenario: Scenario, table: Table, ids: pd.Series, named_in: str) -> Scenario:
    source = Source(scenario.source(named_in).name)
    frame = typed_table(table, pd.DataFrame({table.key[0]: ids[ids != ""].drop_duplicates()}), source, [])
    return replace(
        scenario, tables={table.name: frame, **scenario.tables}, sources={**scenario.sources, table.name: source}
    )


def _closed(scenario: Scenario) -> pd.DataFrame:
    """The groups and the missing subgroups of the new ones. Faulty rows, which are reported later, add none."""
    groups, limit = scenario.tables["groups"], scenario.settings["group_limit"] or np.inf
    seats = Seats.from_text(groups["members"])
    numbers, ids = pd.factorize(seats.ids)
    sound = (seats.size <= schema.MAX_GIVEN_GROUP) & groups["cost"].notna().to_numpy()
    sound[seats.row[(seats.ids == "") | pd.DataFrame({"row": seats.row, "id": numbers}).duplicated()]] = False
    rows = np.flatnonzero(sound)
    members = seats.matrix(numbers)[rows]
    new = np.flatnonzero(groups["implied"].isna().to_numpy()[rows])
    if (2.0 ** sizes(members[new])).sum() > schema.MAX_SUBSETS:
        raise too_many_subsets(scenario.source("groups").name)
    subsets, supersets = missing_subsets(members, groups["cost"].to_numpy()[rows], new)
    if len(subsets) and len(groups) + len(subsets) > limit:
        raise too_many_implied(scenario.source("groups").name, len(subsets), int(limit))
    larger = groups.iloc[rows[supersets]]
    added = pd.DataFrame({"members": joined(subsets, ids), "implied": True})
    for column in ("cost", "stops", "order", "departure", "length", "vehicle_minutes"):
        added[column] = larger[column].to_numpy()
    added["time_costs"] = list(map(_time_costs, added["members"], larger["members"], larger["time_costs"]))
    return _extended(schema.GROUPS, groups.assign(implied=groups["implied"].fillna(False)), added)


def _time_costs(members: str, superset: str, time_costs: str) -> str:
    if not re.fullmatch(AMOUNTS, time_costs) or time_costs.count(";") != superset.count(";"):
        return ""
    by_id = dict(zip(split(superset), split(time_costs), strict=True))
    return ";".join(by_id[person] for person in split(members))


def _whole_shares(scenario: Scenario) -> pd.DataFrame:
    """The shares with their members spelt as in the groups, and an equal split for unlisted single or added groups."""
    groups, shares = scenario.tables["groups"], scenario.tables["shares"]
    if len(unmatched := shares["members"][~shares["members"].isin(groups["members"])].unique()):
        spelling = {tuple(sorted(split(text))): text for text in groups["members"]}
        respelt = {text: spelling.get(tuple(sorted(split(text))), text) for text in unmatched}
        shares = shares.assign(members=shares["members"].map(respelt).fillna(shares["members"]).astype("str"))
    unlisted = groups[~groups["members"].isin(shares["members"])]
    unlisted = unlisted[unlisted["implied"].fillna(False) | ~unlisted["members"].str.contains(";", regex=False)]
    if count := unlisted["implied"].sum():
        warn(f"{count:,} missing subgroups were added. They have no shares of yours, so they split their cost equally.")
    seats = Seats.from_text(unlisted["members"])
    columns = {
        "members": unlisted["members"].to_numpy()[seats.row],
        "id": seats.ids,
        "cost": (unlisted["cost"].to_numpy() / seats.size)[seats.row],
    }
    added = pd.DataFrame(columns)
    return _extended(schema.SHARES, shares, added[added["id"].isin(scenario.tables["bids"]["id"])])


def _extended(table: Table, frame: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    if added.empty:
        return frame
    source = Source(table.name)
    return typed_table(table, pd.concat([frame, typed_table(table, added, source, [])], ignore_index=True), source, [])
