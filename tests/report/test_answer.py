from dataclasses import replace

import pandas as pd
import pytest

from planner.markets import market_names
from planner.report.answer import certificate_verdict
from planner.report.totals import by_population, totals
from planner.scenario.wording import Money
from tests.report.answers import starter, town_answer
from tests.towns import WELFARE


def edited(answer):
    """The run after every number in its input was changed, and a row of every table deleted."""
    tables = {}
    for name, frame in answer.scenario.tables.items():
        numbers = frame.select_dtypes("float").columns
        tables[name] = frame.assign(**{column: frame[column] * 2 + 1 for column in numbers}).iloc[1:]
    tables = {name: frame.reset_index(drop=True) for name, frame in tables.items()}
    return replace(answer, scenario=answer.scenario.with_tables(**tables), run=1, stale=True, input_gone=True)


@pytest.mark.slow
@pytest.mark.parametrize("model", market_names())
def test_a_stale_run_keeps_its_own_numbers(model):
    fresh, stale = starter(model).overview, edited(starter(model)).overview
    numbers = ["count", "travelling", "payment", "gain"]
    pd.testing.assert_frame_equal(stale.people.set_index("id")[numbers], fresh.people.set_index("id")[numbers])
    pd.testing.assert_frame_equal(stale.prices, fresh.prices)
    pd.testing.assert_frame_equal(stale.vehicles, fresh.vehicles)
    assert stale.lines["capacity"].isna().all()


@pytest.mark.parametrize("model", market_names())
def test_a_stale_headline_says_only_what_the_run_stored(model):
    headline = edited(starter(model)).headline()
    assert f"was {Money.of(starter(model).scenario)(starter(model).result.objective)}" in headline.sentences[0]
    assert not headline.tables


@pytest.mark.parametrize("model", market_names())
def test_an_overview_seats_every_traveller_once(model):
    overview = starter(model).overview
    assert sorted(overview.people["id"]) == sorted(starter(model).scenario.bids["id"])
    assert overview.vehicles["size"] @ overview.vehicles["vehicles"] == pytest.approx(
        overview.people["travelling"].sum()
    )
    assert not overview.prices.duplicated(["kind", "id", "period", "population"]).any()
    assert overview.charts


def test_the_towns_totals(tmp_path):
    answer = town_answer(tmp_path)
    assert totals(answer) == {"welfare": WELFARE, "travellers": 3, "vehicles": 3, "payments": 10, "revenue": 10}
    [row] = by_population(answer.overview.people).to_dict("records")
    assert (row["people"], row["travelling"], row["mean gain"]) == (4, 3, 70)


@pytest.mark.parametrize(
    ("passed", "proved", "words"),
    [
        ([True, True], [True, True], "Certified: 2 conditions proved."),
        ([True, True], [True, False], "Certified: 1 condition proved, and 1 more resting on"),
        ([True, False], [True, True], "Not certified: 1 of 2"),
    ],
)
def test_the_verdict_claims_no_more_than_the_checks(passed, proved, words):
    assert certificate_verdict(pd.DataFrame({"passed": passed, "proved": proved})).startswith(words)
