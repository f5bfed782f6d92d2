import pytest

from planner.importers.gmns.scenario import import_gmns
from planner.importers.options import Market
from planner.importers.roads.options import Conventions, Target
from planner.scenario.errors import InputError
from tests.importers.made_up import GMNS, column, import_roads, pairs, said, write

LINKS, NODES = GMNS["link.csv"], GMNS["node.csv"]


@pytest.fixture
def network(tmp_path):
    def read(model=None, units=(), **files):
        for old in tmp_path.iterdir():
            old.unlink()
        write(tmp_path, {**GMNS, **{f"{name}.csv": text for name, text in files.items()}})
        return import_gmns(tmp_path, Target(Market(model)), Conventions(*units))

    return read


def test_text_ids_units_lanes_and_zone_demand(network):
    imported = network()
    assert imported.scenario.nodes["node_id"].tolist() == ["007", "7", "NA"]
    assert column(imported, "links", "time") == {"a": 2, "b": 1}
    assert column(imported, "links", "capacity") == {"a": 60, "b": 40}
    assert pairs(imported) == {("007", "NA"): 100}
    assert imported.account.warnings == []


@pytest.mark.parametrize(
    ("config", "length", "metres", "minutes"),
    [
        ("mile,mph", "0.75", 1207.008, 1.25),
        ("Meters,km/h", "1200", 1200, 2),
        ("foot,mph", "3960", 1207.008, 1.25),
        ("kilometre,m/s", "1.08", 1080, 0.5),
        (",", "1200", 1200, 2),
        (",", "0.75", 1207.008, 1.25),
        (",", "3960", 1207.008, 1.25),
    ],
)
def test_units_come_from_the_config_or_else_the_coordinates(network, config, length, metres, minutes):
    imported = network(config=f"long_length,speed\n{config}\n", link=LINKS.replace("1.2", length))
    assert imported.scenario.links.loc[0, ["length", "time"]].tolist() == pytest.approx([metres, minutes])
    assert ("259.2 km/h" in said(imported, "warnings")) if "m/s" in config else imported.account.warnings == []


def test_lengths_that_contradict_the_config(network):
    files = {"config": "long_length,speed\nmile,mph\n", "link": LINKS.replace("1.2", "3960")}
    imported = network(**files)
    assert column(imported, "links", "time")["a"] == pytest.approx(1.25)
    assert "they are in feet" in said(imported, "warnings")
    assert column(network(units=["miles"], **files), "links", "time")["a"] == pytest.approx(6600)


def test_a_doubtful_unit_is_believed_with_a_warning(network):
    imported = network(config="long_length,speed\nmile,mph\n")
    assert column(imported, "links", "length")["a"] == pytest.approx(1931.213)
    assert "1.74 times the straight line" in said(imported, "warnings")


def test_coordinates_in_feet_do_not_overrule_the_config(network):
    nodes = NODES.replace("10.00", "0").replace("10.01", "3900").replace("10.02", "7800")
    assert column(network(node=nodes, config="long_length,crs\nkm,2263\n"), "links", "length")["a"] == 1200


def test_undirected_and_blank_directed(network):
    imported = network(link=LINKS.replace("7,true", "7,0").replace("NA,true", "NA,"))
    assert column(imported, "links", "from_node_id") == {"a": "007", "b": "7", "a-back": "7"}
    assert column(imported, "links", "capacity")["a-back"] == 60
    assert "(b): one-way" in said(imported, "assumed")


def test_links_that_are_not_for_cars(network):
    uses = {"c": '"WALK, BIKE",', "d": "bus,", "e": ",footway", "f": "bike;auto,", "g": "ALL,", "h": "motor,", "i": ","}
    link = LINKS + "".join(f"{name},7,007,1,1.2,36,30,1,{use}\n" for name, use in uses.items())
    imported = network(link=link + "j,7,007,1,1.2,36,0,1,auto,\n", use_group='use_group,uses\nmotor,"x, bus"\nx,sov\n')
    assert list(column(imported, "links", "time")) == ["a", "b", "f", "g", "h", "i"]
    assert "3 links not for cars (c, d, e)" in said(imported, "dropped")
    assert "taken as closed (j)" in said(imported, "dropped")


def test_blank_cells_take_stated_defaults(network):
    imported = network(link=LINKS + "c,7,007,1,,,,,auto,freeway\nd,NA,7,1,1.2,36,0,0,auto,centroid connector\n")
    links = imported.scenario.links.set_index("link_id")
    assert links.loc["c", ["length", "time", "capacity"]].tolist() == pytest.approx([1111.95, 0.66717, 2000], rel=1e-4)
    assert column(imported, "links", "capacity")["d"] is None
    assert said(imported, "assumed").count("(c)") == 4


def test_a_given_time_outranks_length_over_speed(network):
    link = "link_id,from_node_id,to_node_id,length,free_speed,VDF_fftt1\na,007,7,1.2,36,5\nb,7,NA,1.2,36,\n"
    assert column(network(link=link), "links", "time") == {"a": 5, "b": 2}


def test_a_spreadsheets_save_reads_the_same(network):
    saved = LINKS.replace(",", ";").replace(".", ",").replace("link_id", "Link ID").encode("utf-16")
    assert column(network(link=saved), "links", "time") == {"a": 2, "b": 1}


def test_zones_use_their_centroid_which_cannot_be_passed(network):
    nodes = NODES.replace("7,10.01,0,,", "7,10.01,0,1.0,").replace("0,1,", "0,1.0,centroid")
    imported = network(node=nodes, demand="orig_taz,dest_taz,total\n1,2,30\n1,1,5\n1,7,4\n")
    assert pairs(imported) == {("007", "NA"): 30}
    assert column(imported, "nodes", "through") == {"007": False, "7": True, "NA": True}
    assert "4 trips at a zone that is on no road (007 to zone 7)" in said(imported, "dropped")


def test_zones_that_no_node_names(network):
    files = {"node": NODES.replace(",1,", ",,").replace(",2,", ",,"), "link": LINKS.replace("true", "false")}
    assert pairs(network(demand="o_zone_id,d_zone_id,volume\n7,007,9\n", **files)) == {("7", "007"): 9}
    assert pairs(network(zone="zone_id,x_coord,y_coord\n1,10.021,0\n2,10.009,0\n", **files)) == {("NA", "7"): 100}


def test_demand_is_made_up_between_zones_where_there_is_none(network):
    imported = network(demand=None)
    assert pairs(imported) == {("007", "NA"): 500}
    assert "source has no demand" in said(imported, "made_up")


def test_requests_beside_the_network_make_a_pool(network):
    imported = network(demand=None, requests="id,origin,destination,departure,passengers,fare\nann,7,NA,2.5,3,$9.50\n")
    assert imported.scenario.model == "pool"
    assert imported.scenario.bids.iloc[0].tolist() == ["ann", "7", "NA", 2.5, 1, 3, 9.5]


def test_a_demand_table_serves_the_pool_too(network):
    assert pairs(network("pool")) == {("007", "NA"): 100}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"link": LINKS + "c,7,8,1,1,1,1,1,auto,\n"}, "link.csv, row 4, column to_node_id: '8' is not in the node"),
        ({"link": LINKS + "a,7,007,1,1,1,1,1,auto,\n"}, "row 4, column link_id: 'a' is the id of an earlier row"),
        ({"link": LINKS.replace("true", "both", 1)}, "row 2, column directed"),
        ({"link": LINKS.replace("72", "fast")}, "row 3, column free_speed"),
        ({"link": LINKS.replace("1.2", "-1.2")}, "row 2, column length"),
        ({"link": LINKS.replace("to_node_id", "to_nod_id")}, "Did you mean 'to_nod_id'"),
        ({"link": LINKS.replace("auto", "walk")}, "no link that cars may use"),
        ({"config": "long_length\nfurlong\n"}, "'furlong' is not a known unit. Give --length-unit"),
        ({"demand": "o_zone_id,d_zone_id,volume\n1,2,-5\n"}, "demand.csv, row 2, column volume"),
        ({"node": None}, "lacks node.csv"),
    ],
)
def test_bad_tables_are_refused(network, files, message):
    with pytest.raises(InputError, match=message):
        network(**files)


@pytest.mark.parametrize("model", ["congestion", "pool"])
def test_a_time_of_day_applies_in_markets_that_have_no_periods(tmp_path, model):
    rules = {"link_tod.csv": "link_id,time_day,free_speed\na,01111100_0700_0900,18\n"}
    imported = import_roads("gmns", write(tmp_path, GMNS | rules), model, at="08:00")
    assert column(imported, "links", "time")["a"] == 4


def test_a_capacity_that_no_road_has_is_named(tmp_path):
    files = GMNS | {"link.csv": GMNS["link.csv"].replace(",36,30,", ",36,90000,")}
    assert "(a): meant never to fill" in said(import_roads("gmns", write(tmp_path, files), "congestion"), "assumed")
