"""What OpenStreetMap's tags say about who may drive a way, in which direction, and on how many lanes."""

import re

import numpy as np
import pandas as pd

from planner.importers.account import Account
from planner.importers.roads import road_classes
from planner.importers.roads.uses import CLOSED
from planner.importers.sheets import Sheet
from planner.scenario import values
from planner.scenario.headers import same_names

ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")  # The most specific first, and it outranks the others.
_SIDES = ("", ":forward", ":backward")
_RESERVED = {
    "carpool": (("lanes:hov",), {"hov:lanes": "designated"}),
    "other": (
        ("lanes:bus", "lanes:psv", "lanes:taxi"),
        {"bus:lanes": "designated", "psv:lanes": "designated", **{f"{key}:lanes": "no" for key in ACCESS}},
    ),
}
COLUMNS = same_names(
    [
        *ACCESS,
        *("service", "area", "junction", "hov", "hov:minimum", "lanes:forward", "lanes:backward", "lanes:both_ways"),
        *(key + side for counts, lists in _RESERVED.values() for key in (*counts, *lists) for side in _SIDES),
    ]
)
MEANINGS = {
    "*conditional": "a rule for certain times, whereas the usual one is applied",
    **dict.fromkeys(("busway*", "*:lanes", "*:lanes:forward", "*:lanes:backward"), "a use of single lanes"),
    **dict.fromkeys(("motorcar:*", "motor_vehicle:*", "vehicle:*", "access:*"), "who may use the way"),
    "restriction*": "a turn ban, whereas every turn is allowed",
}
_OPEN = {"yes", "designated", "permissive", "destination", "customers", "discouraged", "unknown", "public", "official"}
SHUT = {
    *("no", "private", "agricultural", "forestry", "delivery", "emergency", "military", "permit", "restricted"),
    *("residents", "employees", "staff", "bus", "psv", "taxi", "hov", "use_sidepath", "service", "closed"),
}
_SHUT_SERVICES = {"emergency_access", "private", "bus", "busway"}


def tag(sheet: Sheet, key: str) -> pd.Series:
    """A tag in lower case. Its absence is the rule in OpenStreetMap, and so no default worth a warning."""
    return sheet.choices(key).str.lower() if key in sheet else pd.Series("", sheet.cells.index, dtype="str")


def has_any(text: pd.Series, words: set[str]) -> pd.Series:
    """Whether each cell lists any of the words. A link that joins several ways lists the values of them all."""
    distinct = [cell for cell in text.unique() if any(word in cell for word in words)]
    listed = values.items(pd.Series(distinct, dtype="str")) if distinct else ()
    return text.isin([cell for cell, items in zip(distinct, listed, strict=True) if words.intersection(items)])


def car_access(sheet: Sheet, keys: tuple[str, ...] = ACCESS) -> pd.Series:
    """The value of the first of these keys that each row has."""
    says = tag(sheet, keys[0])
    for key in keys[1:]:
        says = says.mask(says == "", tag(sheet, key)) if key in sheet else says
    return says


def occupancy(sheet: Sheet, kind: pd.Series, ids: pd.Series, account: Account) -> pd.Series:
    """The fewest people with whom a car may enter each way, or CLOSED."""
    says = car_access(sheet)
    invited = has_any(car_access(sheet, ACCESS[:2]), _OPEN) & ~road_classes.not_built(kind)
    barred = (road_classes.not_for_cars(kind) & ~invited) | (tag(sheet, "area") == "yes")
    barred |= has_any(tag(sheet, "service"), _SHUT_SERVICES)
    shut, hov = has_any(says, SHUT), tag(sheet, "hov")
    carpool = has_any(hov, {"designated", "only"}) | (shut & (has_any(hov, {"yes"}) | (says == "hov")))
    kept = ~barred & ~shut
    local = kept & has_any(says, {"destination", "customers"})
    account.assume("link", ids[local], "meant for local traffic only: open to all")
    account.assume("link", ids[kept & (says != "") & ~has_any(says, _OPEN)], "with an unknown word for access: open")
    account.assume("link", ids[carpool & ~barred & hov_minimum(sheet).isna()], "for carpools, with no hov:minimum: 2")
    return hov_minimum(sheet).fillna(2.0).where(carpool, 1.0).mask(barred | (shut & ~carpool), CLOSED)


def hov_minimum(sheet: Sheet) -> pd.Series:
    return _counts(sheet, "hov:minimum", "max").where(lambda people: people.between(2, 9)) // 1


def one_way_by_default(sheet: Sheet, kind: pd.Series) -> pd.Series:
    """Motorways and roundabouts need no oneway tag."""
    return has_any(kind.str.lower(), {"motorway"}) | has_any(tag(sheet, "junction"), {"roundabout", "circular"})


def lanes(sheet: Sheet, two_way: pd.Series, against: pd.Series) -> pd.DataFrame:
    """In each link's direction, which may be `against` its way's: all `lanes` (NaN: unknown), and those of them that
    are `carpool_lanes` or reserved for `other` vehicles. The tag `lanes` counts both directions together."""

    def directed(forward: pd.Series, backward: pd.Series) -> pd.Series:
        return forward.mask(against, backward)

    whole = _counts(sheet, "lanes", "min").where(lambda count: count.between(1, 99)) // 1
    forward, backward = (_counts(sheet, f"lanes{side}", "min").where(lambda n: n >= 1) for side in _SIDES[1:])
    shared = whole - _counts(sheet, "lanes:both_ways", "max").fillna(0)
    each_way = directed(forward, backward).fillna(shared - directed(backward, forward)).fillna(shared // 2)
    table = pd.DataFrame({"lanes": each_way.where(two_way, whole).clip(lower=1)})
    for name, (counts, lists) in _RESERVED.items():
        both, forward, backward = (_reserved(sheet, counts, lists, side) for side in _SIDES)
        table[name] = directed(forward, backward).fillna(both.mask(two_way, both // 2)).fillna(0)
    carpool = table["carpool"].mask((table["carpool"] == 0) & (tag(sheet, "hov") == "lane"), 1)
    # A carpool lane is mostly tagged as closed to other cars too, and must not count twice.
    keys = tuple(key for name in ACCESS for side in _SIDES if (key := f"{name}:lanes{side}") in sheet)
    twice = carpool.where(car_access(sheet, keys) != "", 0) if keys else 0
    return table[["lanes"]].assign(carpool_lanes=carpool, other=(table["other"] - twice).clip(lower=0))


def with_lanes(links: pd.DataFrame, counts: pd.DataFrame, minimum: pd.Series, account: Account) -> pd.DataFrame:
    """The links, which have `id` and `lane_capacity`, with the `capacity` of the lanes that every car may use."""
    ids, reserved = links["id"], counts["carpool_lanes"].where(links["min_occupancy"] == 1, 0) + counts["other"]
    account.assume("link", ids[counts["lanes"].isna() & links["lane_capacity"].notna()], "with no count of lanes: one")
    account.assume("link", ids[counts["other"] > 0], "with bus lanes or the like: only the other lanes")
    count = (counts["lanes"] - reserved).fillna(1.0)
    only = (count <= 0) & (counts["carpool_lanes"] > 0)
    return links.assign(
        capacity=links["lane_capacity"] * count.mask(only, counts["carpool_lanes"]).clip(lower=1),
        min_occupancy=links["min_occupancy"].mask(only, minimum.fillna(2.0)),
        carpool_lanes=counts["carpool_lanes"].mask(only | (links["min_occupancy"] > 1), 0),
        carpool_occupancy=minimum.fillna(2.0),
    )


def _counts(sheet: Sheet, key: str, pick: values.Pick) -> pd.Series:
    if key not in sheet:
        return pd.Series(np.nan, sheet.cells.index)
    return sheet.measures(key, values.PLAIN, pick=pick, lenient=True)


def _reserved(sheet: Sheet, counts: tuple[str, ...], lists: dict[str, str], side: str) -> pd.Series:
    """The most lanes that any of these tags reserves on one side, whether it counts them or lists them."""
    found = [_counts(sheet, key + side, "max") for key in counts if key + side in sheet]
    found += [_listed(tag(sheet, key + side), word) for key, word in lists.items() if key + side in sheet]
    return pd.concat(found, axis=1).max(axis=1) if found else pd.Series(np.nan, sheet.cells.index)


def _listed(text: pd.Series, word: str) -> pd.Series:
    """How many lanes of a value such as `designated|yes|yes` have this word. Of several values, the most."""
    most = {
        cell: max(value.split("|").count(word) for value in re.split(r"[\[\]',;\s]+", cell))
        for cell in text.unique()
        if cell
    }
    return text.map(most).astype(float)
