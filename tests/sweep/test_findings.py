import pandas as pd

from planner.scenario.wording import Money, amount
from planner.sweep.chart import sweep_page
from planner.sweep.findings import extremes
from tests.report.answers import starter_scenario


def test_each_figures_range_is_told_with_its_points_and_failed_ones_are_passed_over():
    columns = {"cap": [1.0, 1.0, None, None, 3.0], "sample": [1, 2, 1, 2, 1], "revenue": [2, 4, 9, 7, None], "cars": 5}
    assert list(extremes(pd.DataFrame(columns), ["cap"], {"revenue": Money("USD"), "cars": amount})) == [
        "Mean revenue: the highest is 8.00 USD, with cap none, and the lowest 3.00 USD, with cap 1.",
        "Mean cars: 5 at every point.",
    ]


def test_a_page_keeps_the_varied_values_whole_and_owns_to_ties_and_limits():
    columns = {"rider_cost_per_minute": [0.125, 0.5, 1.0], "status": ["optimal", "feasible", "optimal"]}
    table = pd.DataFrame({**columns, "sample": None, "revenue": [7.0, 7.0, 2.0], "error": None})
    page = sweep_page(starter_scenario("tolls"), table, ["rider_cost_per_minute"])
    assert "7.00 USD, with rider cost per minute 0.125 USD per minute (as at 1 other point)" in page
    assert '<td class="n">0.125</td>' in page
    assert "A limit stopped the search at 1," in page


def test_a_sweep_in_which_every_point_failed_still_has_a_page():
    table = pd.DataFrame({"gap": [0.1], "sample": None, "status": "failed", "error": "No."})
    assert "0 of 1 point. The table says why 1 failed." in sweep_page(starter_scenario("tolls"), table, ["gap"])
