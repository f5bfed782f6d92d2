import zipfile

import pytest

import planner
from planner.files import limits
from tests.files.reading import HEADER, ROWS, faults_of, town_with
from tests.towns import town


def assert_over_the_limit(folder, words):
    (fault,) = faults_of(folder)
    assert "limit" in fault.problem
    assert words in fault.problem


@pytest.mark.parametrize(
    ("name", "most"), [("links.csv", limits.MAX_FILE_BYTES), ("scenario.toml", limits.MAX_SETTINGS_BYTES)]
)
def test_a_huge_file_is_refused(tmp_path, name, most):
    with (town(tmp_path) / name).open("ab") as file:
        file.truncate(most + 1)
    assert_over_the_limit(tmp_path, "MB")


@pytest.mark.parametrize(
    ("piece", "count", "words"),
    [("\n", limits.MAX_ROWS, "rows"), (",", limits.MAX_COLUMNS, "columns"), ("a", limits.MAX_CELL_CHARACTERS, "char")],
)
def test_text_of_an_absurd_shape_is_refused(tmp_path, piece, count, words):
    assert_over_the_limit(town_with(tmp_path, "links.csv", ",".join(HEADER) + "\n" + piece * (count + 1)), words)


@pytest.mark.parametrize(("row", "column", "words"), [(1_000_000, 16_000, "columns"), (1_000_000, 900, "cells")])
def test_a_cell_in_the_far_corner_of_a_sheet_is_refused_before_memory_is_filled(tmp_path, row, column, words):
    far = [lambda _, sheet, *place: sheet.write(row, column, 1)]
    assert_over_the_limit(town_with(tmp_path, "links.xlsx", [HEADER, *ROWS, far]), words)


def test_a_workbook_that_unzips_to_too_much_is_refused(tmp_path):
    with zipfile.ZipFile(town_with(tmp_path, "links.xlsx", [HEADER, *ROWS]) / "links.xlsx", "a") as archive:
        archive.writestr("padding", "0")
        archive.getinfo("padding").file_size = limits.MAX_UNZIPPED_BYTES
    assert_over_the_limit(tmp_path, "unzipped")


@pytest.mark.parametrize("setting", ["periods", "max_group"])
def test_periods_and_group_size_have_limits(tmp_path, setting):
    with pytest.raises(planner.InputError, match=f"{setting}: .* is too large. Write at most"):
        planner.read(town(tmp_path, f'model = "tolls"\n{setting} = 1000000'))
