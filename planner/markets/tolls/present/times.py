"""Periods as a reader tells the time: by the clock if the scenario says when they start, and else in minutes."""

import pandas as pd

from planner.scenario.scenario import Scenario
from planner.scenario.wording import CLOCK, amount, clock, with_units


def time_of(scenario: Scenario, period: int) -> str:
    """Such as "07:15", or "minute 15"."""
    start, minutes = scenario.settings.get("start"), period * scenario.settings["period_minutes"]
    return f"minute {amount(minutes)}" if start is None else clock(start + minutes)


def with_clock(scenario: Scenario, table: pd.DataFrame, period: str, name: str) -> pd.DataFrame:
    """The table with the time, under this name, after its column of periods. A static one loses that column."""
    if scenario.settings["periods"] is None:
        return table.drop(columns=period)
    timed, start = table.copy(), scenario.settings.get("start")
    minutes = (start or 0.0) + table[period].astype(float) * scenario.settings["period_minutes"]
    whole = start is None and not (minutes % 1).any()
    timed.insert(table.columns.get_loc(period) + 1, name, minutes.astype("Int64") if whole else minutes)
    return with_units(timed, {name: "minutes from the start" if start is None else CLOCK})
