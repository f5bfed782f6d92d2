import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

from planner.report import charts
from planner.report.figures import as_label, draw
from planner.report.maps import draw_map
from planner.scenario.overview import Chart
from tests.report.answers import starter, town_answer

DATA = pd.DataFrame({"name": ["007", "7", "<b>"], "value": [1.0, np.nan, 3.0], "low": 0.5, "high": 4.0, "by": "<i>"})


@pytest.mark.parametrize("kind", ["line", "bar", "range", "grid"])
def test_each_kind_of_chart_is_valid_plotly_and_keeps_names_apart(kind):
    [view] = draw(Chart("", "", kind, DATA, "name", "value", by="by", low="low", high="high")).views.values()
    assert go.Figure(view).layout.xaxis.ticktext == ("007", "7", "&lt;b&gt;")
    assert "<i>" not in str(view)


def test_a_long_label_keeps_both_ends():
    assert as_label("north;bridge;tunnel;centre (low)", 14) == "north;b… (low)"


def test_a_histogram_counts_everyone_and_folds_small_populations_together():
    amounts = pd.Series(np.linspace(-5, 40, 50), name="gain")
    figure = charts.histogram("", "", amounts, pd.Series([3] * 50), pd.Series([f"p{n % 20}" for n in range(50)]))
    traces = figure.views[""]["data"]
    assert sum(sum(trace["y"]) for trace in traces) == 150
    assert len(traces) == 8


def test_no_bar_of_changes_holds_both_winners_and_losers():
    changes = pd.Series([-0.1, 0.1, 0.2, 20.0], name="change")
    [trace] = charts.histogram("", "", changes, pd.Series([1] * 4), pd.Series([""] * 4), signed=True).views[""]["data"]
    assert (trace["x"], trace["y"]) == ([-0.5, 0.5, 20.5], [1, 2, 1])


def test_prices_over_time_are_zero_where_there_is_no_row():
    prices = pd.DataFrame({"id": ["a", "a", "b"], "period": [1, 3, 2], "price": [2.0, 4.0, 9.0]})
    [figure] = charts.prices_over_time(prices.assign(kind="link", population="", load=1))
    assert figure.views[""]["data"][0]["z"] == [[0, 9, 0], [2, 0, 4]]
    assert not charts.prices_over_time(starter("tolls").overview.prices)


def test_the_map_shades_links_by_toll_and_by_how_full_they_are(tmp_path):
    views = draw_map(town_answer(tmp_path)).views
    legends = {name: [trace.name for trace in go.Figure(view).data if trace.showlegend] for name, view in views.items()}
    assert legends == {"Links by price": ["free", "10.00"], "Links by load": ["no limit", "under half full", "full"]}


def test_parallel_links_are_drawn_apart(tmp_path):
    handles = draw_map(town_answer(tmp_path)).views["Links by price"]["data"][-2]
    assert len(set(zip(handles["x"], handles["y"], strict=True))) == 3
