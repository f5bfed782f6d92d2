"""The routes that are cut and the travellers left behind, for headlines, explanations and reports."""

from collections.abc import Iterator

import pandas as pd

from planner.markets.fares.present.naming import Naming
from planner.scenario.errors import counted
from planner.scenario.overview import Chart, Topic
from planner.scenario.result import Result

BECAUSE = {
    "its vehicle runs another": "its vehicle runs another route",
    "nobody would ride": "nobody would ride it",
    "worth less than it costs": "its rides are worth less than it costs",
    "its riders have other routes": "too many of its riders have other routes",
    "beyond the budget": "the subsidy budget does not stretch to it",
    "no better plan found with it": "no plan with it was found to be better",
    "no route goes there": "no route goes there, even with transfers",
    "needs a transfer": "the journey needs a transfer",
    "no route at that time": "no route leaves once they are ready",
    "not worth the time": "no ride is worth its time",
    "fare too high": "the fare is more than the ride is worth",
    "route cut": "the routes that would suit are cut",
    "route full": "the routes that would suit are full",
    "no better plan found with them": "no plan that seats them was found to be better",
}


def sentences(result: Result) -> Iterator[str]:
    if len(people := _by_reason(result)):
        reasons = "; ".join(f"{row.travellers:,} because {BECAUSE[row.reason]}" for row in people.itertuples())
        yield f"Left behind: {reasons}."


def cut_routes(naming: Naming, result: Result) -> pd.DataFrame:
    """Those that most people would ride come first."""
    table = result.tables.get("cut_routes", pd.DataFrame(columns=["route", "cost", "willing", "reason"]))
    table = table.sort_values("willing", ascending=False, kind="stable").reset_index(drop=True)
    return naming.table(table[["route", "cost", "willing", "reason"]].rename(columns={"willing": "would ride"}), True)


def left_behind(naming: Naming, result: Result) -> pd.DataFrame:
    table = result.tables.get("left_behind", pd.DataFrame(columns=["id", "count", "reason"]))
    table = table.sort_values("count", ascending=False, kind="stable").reset_index(drop=True)
    return naming.journeys(table[["id", "count", "reason"]])


def topic(naming: Naming, result: Result) -> Topic:
    cut, people = cut_routes(naming, result), _by_reason(result)
    runs = cut.groupby("reason").size().sort_values(ascending=False).reset_index(name="routes")
    left = f"{counted(people['travellers'].sum(), 'traveller')} in all, each under the first reason that holds."
    charts = (
        Chart("Why travellers are left behind", left, "bar", people, "reason", "travellers"),
        Chart("Why routes are cut", f"{counted(len(cut), 'route')} in all.", "bar", runs, "reason", "routes"),
    )
    lists = {"Every route that is cut": cut, "Everyone who is left behind": left_behind(naming, result)}
    said = [*sentences(result)] if len(people) == 1 else []  # One reason needs no chart.
    if len(runs) == 1:
        said.append(f"Cut: {counted(len(cut), 'route')}, where {BECAUSE[runs['reason'].iloc[0]]}.")
    drawn = tuple(chart for chart in charts if len(chart.data) > 1)
    return Topic("What is left out", drawn, long=lists, sentences=tuple(said))


def _by_reason(result: Result) -> pd.DataFrame:
    table = result.tables.get("left_behind", pd.DataFrame(columns=["reason", "count"]))
    return table.groupby("reason")["count"].sum().sort_values(ascending=False).reset_index(name="travellers")
