import json
from itertools import pairwise

import pytest

import planner
from planner.markets.tolls import MARKET
from planner.scenario.bundled import EXAMPLES
from tests.markets.tolls.strategies import CASES, WHEATSTONE, make

BRIDGE = [(f"{a}{b}", a, b, 1, 1) for a, b in WHEATSTONE]


def riders(count, *ends):
    return [(f"p{i}", *(ends or ("s", "t")), 20, 1) for i in range(count)]


def test_a_corridor_is_decomposed_and_an_equilibrium_promised():
    findings = MARKET.check(planner.read(EXAMPLES / "tolls-bridge"))
    assert findings.facts["decomposition"] == (
        "series(parallel(motorway, series(hill-road, mill-lane)), parallel(bridge, series(quay-street, ferry)))"
    )
    assert (findings.facts["equilibrium_guaranteed"], findings.facts["bridge"]) == (True, None)
    assert "VCG" in findings.sentences[-1]


def test_a_bridge_is_named():
    findings = MARKET.check(planner.read(CASES / "tolls-wheatstone"))
    assert (findings.facts["series_parallel"], findings.facts["decomposition"]) == (False, None)
    assert sorted(findings.facts["bridge"]) == ["e1", "e2", "e3", "e4", "e5"]
    assert findings.tables["The bridge"].iloc[-1].tolist() == ["crossing", "a", "b", "e5"]


def test_only_the_network_between_the_ends_counts():
    assert MARKET.check(make(BRIDGE, riders(1, "a", "t"))).facts["decomposition"] == "parallel(at, series(ab, bt))"
    assert not MARKET.check(make(BRIDGE, [*riders(2, "a", "t"), ("x", "s", "t", 9, 1)])).facts["series_parallel"]


def test_many_pairs_promise_nothing_even_if_each_is_series_parallel():
    facts = MARKET.check(planner.read(EXAMPLES / "tolls-bay-area")).facts
    keys = ("series_parallel", "pair_count", "common_discomfort", "convex_discomfort", "equilibrium_guaranteed")
    assert [facts[key] for key in keys] == [True, 5, False, False, False]


@pytest.mark.parametrize(
    ("rows", "convex"),
    [
        ([(2, 3, 0), (3, 4, 0)], True),
        ([(2, 3, 0), (3, 3.9, 0)], False),
        ([(2, 0, 0.3), (3, 0, 0.3)], False),
        ([(3, 1, 0)], False),
        ([(2, 1, 0)], True),
    ],
)
def test_convexity_is_of_the_whole_groups_discomfort(rows, convex):
    scenario = make(BRIDGE[:2], riders(3), [("all", *row) for row in rows])
    assert MARKET.check(scenario).facts["convex_discomfort"] is convex


def test_facts_serialise_at_any_depth():
    left, right = ([f"{side}{i}" for i in range(3_000)] for side in "lr")
    ends = [*pairwise(left), *pairwise(right[::-1]), *zip(left, right, strict=True)]
    findings = MARKET.check(make([(f"{a}{b}", a, b, 1, 1) for a, b in ends], riders(1, "l0", "r0")))
    assert json.loads(json.dumps(findings.facts))["decomposition"].count("parallel(") == 2_999
    assert len(findings.sentences[0]) < 500
