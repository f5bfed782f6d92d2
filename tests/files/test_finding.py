import pytest

import planner
from tests.files.reading import HEADER, ROWS, faults_of, places, town_with, write_sheets
from tests.towns import LINKS, town

POPULATIONS = "population,size\nall,2"


def test_a_file_name_may_have_any_case(tmp_path):
    assert planner.read(town_with(tmp_path, "Links.TSV", LINKS.replace(",", "\t"))).source("links").name == "Links.TSV"


def test_two_files_for_one_table_are_refused(tmp_path):
    write_sheets(town(tmp_path) / "links.xlsx", Sheet1=[HEADER, *ROWS])
    (fault,) = faults_of(tmp_path)
    assert "links.csv, links.xlsx" in fault.problem


@pytest.mark.parametrize(
    "name", ["population.csv", "popualtions.xlsx", "populations.csv.txt", "populations.csv.csv", "populations.xls"]
)
def test_a_slip_in_the_name_of_an_optional_table_is_refused(tmp_path, name):
    (town(tmp_path) / name).write_text(POPULATIONS)
    (fault,) = faults_of(tmp_path)
    assert (fault.source, "populations.csv" in fault.fix) == (name, True)


def test_other_files_are_left_alone_with_a_warning_if_they_might_be_meant(tmp_path, caplog):
    for name in ("notes.csv", "trips.csv", "~$links.xlsx", "._links.csv", "nodes.png", "populations (old).csv"):
        (town(tmp_path) / name).write_text(POPULATIONS)
    assert set(planner.read(tmp_path).tables) == {"nodes", "links", "bids"}
    assert [record.message.split(" is ")[0] for record in caplog.records] == ["populations (old).csv"]


def test_one_workbook_may_hold_several_tables(tmp_path):
    (town(tmp_path) / "links.csv").unlink()
    write_sheets(tmp_path / "scenario.xlsx", Links=[HEADER, *ROWS, ["x", "north", "centre", 1, -1]], node=[["node_id"]])
    assert places(faults_of(tmp_path)) == [
        ("scenario.xlsx, sheet Links", 4, "time"),
        ("scenario.xlsx, sheet node", None, ""),
    ]


def test_a_broken_link_in_place_of_an_optional_table_is_refused(tmp_path):
    (town(tmp_path) / "populations.csv").symlink_to(tmp_path / "gone")
    assert places(faults_of(tmp_path)) == [("populations.csv", None, "")]
