"""The study of caps on shared rides, in words and charts."""

from collections.abc import Iterator

import pandas as pd

from planner.markets.permits.present.sampling import basis, staleness
from planner.scenario.overview import Chart, Topic
from planner.scenario.result import Findings
from planner.scenario.scenario import Scenario
from planner.scenario.wording import MONEY, SHARE, Money, percent, with_units

_CAP = "max_shared_rides"
_GOALS = {
    "most_profit": "The most profitable cap",
    "most_throughput": "The cap with most travellers and no deficit on average",
}
_UNITS = {"profit": MONEY, "throughput": "people", "utility": MONEY}
_PLAINER = {"throughput": "people", "utility": "gain"}


def findings(scenario: Scenario, table: pd.DataFrame) -> Findings:
    facts = {f"{goal}_cap": int(cap) for goal in _GOALS for cap in table[_CAP][table[goal]].head(1)}
    shown = table[[_CAP]].rename(columns={_CAP: "cap"})
    for measure in _UNITS:
        shown[measure], shown[f"{measure}_±"] = table[measure], table[f"{measure}_high"] - table[measure]
    shown = shown.round(2).assign(days_in_deficit=table["deficit_share"])
    title = "Expected on a day under each cap, with 95% confidence margins"
    shown = with_units(shown, profit=MONEY, utility=MONEY, days_in_deficit=SHARE)
    return Findings(tuple(_advice(scenario, table)), {title: shown}, facts)


def topic(scenario: Scenario, table: pd.DataFrame) -> Topic:
    told, charts = findings(scenario, table), []
    titles = {
        "profit": ("Profit by cap", "What commuters pay on a day, less what drivers are paid"),
        "throughput": ("Travellers by cap", "People who get through on a day"),
        "utility": ("Gain for each commuter by cap", "What a trip is worth, less its payment, over all commuters"),
    }
    for measure, (title, caption) in titles.items():
        low, high, across = f"{measure}_low", f"{measure}_high", "most shared rides"
        name = _PLAINER.get(measure, measure)
        data = table[[_CAP, measure, low, high]].rename(columns={_CAP: across, measure: name})
        data = with_units(data, dict.fromkeys((name, low, high), _UNITS[measure]))
        caption += ", with its 95% confidence interval."
        charts.append(Chart(title, caption, "range", data, across, name, low=low, high=high))
    return Topic("The cap on shared rides", tuple(charts), long=told.tables, sentences=told.sentences)


def _advice(scenario: Scenario, table: pd.DataFrame) -> Iterator[str]:
    yield from staleness(scenario, table)
    for goal, words in _GOALS.items():
        for best in table[table[goal]].head(1).to_dict("records"):
            yield (
                f"{words} is {best[_CAP]:,}: expect a profit of {Money.of(scenario)(best['profit'])} and "
                f"{best['throughput']:,.1f} travellers a day."
            )
    if (risk := table["deficit_share"][table["most_throughput"]].max()) > 0:
        yield f"Under that cap {percent(risk)} of days still end in a deficit."
    if len(table) <= (top := table[_CAP].max()):
        yield f"These are the best of {len(table):,} caps tried between 0 and {top:,}. --step 1 tries every one."
    yield from basis(scenario, table)
