import pytest

import planner
from planner.markets.permits import MARKET
from planner.scenario.errors import InputError
from tests.markets.permits.auctions import auction, case, paper


@pytest.fixture(scope="module")
def explain():
    scenario = case("four-commuters-capped")
    result = planner.solve(scenario)
    return lambda subject, name: MARKET.explain(scenario, result, subject, name)


def test_a_rider_is_told_their_driver_and_the_welfare_without_them(explain):
    findings = explain("person", "4")
    assert findings.sentences[0] == "4 rides with 3 in slot 0, their preferred one."
    assert "Welfare is 22.00 with them and 20.00 without them" in findings.sentences[2]
    assert {"with": ["3"], "value": 15, "payment": 13, "utility": 2}.items() <= findings.facts.items()


def test_someone_at_home_is_shown_what_travelling_would_lose(explain):
    findings = explain("person", "2")
    options = findings.tables["The next best options"]
    assert findings.sentences[0] == "2 does not travel, and pays nothing."
    tied = options[["role", "slot", "value", "payment", "welfare_lost"]].head(2).to_numpy().tolist()
    assert sorted(tied) == [["solo", 0, 5, 6, 1], ["solo", 1, 2, 3, 1]]
    assert options["welfare_lost"].is_monotonic_increasing


def test_a_slot_shows_its_cars_and_who_lost_it(explain):
    findings = explain("slot", "0")
    assert findings.sentences[1] == "4 commuters prefer it: 2 get it, 1 travel in another slot and 1 stay at home."
    assert findings.tables["Cars"].to_numpy().tolist() == [["car-1", "3", "4", 13]]
    assert findings.tables["The keenest who prefer it and do not get it"]["would_pay"].tolist() == [13, 8]


@pytest.mark.parametrize(("subject", "name"), [("person", "5"), ("slot", "2"), ("slot", "noon")])
def test_an_unknown_name_is_bad_input(explain, subject, name):
    with pytest.raises(InputError, match=name):
        explain(subject, name)


def test_a_closed_bottleneck_can_be_explained():
    scenario = auction(paper(), [0])
    result = planner.solve(scenario)
    assert "No other way" in MARKET.explain(scenario, result, "person", "p0").sentences[-1]
    assert MARKET.explain(scenario, result, "slot", "0").facts["load"] == 0


def test_check_bounds_throughput_and_says_when_a_deficit_is_possible():
    capped, banned = (MARKET.check(auction(paper(), [1, 1], max_shared_rides=cap)).facts for cap in (1, 0))
    assert (capped["most_throughput"], capped["deficit_possible"]) == (3, True)
    assert (banned["most_throughput"], banned["deficit_possible"]) == (2, False)
