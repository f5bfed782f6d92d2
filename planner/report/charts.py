"""The charts that every market gets. Each is an aggregate, whose size does not grow with the number of people."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from planner.report.figures import Figure, draw
from planner.report.style import Style, unit_of
from planner.scenario.overview import Chart
from planner.scenario.scenario import Scenario
from planner.scenario.wording import CLOCK, amount, clock, percent

_BINS = 24
_MOST_SERIES = 7
_MOST_PRICED = 20
_MOST_PERIODS = 400


def prices_over_time(
    prices: pd.DataFrame,
    scenario: Scenario | None = None,
    with_time: Callable[[pd.DataFrame], pd.DataFrame] = pd.DataFrame.copy,
) -> list[Figure]:
    """The dearest things by period, if anything has prices for several periods."""
    timed = prices[prices["period"].notna()]
    if not timed.duplicated(["id", "population"]).any():
        return []
    timed = timed[(timed["price"] != 0) & (timed["load"] > 0)]
    if timed.empty:
        return []
    kind, label = timed["kind"].iloc[0], price_labels(timed.assign(period=pd.NA), scenario)
    ranked = timed["price"].groupby(label).max().sort_values(ascending=False, kind="stable").index
    period = timed["period"].astype(int)
    step = (period.max() - period.min()) // _MOST_PERIODS + 1
    cells = timed["price"].groupby([label, period // step * step]).max()
    periods = range(period.min() // step * step, period.max() + 1, step)
    grid = pd.MultiIndex.from_product([ranked[:_MOST_PRICED], periods], names=[kind, "period"])
    data = with_time(cells.reindex(grid, fill_value=0.0).reset_index(name="price"))
    which = (
        f"the {_MOST_PRICED} dearest of {len(ranked):,} priced {kind}s"
        if len(ranked) > _MOST_PRICED
        else f"each {kind}"
    )
    caption = f"What is paid on {which}, by when a vehicle enters. It is 0 if none does."
    across = "time" if "time" in data else "period"
    return [draw(Chart("Prices over time", caption, "grid", data, across, "price", by=kind), scenario=scenario)]


def price_labels(prices: pd.DataFrame, scenario: Scenario | None = None) -> pd.Series:
    """A name for each row of a table of prices."""
    label = Style(scenario).with_names(prices)["id"].astype("str")
    label = label.where(prices["population"] == "", label + " (" + prices["population"] + ")")
    if "time" in prices:
        by_clock = unit_of(prices, "time") == CLOCK
        times = [clock(time) if by_clock else f"minute {amount(time)}" for time in prices["time"]]
        return label + " at " + pd.Series(times, prices.index, dtype="str")
    return label.where(prices["period"].isna(), label + ", period " + prices["period"].astype("str"))


def group_sizes(vehicles: pd.DataFrame) -> list[Figure]:
    """Vehicles, and people, by how many share, if any do."""
    size, count = vehicles["size"].astype(int), vehicles["vehicles"].astype(int)
    people = size * count
    if not people[size > 1].sum():
        return []
    data = pd.DataFrame({"people in the group": size, "vehicles": count, "people": people})
    captions = {
        "vehicles": f"A vehicle carries {people.sum() / count.sum():.3g} people on average.",
        "people": f"{percent(people[size > 1].sum() / people.sum())} of travellers share.",
    }
    return [draw(Chart(y.capitalize(), text, "bar", data, "people in the group", y)) for y, text in captions.items()]


def histogram(
    title: str,
    caption: str,
    amounts: pd.Series,
    people: pd.Series,
    population: pd.Series,
    scenario: Scenario | None = None,
    signed: bool = False,
) -> Figure:
    """How many `people` have each of the `amounts`, by population. Small populations are drawn as one.

    If `signed`, no bar holds amounts from both sides of zero.
    """
    largest = people.groupby(population).sum().sort_values(ascending=False, kind="stable").index
    if len(largest) > _MOST_SERIES + 1:
        population = population.where(population.isin(largest[:_MOST_SERIES]), "all others")
    step = _round_step((amounts.max() - amounts.min()) / _BINS)
    middles = (np.floor(amounts / step) + 0.5 if signed else (amounts / step).round()) * step + 0.0
    counts = people.groupby([population.rename("population"), middles.rename(amounts.name)]).sum()
    caption += f" Each bar spans {Style(scenario).money(step)}."
    data = counts.reset_index(name="people")
    return draw(Chart(title, caption, "bar", data, str(amounts.name), "people", by="population"), step, scenario)


def _round_step(least: float) -> float:
    """The smallest of 0.01, 0.02, 0.05, 0.1 and so on that is at least this."""
    least = max(least, 0.01)
    power = 10.0 ** np.floor(np.log10(least))
    return float(next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least))
