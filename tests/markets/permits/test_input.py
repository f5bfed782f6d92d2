import pytest

from tests.commands import write_folder

SETTINGS = 'model = "permits"\nslots = 2\ncapacity = 1\n'
HEADER = "id,permit_value,seat_price,ride_value,displacement_cost,preferred_slot"
BIDS = f"{HEADER}\nann,5,4,14,2,0\nben,6,2,12,1,0"
DEMAND = "quantity,distribution,mean,sd,min,max\n"


@pytest.mark.parametrize(
    ("settings", "tables", "words"),
    [
        (SETTINGS.replace("= 1", "= -1"), {}, ["scenario.toml", "capacity", "negative"]),
        (SETTINGS, {"slots": "slot,capacity\n0,1\n1,-3"}, ["slots.csv", "row 3", "capacity"]),
        (SETTINGS, {"slots": "slot,capacity\n0,1\n2,3"}, ["slots.csv", "row 3", "no slot 2"]),
        (SETTINGS, {"bids": BIDS + "\ncal,5,4,14,dear,0"}, ["bids.csv", "row 4", "displacement_cost", "dear"]),
        (SETTINGS, {"bids": BIDS + "\ncal,5,4,,1,0"}, ["bids.csv", "row 4", "ride_value", "can_ride"]),
        (SETTINGS, {"bids": BIDS + "\ncal,5,4,14,,0"}, ["row 4", "displacement_cost", "early_cost"]),
        (SETTINGS, {"bids": BIDS + "\ncal,5,4,14,1,0.5"}, ["row 4", "preferred_slot"]),
        (SETTINGS, {"demand": DEMAND + "ride_value,normal,25,,,"}, ["demand.csv", "row 2", "sd"]),
        (SETTINGS, {"demand": DEMAND + "ride_value,uniform,,,9,3"}, ["demand.csv", "row 2", "above max"]),
        (SETTINGS, {"demand": DEMAND + "can_ride,,80,,,"}, ["demand.csv", "row 2", "from 0 to 1"]),
        ('model = "permits"\nslots = 2', {}, ["capacity", "missing"]),
        ('model = "permits"\nslots = 2', {"slots": "slot,capacity\n0,1"}, ["slots.csv", "no capacity"]),
    ],
)
def test_bad_input_exits_2_and_says_where(cli, tmp_path, settings, tables, words):
    ran = cli("run", write_folder(tmp_path, settings, **{"bids": BIDS, **tables}), "--no-db", status=2)
    assert not [word for word in words if word not in ran.err], ran.err


def test_the_table_of_slots_may_list_only_the_exceptions(cli, tmp_path):
    folder = write_folder(tmp_path, SETTINGS, bids=BIDS, slots="slot,capacity\n0,0")
    assert cli("run", folder, "--no-db", "--json").json["objective"] == 14 - 2 + 6 - 2 - 1


def test_odd_bids_are_warned_of(cli, tmp_path):
    ran = cli("run", write_folder(tmp_path, SETTINGS, bids=BIDS + "\ncal,5,4,14,1,9\ndee,5,-4,1,1,0"), "--no-db")
    assert "does not exist (slots count from 0): cal" in ran.err
    assert "taken as a gain: dee" in ran.err
