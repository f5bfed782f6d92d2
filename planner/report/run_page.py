"""The report on one run: the answer, the map and the caveats first, then the detail, and the certificate last."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from planner.report import charts, listings
from planner.report.answer import Answer, certificate_verdict
from planner.report.cells import exactly
from planner.report.figures import Figure, draw, in_rows
from planner.report.maps import draw_map
from planner.report.page import MAP, Section, listing_of, render
from planner.report.totals import at_full_scale, by_population, in_words, main_totals
from planner.scenario.cells import TIMES_OF_DAY
from planner.scenario.common import LABELS
from planner.scenario.labels import label_names
from planner.scenario.overview import Chart, Overview, Topic
from planner.scenario.scenario import Scenario
from planner.scenario.schema import Field
from planner.scenario.wording import Money, clock


def run_sections(answer: Answer) -> list[Section]:
    overview, scenario, drawn = answer.overview, answer.scenario, draw_map(answer)
    return [
        Section(MAP, [drawn] if drawn else []),
        *([topic_section(topic, scenario) for topic in overview.topics] or _usual_topics(answer)),
        *(topic_section(topic, scenario) for topic in overview.more_topics),
        Section("A closer look", _figures(overview.charts, scenario)),
        *(topic_section(topic, scenario) for topic in answer.study_topics),
        Section("Appendix: the settings", listings=[listing_of("", _settings(answer))]),
    ]


def run_page(answer: Answer) -> str:
    checks = answer.result.tables["certificate"]
    return render(
        "run.html",
        run_sections(answer),
        answer.scenario,
        answer=answer,
        sentences=answer.headline().sentences,
        tiles=[_tile(answer, name, value) for name, value in main_totals(answer).items()],
        studies=[topic.title for topic in answer.study_topics],
        checks=checks.to_dict("records"),
        verdict=certificate_verdict(checks),
    )


def topic_section(topic: Topic, scenario: Scenario) -> Section:
    tables = [listing_of(title, table, scenario=scenario) for title, table in topic.tables.items()]
    tables += [listing_of(title, table, True, scenario) for title, table in topic.long.items()]
    return Section(topic.title, _figures(topic.charts, scenario), tables, topic.sentences)


def _tile(answer: Answer, name: str, value: float) -> tuple[str, str, str]:
    """A total's name and value, and lines that put it in proportion."""
    overview, remarks = answer.overview, []
    if name == "travellers":
        remarks.append(f"of {overview.people['count'].sum():,.0f}")
    if scaled := at_full_scale(answer, name, value):
        remarks.append(f"about {scaled} at full scale")
    if name in overview.today:
        today = in_words(answer, name, overview.today[name])
        same = today == in_words(answer, name, value)
        remarks.append(f"as {overview.baseline}" if same else f"{overview.baseline} {today}")
    return name, in_words(answer, name, value), "\n".join(remarks)


def _usual_topics(answer: Answer) -> list[Section]:
    overview, scenario = answer.overview, answer.scenario
    ranked = overview.prices.sort_values(["price", "load"], ascending=False, kind="stable")
    dearest = listings.of_prices(overview.timed(ranked), overview)
    prices = Topic(
        "The main figures", (), answer.headline().tables, {"All prices and loads, the dearest first": dearest}
    )
    over_time = charts.prices_over_time(overview.prices, scenario, overview.timed)
    return [
        replace(topic_section(prices, scenario), figures=over_time),
        Section("Group sizes", charts.group_sizes(overview.vehicles) if overview.carpools else []),
        _gains(overview, scenario),
    ]


def _gains(overview: Overview, scenario: Scenario) -> Section:
    people, otherwise = overview.people, "riding alone" if scenario.model == "pool" else "staying at home"
    travellers = people[people["travelling"] > 0]
    paid = bool((travellers["payment"] < 0).any())
    captions = {
        "payment": ("What travellers pay", "A negative payment is money received." * paid),
        "gain": ("What travellers gain", f"How much better off they are, after paying, than by {otherwise}."),
    }
    figures = [
        charts.histogram(*words, travellers[name], travellers["travelling"], travellers["population"], scenario)
        for name, words in captions.items()
        if travellers[name].round(6).nunique() > 1
    ]
    groups = listings.in_its_words(by_population(people), overview)
    everyone = listings.of_people(people.sort_values("gain", ascending=False, kind="stable"), overview, scenario)
    tables = [
        listing_of(
            f"By {overview.words.get('population', 'population')}; means are per traveller", groups, scenario=scenario
        ),
        listing_of("Person by person, the largest gain first", everyone, True, scenario),
    ]
    return Section("Who gains and who pays", figures, tables)


def _figures(own: Iterable[Chart], scenario: Scenario) -> list[Figure]:
    return in_rows(draw(chart, scenario=scenario) for chart in own if len(chart.data))


def _settings(answer: Answer) -> pd.DataFrame:
    summary, scenario = answer.result.summary, answer.scenario
    used = summary.get("settings", {}) | {name: scenario.settings.get(name) for name in label_names(scenario.model)}
    rows = [
        (setting.name, _setting(setting, value, Money.of(scenario)), setting.meaning)
        for setting in answer.market.settings
        if setting not in LABELS
        and setting.name not in answer.overview.idle
        and (value := used.get(setting.name)) is not None
    ]
    ends = {"origin": "Only the bids that start here", "destination": "Only the bids that end here"}
    rows += [(end, summary[end], meaning) for end, meaning in ends.items() if summary.get(end) is not None]
    return pd.DataFrame(rows, columns=["setting", "value", "meaning"])


def _setting(setting: Field, value: object, money: Money) -> str:
    if isinstance(value, float) and setting.clock and setting.name in (*TIMES_OF_DAY, "start"):
        return clock(value)
    return str(exactly(value, money.unit(setting.unit)))
