"""One-way links from the pieces of a layer's lines and their attributes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planner.importers.account import Account
from planner.importers.gis import columns, topology
from planner.importers.roads import (
    carpool_lanes,
    drawing,
    link_curves,
    link_table,
    link_times,
    network,
    osm_tags,
    present_tolls,
)
from planner.importers.roads.amended import Amended, amount
from planner.importers.roads.layers import Layer
from planner.importers.roads.options import Conventions, LayerOptions, Target
from planner.importers.roads.uses import MOTOR, Uses, occupancies
from planner.importers.sheets import Sheet, sheet_of
from planner.importers.streets import distinct, link_ids
from planner.scenario import values
from planner.scenario.errors import InputError, listing

_ENDS = {"tail": "from_node_id", "head": "to_node_id"}
_ALONG_THE_LINE = ("time", "length", "source_length", "present_toll", "proposed_toll", "max_toll")
# Which ways a word allows: 1 along the line, -1 against it, 0 both and 2 neither.
_WAYS = {
    **dict.fromkeys(("1", "ft", "ab", "forward", "with", "one-way", "oneway", "yes", "true"), 1),
    **dict.fromkeys(("-1", "tf", "ba", "backward", "reverse", "against"), -1),
    **dict.fromkeys(("0", "2", "b", "both", "two-way", "twoway", "no", "false", "alternating"), 0),
    "f": 1,
    "t": -1,
    "reversible": 1,
    "closed": 2,
}


def read_links(
    layer: Layer, options: LayerOptions, target: Target, conventions: Conventions, account: Account
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The nodes and the links by id, as `network.streets_for` takes them."""
    forward, backward, paired = columns.by_direction(layer.attributes)
    if paired:
        account.assumed.append(f"Each direction has its own field: {listing(paired)}")
    fields, wanted = columns.with_choices(list(forward.columns), options.fields)
    forward.columns = backward.columns = fields
    sheet = sheet_of(layer.name, forward, wanted, (), account, "field")
    numbered = all(column in sheet for column in _ENDS.values())
    if numbered:
        account.assumed.append(
            f"The fields {' and '.join(sheet.headers[end] for end in _ENDS.values())} name the nodes"
        )
    pieces = topology.pieces(layer, not numbered, options.join_metres, account)
    sheet = sheet.where(sheet.cells.index.isin(pieces["feature"]))
    for end, column in _ENDS.items():
        if numbered:
            sheet.refuse(sheet.names(column) == "", column, "is no node", "Fill it in.")
            pieces[end] = sheet.names(column)[pieces["feature"]].to_numpy()
        pieces[end] = pieces[end].astype("str")
    links = _one_way_links(sheet, pieces, conventions.direction, account)
    rows = np.where(links["against"], len(forward), 0) + links["feature"] - 1
    frame = pd.concat([forward, backward], ignore_index=True).iloc[rows].set_axis(links.index)
    try:
        table = _completed(
            sheet_of(layer.name, frame, wanted, (), account, "field"), links, target, conventions, account
        )
    except InputError as error:
        faults = (replace(fault, row=fault.row and int(links["feature"][fault.row])) for fault in error.faults)
        raise InputError(dict.fromkeys(faults)) from None
    return _nodes(pieces, account), table


def _nodes(pieces: pd.DataFrame, account: Account) -> pd.DataFrame:
    """A node is where most of its links end, as a line may be drawn against its link's direction."""
    ends = pd.concat(pieces[[end, f"{end}_x", f"{end}_y"]].set_axis(["node", "x", "y"], axis=1) for end in _ENDS)
    places = ends.value_counts(sort=False).sort_values(ascending=False, kind="stable").reset_index()
    account.assume(
        "node", places["node"][places["node"].duplicated()].unique(), "drawn at several spots: the commonest"
    )
    return places.drop_duplicates("node").set_index("node")[["x", "y"]].reindex(ends["node"].unique())


def _one_way_links(sheet: Sheet, pieces: pd.DataFrame, option: str | None, account: Account) -> pd.DataFrame:
    """A row for each piece and direction, from 1, with its `id`, and whether it is `two_way` and `against` its line."""
    ways = _ways(sheet)[pieces["feature"]].set_axis(pieces.index)
    twinned = network.has_way_back(pieces) & (pieces["tail"] != pieces["head"])
    why = "as --direction says" if option else "--direction says otherwise"
    listed_twice = twinned[ways.fillna(0) == 0].mean() > 0.5
    if ways.isna().any():
        option = option or ("one-way" if listed_twice else "two-way")
        account.assume("line", pieces["feature"][ways.isna()].unique(), f"with no direction, by row: {option}; {why}")
    two_way = (ways == 0) | (ways.isna() & (option == "two-way"))
    if listed_twice and (two_way & twinned).any():
        account.assumed.append("Two-way roads are drawn once for each direction, so no way back was added to them")
    doubled = two_way & ~(twinned & listed_twice)
    if "link_id" in sheet and (sheet.names("link_id") != "").all():
        names = pd.Series(
            distinct(sheet.names("link_id")[pieces["feature"]].reset_index(drop=True).str.replace(";", ","))
        )
        back_names = names.mask(doubled, names + "-back")
    else:
        names, back_names = (pd.Series(link_ids(pieces[a], pieces[b])) for a, b in (("tail", "head"), ("head", "tail")))
    account.drop("feature", pieces["feature"][ways == 2].unique(), "closed in both directions, by row")
    along = pieces.assign(id=names, two_way=two_way, against=False)
    back = along.assign(id=back_names, tail=pieces["head"], head=pieces["tail"], against=True)
    links = pd.concat([along[~ways.isin([-1, 2])], back[doubled | (ways == -1)]], ignore_index=True)
    return links.assign(id=distinct(links["id"])).set_axis(range(1, len(links) + 1))


def _ways(sheet: Sheet) -> pd.Series:
    """Each feature's value of `_WAYS`, or NaN if it does not say."""
    column = "oneway" if "oneway" in sheet or "direction" not in sheet else "direction"
    text = sheet.choices(column).str.lower()
    words = dict(_WAYS)
    if column == "oneway" and not text.isin(["b", "ft", "tf"]).any():  # Then T and F are true and false.
        words |= {"t": 1, "f": 0, "y": 1, "n": 0}
    elif text.isin(["ft", "tf"]).any():
        words |= {"n": 2}
    ways = text.map(words).astype(float).mask(lambda known: known.isna() & osm_tags.has_any(text, {"yes", "true"}), 1)
    fix = "Write 1 for along the line, -1 for against it or 0 for both, or name another field with --field."
    sheet.refuse(ways.isna() & (text != ""), column, "is not a direction", fix)
    if ways.notna().any():
        sheet.account.assumed.append(f"The field {sheet.headers[column]} says which way each line may be driven")
    by_default = osm_tags.one_way_by_default(sheet, link_table.kinds(sheet)) & _is_from_osm(sheet)
    return ways.mask(ways.isna() & by_default, 1)


def _is_from_osm(sheet: Sheet) -> bool:
    return sheet.headers.get("facility_type", "").lower() in ("highway", "fclass")


def _completed(
    sheet: Sheet, links: pd.DataFrame, target: Target, conventions: Conventions, account: Account
) -> pd.DataFrame:
    """The links that cars may use, by id, with their attributes."""
    account.total("link", len(links))
    fewest = osm_tags.occupancy(sheet, link_table.kinds(sheet), links["id"], account)
    links = links.assign(min_occupancy=occupancies(Amended(sheet), Uses(), account, fewest))
    table = Amended(sheet)
    table, links = link_table.without(table, links, links["min_occupancy"] >= MOTOR, "not for cars", account)
    table, links = link_table.without_closed(table, links, account)
    sheet = table.sheet
    whole = (links["metres"] / links["share"]).fillna(0).to_numpy()
    links = links.join(
        link_times.measure(table, links["id"], (whole, True), link_times.Stated(), conventions, account).table
    )
    links = links.join(link_curves.for_congestion(table, links["id"], target, account))
    for column in links.columns.intersection(_ALONG_THE_LINE):
        links[column] *= links["share"]
    if "present_toll" in links:
        unit = sheet.headers["toll"]
        links["present_toll"] = present_tolls.in_money(links["present_toll"], unit, target.costs.toll_factor, account)
    if target.has_capacities:
        links = _with_capacities(table, links, target, conventions, account)
    links = links.assign(name=drawing.names(table.sheet)).set_index("id")
    network.judge_speeds(links, "--length-unit, --speed-unit or --time-unit", account)
    return carpool_lanes.split(links, account)


def _with_capacities(
    table: Amended, links: pd.DataFrame, target: Target, conventions: Conventions, account: Account
) -> pd.DataFrame:
    sheet = table.sheet
    per = conventions.lanes_per or ("road" if _is_from_osm(sheet) else "direction")
    if links["two_way"].any() and ("lanes" in sheet or "capacity" in sheet):
        counts = "half the lanes" if per == "road" else "all the lanes and capacity"
        account.assumed.append(f"Each direction of a two-way link has {counts}; --lanes-per says otherwise")
    stated = (
        sheet.measures("lanes", values.PLAIN, pick="min", lenient=True)
        if _is_from_osm(sheet)
        else amount(sheet, "lanes")
    )
    counts = osm_tags.lanes(sheet, links["two_way"] & (per == "road"), links["against"])
    if per == "direction":
        counts["lanes"] = stated.where(stated > 0).fillna(counts["lanes"])
    each, _ = link_curves.lane_capacities(
        table, links["id"], stated.where(stated > 0), "link", target, conventions, account
    )
    links = osm_tags.with_lanes(links.assign(lane_capacity=each), counts, osm_tags.hov_minimum(sheet), account)
    return links.assign(capacity=links["capacity"].round(9))
