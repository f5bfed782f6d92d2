"""Maps follow shapes, and have a true scale and labels."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from planner.report.courses import shaped_stretches
from planner.report.geojson import geojson_files
from planner.report.lettering import Lettering
from planner.report.maps import draw_change, draw_map
from planner.report.places import driven_links
from tests.report.answers import starter, town_answer
from tests.towns import LINKS

NODES = "node_id,x,y\nnorth,10,60.05\ncentre,10,60\nharbour,10.02,60"
BEND = [[10, 60.05], [9.9, 60.025], [10, 60]]


def with_bridge(answer, geometry):
    links = answer.scenario.links.assign(geometry=[geometry, "", ""])
    return replace(answer, scenario=answer.scenario.with_tables(links=links))


def first_view(answer):
    return next(iter(draw_map(answer).views.values()))


def westmost(answer):
    return min(x for trace in first_view(answer)["data"] for x in trace["x"] if x is not None)


def test_a_link_follows_its_shape_whichever_way_that_was_drawn(tmp_path):
    answer = with_bridge(town_answer(tmp_path, nodes=NODES), "LINESTRING (10 60, 9.9 60.025, 10 60.05)")
    assert westmost(answer) == pytest.approx(-1000, abs=10)  # At 60°, a degree east is half of one north.
    links = json.loads(geojson_files(answer.scenario, answer.overview.lines)["links.geojson"])
    assert links["features"][0]["geometry"]["coordinates"] == BEND


@pytest.mark.parametrize("geometry", ["LINESTRING (0 0, 1 1, 2 0)", "LINESTRING (a b)", "LINESTRING ()", 7, None])
def test_a_shape_that_cannot_be_right_leaves_the_link_straight(tmp_path, geometry):
    plain = town_answer(tmp_path, nodes=NODES)
    assert westmost(with_bridge(plain, geometry)) == westmost(plain)


def test_routes_share_the_shape_of_a_leg():
    stops = {"route_id": list("aabb"), "sequence": [0, 1, 0, 1], "node_id": list("pqpq"), "geometry": ["", "S", "", ""]}
    scenario = starter("fares").scenario.with_tables(stops=pd.DataFrame(stops))
    lines = pd.DataFrame({"kind": "route", "id": ["b", "c"], "nodes": [["p", "q"], ["q", "p"]]})
    assert shaped_stretches(scenario, lines)["geometry"].tolist() == ["S", ""]


def test_the_scale_bar_is_true_for_degrees_estimated_on_a_plane_and_absent_from_a_diagram(tmp_path):
    layout = first_view(town_answer(tmp_path / "a", nodes=NODES))["layout"]
    assert layout["annotations"][0]["text"] == "1 km"
    assert layout["shapes"][0]["x1"] == pytest.approx(1000 / 5.56, rel=0.01)  # The map's side is 5.56 km.
    plane = town_answer(tmp_path / "b", nodes="node_id,x,y\nnorth,0,9000\ncentre,0,0\nharbour,3000,0")
    measured = plane.scenario.with_tables(links=plane.scenario.links.assign(length=[18_000, 18_000, 6_000]))
    assert first_view(replace(plane, scenario=measured))["layout"]["annotations"][0]["text"] == "about 2 km"
    assert first_view(plane)["layout"]["annotations"][0]["text"].endswith("minutes' drive")
    assert not first_view(town_answer(tmp_path / "c"))["layout"]["shapes"]


def test_a_citys_dearest_link_is_tagged_with_its_toll():
    answer = starter("congestion")
    tags = [note["text"] for note in first_view(answer)["layout"]["annotations"]]
    assert any(f"<b>{answer.result.flows['toll'].max():.2f} USD</b>" in tag for tag in tags)


def test_crowded_names_take_different_sides_and_the_last_give_way():
    points = pd.DataFrame({"x": np.arange(12.0), "y": 0.0})
    marks = Lettering(1.0, np.zeros((1, 2))).places(points, pd.Series([f"Stop{n}" for n in range(12)]), 12, small=True)
    sides = [side for side, text in zip(marks["textposition"], marks["text"], strict=True) if text]
    assert marks["text"][0] == "Stop0"
    assert 1 < len(sides) < 12
    assert all(one != other for one, other in combinations(sides, 2))


def test_a_name_lies_nearest_to_its_own_place():
    points = pd.DataFrame({"x": 0.0, "y": [0.0, 12.0]})
    marks = Lettering(1.0, np.zeros((0, 2))).places(points, pd.Series(["10", "9"]), 2, small=False)
    assert not marks["textposition"][0].startswith("top")
    assert marks["text"] == ["10", "9"]


def test_a_tags_line_keeps_clear_of_the_other_labels():
    ink, tagged = np.mgrid[-300:300:4, -120:30:4].reshape(2, -1).T, [(0.0, 0.0, "High Street", "2.00")]
    [alone], crowded = Lettering(1.0, ink).tags(tagged), Lettering(1.0, ink)
    crowded.places(pd.DataFrame({"x": [0.0], "y": [12.0]}), pd.Series(["Mill"]), 1, small=True)
    [aside] = crowded.tags(tagged)
    assert alone["ax"] == 0 != aside["ax"]  # The nearest blank paper is straight up, beyond the mill.


def test_rides_are_counted_on_the_quickest_streets(tmp_path):
    scenario = town_answer(tmp_path).scenario
    rides = pd.DataFrame({"kind": "ride", "nodes": [["north", "harbour"], ["north", "centre"], ["harbour", "north"]]})
    streets = driven_links(scenario, rides.assign(load=2))
    assert dict(zip(streets["id"], streets["load"], strict=True)) == {"bridge": 2, "ring": 0, "lane": 1}
    assert next(iter(draw_map(starter("pool")).views)) == "Links by load"


def test_a_comparison_maps_the_change_in_traffic_if_there_is_any(tmp_path):
    narrow, wide = town_answer(tmp_path / "a"), town_answer(tmp_path / "b", links=LINKS.replace("1,10", "2,10"))
    [view] = draw_change(narrow, wide).views.values()
    legend = [trace["name"] for trace in view["data"] if trace["showlegend"]]
    assert legend == ["about the same", "down 1 to 2", "up 1 to 2"]
    assert draw_change(narrow, narrow) is None
