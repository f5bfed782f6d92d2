"""Damaged sources give a scenario or an InputError that names the cause, and never anything else."""

import gzip
import io
import json
import random
import re

import pandas as pd
import pytest

from planner.importers.gmns.scenario import import_gmns
from planner.importers.gtfs.scenario import import_gtfs
from planner.importers.options import Market, Sample, Service, Window
from planner.importers.osmnx.scenario import import_osmnx
from planner.importers.roads.options import Conventions, Target
from planner.importers.tlc.scenario import import_tlc
from planner.importers.tntp.scenario import import_tntp
from planner.scenario.errors import InputError
from tests.importers.made_up import GMNS, GTFS, OSMNX, POINTS, TNTP, YELLOW, write, zipped

pytestmark = pytest.mark.slow

ROUNDS = 15
FEW = Sample(5)
ODD_WORDS = [
    *(b"", b" ", b"0", b"1", b"-1", b"0.5", b"1e-320", b"1e308", b"1e999", b"nan", b"inf", b"9" * 25, b"99991231"),
    *(b"00010101", b"999:59:59", b"0001-01-01", b'"', b",", b";", b"\t", b"\r", b"\0", b"\xff", b"<", b"['", b"A"),
    "٣".encode(),
    b"1" * 5000,
]
GEOJSON = json.dumps({"features": [{"properties": {"id": 1}, "geometry": {"type": "Point", "coordinates": [4, 52]}}]})
FEED = GTFS | {
    "calendar_dates.txt": "service_id,date,exception_type\nweek,20240304,2\nweek,20240309,1\n",
    "frequencies.txt": "trip_id,start_time,end_time,headway_secs\nt1,07:00:00,08:00:00,1800\n",
}


def tntp(folder):
    return import_tntp(folder, Target(sample=FEW), Conventions())


def gtfs(folder):
    return import_gtfs(folder, FEW, Window(), Service())


def tlc(folder):
    return import_tlc(folder, Sample(), Window(), Market("fares"))


SOURCES = {
    "tntp": (TNTP, tntp),
    "geojson": ({**TNTP, "town_node.tntp": None, "nodes.geojson": GEOJSON}, tntp),
    "gmns": (GMNS, lambda folder: import_gmns(folder, Target(sample=FEW), Conventions())),
    "osmnx": (
        OSMNX,
        lambda folder: import_osmnx(folder, Target(Market(None, folder / "requests.csv"), FEW), Conventions()),
    ),
    "gtfs": (FEED, gtfs),
    "zip": ({"feed.zip": zipped(FEED)}, gtfs),
    "zones": ({"trips.csv": YELLOW}, tlc),
    "points": ({"trips.csv": POINTS}, tlc),
    "gzip": ({"trips.csv.gz": gzip.compress(YELLOW.encode(), mtime=0)}, tlc),
    "parquet": ({"trips.parquet": pd.read_csv(io.StringIO(YELLOW), parse_dates=[0, 1]).to_parquet()}, tlc),
}


def damaged(data, chance):
    """The data with a word replaced, a line dropped or repeated, a byte changed, or its end cut off."""
    words, lines = re.split(rb"([\w.:-]+)", data), data.splitlines(keepends=True)
    kind, line, byte = chance.random(), chance.randrange(len(lines)), chance.randrange(len(data))
    if kind < 0.6 and len(words) > 1:
        words[chance.randrange(1, len(words), 2)] = chance.choice([*ODD_WORDS, chance.choice(words)])
        return b"".join(words)
    if kind < 0.75:
        return b"".join(lines[:line] + chance.choice((0, 2)) * [lines[line]] + lines[line + 1 :])
    return data[:byte] + (chance.randbytes(1) + data[byte + 1 :] if kind < 0.92 else b"")


def survives(source, seed, folder):
    """True if the damaged source was imported, and False if it was refused."""
    files, read = SOURCES[source]
    chance = random.Random(f"{source} {seed}")
    files = {name: text.encode() if isinstance(text, str) else text for name, text in files.items() if text}
    for name in chance.choices(list(files), k=chance.choice((1, 1, 2))):
        files[name] = files[name] and damaged(files[name], chance)
    try:
        return len(read(write(folder, files)).scenario.bids) > 0
    except InputError as error:
        assert all(fault.source and fault.problem for fault in error.faults)
        return False


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("source", SOURCES)
def test_damage_is_survived_or_refused(source, tmp_path):
    outcomes = [survives(source, seed, tmp_path) for seed in range(ROUNDS)]
    assert not all(outcomes)
