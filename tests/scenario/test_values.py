import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.scenario import values
from planner.scenario.dates import Dated, proved_orders
from planner.scenario.headers import match


def text(*cells):
    return pd.Series(cells, dtype="str")


def read(found):
    return [None if pd.isna(cell) else cell for cell in found]


@pytest.mark.parametrize(
    ("unit", "cells"),
    [
        ("money", {"4,50 EUR": 4.5, "-€2": -2, "USD 3": 3, "7 zł": 7, "5 km": None, "1,234 €": None, "€5€": None}),
        ("money per minute", {"12 €/h": 0.2, "$3 per min": 3, "3/km": None}),
        ("share", {"14%": 0.14, "7,5 %": 0.075, "14 EUR": None}),
        ("minutes", {"90 s": 1.5, "1.5 h": 90, "5 Mins.": 5, "5 m": None, "5%": None}),
        ("metres", {"2 km": 2000, "1mi": 1609.344, "10 ft": 3.048, "2 kg": None}),
        ("", {"3": 3, "3 km": None, "$3": None, "1e3": 1000, "1 2": None}),
    ],
)
def test_a_number_may_state_a_unit_of_its_own_kind(unit, cells):
    assert read(values.measures(text(*cells), values.measure_of(unit))) == pytest.approx(list(cells.values()))


def test_speeds_and_lists():
    cells = text("25 mph", "['30', '50 km/h']", "10 m/s", "20|40", "signals", "['none', '30']")
    assert read(values.measures(cells, values.SPEED, 2, "max")) == [40.2336, 60, 36, 80, None, 60]
    assert values.items(text("hov-2; bus", "['a b', 'c']", "nan")).tolist() == [("hov-2", "bus"), ("a b", "c"), ()]


def test_a_comma_is_no_decimal_mark_beside_a_point():
    assert read(values.measures(text("4,50", "1.234"), values.PLAIN)) == [None, 1.234]


def test_ids_and_flags_saved_as_floats():
    assert read(values.flags(text("1.0", "0,0", "Yes", "2.0", ""))) == [True, False, True, None, None]
    known = ["7", "8.0", "1", "1.0"]
    assert values.matched_ids(text("7.0", "8", "1.0", "1.00", "9.0"), known).tolist() == [
        "7",
        "8.0",
        "1.0",
        "1.00",
        "9.0",
    ]


def test_times_of_day():
    cells = {"8 AM": 480, "12am": 0, "8.15 p.m.": 1215, "8h15": 495, "8.15 Uhr": 495, "25:00:30": 1500.5}
    cells |= dict.fromkeys(["8", "8.15", "13 pm", "8:61", ""])
    assert read(values.clock_minutes(text(*cells))) == list(cells.values())


@pytest.mark.parametrize(
    ("cells", "minutes"),
    [
        (("0815", "1015", "930"), [495, 615, 570]),
        (("0815", "480", "08:00"), [495, None, None]),
        (("0815", "0480"), [None, None]),
        (("815", "1015"), [None, None]),
    ],
)
def test_a_time_has_no_colon_only_where_its_column_shows_it(cells, minutes):
    assert read(values.compact_clock_minutes(text(*cells))) == minutes


DATES = {"%Y-%m-%d": "day", "%Y/%m/%d": "day", "%d/%m/%Y": "day", "%d.%m.%y": "day", "%m/%d/%Y": "month"}
DATES |= {"%m-%d-%y": "month", "%d-%b-%Y": "month", "%a, %B %d, %Y": "day", "%Y %b %d": "day"}


@given(
    st.datetimes(dt.datetime(1971, 1, 1), dt.datetime(2068, 1, 1)),
    st.sampled_from(sorted(DATES)),
    st.sampled_from([" %H:%M", " %H:%M:00", "T%H:%M:00.000", " %I:%M %p", ", %I:%M:00 %p", " %H:%M:00+01:00"]),
)
def test_a_date_and_time_is_read_back_in_any_form(moment, date, time):
    dated = Dated.of(text(moment.strftime(date + time)))
    assert dated.minutes(DATES[date])[0] == np.datetime64(moment, "m").astype(float)


def test_only_a_day_over_twelve_proves_an_order():
    dated = Dated.of(text("04/03/2021", "03/03/2021", "2021-03-04", "31/02/2021"))
    assert (proved_orders([dated]), dated.doubtful.tolist()) == ({}, [True, False, False, False])
    assert proved_orders([dated, Dated.of(text("13/03/2021 8:00"))]) == {"day": 1}


def test_the_rule_for_headers():
    columns = {
        "id": (),
        "trip_value": ("wtp",),
        "allowed_uses": (),
        "free_speed_raw": (),
        "dest_x_coord": (),
        "dest_x_coords": (),
    }
    header = ["id#", "ID", "WTP", "Trip-Value", "allowed_us", "free_speed", "dest_x_coo"]
    assert match(header, columns) == {"id": [1], "trip_value": [3], "allowed_uses": [4]}


@given(st.lists(st.text(" \t\n\x1c\x85\xa0\u3000a;é", max_size=4), max_size=5))
def test_text_is_trimmed_whether_or_not_it_is_copied(cells):
    assert values.trimmed(text(*cells)).tolist() == text(*cells).str.strip().tolist()


def test_a_position_is_the_first_among_the_known_ids():
    known = pd.concat([text("b", "a"), text("b", "")])
    assert values.positions(text("x", "a", "b", "", "c")[1:], known).tolist() == [1, 0, 3, -1]
