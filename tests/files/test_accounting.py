"""Nothing in a scenario or a source goes unused without being named."""

import io
import logging
import re
import tempfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import planner
from planner.files import subfolders
from planner.files.folders import write_result
from planner.importers.gtfs.scenario import import_gtfs
from planner.importers.options import Market, Sample, Service, Window
from planner.importers.tlc.scenario import import_tlc
from planner.pipeline.solve import announce_warnings
from tests.files.reading import HEADER, ROWS, as_csv, assert_same_tables, faults_of, town_with, write_sheets
from tests.importers.made_up import GTFS, YELLOW, write, zipped
from tests.towns import town

NAMES = st.from_regex(r"[a-zé][a-z0-9_]{2,12}", fullmatch=True).map("q{}".format)
CELLS = st.sampled_from(["", "7", "0.5", "text", "TRUE"])
BIDS = "id,origin,destination,trip_value,time_value"


def with_column(text, name, cell):
    header, *rows = text.strip().splitlines()
    return "\n".join([f"{name},{header}", *(f"{cell},{row}" for row in rows)]) + "\n"


def told(caplog, folder):
    caplog.clear()
    with caplog.at_level(logging.INFO, "planner"):
        planner.read(folder)
    return caplog.text


@settings(max_examples=8, phases=[Phase.generate])
@given(NAMES, CELLS, st.sampled_from(["links.csv", "bids.csv"]), st.sampled_from([".csv", ".txt", ".xlsx", ""]))
def test_an_extra_column_and_file_of_a_scenario_are_always_named(caplog, name, cell, table, suffix):
    with tempfile.TemporaryDirectory() as folder:
        path = town(Path(folder)) / table
        path.write_text(with_column(path.read_text(), name, cell), encoding="utf-8")
        write(Path(folder), {f"my{name}{suffix}": "a,b\n1,2", f"in/{name}/more{suffix}": "a,b\n1,2"})
        said = told(caplog, folder)
    assert f"column {name} of {path.stem}" in said
    assert f"my{name}{suffix}" in said
    assert f"in/{name}/more{suffix}" in said


def test_subfolders_are_named_briefly_and_a_table_in_one_earns_a_warning(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(subfolders, "MOST_ENTRIES", 20)
    write_result(planner.solve(planner.read(town(tmp_path))), tmp_path / "out")
    town(tmp_path / "v1.2")
    many = {f"{name}/{number}.png": "" for name, size in (("maps", 5), ("tiles", 30)) for number in range(size)}
    write(tmp_path, {"extra/bids.csv": BIDS, "extra/Populations.xlsx": "", ".git/bids.csv": "", **many})
    (tmp_path / "maps" / "loop").symlink_to(tmp_path)
    told(caplog, tmp_path)
    warning, listed = (record.getMessage() for record in caplog.records)
    assert warning == (
        "extra/Populations.xlsx, extra/bids.csv are in a subfolder, and so not read: move Populations.xlsx up if it is "
        "the table populations, bids comes from bids.csv."
    )
    assert re.fullmatch(r"Not used: maps/ \(6 files\), out/.*, tiles/ \(not searched to the end\), v1.2/.*", listed)


def test_a_required_table_that_is_only_in_a_subfolder_is_pointed_out(tmp_path):
    (town(tmp_path) / "data").mkdir()
    (tmp_path / "bids.csv").rename(tmp_path / "data" / "bids.csv")
    assert [fault.source for fault in faults_of(tmp_path)] == ["data/bids.csv"]


@pytest.mark.parametrize("packed", [False, True])
def test_subfolders_of_a_source_are_named_too(tmp_path, packed):
    more = {"old/stops.txt": "a", ".git/HEAD": "a", "ridership.txt": "a"} | {f"maps/{at}.png": "" for at in range(5)}
    files = {f"feed/{name}": text for name, text in (GTFS | more).items()}
    write(tmp_path, {"feed.zip": zipped(files)} if packed else files)
    account, top = (
        import_gtfs(tmp_path / f"feed{'.zip' * packed}", Sample(), Window(), Service()).account,
        "feed/" * packed,
    )
    assert set(account.unused[0].removeprefix("The files ").split(", ")) == {
        f"{top}{name}" for name in ("ridership.txt", "old/stops.txt", "maps/ (5 files)")
    }
    assert all(f"{top}{name}" in " ".join(account.warnings) for name in ("ridership.txt", "old/stops.txt"))


@settings(max_examples=4, phases=[Phase.generate])
@given(NAMES, st.sampled_from(["links.xlsx", "scenario.xlsx"]))
def test_an_extra_sheet_of_a_scenario_is_always_named(caplog, name, book):
    with tempfile.TemporaryDirectory() as folder:
        (town(Path(folder)) / "links.csv").unlink()
        write_sheets(Path(folder, book), links=[["Roads"], HEADER, *ROWS], **{name: [["a"], [1]]})
        said = told(caplog, folder)
    assert f"sheet {name}" in said
    assert "row 1, above the header" in said


@settings(max_examples=8, phases=[Phase.generate])
@given(NAMES, CELLS, st.sampled_from([*GTFS, "taxis"]), st.booleans())
def test_an_extra_column_and_file_of_a_source_are_always_named(name, cell, table, packed):
    with tempfile.TemporaryDirectory() as folder:
        if table == "taxis":
            write(Path(folder), {"trips.csv": with_column(YELLOW, name, cell), f"my{name}.txt": "a"})
            imported = import_tlc(Path(folder), Sample(), Window(), Market())
        else:
            files = GTFS | {table: with_column(GTFS[table], name, cell), f"my{name}.txt": "a"}
            write(Path(folder), {"feed.zip": zipped(files)} if packed else files)
            imported = import_gtfs(Path(folder), Sample(), Window(), Service())
    files, *tables = imported.account.unused
    assert files == f"The file my{name}.txt"
    source = "trips.csv" if table == "taxis" else table
    assert any(re.match(f"In {source}: the columns? {name}(,|$)", line) for line in tables)


@pytest.mark.parametrize(
    ("name", "cell", "warning"),
    [
        ("Wait Value", 1, "It would count in fares, as wait_value"),
        ("arrive_by", 30, "If it gives deadline, rename it"),
        ("vot", 1, "It reads time_value instead"),
        ("max_group", 2, "max_group is a setting"),
        ("Frist", 30, "deadline ("),
        ("street_name", "High", ""),
        ("Frist", "", ""),
    ],
)
def test_an_unused_column_that_may_matter_earns_a_warning(tmp_path, caplog, name, cell, warning):
    planner.read(town_with(tmp_path, "bids.csv", f"{BIDS},{name}\na,north,centre,9,1,{cell}"))
    assert (warning in caplog.text, bool(caplog.records)) == (True, bool(warning))


def test_a_column_added_in_python_or_with_cypher_earns_it_too(tmp_path, caplog, cli, cypher, loaded):
    scenario = planner.read(town(tmp_path))
    announce_warnings(scenario.with_tables(links=scenario.links.assign(directed=False)))
    assert "column directed of links. Each link is one-way" in caplog.text
    cypher("MATCH (b:Bid {scenario: $s}) SET b.arrive_by = 30", s=loaded)
    assert "does not use the column arrive_by of bids" in cli("check", loaded).err


def test_a_table_of_another_market_earns_a_warning(tmp_path, caplog):
    planner.read(town(tmp_path, payoffs="id,route_id,payoff\nann,a,1"))
    assert "payoffs.csv is not read. This market has no such table; it would count in fares" in caplog.text


def test_a_repeated_column_stops_nothing_unless_it_is_used_and_differs(tmp_path):
    bids = planner.read(town_with(tmp_path, "bids.csv", f"{BIDS},note,note,ID\na,north,centre,9,1,x,y,a")).bids
    assert bids.loc[0, ["id", "note", "note (7)"]].tolist() == ["a", "x", "y"]


def test_parquet_tables_read_like_csv(tmp_path, caplog):
    clean = planner.read(town(tmp_path / "csv"))
    folder = town(tmp_path / "parquet")
    clean.links.astype({"time": "float32", "to_node_id": "category"}).to_parquet(folder / "links.parquet")
    clean.bids.set_index("id").to_parquet(folder / "bids.parquet")
    assert planner.read(folder).source("links").name == "links.csv"
    assert "links.parquet is not read" in caplog.text
    for name in ("links.csv", "bids.csv"):
        (folder / name).unlink()
    assert_same_tables(planner.read(folder), clean)
    clean.links.assign(time=[1, -1, 1]).to_parquet(folder / "links.parquet")
    (folder / "bids.parquet").write_text("text")
    assert [(fault.source, fault.row) for fault in faults_of(folder)] == [("bids.parquet", None), ("links.parquet", 2)]


def test_values_with_units_and_ids_saved_as_floats(tmp_path):
    links = as_csv([HEADER, ["a", "1", "2.0", 1, "90 s"], ["b", "2", "3.0", 1, "1,5 h"]], ";")
    (town_with(tmp_path, "links.csv", links) / "bids.csv").write_text(
        f'{BIDS},deadline\na,1.0,3,"1.204,50 EUR",12 €/h,8 AM', encoding="utf-8"
    )
    scenario = planner.read(tmp_path)
    assert scenario.links[["to_node_id", "time"]].to_numpy().tolist() == [["2", 1.5], ["3", 90]]
    assert scenario.bids.loc[0, ["origin", "trip_value", "time_value", "deadline"]].tolist() == ["1", 1204.5, 0.2, 480]
    with pytest.raises(planner.InputError, match="several currencies"):
        planner.solve(scenario.with_tables(bids=scenario.bids.assign(trip_value="$5", time_value="1 EUR")))


@pytest.mark.parametrize("encoding", ["utf-8", "cp932"])
@pytest.mark.parametrize(
    ("value", "deadline", "read"),
    [
        ("1,204.5", "8:15", [1204.5, 495]),
        ("-3", "0815", [-3, 495]),
        ("$12", "2024/3/14 8:15 PM", [12, 1215]),
        ("1e2", "1.5 h", [100, 90]),
    ],
)
def test_full_width_digits_and_signs_are_read_and_ids_stay_as_typed(tmp_path, encoding, value, deadline, read):
    wide = {letter: letter + 0xFEE0 for letter in range(0x21, 0x7F)} | {0x20: 0x3000}
    name, value, deadline = (cell.translate(wide) for cell in ("12", value, deadline))
    town(tmp_path, f'model = "tolls"\nencoding = "{encoding}"')
    (tmp_path / "bids.csv").write_text(f"{BIDS},deadline\n{name},north,centre,{value},1,{deadline}", encoding=encoding)
    assert planner.read(tmp_path).bids.loc[0, ["id", "trip_value", "deadline"]].tolist() == [name, *read]


def test_so_they_are_in_a_feed(tmp_path):
    def wide(cell):
        return cell.translate({letter: letter + 0xFEE0 for letter in range(0x21, 0x7F)})

    files = {}
    for name, text in GTFS.items():
        table = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
        values = [column for column in table if re.search("(_time|_date|day|_sequence|_lat|_lon|_type)$", column)]
        files[name] = table.assign(**{column: table[column].map(wide) for column in values}).to_csv(index=False)
    usual, typed = (
        import_gtfs(write(tmp_path / str(at), feed), Sample(), Window(), Service())
        for at, feed in enumerate((GTFS, files))
    )
    assert_same_tables(typed.scenario, usual.scenario)


def test_a_workbook_may_give_a_time_with_its_date(tmp_path):
    bids = pd.DataFrame(
        [["a", "north", "centre", 9, 1, pd.Timestamp("2024-03-04 08:15")]], columns=[*BIDS.split(","), "deadline"]
    )
    (town(tmp_path) / "bids.csv").unlink()
    bids.to_excel(tmp_path / "bids.xlsx", index=False, engine="xlsxwriter")
    assert planner.read(tmp_path).bids["deadline"].tolist() == [495]


@pytest.mark.parametrize("setting", ["pricing=none", "time_limit=None", "max_group=null", "pricing=off"])
def test_a_word_that_is_no_value_does_not_give_the_default(cli, tmp_path, setting):
    assert f"setting {setting.split('=')[0]}" in cli("check", town(tmp_path), "--no-db", "--set", setting, status=2).err


def test_none_still_unsets_a_setting_that_has_no_default(tmp_path):
    assert (
        planner.solve(planner.read(town(tmp_path, 'model = "tolls"\nperiods = 2')), periods="none").summary["settings"][
            "periods"
        ]
        is None
    )
