"""The pages, in a real browser."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import planner
from planner.markets import get_market, market_names
from planner.report.answer import Answer
from planner.report.comparison import compare
from planner.report.comparison_page import comparison_page
from planner.report.run_page import run_page
from planner.scenario.result import Result
from tests.report.answers import answer_to, starter, starter_scenario, town_answer
from tests.towns import LINKS, SETTINGS, town

MARKUP = "<a href='#'>$x$</a><img src=x onerror=alert(1)></script>%{x}&lt"
SCALE_BAR_METRES = """() => {
  const plot = document.querySelector(".plot");
  const [bar, frame] = [".shapelayer path", ".nsewdrag"].map((part) => plot.querySelector(part).getBBox().width);
  return (bar / frame) * (plot.layout.xaxis.range[1] - plot.layout.xaxis.range[0]) * plot.layout.meta.scale.factor;
}"""
HOVER_EVERYWHERE = """async () => {
  const seen = [];
  for (const plot of document.querySelectorAll(".plot")) {
    const curveNumber = plot.data.findLastIndex((trace) => trace.hoverinfo === "text");
    const pointNumber = plot.data[curveNumber].type === "heatmap" ? [0, 0] : 0;
    Plotly.Fx.hover(plot, [{ curveNumber, pointNumber }]);
    await new Promise((resolve) => setTimeout(resolve, 60));
    seen.push(plot.querySelector(".hoverlayer").textContent);
  }
  return seen;
}"""


@pytest.fixture
def show(page, tmp_path):
    """`show(html)` opens a page from a file, and waits for its figures. The page may not log an error."""
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text) if message.type == "error" else None)
    page.on("dialog", lambda dialog: (errors.append(dialog.message), dialog.dismiss()))

    def open_page(html):
        (tmp_path / "page.html").write_text(html, encoding="utf-8")
        page.goto((tmp_path / "page.html").as_uri())
        assert page.wait_for_selector("body[data-figures]", timeout=120_000).get_attribute("data-figures") == "drawn"
        return page

    yield open_page
    assert not errors


def marked_up(scenario):
    """The scenario with markup at the start of every name in it."""
    tables = {}
    for name, frame in scenario.tables.items():
        texts = [f.name for f in get_market(scenario.model).table(name).fields if f.kind == "text" and not f.choices]
        marked = {text: frame[text].str.replace(r"([^;]+)", MARKUP + r"\1", regex=True) for text in texts}
        tables[name] = frame.assign(**marked)
    labels = {"title": MARKUP, "currency": MARKUP, "caveats": [MARKUP]}
    return replace(scenario.with_tables(**tables), name=MARKUP, settings={**scenario.settings, **labels})


@pytest.mark.parametrize("model", market_names())
def test_each_markets_report_is_drawn_whole_and_its_names_stay_text(show, model):
    answer = answer_to(marked_up(starter_scenario(model)))
    page = show(run_page(answer))
    assert page.inner_text("h1") == MARKUP
    assert page.inner_text(".lead") == answer.headline().sentences[0]
    assert page.locator("#certificate li").count() == len(answer.result.certificate)
    titles = page.locator("h2, h3").all_inner_texts()
    assert page.inner_text("#caveats li") == MARKUP
    assert page.inner_text("#verdict").startswith("Certified")
    assert titles[-1] == "Appendix: the certificate"
    topics = [topic.title for topic in answer.overview.topics] or ["Who gains and who pays"]
    assert ("Group sizes" in titles) == (model in ("tolls", "permits"))
    assert {*topics, *(chart.title for chart in answer.overview.charts)} <= set(titles)
    assert ("Map" in titles) == (len(answer.overview.lines) > 0)
    for plot in page.locator(".plot").all():
        assert plot.locator(".trace path, .hm image").count()
    hovers = page.evaluate(HOVER_EVERYWHERE)
    assert all(hovers)
    assert "Map" not in titles or MARKUP in hovers[0]
    assert page.locator("a[href], a[*|href], img").count() == 0


def test_the_reader_can_switch_the_map_hover_and_search(show, tmp_path):
    settings = SETTINGS + "periods = 8\nperiod_minutes = 5"
    crowd = "\n".join(f"p{n},north,centre,100,{n}" for n in range(1, 10))
    bids = f"id,origin,destination,trip_value,time_value\n{crowd}"
    page = show(run_page(answer_to(planner.read(town(tmp_path / "town", settings, bids=bids)))))
    assert "Prices over time" in page.locator("h3").all_inner_texts()
    map_ = page.locator("figure").first
    assert "laid out automatically" in map_.inner_text()
    map_.get_by_text("bridge:").scroll_into_view_if_needed()
    arrow = map_.locator(".trace", has_text="bridge:").locator(".point").first.bounding_box()
    page.mouse.move(arrow["x"] + arrow["width"] / 2, arrow["y"] + arrow["height"] / 2)
    map_.locator(".hoverlayer", has_text="load 1 of 1").wait_for(state="attached")
    page.get_by_role("button", name="Links by load").click()
    map_.locator(".legend", has_text="full").wait_for()
    people = page.locator("details", has_text="Person by person")
    people.locator("summary").click()
    people.locator("input").fill("P7")
    assert people.locator("tbody tr:visible td:first-child").all_inner_texts() == ["p7"]
    page.set_viewport_size({"width": 400, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 400")


def test_a_comparison_is_drawn(show, tmp_path):
    before = town_answer(tmp_path / "narrow", links=LINKS.replace("bridge", MARKUP))
    after = town_answer(tmp_path / "wide", links=LINKS.replace("bridge", MARKUP).replace("1,10", "2,10"))
    page = show(comparison_page(compare(before, after)))
    assert "welfare rises by 10.00" in page.inner_text(".lead")
    assert MARKUP in page.evaluate(HOVER_EVERYWHERE)[-1]
    assert page.locator("a[href], a[*|href], img").count() == 0


def test_a_report_on_100_000_people_is_hardly_larger_than_one_on_a_few():
    small = starter("tolls")
    copies = 100_000 // len(small.result.people) + 1

    def multiplied(frame, *names):
        many = pd.concat([frame] * copies, ignore_index=True)
        suffix = pd.Series(np.repeat(np.arange(copies), len(frame))).astype("str")
        return many.assign(**{name: (many[name] + "-" + suffix).where(many[name] != "", "") for name in names})

    tables = {"people": multiplied(small.result.people, "id", "trip"), "trips": multiplied(small.result.trips, "trip")}
    scenario = small.scenario.with_tables(bids=multiplied(small.scenario.bids, "id"))
    page = run_page(Answer(scenario, Result(small.result.summary, {**small.result.tables, **tables})))
    assert "the first 500 of 100,008" in page
    assert len(page) < len(run_page(small)) + 100_000


def test_a_market_in_which_nobody_travels_has_a_report(tmp_path):
    page = run_page(town_answer(tmp_path, bids="id,origin,destination,trip_value,time_value\ncal,north,centre,1,1"))
    assert "0 of 1 people travel" in page
    assert "Group sizes</h2>" not in page


def test_the_same_run_gives_the_same_page():
    answer = starter("tolls")
    unplaced = replace(answer, scenario=answer.scenario.with_tables(nodes=answer.scenario.nodes.assign(x=np.nan)))
    assert run_page(unplaced) == run_page(unplaced)


@pytest.mark.slow
def test_the_scale_bar_follows_the_zoom_and_figures_fit_the_paper_from_a_narrow_window(show):
    page = show(run_page(starter("tolls")))
    map_ = page.locator(".plot").first
    assert map_.locator(".annotation").first.text_content().endswith(" km")
    assert page.evaluate(SCALE_BAR_METRES) == pytest.approx(
        1000 * int(map_.locator(".annotation").first.text_content()[:-3]), rel=0.02
    )
    map_.evaluate("plot => Plotly.relayout(plot, {'xaxis.range': [500, 560], 'yaxis.range': [300, 330]}).then(() => 0)")
    map_.locator(".annotation", has_text="00 m").wait_for()
    page.set_viewport_size({"width": 500, "height": 800})
    page.evaluate(
        """() => addEventListener("beforeprint", () => {
      window.slack = [...document.querySelectorAll(".plot")].map(
        (plot) => Math.abs(plot.querySelector("svg").clientWidth - plot.parentElement.clientWidth));
      window.metres = ("""
        + SCALE_BAR_METRES
        + """)();
      window.said = document.querySelector(".annotation").textContent;
      window.paper = document.body.clientWidth;
    })"""
    )
    assert page.pdf(format="A4").startswith(b"%PDF")
    assert page.evaluate("paper") == 1040
    assert page.evaluate("metres") == pytest.approx(int(page.evaluate("said").removesuffix(" m")), rel=0.02)
    assert max(page.evaluate("slack")) <= 1
    page.wait_for_function("() => document.documentElement.scrollWidth <= 500")
