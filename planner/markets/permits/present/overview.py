"""A permits result for reports and comparisons. Every number comes from the result, as the input may have changed."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from planner.markets.permits.present.slots import slot_axis, with_times
from planner.scenario.overview import Chart, Overview
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario
from planner.scenario.wording import MONEY


def overview(scenario: Scenario, result: Result) -> Overview:
    people, prices = result.tables["people"], result.tables["prices"]
    by_person = {
        "id": people["id"],
        "population": people["role"].replace("", "stays home"),
        "count": 1,
        "travelling": (people["trip"] != "").astype(int),
        "payment": people["payment"],
        "gain": people["utility"],
    }
    by_option = {
        "kind": "slot",
        "id": prices["slot"].astype("str"),
        "period": pd.Series(pd.NA, index=prices.index, dtype="Int64"),
        "population": prices["role"],
        "price": prices["mean"],
        "load": prices["people"],
    }
    vehicles = result.tables["trips"].groupby("size").size().reset_index(name="vehicles")
    lines = pd.DataFrame(columns=["kind", "id", "nodes", "price", "load", "capacity"])
    charts = tuple(_charts(scenario, people, prices)) if len(prices) else ()
    words = {"population": "role", "price": "mean payment", "load": "people"}
    return Overview(
        pd.DataFrame(by_person),
        vehicles,
        pd.DataFrame(by_option),
        lines,
        charts,
        words=words,
        timed=partial(_timed, scenario),
    )


def _timed(scenario: Scenario, prices: pd.DataFrame) -> pd.DataFrame:
    return with_times(scenario, prices.rename(columns={"id": "slot"})).rename(columns={"slot": "id"})


def _charts(scenario: Scenario, people: pd.DataFrame, prices: pd.DataFrame) -> Iterator[Chart]:
    gain = people.groupby(["role", "slot"])["utility"].mean().rename("gain")
    data = prices.rename(columns={"mean": "payment"}).join(gain, on=["role", "slot"])
    data = with_times(scenario, data, **dict.fromkeys(("payment", "min", "max", "gain"), MONEY))
    across = slot_axis(scenario)
    caption = "The average payment, with the least and the most. A negative payment is money received."
    yield Chart("Prices by role and slot", caption, "range", data, across, "payment", by="role", low="min", high="max")
    caption = "Each solo driver and each driver with riders uses one permit."
    yield Chart("People by role and slot", caption, "bar", data, across, "people", by="role")
    caption = "What the trip is worth to those who take it, less their payment, on average."
    yield Chart("Gain by role and slot", caption, "bar", data, across, "gain", by="role")
