"""Cells whose reading depends on other tables: dates with times, and ids that a program saved as floats."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from planner.scenario.cells import TIMES_OF_DAY, as_text
from planner.scenario.dates import WRITE_ISO, Dated, Order, proved_orders
from planner.scenario.errors import Fault
from planner.scenario.market import Market
from planner.scenario.progress import say
from planner.scenario.scenario import Scenario
from planner.scenario.values import matched_ids, narrow, plain_ids

_DAY = 24 * 60


def without_dates(market: Market, raw: Scenario, faults: list[Fault]) -> Scenario:
    """Raw tables in which times with a date count minutes from one midnight: that before the first in any table."""
    dated = dict(_dated_columns(market, raw))
    if not dated:
        return raw
    order = _order(raw, dated, faults)
    minutes = {place: cells.minutes(order) for place, cells in dated.items()}
    times = np.concatenate(list(minutes.values()))
    offsets = np.concatenate([cells.offset for cells in dated.values()])
    first = offsets[np.nanargmin(times)]
    midnight = np.nanmin(times) // _DAY * _DAY
    say(f"Times with a date count minutes from the start of {np.datetime64(int(midnight // _DAY), 'D')}.")
    tables = dict(raw.tables)
    for (table, column), found in minutes.items():
        since = (found - midnight - np.nan_to_num(dated[table, column].offset - first)).round(6)
        since[np.isnan(found) & _is_moment(dated[table, column])] = 0  # Its order is among the faults.
        tables[table] = tables[table].assign(
            **{column: as_text(tables[table][column]).where(np.isnan(since), since.astype(str))}
        )
    return replace(raw, tables=tables)


def with_ends_alike(scenario: Scenario, naming: list[tuple[str, str]]) -> Scenario:
    """Where the columns that make up the places spell them 7 in one and 7.0 throughout another, all say 7."""
    columns = {place: scenario.tables[place[0]][place[1]] for place in naming}
    floats = [
        place for place, cells in columns.items() if _has_floats(cells) and cells.str.fullmatch(r"[0-9]+\.0+").all()
    ]
    others = [cells for place, cells in columns.items() if place not in floats]
    tables = dict(scenario.tables)
    for table, column in floats if others else ():
        if (plain := plain_ids(columns[table, column])).isin(pd.concat(others)).any():
            tables[table] = tables[table].assign(**{column: plain})
    return replace(scenario, tables=tables)


def with_matched_ids(market: Market, scenario: Scenario) -> Scenario:
    """Each reference spelt as the row that it names, where only a ".0" sets them apart."""
    tables = dict(scenario.tables)
    keys = {table.key[0]: table.name for table in reversed(market.tables) if table.key}
    for table in market.tables:
        for column in table.fields if table.name in tables else ():
            target = column.refers or (keys.get(column.name) if column.name == "population" else None)
            if target in tables and target != table.name:
                cells, known = tables[table.name][column.name], tables[target][market.table(target).key[0]]
                if _has_floats(cells) or _has_floats(known):
                    tables[table.name] = tables[table.name].assign(**{column.name: matched_ids(cells, known)})
    return replace(scenario, tables=tables)


def _has_floats(cells: pd.Series) -> bool:
    return bool(pc.any(pc.ends_with(pa.array(cells.array), ".0")).as_py())  # Through pandas it takes ten times as long.


def _dated_columns(market: Market, raw: Scenario) -> Iterator[tuple[tuple[str, str], Dated]]:
    for table in market.tables:
        frame = raw.tables.get(table.name, ())
        for column in (column.name for column in table.fields if column.name in TIMES_OF_DAY and column.name in frame):
            cells = raw.tables[table.name][column]
            if pd.api.types.is_numeric_dtype(cells) or pd.api.types.infer_dtype(cells) in (
                "floating",
                "integer",
                "empty",
            ):
                continue
            text = narrow(as_text(cells))
            if text.str.contains("[0-9][ T,]+[0-9]+[:h ]").any() and _is_moment(dated := Dated.of(text)).any():
                yield (table.name, column), dated


def _is_moment(cells: Dated) -> np.ndarray:
    return ~np.isnan(cells.minutes("day")) | ~np.isnan(cells.minutes("month"))


def _order(raw: Scenario, dated: dict[tuple[str, str], Dated], faults: list[Fault]) -> Order:
    proved = proved_orders(dated.values())
    order: Order = max(proved, key=proved.__getitem__, default="day")
    days = np.concatenate([cells.days[order] for cells in dated.values()])
    for (table, column), cells in dated.items():
        if proved:
            bad = cells.proves("day" if order == "month" else "month")
            problem = f"does not have the {order} first, as other dates do"
        else:
            bad = cells.doubtful & (np.unique(days[~np.isnan(days)]).size > 1)
            problem = "may have the day or the month first, and no date shows which"
        for at in np.flatnonzero(bad)[:1]:
            cell = raw.tables[table][column].iloc[at]
            faults.append(raw.fault(table, int(at), column, f"{cell!r} {problem}", WRITE_ISO))
    return order
