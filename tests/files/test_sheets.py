import datetime

import pytest

import planner
from tests.files.reading import HEADER, ROWS, faults_of, formatted, places, town_with, write_sheets


def links_with(folder, **cells):
    first = [cells.get(name, cell) for name, cell in zip(HEADER, ROWS[0], strict=True)]
    return town_with(folder, "links.xlsx", [HEADER, first, ROWS[1]])


def formula(value):
    return lambda _, sheet, *place: sheet.write_formula(*place, "=A1", None, value)


@pytest.mark.parametrize(
    ("column", "cell", "value"),
    [
        ("link_id", 7, "7"),
        ("link_id", 123456789012345, "123456789012345"),
        ("link_id", 1.5, "1.5"),
        ("link_id", formatted(7, "000"), "007"),
        ("link_id", formatted(8.25 / 24, "hh:mm"), "08:15"),
        ("link_id", formatted(8 / 24, "hh:mm"), "08:00"),
        ("link_id", True, "TRUE"),
        ("time", 1.234, 1.234),
        ("time", formatted(1234.5, "#,##0"), 1234.5),
        ("time", formatted(8.25 / 24, "h:mm AM/PM"), 495),
        ("time", formatted(90 / 86400, "mm:ss"), 1.5),
        ("time", formatted(1, "hh:mm"), 1440),
        ("time", formatted(25.5 / 24, "hh:mm"), 1530),
        ("time", formatted(25.5 / 24, "[h]:mm"), 1530),
        ("time", formula(12), 12),
    ],
)
def test_a_cell_is_read_as_its_user_means_it(tmp_path, column, cell, value):
    assert planner.read(links_with(tmp_path, **{column: cell})).links[column][0] == value


@pytest.mark.parametrize(
    ("column", "cell", "problem"),
    [
        ("capacity", formula("#DIV/0!"), "the error #DIV/0!"),
        ("capacity", formula(""), "never calculated"),
        ("capacity", formula(0), "never calculated"),
        ("capacity", formatted(0.25, "hh:mm"), "'06:00' is not a finite number"),
        ("capacity", True, "'TRUE' is not a finite number"),
        ("time", formatted(datetime.datetime(2024, 5, 1, 8, 15), "d-mmm"), "the date 2024-05-01 08:15"),
        ("link_id", formatted(datetime.date(2024, 2, 1), "d-mmm"), "the date 2024-02-01"),
        ("link_id", 12345678901234567, "more digits"),
    ],
)
def test_a_cell_that_the_spreadsheet_spoiled_is_refused(tmp_path, column, cell, problem):
    faults = faults_of(links_with(tmp_path, **{column: cell}))
    assert places(faults) == [("links.xlsx", 2, column)]
    assert problem in faults[0].problem


def test_dates_and_errors_in_other_columns_do_no_harm(tmp_path):
    extras = [formatted(datetime.date(2024, 2, 1), "d-mmm"), formula("#REF!")]
    folder = town_with(tmp_path, "links.xlsx", [[*HEADER, "built", "check"], [*ROWS[0], *extras], ROWS[1]])
    assert planner.read(folder).links["built"].tolist() == ["2024-02-01", ""]


def test_a_cell_merged_over_rows_counts_for_each(tmp_path):
    def merged(book, sheet, row, column):
        sheet.merge_range(row, column, row + 1, column, 3, book.add_format())

    folder = town_with(tmp_path, "links.xlsx", [HEADER, [*ROWS[0][:3], merged, 1], [*ROWS[1][:3], "", 1]])
    assert planner.read(folder).links["capacity"].tolist() == [3, 3]


def test_of_several_sheets_the_table_is_the_one_named_after_it_or_the_only_visible_one(tmp_path):
    path = town_with(tmp_path, "links.xlsx", []) / "links.xlsx"
    old, new = [HEADER, ROWS[0]], [HEADER, *ROWS]
    write_sheets(path, old=old, new=new)
    assert "old, new" in faults_of(tmp_path)[0].problem
    write_sheets(path, old=old, Links=new)
    assert len(planner.read(tmp_path).links) == 2
    write_sheets(path, new=new, old=[*old, [lambda _, sheet, *place: sheet.hide()]])
    assert len(planner.read(tmp_path).links) == 2


def test_a_cell_that_makes_calamine_panic_is_a_fault(tmp_path):
    assert "cannot be read" in faults_of(links_with(tmp_path, time=formatted(-1e300, "hh:mm")))[0].problem
