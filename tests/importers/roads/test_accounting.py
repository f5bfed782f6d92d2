"""Whatever is added to a road network's files is named in the account, and changes nothing."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.importers.made_up import GMNS, STREETS, TNTP, graphml, import_roads, said, write

SOURCES = {
    "tntp": TNTP,
    "gmns": GMNS
    | {
        "lane.csv": "lane_id,link_id,allowed_uses\n1,a,auto\n",
        "segment.csv": "segment_id,link_id,start_lr,end_lr,lanes\n1,a,0,100,1\n",
        "use_group.csv": "use_group,uses\nmotor,auto\n",
    },
    "osmnx": {"town.graphml": graphml(STREETS)},
}
PLACES = [(form, name) for form, files in SOURCES.items() for name in (*files, None)]


def with_extra(name, text, word):
    """The file, with one more column or tag."""
    if name.endswith(".graphml"):
        return graphml([(tail, head, tags | {word: 7}) for tail, head, tags in STREETS])
    if name.endswith(".csv"):
        return text.replace("\n", ",7\n").replace(",7\n", f",{word}\n", 1)
    if "trips" in name:
        return f"<{word}> 7\n{text}"
    return text.replace("\t;\n", "\t7\t;\n").replace("\t7\t;\n", f"\t{word}\t;\n", 1)


@pytest.mark.slow
@pytest.mark.parametrize(("form", "name"), PLACES)
@settings(max_examples=2, deadline=None)
@given(
    word=st.from_regex(r"zq[a-z_]{0,12}[a-z]", fullmatch=True), model=st.sampled_from(["tolls", "congestion", "pool"])
)
def test_an_extra_column_tag_or_file_is_named(tmp_path_factory, form, name, word, model):
    folder, files = tmp_path_factory.mktemp(form), SOURCES[form]
    before = import_roads(form, write(folder, files), model).scenario
    extra = {name: with_extra(name, files[name], word)} if name else {f"{word}.csv": "a\n1\n", f"more/{word}.txt": "a"}
    imported = import_roads(form, write(folder, extra), model)
    assert word in said(imported, "unused").lower()
    assert name or f"more/{word}.txt" in said(imported, "unused")
    for table, frame in before.tables.items():
        pd.testing.assert_frame_equal(imported.scenario.tables[table], frame)
