"""What planner writes is safe to open in a spreadsheet, and loads back unchanged."""

import csv
import zipfile

import pandas as pd
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import planner
from planner.files.folders import read_result, write_result, write_scenario
from planner.files.tables import write_table
from planner.files.workbooks import MAX_SHEET_TEXT, write_workbook
from planner.pipeline.build import rebuild
from tests.files.reading import assert_same_tables
from tests.towns import town

AWKWARD = ["=1+1", "+a", "-2+3", "@SUM(A1)", "'=a", "''-a", "'a", "-5", "'-5", "007", "<r>&</r>", "_x000D_", "a\rb"]
TEXT = st.text("='+-@ \t\r\n\",;.01eé\x01\ufeff", min_size=1, max_size=5).map(str.strip).filter(bool)
NUMBER = st.floats(-1e15, 1e15).filter(lambda number: number == 0 or abs(number) > 1e-99)


def with_people(folder, people):
    ids, values = list(people), list(people.values())
    bids = {"id": ids, "origin": "north", "destination": "centre", "trip_value": values, "time_value": 1}
    extras = {"=note": [f"{each}!" for each in ids], "height": [0.5, *values[1:]], "keen": True}
    return rebuild(planner.read(town(folder)).with_tables(bids=pd.DataFrame(bids | extras)))


@pytest.mark.parametrize("workbook", [False, True])
@settings(max_examples=8, phases=[Phase.explicit, Phase.generate])
@given(people=st.dictionaries(TEXT, NUMBER, min_size=1, max_size=30))
@example(people=dict.fromkeys(AWKWARD, -(0.1 + 0.2)) | {"small": 1e-7, "large": 1e15})
@example(people={"only": 1.234})
def test_a_scenario_loads_back_unchanged(tmp_path_factory, workbook, people):
    folder = tmp_path_factory.mktemp("trip")
    scenario = with_people(folder / "town", people)
    write_scenario(scenario, folder / "out", workbook=workbook)
    again = planner.read(folder / "out")
    assert_same_tables(again, scenario)
    assert again.settings == scenario.settings


@pytest.mark.parametrize("workbook", [False, True])
def test_a_result_loads_back_unchanged(tmp_path, workbook):
    result = planner.solve(with_people(tmp_path / "town", dict.fromkeys(AWKWARD, 100 / 3)))
    write_result(result, tmp_path / "out", workbook=not workbook)
    write_result(result, tmp_path / "out", workbook=workbook)
    assert_same_tables(read_result(tmp_path / "out"), result)


def test_csv_text_cannot_run_as_a_formula_and_negative_numbers_stay_numbers(tmp_path):
    frame = pd.DataFrame({"=id": ["=1+1", "-2+3", "@a", " +a", "\ta", "-5", "a"], "n": -1.5, "mixed": [-1, *"=a=a=a"]})
    write_table(frame, tmp_path / "a.csv")
    ids, numbers, mixed = zip(*csv.reader((tmp_path / "a.csv").read_text().splitlines()), strict=True)
    assert ids == ("'=id", "'=1+1", "'-2+3", "'@a", "' +a", "'\ta", "-5", "a")
    assert set(numbers[1:]) == {"-1.5"}
    assert mixed[1:4] == ("-1", "'=", "a")


def test_a_workbook_holds_no_formula_or_link_and_its_numbers_are_numbers(tmp_path):
    write_workbook({"people": pd.DataFrame({"id": ["=1+1", "{=A1}", "mailto:a"], "n": -1.5})}, tmp_path / "a.xlsx")
    sheet = zipfile.ZipFile(tmp_path / "a.xlsx").read("xl/worksheets/sheet1.xml").decode()
    assert (sheet.count("<f"), sheet.count("hyperlink"), sheet.count("<v>-1.5</v>")) == (0, 0, 3)


def test_text_too_long_for_a_sheet_is_refused_and_not_cut(tmp_path):
    with pytest.raises(planner.InputError, match="sheet trips, row 2, column route"):
        write_workbook({"trips": pd.DataFrame({"route": ["a" * (MAX_SHEET_TEXT + 1)]})}, tmp_path / "a.xlsx")
    assert not (tmp_path / "a.xlsx").exists()
