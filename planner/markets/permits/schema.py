"""The settings and tables of the permits market."""

from dataclasses import replace

from planner.scenario import common
from planner.scenario.counts import COUNT
from planner.scenario.schema import Field, Node, Table

MAX_SLOTS = 1_440
MAX_SEATS = 20
MAX_OPTIONS = 30_000_000  # People, times slots, times the roles in a slot. The solver holds a value for each.
MAX_SAMPLES = 100_000
MAX_TEST_DAYS = 1_000
ROLES = ("solo", "driver", "rider")

SETTINGS = (
    common.MODEL,
    *common.LABELS,
    replace(common.GAP, meaning="Accepted and ignored: payments need exact optima, so it is always 0", default=0.0),
    common.TIME_LIMIT,
    common.SEED,
    *common.FILE_SETTINGS,
    Field("slots", "integer", "Number of time slots", empty="those of slots.csv", minimum=1, maximum=MAX_SLOTS),
    Field(
        "capacity",
        "count",
        "Permits in each slot that slots.csv does not list",
        "vehicles per slot",
        empty="slots.csv lists every slot",
        minimum=0,
    ),
    Field(
        "start",
        "number",
        'When slot 0 starts, such as "07:30"',
        "minutes",
        empty="slots are shown by number",
        minimum=0,
        clock=True,
    ),
    Field(
        "slot_minutes",
        "number",
        "How long a slot lasts. With start, it gives slots their times",
        "minutes",
        empty="slots are shown by number",
        above=0,
    ),
    Field("max_shared_rides", "integer", "Most riders over all slots", empty="no cap", minimum=0),
    Field("seats", "integer", "Most riders in one car, besides its driver", default=1, minimum=1, maximum=MAX_SEATS),
    Field(
        "pricing",
        "text",
        "vcg: each pays what their presence costs the others, so that honest bids are best; first_price: their bid",
        default="vcg",
        choices=("vcg", "first_price"),
    ),
    *common.GENERATOR_SETTINGS,
)

SLOTS = Table(
    "slots",
    "The capacity of each time slot, where the settings slots and capacity are not enough",
    (
        Field("slot", "integer", "The slot, counted from 0", required=True, minimum=0, maximum=MAX_SLOTS - 1),
        Field("capacity", "count", "Permits on offer", "vehicles", required=True, empty="unlimited", minimum=0),
    ),
    Node("Slot"),
    key=("slot",),
    mirrored=("load", "people"),
)

_PER_SLOT = "money per slot"

BIDS = Table(
    "bids",
    "One row for each commuter, or for several who are alike",
    (
        common.BID_ID,
        Field("permit_value", "number", "What driving through is worth", "money", empty="only if they cannot drive"),
        Field("seat_price", "number", "What they ask for each rider", "money", empty="only if they cannot drive"),
        Field("ride_value", "number", "What being driven through is worth", "money", empty="only if they cannot ride"),
        Field(
            "displacement_cost",
            "number",
            "Cost of passing before or after the preferred slot",
            _PER_SLOT,
            empty="early_cost and late_cost are given",
        ),
        Field("early_cost", "number", "Cost of passing before it", _PER_SLOT, empty="displacement_cost"),
        Field("late_cost", "number", "Cost of passing after it", _PER_SLOT, empty="displacement_cost"),
        Field("preferred_slot", "integer", "When they would like to pass", required=True, minimum=0),
        Field("can_drive", "boolean", "False: they travel only as a rider", default=True),
        Field("can_ride", "boolean", "False: they travel only at the wheel", default=True),
        COUNT,
    ),
    Node("Bid"),
    key=("id",),
    required=True,
    mirrored=("payment", "utility", "role", "slot"),
)

COMMUTERS = "commuters"
DRAWN_COLUMNS = tuple(name for name in BIDS.columns if name not in ("id", "count"))

DEMAND = Table(
    "demand",
    "How demand varies from day to day, for permits tune and permits tariff. What is not listed is resampled from "
    "the bids",
    (
        Field(
            "quantity",
            "text",
            "The number of commuters, or a column of the bids",
            required=True,
            choices=(COMMUTERS, *DRAWN_COLUMNS),
        ),
        Field(
            "distribution",
            "text",
            "normal takes mean and sd, uniform takes min and max, poisson and fixed take mean",
            default="normal",
            choices=("normal", "uniform", "poisson", "fixed"),
        ),
        Field("mean", "number", "The average; for can_drive and can_ride, the share who can", empty="not needed"),
        Field("sd", "number", "The standard deviation", empty="not needed", minimum=0),
        Field("min", "number", "Smaller draws are raised to this", empty="0 for counts and costs, else no limit"),
        Field("max", "number", "Larger draws are lowered to this", empty="no limit"),
    ),
    Node("Demand"),
    key=("quantity",),
)

_SLOT = Field("slot", "integer", "The time slot", required=True, refers="slots")
_ROLE = Field("role", "text", "solo: drives alone; driver: drives with riders", required=True, choices=ROLES)

TRIPS = Table(
    "trips",
    "One row for each car, which uses one permit",
    (
        common.TRIP_ID,
        Field("route", "text", "Not used in this market", empty="it always is"),
        Field("departure", "integer", "The time slot, under the name that every market uses", required=True),
        Field("price", "number", "What those on board pay together", "money", required=True),
        _SLOT,
        Field("driver", "text", "Who drives", required=True),
        Field("size", "integer", "People on board", required=True),
    ),
    Node("Trip", edges={"slot": "ON"}, owner="PLANNED"),
    key=("trip",),
    required=True,
)

PEOPLE = Table(
    "people",
    "One row for each commuter. Where bids have counts, a column member says which of the bid's people it is",
    (
        *common.PERSON_TRIP,
        common.PAYMENT,
        common.UTILITY,
        replace(_ROLE, empty="does not travel"),
        replace(_SLOT, empty="does not travel", refers=""),
        Field(
            "exact", "boolean", "False: the time limit cut in, so this payment may be above the VCG one", default=True
        ),
    ),
    common.PEOPLE_STORAGE,
    key=("id",),
    required=True,
)

PAIRS = Table(
    "pairs",
    "One row for each rider, with their driver",
    (
        Field("driver", "text", "Who drives", required=True, refers="bids"),
        Field("rider", "text", "Who rides", required=True, refers="bids"),
        Field("trip", "text", "Their car", required=True),
        replace(_SLOT, refers=""),
    ),
    Node("Pair", edges={"driver": "DRIVER", "rider": "RIDER"}, owner="PAIRED"),
    required=True,
)

PRICES = Table(
    "prices",
    "What is paid in each role and slot that anyone takes; negative if they are paid",
    (
        _ROLE,
        _SLOT,
        Field("people", "integer", "How many take it", required=True),
        Field("min", "number", "The smallest payment", "money", required=True),
        Field("mean", "number", "The average payment", "money", required=True),
        Field("max", "number", "The largest payment", "money", required=True),
    ),
    Node("Price", edges={"slot": "FOR"}, owner="PRICED"),
    required=True,
)

SHADOW_PRICES = Table(
    "shadow_prices",
    "What one more permit or seat would add to welfare if people could be split. The certificate bounds welfare "
    "with these; nobody pays them",
    (
        replace(_SLOT, refers=""),
        Field("permit", "number", "The worth of a permit in this slot", "money", required=True),
        Field("seat", "number", "The worth of a seat in this slot", "money", required=True),
        Field("cap", "number", "The worth of one more ride under the cap; the same in every row", "money", default=0.0),
    ),
    Node("ShadowPrice", owner="BOUNDED"),
)

DUALS = Table(
    "duals",
    "The proof of a tighter bound on welfare, with cuts that say cars are whole. Absent if the shadow prices suffice",
    (
        Field(
            "kind",
            "text",
            "What is priced: a permit, a seat, a ride under the cap, a partly full car, or a cut",
            required=True,
            choices=("permit", "seat", "cap", "partly_full", "cut"),
        ),
        Field("first_slot", "integer", "The first slot that it covers", required=True),
        Field("last_slot", "integer", "The last slot that it covers", required=True),
        Field(
            "people",
            "text",
            "A cut's set is those who share a car in these slots, with these ids (a JSON list) added or taken out",
            empty="not a cut",
        ),
        Field("dual", "number", "Its price in the proof", "money", required=True),
    ),
    Node("Dual", owner="BOUNDED"),
)


def _estimate(name: str, meaning: str, unit: str, empty: str = "only one day") -> tuple[Field, ...]:
    """An average over sampled days, and the ends of its confidence interval."""
    return (
        Field(name, "number", meaning, unit, required=True),
        Field(f"{name}_low", "number", "Lower end of its 95% confidence interval", unit, empty=empty),
        Field(f"{name}_high", "number", "Upper end of its 95% confidence interval", unit, empty=empty),
    )


_EARLIER = "made by an earlier release"
_SAMPLING = (
    Field("samples", "integer", "Days of demand that were drawn", required=True, minimum=1, maximum=MAX_SAMPLES),
    Field("seed", "integer", "The seed that drew them", required=True, minimum=0),
    Field("inexact_days", "integer", "How many of those days the time limit cut short", default=0),
    Field("fingerprint", "text", "A digest of the input that it was made on", empty=_EARLIER),
)

CAPS = Table(
    "caps",
    "From permits tune: what to expect under each cap on shared rides",
    (
        Field("max_shared_rides", "integer", "The cap", required=True),
        *_estimate("profit", "Expected sum of payments", "money"),
        *_estimate("throughput", "Expected number who travel", "people"),
        *_estimate("utility", "Expected utility for each commuter, travelling or not", "money"),
        *_estimate("welfare", "Expected welfare", "money"),
        Field("deficit_share", "number", "The fraction of days that end in a deficit", required=True),
        Field("most_profit", "boolean", "Whether this is the most profitable cap", required=True),
        Field("most_throughput", "boolean", "Whether it carries most people with no expected deficit", required=True),
        *_SAMPLING,
    ),
    Node("Cap", owner="STUDIED"),
)

TARIFF = Table(
    "tariff",
    "From permits tariff: the price to post for each role and slot",
    (
        _ROLE,
        replace(_SLOT, refers=""),
        *_estimate(
            "price",
            "The price; negative if it is paid out. A driver offers every seat",
            "money",
            "one day, or clearing",
        ),
        Field("people", "number", "How many the method places there on an average day", required=True),
        Field(
            "days",
            "integer",
            "Days that the price rests on: for average, those on which anyone takes it",
            required=True,
        ),
        Field("max_shared_rides", "integer", "The cap in force", empty="no cap"),
        *_SAMPLING,
        Field(
            "method",
            "text",
            "average: of the auction's payments; clearing: what people choose fits on average",
            default="average",
            choices=("average", "clearing"),
        ),
        Field(
            "demand",
            "number",
            "How many would choose it at the posted prices, on average over the days drawn",
            "people",
            empty=_EARLIER,
        ),
        Field(
            "test_demand", "number", "The same over the test days, which it was not fitted to", "people", empty=_EARLIER
        ),
        Field(
            "random_demand",
            "number",
            "As test_demand, if those who like several choices equally pick at random",
            "people",
            empty=_EARLIER,
        ),
        Field(
            "bid_demand", "integer", "How many of the commuters in the bids would choose it", "people", empty=_EARLIER
        ),
        Field("capacity", "integer", "The slot's permits", "vehicles", empty="unlimited"),
        Field("seats", "integer", "The seats that a driver offers", empty=_EARLIER),
        Field("test_days", "integer", "Days that it was tested on", empty=_EARLIER, minimum=1, maximum=MAX_TEST_DAYS),
    ),
    Node("Tariff", owner="STUDIED"),
)

TARIFF_DAYS = Table(
    "tariff_days",
    "From permits tariff: what people would choose on each test day. A role and slot that nobody chooses has no row",
    (
        Field("day", "integer", "The test day, counted from 1", required=True),
        _ROLE,
        replace(_SLOT, refers=""),
        Field("demand", "integer", "How many would choose it", "people", required=True),
    ),
    Node("TariffDay", owner="STUDIED"),
)

TABLES = (common.NODES, SLOTS, BIDS, DEMAND)
RESULTS = (TRIPS, PEOPLE, PAIRS, PRICES, SHADOW_PRICES, DUALS)
STUDIES = (CAPS, TARIFF, TARIFF_DAYS)
