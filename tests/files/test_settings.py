import pytest

import planner
from tests.files.reading import faults_of
from tests.towns import town


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_settings_may_come_from_any_editor(tmp_path, encoding, newline):
    (town(tmp_path) / "scenario.toml").unlink()
    text = newline.join(["# Zürich", 'model = "tolls"', "max_group = 3"])
    (tmp_path / "Scenario.TOML").write_bytes(text.encode(encoding))
    assert planner.read(tmp_path).settings["max_group"] == 3


@pytest.mark.parametrize(
    ("line", "fix"),
    [("favour = “riders”", "straight quotes"), ("gap = 0,01", "decimal point"), ("favour = a", "quotes")],
)
def test_a_line_that_is_not_toml_is_quoted_with_its_fix(tmp_path, line, fix):
    (fault,) = faults_of(town(tmp_path, f'model = "tolls"\n{line}\nseed = 1'))
    assert line in fault.problem
    assert fix in fault.fix


def test_the_ending_that_notepad_adds_is_pointed_out(tmp_path):
    (town(tmp_path) / "scenario.toml").rename(tmp_path / "scenario.toml.txt")
    assert "Rename scenario.toml.txt" in faults_of(tmp_path)[0].fix
