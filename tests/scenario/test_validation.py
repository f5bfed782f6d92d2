import pandas as pd
import pytest

import planner
from tests.towns import BIDS, LINKS, SETTINGS, WELFARE, town


def faults_of(folder):
    with pytest.raises(planner.InputError) as caught:
        planner.read(folder)
    return caught.value.faults


def test_every_fault_is_listed_with_file_row_column_and_fix(cli, tmp_path):
    links = LINKS.replace(",1,10", ",-1,10").replace("lane,", "ring,")
    bids = BIDS.replace("ann,north", "ann,nort").replace("100,0.5", "NaN,0.5")
    folder = town(tmp_path / "town", SETTINGS + "max_grup = 2", links=links, bids=bids, populations="population\nall")
    faults = faults_of(folder)
    assert [(fault.source, fault.row, fault.column) for fault in faults] == [
        ("bids.csv", 2, "origin"),
        ("bids.csv", 3, "trip_value"),
        ("links.csv", 2, "capacity"),
        ("links.csv", 4, "link_id"),
        ("populations.csv", None, "size"),
        ("scenario.toml", None, ""),
    ]
    assert all(fault.fix for fault in faults)
    message = cli("run", folder, "--no-db", "--out", tmp_path / "out", status=2).err
    assert all(str(fault) in message for fault in faults)
    assert "Did you mean 'north'" in message
    assert "Did you mean 'max_group'" in message
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("cell", ["NaN", "inf", "-inf", "ten", "1_0", "1e400", "0x10", "1e16", "", "-1"])
def test_a_time_must_be_a_finite_number_from_zero(tmp_path, cell):
    (fault,) = faults_of(town(tmp_path, links=LINKS.replace(",1,10", f",1,{cell}")))
    assert (fault.source, fault.row, fault.column) == ("links.csv", 2, "time")


@pytest.mark.parametrize(
    "line", ["periods = 0", "periods = 1.5", 'favour = "rider"', "seed = true", "time_limit = nan", "seed = [1]"]
)
def test_a_setting_must_fit_its_declaration(tmp_path, line):
    (fault,) = faults_of(town(tmp_path, SETTINGS + line))
    assert fault.source == f"scenario.toml, setting {line.split()[0]}"


def test_a_misspelt_optional_column_is_not_a_silent_default(tmp_path):
    (fault,) = faults_of(
        town(tmp_path, bids="id,origin,destination,trip_value,time_value,dedline\na,north,centre,9,1,5")
    )
    assert (fault.column, "Did you mean 'deadline'" in fault.fix) == ("dedline", True)


def test_a_missing_column_does_not_bury_itself_in_unknown_nodes(tmp_path):
    (fault,) = faults_of(town(tmp_path, links="link_id,from_node_id,capacity,time\na,north,1,1"))
    assert fault.column == "to_node_id"


def test_a_missing_table_or_model_is_named(tmp_path):
    (town(tmp_path / "a") / "links.csv").unlink()
    assert [fault.source for fault in faults_of(tmp_path / "a")] == ["links.csv"]
    assert "Did you mean 'tolls'" in faults_of(town(tmp_path / "b", 'model = "toll"'))[0].fix


def test_links_must_keep_to_the_nodes_table_when_there_is_one(tmp_path):
    faults = faults_of(town(tmp_path, nodes="node_id\nnorth\ncentre"))
    assert [(fault.source, fault.row) for fault in faults] == [("bids.csv", 5), ("links.csv", 4)]


def test_a_fraction_of_a_vehicle_is_rounded_down_with_a_warning(tmp_path, caplog):
    assert planner.read(town(tmp_path, links=LINKS.replace(",1,10", ",1.9,10"))).links["capacity"][0] == 1
    assert "rounded down" in caplog.text


def test_extra_columns_are_numbers_only_when_that_loses_nothing(tmp_path):
    links = """
        link_id,from_node_id,to_node_id,capacity,time,lanes,code,osm_id
        a,north,centre,1,1,2,007,5
        b,centre,harbour,1,1,,8,6
    """
    row = planner.read(town(tmp_path, links=links)).links.iloc[0]
    assert (row["lanes"], row["code"], row["osm_id"]) == (2, "007", "5")


def test_tables_changed_in_python_are_validated_and_the_original_is_kept(tmp_path):
    scenario = planner.read(town(tmp_path))
    before = scenario.links.copy()
    assert planner.solve(scenario.with_tables(links=scenario.links.assign(capacity=None))).objective == WELFARE + 10
    with pytest.raises(planner.InputError, match="negative"):
        planner.solve(scenario.with_tables(links=scenario.links.assign(time=-1)))
    with pytest.raises(planner.InputError, match="Did you mean 'favour'"):
        planner.solve(scenario, favor="revenue")
    pd.testing.assert_frame_equal(scenario.links, before)
