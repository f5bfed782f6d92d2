import pytest

import planner
from tests.files.reading import HEADER, ROWS, as_csv, faults_of, places, town_with

BIDS = "id,origin,destination,trip_value,time_value"


@pytest.mark.parametrize("name", ["bids.csv", "bids.xlsx"])
def test_ids_stay_as_they_were_written(tmp_path, name):
    ids = ["007", "7", "NA", "null", "1e5", "1.0", "1,234", "TRUE", "-5", "-a", "'t Zand", "'=1", "'-a", "#N/A", "8:15"]
    rows = [BIDS.split(","), *([each, "north", "centre", 1, 1] for each in ids)]
    assert planner.read(town_with(tmp_path, name, rows if "xlsx" in name else as_csv(rows))).bids["id"].tolist() == ids


@pytest.mark.parametrize("name", ["links.csv", "links.xlsx"])
def test_a_fault_names_the_row_that_a_spreadsheet_shows(tmp_path, name):
    rows = [[], ["Links"], [], [*HEADER, "note"], [*ROWS[0], "two\nlines"], [], [*ROWS[1][:4], "slow", ""]]
    assert places(faults_of(town_with(tmp_path, name, rows if "xlsx" in name else as_csv(rows)))) == [(name, 7, "time")]


@pytest.mark.parametrize(
    ("text", "row", "problem"),
    [
        ("\n , \n", None, "it is empty"),
        (f"{BIDS},Trip Value\na,north,centre,1,1,2", 1, "more than once"),
        (f"a,north,centre,1,1\n{BIDS}\nb,north,centre,1,1", 1, "looks like data"),
        (f"{BIDS}\na,north,centre,1,5,1", 2, "it has 6 cells"),
        (f"{BIDS},deadline\na,north,centre,1,1,\nb,north,centre,1,200,1,", 3, "it has 7 cells"),
        (f"{BIDS}\na,north,centre,1,1\nb,north,cen", 3, "it has 3 cells"),
        (f'{BIDS}\n"a,north,centre,1,1\nb,north,centre,1,1\n', 2, "double quote"),
        (f'{BIDS}\n"a,north,centre,1,1\n"b",north,centre,1,1\n', 2, "double quote"),
    ],
)
def test_a_layout_that_could_lose_or_shift_cells_is_refused(tmp_path, text, row, problem):
    (fault,) = faults_of(town_with(tmp_path, "bids.csv", text))
    assert (fault.source, fault.row, problem in fault.problem) == ("bids.csv", row, True)


def test_cells_left_off_and_columns_without_a_name_are_read_with_a_warning(tmp_path, caplog):
    bids = planner.read(town_with(tmp_path, "bids.csv", f',{BIDS},deadline\n0, "a, b", north, centre, 9, 1')).bids
    assert bids.loc[0, ["id", "trip_value"]].tolist() == ["a, b", 9]
    assert "left off row 2" in caplog.text
    assert "column 1 has no name" in caplog.text


@pytest.mark.parametrize("heading", ["Dead Lines", "daedline", "Deadline (h)", "deadline_min", "late cots"])
def test_a_slip_or_a_unit_in_an_optional_column_is_not_a_silent_default(tmp_path, heading):
    (fault,) = faults_of(town_with(tmp_path, "bids.csv", f"{BIDS},{heading}\na,north,centre,1,1,2"))
    assert (fault.column, "Did you mean" in fault.fix) == (heading, True)


@pytest.mark.parametrize(("name", "content"), [("links.csv", '"'), ("links.xlsx", "text"), ("nodes.csv", b"\0\1\2")])
def test_a_file_that_cannot_be_read_neither_hides_nor_invents_faults_in_others(tmp_path, name, content):
    folder = town_with(tmp_path, name, content, "max_grup = 2")
    (folder / "bids.csv").write_text(f"{BIDS}\na,north,island,ten,1")
    assert [fault.source for fault in faults_of(folder)] == ["bids.csv", name, "scenario.toml"]


@pytest.mark.parametrize("name", ["bids.csv", "bids.xlsx"])
def test_an_accent_is_the_same_whether_or_not_it_is_stored_apart(tmp_path, name):
    rows = [BIDS.split(","), ["Zoe\u0308", "north", "centre", 1, 1]]
    assert planner.read(town_with(tmp_path, name, rows if "xlsx" in name else as_csv(rows))).bids["id"][0] == "Zo\xeb"


@pytest.mark.parametrize("quirk", ["", "\n", " ;;;;;\n", "short;north;centre;1;1\n", '"a;b";north;centre;1;1;\n'])
def test_a_large_file_is_read_like_a_small_one(tmp_path, quirk):
    header = f"{BIDS},note".upper().replace(",", ";")
    rows = "".join(f" {number:05} ;north;centre;{number},5;1;NA\r\n" for number in range(4000))
    scenario = planner.read(town_with(tmp_path, "bids.csv", f"{header}\n{quirk}{rows}"))
    assert scenario.bids.iloc[-1][["id", "trip_value", "NOTE"]].tolist() == ["03999", 3999.5, "NA"]
    assert len(scenario.bids) == 4000 + ("north" in quirk)
    assert scenario.source("bids").rows[-1] == 4001 + bool(quirk)


@pytest.mark.parametrize(("value", "refused"), [("4,5", True), ("4", False)])
def test_a_row_of_totals_is_not_taken_for_a_person(tmp_path, value, refused):
    rows = [["a", "north", "centre", "1,5", 1], ["b", "north", "centre", 3, 1], ["Total", "north", "centre", value, 1]]
    folder = town_with(tmp_path, "bids.csv", as_csv([BIDS.split(","), *rows], ";"))
    if refused:
        assert places(faults_of(folder)) == [("bids.csv", 4, "trip_value")]
    else:
        assert len(planner.read(folder).bids) == 3
