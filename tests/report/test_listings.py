"""What a page's tables and tiles say, and what they leave out."""

from dataclasses import replace

import pandas as pd
import pytest

import planner
from planner.markets.pool.present import operator
from planner.pipeline.build import rebuild
from planner.report.comparison import compare
from planner.report.comparison_page import comparison_page, comparison_sections
from planner.report.page import listing_of
from planner.report.run_page import run_page, run_sections
from planner.report.totals import main_totals
from planner.scenario.bundled import EXAMPLES
from tests.report.answers import answer_to, starter, town_answer
from tests.report.test_wording import words
from tests.towns import LINKS, town


def listing(sections, title):
    return next(each for section in sections for each in section.listings if each.title.startswith(title))


def test_a_column_of_large_numbers_keeps_its_small_ones_short_and_ids_stay_on_one_line():
    table = pd.DataFrame({"link": "12-13", "change": [72051.4, 0.032191, 0.0], "why": "a long reason " * 3, "ok": True})
    shown = listing_of("", table)
    assert [row[1::2] for row in shown.rows] == [("72,051", "yes"), ("0.03", "yes"), ("0", "yes")]
    assert shown.classes == ["w", "n", "", "w"]


def test_people_have_their_journeys_and_prices_their_kind(tmp_path):
    sections = run_sections(town_answer(tmp_path))
    assert listing(sections, "Person by person").header == [
        "id",
        "from",
        "to",
        "population",
        "travelling",
        "payment",
        "gain",
    ]
    assert ("cal", "north", "centre", "all", "no", "0.00", "0.00") in listing(sections, "Person by person").rows
    assert listing(sections, "All prices").header == ["link", "price", "load"]
    slots = listing(run_sections(starter("permits")), "All prices")
    assert (slots.header[:3], slots.rows[0][:3]) == (["slot", "time", "role"], ("2", "08:00", "rider"))


def test_periods_have_their_times_in_a_report_and_in_a_comparison_that_agrees_on_them(tmp_path):
    crowd = "id,origin,destination,trip_value,time_value\n" + "\n".join(
        f"p{n},north,centre,99,{n}" for n in range(1, 9)
    )
    scenario = rebuild(planner.read(town(tmp_path, bids=crowd)), {"periods": 6, "period_minutes": 5, "start": "07:30"})
    before, after = answer_to(scenario), answer_to(scenario, periods=7)
    figures = {figure.title: figure for section in run_sections(before) for figure in section.figures}
    assert figures["Prices over time"].views[""]["layout"]["xaxis"]["ticktext"][0] == "07:30"
    assert before.headline().tables["The dearest tolls"]["link_id"].tolist() == ["bridge"]
    assert listing(comparison_sections(compare(before, after)), "Changed prices").rows[0][1:3] == ("5", "07:55")
    later = replace(after, scenario=rebuild(after.scenario, {"start": "09:00"}))
    assert "time" not in listing(comparison_sections(compare(before, later)), "Changed prices").header


def test_a_comparison_says_what_was_changed_and_where_the_money_went(tmp_path):
    before = town_answer(tmp_path / "a")
    after = answer_to(planner.read(town(tmp_path / "b", links=LINKS.replace("1,10", "2,10"))), gap=0.0001, time_limit=9)
    text = words(comparison_page(compare(before, after)))
    assert "gap, from 0 to 0.0001; time limit, from 300 to 9; the table of links." in text
    assert "Revenue falls by 10.00," in text
    assert "What differs" not in comparison_page(compare(before, before))


def test_a_bus_report_has_no_taxi_settings_and_no_negative_deficit():
    answer = answer_to(planner.read(EXAMPLES / "fares-valley"), posted_fare=4)
    assert main_totals(answer)["surplus"] == pytest.approx(-answer.result.summary["deficit"])
    assert "deficit" not in main_totals(answer)
    assert "Shared taxis" not in run_page(answer)


def test_pools_tiles_give_riding_alone_and_its_chart_misses_no_peak():
    answer = starter("pool")
    assert f"rides {answer.result.summary['rides']} all alone {len(answer.result.people)} " in words(run_page(answer))
    under_way = operator.at_work(answer.result, 3).query("plan == 'pooled: rides under way'")["vehicles"]
    assert under_way.max() == operator.most_under_way(answer.result.trips)
