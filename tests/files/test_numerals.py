import pytest

import planner
from tests.files.reading import HEADER, ROWS, as_csv, faults_of, places, town_with


def links(folder, first, second="5", delimiter=",", settings="", capacity="1"):
    rows = [HEADER, [*ROWS[0][:3], capacity, first], [*ROWS[1][:4], second]]
    return town_with(folder, "links.csv", as_csv(rows, delimiter), settings)


@pytest.mark.parametrize(
    ("delimiter", "cells", "settings", "times"),
    [
        (",", ("1.234", "5"), "", [1.234, 5]),
        (",", ("1.234", "0.217"), "", [1.234, 0.217]),
        (",", ("1.234", "0.217"), 'decimal = ","', [1.234, 0.217]),
        (",", ("1,234", "0.5"), "", [1234, 0.5]),
        (",", ("1,234", "0,5"), "", [1.234, 0.5]),
        (",", ("1,234", "12,34,567"), "", [1234, 1234567]),
        (";", ("1.234", "0,217"), "", [1234, 0.217]),
        (";", ("1.234", "1.234.567"), "", [1234, 1234567]),
        (";", ("1.234", "2.5"), "", [1.234, 2.5]),
        (";", ("1 234", "1,5E+2"), "", [1234, 150]),
        (";", ("1.234", "5"), 'decimal = ","', [1234, 5]),
        (";", ("1.234", "5"), 'decimal = "."', [1.234, 5]),
        (",", ("8:15", "25:00:30"), "", [495, 1500.5]),
        (",", ("12:05 am", "1:00 PM"), "", [5, 780]),
    ],
)
def test_numbers_follow_what_the_file_proves_or_the_setting(tmp_path, delimiter, cells, settings, times):
    assert planner.read(links(tmp_path, *cells, delimiter, settings)).links["time"].tolist() == times


@pytest.mark.parametrize(("delimiter", "cell"), [(",", "1,234"), (";", "1.234"), (";", "1,234"), ("\t", "12.500")])
def test_a_number_that_reads_both_ways_is_refused_with_the_setting(tmp_path, delimiter, cell):
    (fault,) = faults = faults_of(links(tmp_path, "5", cell, delimiter))
    assert places(faults) == [("links.csv", 3, "time")]
    assert f"{cell!r} is ambiguous" in fault.problem
    assert 'decimal = ","' in fault.fix


def test_a_file_with_the_same_delimiter_settles_the_mark(tmp_path):
    folder = links(tmp_path, "1.234", delimiter=";")
    (folder / "populations.csv").write_text("population;size;fixed\nall;2;0,5")
    (folder / "bids.csv").write_text(
        "id,origin,destination,trip_value,time_value,population\na,north,centre,1.234,1,all"
    )
    scenario = planner.read(folder)
    assert (scenario.links["time"][0], scenario.bids["trip_value"][0]) == (1234, 1.234)


def test_a_count_in_a_comma_separated_file_has_thousands(tmp_path):
    assert planner.read(links(tmp_path, "5", capacity="1,200")).links["capacity"][0] == 1200


def test_marks_that_contradict_each_other_or_the_setting_are_refused(tmp_path):
    (fault,) = faults_of(links(tmp_path, "1,5", "2.5", ";"))
    assert "'1,5'" in fault.problem
    assert "'2.5'" in fault.problem
    assert places(faults_of(links(tmp_path, "1,5", "2", ";", 'decimal = "."'))) == [("links.csv", 2, "time")]


@pytest.mark.parametrize("cell", ["1,2,3", "12 34", "1.2.3", "5%", "$5", "8:75", "13:00 pm", "(5)", "#N/A"])
def test_what_is_no_number_is_quoted_as_it_was_written(tmp_path, cell):
    (fault,) = faults_of(links(tmp_path, cell, "0,5", ";"))
    assert (fault.row, fault.column, repr(cell) in fault.problem) == (2, "time", True)


def test_money_may_carry_one_currency_and_a_typeset_minus(tmp_path):
    bids = "id;origin;destination;trip_value;time_value;share\na;north;centre;\u22121.200,50 €;{};0,25"
    read = planner.read(town_with(tmp_path, "bids.csv", bids.format("€2"))).bids
    assert read.loc[0, ["trip_value", "time_value", "share"]].tolist() == [-1200.5, 2, 0.25]
    assert len(faults_of(town_with(tmp_path, "bids.csv", bids.format("$2")))) == 2
