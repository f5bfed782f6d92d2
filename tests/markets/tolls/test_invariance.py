"""An answer does not depend on the order of rows, the names of ids, the unit of money, or how a count is split."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.pipeline.build import build_scenario
from tests.markets.tolls.solving import solved
from tests.markets.tolls.strategies import markets

pytestmark = pytest.mark.slow

ANY = markets(pairs=2) | markets(pairs=2, pricing="route") | markets(series_parallel=True, pricing="population")
MONEY = ["trip_value", "time_value", "late_cost", "fixed", "per_minute", "cost"]
NAMES = ["id", "link_id", "node_id", "from_node_id", "to_node_id", "origin", "destination", "population"]
FIGURES = ["objective", "bound", "uplift", "revenue", "most_gain"]


def changed(scenario, change, **settings):
    tables = {name: change(table.copy()) for name, table in scenario.tables.items()}
    return build_scenario("test", {**scenario.settings, **settings}, tables)


def answer(scenario, unit=1.0):
    """The summary's figures, then everyone's utility in rising order."""
    result = solved(scenario)
    amounts = [*(result.summary[key] for key in FIGURES), *sorted(result.people["utility"])]
    return [result.equilibrium, *(amount / unit for amount in amounts)]


@settings(max_examples=15)
@given(ANY, st.integers(0, 99))
def test_the_order_of_rows_and_the_names_of_ids_do_not_matter(scenario, seed):
    def disguised(table):
        for column in table.columns.intersection(NAMES):
            table[column] = ["".join(chr(0x4FF - ord(letter)) for letter in name) for name in table[column]]
        return table.sample(frac=1, random_state=seed, ignore_index=True)

    assert answer(changed(scenario, disguised)) == pytest.approx(answer(scenario), abs=1e-5)


@settings(max_examples=15)
@given(ANY, st.sampled_from([0.01, 100, 25_000]))
def test_the_unit_of_money_does_not_matter(scenario, unit):
    def converted(table):
        return table.assign(**{column: unit * table[column] for column in table.columns.intersection(MONEY)})

    other = changed(scenario, converted, rider_cost_per_minute=unit * scenario.settings["rider_cost_per_minute"])
    assert answer(other, unit) == pytest.approx(answer(scenario), abs=1e-3)


@settings(max_examples=8)
@given(ANY)
def test_a_count_gives_what_its_rows_give(scenario):
    bids = scenario.bids
    counted = scenario.with_tables(bids=bids.assign(count=[3, *[1] * (len(bids) - 1)]))
    split = scenario.with_tables(bids=pd.concat([bids, bids[:1].assign(id="other", count=2)], ignore_index=True))
    assert answer(counted) == pytest.approx(answer(split), abs=1e-5)
