import json

import pytest

import planner
from planner.markets.tolls import MARKET
from planner.pipeline.build import rebuild
from planner.scenario.bundled import EXAMPLES
from planner.scenario.errors import InputError
from planner.scenario.wording import CLOCK
from tests.markets.tolls.solving import solved, with_settings
from tests.markets.tolls.strategies import CASES
from tests.towns import town


@pytest.fixture(scope="module")
def bridge():
    scenario = planner.read(EXAMPLES / "tolls-bridge")
    return scenario, solved(scenario)


def test_a_rider_sees_the_account_and_no_better_option(bridge):
    findings = MARKET.explain(*bridge, "person", "ben")
    account = findings.tables["What the ride is worth"].set_index("item")["amount"]
    assert account.to_dict() == pytest.approx(
        {"arriving": 18, "time on the road": -4, "sharing": -0.9, "payment": -3.82, "utility": 9.28}
    )
    assert findings.tables["The next best options"]["would_keep"].max() == pytest.approx(9.28)


def test_someone_at_home_sees_what_travelling_would_lose(bridge):
    assert "1.42 USD less than at home" in MARKET.explain(*bridge, "person", "quinn").sentences[-1]


@pytest.mark.parametrize(
    ("subject", "name", "words"),
    [
        ("link", "bridge", "Its toll is 6.84 USD, and it raises 34.20 USD"),
        ("link", "hill-road", "it never fills"),
        ("route", "motorway;bridge", "12 people in 4 vehicles. Each pays 10.32"),
        ("route", "motorway;quay-street;ferry", "Nobody takes"),
    ],
)
def test_links_and_routes(bridge, subject, name, words):
    assert words in " ".join(MARKET.explain(*bridge, subject, name).sentences)


@pytest.mark.parametrize(("subject", "name"), [("person", "benn"), ("link", "brigde"), ("route", "motorway;ferry")])
def test_an_unknown_name_gets_the_nearest(bridge, subject, name):
    with pytest.raises(InputError, match="Did you mean"):
        MARKET.explain(*bridge, subject, name)


def test_without_an_equilibrium_somebody_has_a_better_option():
    scenario = planner.read(CASES / "tolls-two-populations")
    result = solved(scenario)
    owed = result.tables["uplift"].query("kind == 'person'").sort_values("amount")["id"].iloc[-1]
    assert "not an equilibrium" in MARKET.explain(scenario, result, "person", owed).sentences[-1]


@pytest.mark.parametrize("pricing", ["link", "route", "population"])
def test_explanations_and_the_overview_agree_with_the_result_over_time(pricing):
    scenario = with_settings(planner.read(CASES / "tolls-over-time"), pricing=pricing)
    result = solved(scenario)
    for subject, name in (("link", "e1"), ("route", "e1"), ("person", "p1")):
        facts = json.loads(json.dumps(MARKET.explain(scenario, result, subject, name).facts))
    assert facts["options"][0]["would_keep"] <= facts["utility"] + 1e-6
    overview = MARKET.overview(scenario, result)
    assert overview.prices["price"] @ overview.prices["load"] == pytest.approx(result.revenue)
    assert overview.vehicles["size"] @ overview.vehicles["vehicles"] == overview.people["travelling"].sum()
    assert overview.charts[0].data["toll"].max() == pytest.approx(5.55)
    assert all({chart.x, chart.y, chart.by or chart.x} <= set(chart.data) for chart in overview.charts)


def test_times_are_told_by_the_clock_and_money_in_its_currency():
    scenario = planner.read(CASES / "tolls-over-time")
    scenario = with_settings(scenario, currency="€", start=0.0)
    result, minutes = solved(scenario), scenario.settings["period_minutes"]
    headline, top = MARKET.headline(scenario, result), result.tolls.loc[result.tolls["toll"].idxmax()]
    assert f"€5.55 a vehicle, on {top['link_id']} at 00:{top['period'] * minutes:02.0f}." in headline.sentences[0]
    dearest = headline.tables["The dearest tolls"]
    assert dearest.attrs["units"] == {"at": "clock"} and (dearest["at"] == dearest["period"] * minutes).all()
    rider = result.people.query("trip != ''")["id"].iloc[0]
    assert ", leaving at 00:" in MARKET.explain(scenario, result, "person", rider).sentences[0]


@pytest.mark.parametrize(
    ("start", "said", "heading"), [(None, "minute 0", "minutes from the start"), ("07:30", "07:30", CLOCK)]
)
def test_periods_are_told_by_the_clock_only_if_they_have_a_start(tmp_path, start, said, heading):
    scenario = rebuild(planner.read(town(tmp_path)), {"periods": 2, "period_minutes": 10, "start": start})
    scenario = scenario.with_tables(bids=scenario.bids.assign(deadline=10.0, late_cost=1.0))
    result = solved(scenario)
    assert f"leaving at {said} (period 0)" in MARKET.explain(scenario, result, "person", "dan").sentences[0]
    headline = MARKET.headline(scenario, result)
    assert f"at {said}." in headline.sentences[0]
    tolls = headline.tables["The dearest tolls"]
    assert tolls.attrs["units"]["at"] == heading
    assert (tolls["at"] - 10 * tolls["period"] == (450 if start else 0)).all()


@pytest.mark.parametrize(("start", "deadline", "warned"), [("07:00", 465, True), ("07:00", 45, False), (0, 465, False)])
def test_deadlines_that_look_like_times_of_day_are_questioned(tmp_path, start, deadline, warned):
    scenario = rebuild(planner.read(town(tmp_path)), {"periods": 12, "period_minutes": 5, "start": start})
    said = " ".join(MARKET.warnings(scenario.with_tables(bids=scenario.bids.assign(deadline=float(deadline)))))
    assert ("465, means 14:45. If it is meant as 07:45, take 420 minutes off" in said) == warned
