"""The parts of GMNS, and the habits of its producers, that change what a link means."""

import pytest

from planner.importers.roads.uses import CLOSED, MOTOR, Uses
from planner.scenario.errors import InputError
from tests.importers.made_up import GMNS, column, import_roads, said, write

pytestmark = pytest.mark.slow

HEAD = "link_id,from_node_id,to_node_id,length,free_speed,capacity,lanes"
LINKS = f"{HEAD}\na,007,7,1.2,36,100,3\nb,7,NA,1.2,72,100,3\n"


@pytest.fixture
def network(tmp_path):
    def read(tables, model="congestion", **options):
        files = GMNS | {f"{name}.csv": text for name, text in ({"link": LINKS} | tables).items()}
        return import_roads("gmns", write(tmp_path, files), model, **options)

    return read


def links(imported, *names):
    return dict(
        zip(imported.scenario.links["link_id"], imported.scenario.links[list(names)].to_numpy().tolist(), strict=True)
    )


@pytest.mark.parametrize(
    ("use", "fewest"),
    [
        *(("SOV", 1), ("p", 1), ("walk auto", 1), ("hov", 2), ("HOV-3+", 3), ("hov_2", 2), ("vanpool", 4)),
        *(("no-trucks", 1), ("non-auto", CLOSED), ("car-pool", 2), ("non-car", MOTOR), ("bus", MOTOR), ("loop", MOTOR)),
    ],
)
def test_uses_and_their_groups(use, fewest):
    groups = {"no-trucks": ("car", "bus"), "non-auto": ("walk", "bike"), "car-pool": ("hov2", "hov3+")}
    assert Uses(groups | {"loop": ("loop", "bus")}, {"vanpool": 4}).fewest(use) == fewest


def test_a_group_with_a_hyphen_and_a_use_that_is_not_known(network):
    uses = {"a": "no-trucks", "b": "auto", "c": "car-free", "d": "gondola"}
    link = f"{HEAD},allowed_uses\n" + "".join(
        f"{k},{'7,NA' if k == 'b' else '007,7'},1.2,36,9,1,{v}\n" for k, v in uses.items()
    )
    imported = network({"link": link, "use_group": 'use_group,uses\nno-trucks,"sov, bus"\ncar-free,"walk, bike"\n'})
    assert list(links(imported, "time")) == ["a", "b"]
    assert "The uses gondola are not known" in said(imported, "warnings")


def test_lanes_for_carpools_and_buses(network):
    lane = "lane_id,link_id,allowed_uses\n1,a,hov3+\n2,a,all\n3,a,bus\n4,a,bike\n5,b,hov2\n6,b,hov2\n7,b,hov2\n"
    right = {"a": [100, 1], "b": [300, 2], "a-hov3": [100, 3]}
    assert links(network({"lane": lane}), "capacity", "min_occupancy") == right
    imported = network({"lane": lane.replace("b,hov2", "b,auto")}, "tolls")
    assert column(imported, "links", "capacity") == {"a": 100, "b": 300}
    assert "lacks 1 carpool lane (a-hov3)" in said(imported, "warnings")


def test_segments_narrow_slow_toll_and_reserve_a_link(network):
    segment = (
        "segment_id,link_id,ref_node_id,start_lr,end_lr,lanes,l_lanes_added,free_speed,toll,allowed_uses\n"
        "1,a,007,0,600,,-1,18,,\n2,a,7,0,300,5,,,2,\n3,b,7,0,1200,4,,,,\n4,b,7,100,200,,,,,hov2\n"
    )
    right = {"a": [200, 3, 2, 1], "b": [400, 1, 0, 2]}
    assert links(network({"segment": segment}), "capacity", "time", "present_toll", "min_occupancy") == right


def test_a_segment_closed_to_cars_closes_its_link(network):
    tables = {"link": LINKS + "c,007,NA,2.4,72,9,1\n", "segment": "link_id,start_lr,end_lr,allowed_uses\nc,5,9,bus\n"}
    assert "no lane for cars all along (c)" in said(network(tables, "pool"), "dropped")


TIMED = {
    "link_tod": "link_id,time_day,timeday_id,lanes,free_speed,toll\na,01111100_0700_0900,,2,18,4\nb,,night,1,,\n",
    "time_set_definitions": "timeday_id,sunday,monday,tuesday,wednesday,thursday,friday,saturday,start_time,end_time\n"
    "night,0,0,0,0,0,1,0,22:00,05:00\n",
    "lane": "lane_id,link_id,allowed_uses\n1,b,auto\n",
    "lane_tod": "lane_id,time_day,allowed_uses\n1,01111100_0700_0900,hov2\n",
}


@pytest.mark.parametrize(
    ("options", "right"),
    [
        ({}, {"a": [300, 2, 0], "b": [300, 1, 0]}),
        ({"at": "8 AM"}, {"a": [200, 4, 4], "b": [200, 1, 0], "b-hov2": [100, 1, 0]}),
        ({"at": "04:00", "day": "saturday"}, {"a": [300, 2, 0], "b": [100, 1, 0]}),
    ],
)
def test_rules_for_a_time_of_day_are_applied_or_named(network, options, right):
    imported = network(TIMED, **options)
    assert links(imported, "capacity", "time", "present_toll") == right
    assert ("link_tod.csv is not used" in said(imported, "warnings")) == (not options)


def test_a_rule_with_no_time_is_refused(network):
    with pytest.raises(InputError, match=r"link_tod\.csv, row 2, column time_day: 'rush'"):
        network({"link_tod": "link_id,time_day,lanes\na,rush,1\n"}, at="08:00")


@pytest.mark.parametrize(
    ("capacities", "right", "warned"),
    [((1900, 1900), [5700, 1900], False), ((6000, 900), [6000, 900], True), ((1500, 500), [4500, 500], True)],
)
def test_capacity_by_lane_or_by_link(network, capacities, right, warned):
    imported = network({"link": f"{HEAD}\na,007,7,1.2,36,{capacities[0]},3\nb,7,NA,1.2,36,{capacities[1]},1\n"})
    assert imported.scenario.links["capacity"].tolist() == right
    assert ("--capacity-per" in said(imported, "warnings")) == warned


def test_a_raw_speed_that_was_already_converted_is_left_alone(network):
    link = f"{HEAD},free_speed_raw\na,007,7,1.2,48,9,1,30 mph\nb,7,NA,1.2,,9,1,72\n"
    assert column(network({"link": link}), "links", "time") == {"a": 1.5, "b": 1}


@pytest.mark.parametrize(("name", "times"), [("VDF_fftt1", (0, 0)), ("free_flow_time", (120, 60))])
def test_times_that_are_all_0_or_in_seconds(network, name, times):
    link = f"{HEAD},{name}\na,007,7,1.2,36,9,1,{times[0]}\nb,7,NA,1.2,72,9,1,{times[1]}\n"
    assert column(network({"link": link}), "links", "time") == {"a": 2, "b": 1}


def test_dir_flag_gives_the_direction_where_nothing_else_does(network):
    tables = {"link": f"{HEAD},dir_flag\na,007,7,1.2,36,9,1,0\nb,NA,7,1.2,36,9,1,-1\n"}
    assert column(network(tables), "links", "from_node_id") == {"a": "007", "b": "7", "a-back": "7"}
    assert len(network(tables, direction="two-way").scenario.links) == 4


def test_a_zone_that_only_connectors_touch_is_not_passed(network):
    link = f"{HEAD},facility_type\na,007,7,1.2,36,9,1,connector\nb,7,NA,1.2,36,9,1,primary\n"
    assert column(network({"link": link}), "nodes", "through") == {"007": False, "7": True, "NA": True}


def test_a_flaw_in_a_link_that_is_not_for_cars_stops_nothing(network):
    link = GMNS["link.csv"] + "c,7,gone,1,long,slow,,,walk,\n"
    assert list(links(network({"link": link}), "time")) == ["a", "b"]


@pytest.mark.parametrize(
    ("places", "right", "told"),
    [
        (["10,50", "10.015,50", "0,0"], [10, 10.015, None], "1 node at 0, 0"),
        (["35,139", "35.01,139", "35.02,139"], [139, 139, 139], "were swapped"),
        (["0.5,0", "1.7,0", "2.9,0"], [0.5, 1.7, 2.9], "lie on a plane"),
    ],
)
def test_coordinates_that_cannot_be_degrees_as_they_stand(network, places, right, told):
    node = "node_id,x_coord,y_coord,zone_id\n007,{},1\n7,{},\nNA,{},2\n".format(*places)
    imported = network({"node": node, "config": "long_length\nkm\n"})
    assert list(column(imported, "nodes", "x").values()) == right
    assert column(imported, "links", "length") == {"a": 1.2, "b": 1.2}
    assert told in "\n".join(imported.account.remarks())
    assert (imported.scenario.settings["coordinates"] == "plane") == ("plane" in told)


def test_the_time_that_was_asked_for_starts_the_periods(network):
    assert network({}, "tolls", at="07:30", periods=10).scenario.settings["start"] == 450
    assert network({}, "tolls", periods=10).scenario.settings["start"] is None
