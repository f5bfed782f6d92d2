"""A made-up tolls scenario that is small enough to work out by hand.

One car fits on the bridge (10 minutes) and any number on the ring (30). The bridge saves ann 20 and 007 10, so ann
takes it and pays 10. cal's trip is worth less than either road costs. Welfare is 90 + 85 = 175, and dan adds 45.
"""

import pytest

from tests.commands import write_folder

SETTINGS = 'model = "tolls"\nmax_group = 1\ngap = 0\n'
LINKS = """
    link_id,from_node_id,to_node_id,capacity,time
    bridge,north,centre,1,10
    ring,north,centre,,30
    lane,centre,harbour,5,5
"""
BIDS = """
    id,origin,destination,trip_value,time_value
    ann,north,centre,100,1
    007,north,centre,100,0.5
    cal,north,centre,1,1
    dan,centre,harbour,50,1
"""
WELFARE = 220.0
DEVIATION = r"FAILED.*(ann|007).*bridge"  # A lower toll on the bridge tempts these two equally.


def town(folder, settings=SETTINGS, **tables):
    return write_folder(folder, settings, **{"links": LINKS, "bids": BIDS, **tables})


@pytest.fixture
def loaded(cli, database, name, tmp_path):
    """The name of the town, stored. Its folder is tmp_path / "town"."""
    cli("load", town(tmp_path / "town"), "--name", name)
    return name


@pytest.fixture
def solved(cli, loaded):
    cli("solve", loaded)
    return loaded
