"""An overview's tables of prices and people, in the words of their market and without columns that say nothing."""

import pandas as pd

from planner.report.totals import without_blank_columns
from planner.scenario.overview import Overview
from planner.scenario.scenario import Scenario


def of_prices(prices: pd.DataFrame, overview: Overview) -> pd.DataFrame:
    """Where all are of one kind, the ids are headed by that."""
    if prices["kind"].nunique() == 1:
        prices = prices.drop(columns="kind").rename(columns={"id": prices["kind"].iloc[0]})
    return in_its_words(prices, overview)


def of_people(people: pd.DataFrame, overview: Overview, scenario: Scenario) -> pd.DataFrame:
    """With where each goes from and to, since an id alone tells a reader little."""
    bids, people = scenario.tables.get("bids", pd.DataFrame()), people.copy()
    if {"origin", "destination"} <= set(bids.columns):
        ends = bids.drop_duplicates("id").set_index("id")
        for name, end in (("to", "destination"), ("from", "origin")):
            people.insert(1, name, people["id"].map(ends[end]).fillna("").astype("str"))
    if "count" in people and (people["count"] == 1).all() and people["travelling"].isin([0, 1]).all():
        people = people.drop(columns="count").astype({"travelling": bool})
    return in_its_words(people, overview)


def in_its_words(table: pd.DataFrame, overview: Overview) -> pd.DataFrame:
    return without_blank_columns(table).rename(columns=overview.words)
