"""Street networks that OSMnx saved as GraphML. Every attribute there is text, and some are Python lists."""

from pathlib import Path

import numpy as np
import pandas as pd

from planner.importers.account import Account, Imported
from planner.importers.osmnx.directions import one_way_links
from planner.importers.osmnx.graphml import Graph, read_graph
from planner.importers.roads import (
    carpool_lanes,
    coordinates,
    drawing,
    network,
    osm_tags,
    present_tolls,
    road_classes,
    zones,
)
from planner.importers.roads.coordinates import Points
from planner.importers.roads.options import Conventions, Target
from planner.importers.roads.to_market import Town, into_market
from planner.importers.roads.uses import CLOSED
from planner.importers.sheets import Sheet, sheet_of
from planner.importers.sources import files_beside, named, only
from planner.importers.streets import Streets, link_ids
from planner.scenario import values
from planner.scenario.errors import Fault, InputError, counted
from planner.scenario.headers import same_names
from planner.scenario.shapes import as_wkt, parsed

_NODE_TAGS = same_names(["x", "y", "lon", "lat", "barrier", *osm_tags.ACCESS])
_EDGE_TAGS = {
    **same_names(["length", "maxspeed", "maxspeed:forward", "maxspeed:backward", "speed_kph", "travel_time", "lanes"]),
    **same_names(["oneway", "reversed", "highway", "from", "toll", "charge", "railway", "waterway"]),
    **osm_tags.COLUMNS,
}
_MEANINGS = {
    **osm_tags.MEANINGS,
    **dict.fromkeys(("capacity", "*alpha", "*beta"), "a part of a delay curve, which import gis reads from a layer"),
}
_HARMLESS = (
    *("osmid*", "ref", "bridge", "tunnel", "*width", "street_count", "streets_per_node", "highway", "to", "key"),
    *("created_*", "simplified", "consolidated", "elevation", "grade*", "bearing", "surface", "lit", "landuse"),
    *("lanes*", "reversed", "junction", "railway", "maxspeed", "speed_kph"),
)
_BARRIERS = {
    "bollard",
    "block",
    "jersey_barrier",
    "bus_trap",
    "sump_buster",
    "cycle_barrier",
    "chain",
    "stile",
    "planter",
}


def import_osmnx(source: Path, target: Target, conventions: Conventions) -> Imported:
    path = find_graph(source)
    account = Account(f"OSMnx graph {path.name} (data from OpenStreetMap contributors, ODbL)")
    account.offer(files_beside(source) if source.is_dir() else [])
    account.offer_subfolders(source)
    streets = read_streets(path, target, conventions, account)
    table = zones.demand_between_nodes(target.demand, streets, zones.each_node(streets), account)
    return into_market(Town(path.name.split(".")[0], streets, streets.core(), table), target, account)


def find_graph(source: Path) -> Path:
    files = files_beside(source)
    return only(named(files, r".*\.graphml(?:\.gz|\.zip)?"), source, "GraphML file") if source.is_dir() else source


def read_streets(path: Path, target: Target, conventions: Conventions, account: Account) -> Streets:
    graph = read_graph(path)
    account.opened(path)
    account.know(_MEANINGS, _HARMLESS)

    def tags(rows: pd.DataFrame) -> Sheet:
        return sheet_of(f"the edges of {path.name}", rows, _EDGE_TAGS, (), account, "tag")

    links = one_way_links(graph.ends, tags(graph.edges), conventions.direction, account)
    links["id"] = link_ids(links["tail"], links["head"])
    account.total("link", len(links))
    sheet = tags(graph.edges.loc[links["edge"]].set_axis(links.index))
    links["kind"] = sheet["highway"]
    links["min_occupancy"] = osm_tags.occupancy(sheet, links["kind"], links["id"], account)
    no_road = (links["kind"] == "") & ((osm_tags.tag(sheet, "railway") + osm_tags.tag(sheet, "waterway")) != "")
    links["length"] = _plain(sheet, "length", values.LENGTH)
    points, through = _nodes(graph, path.name, links, account)
    links = links.assign(name=drawing.names(sheet), geometry=_shapes(sheet.label("geometry"), graph, points))
    account.assumed.append("Lengths are in metres, and speed limits in km/h unless they say mph")
    if points.metric:
        straight = points.between(links["tail"], links["head"])
        account.assume(
            "link", links["id"][links["length"].isna() & (straight >= 0)], "with no length: the straight line"
        )
        links["length"] = links["length"].mask(links["length"].isna(), straight)
    kept = pd.Series(True, links.index)
    for why, unwanted in (
        ("from a node to itself", links["tail"] == links["head"]),
        ("closed to cars", (links["min_occupancy"] == CLOSED) | no_road),
        ("with no length", links["length"].isna()),
    ):
        account.drop("link", links["id"][kept & unwanted], why)
        kept &= ~unwanted
    if not kept.any():
        raise InputError(Fault(path.name, "it has no streets for cars", "Download it with network_type='drive'."))
    links = _completed(sheet.where(kept), links[kept], target, account).set_index("id")
    network.judge_speeds(links, "the graph's lengths to metres and its travel_time to seconds", account)
    if parallel := int(links.duplicated(["tail", "head"]).sum()):
        account.kept.append(f"{counted(parallel, 'link')} parallel to another")
    nodes = points.table.assign(through=through)
    return network.streets_for(target.model, nodes, carpool_lanes.split(links, account), points.mistakable, account)


def _nodes(graph: Graph, name: str, links: pd.DataFrame, account: Account) -> tuple[Points, np.ndarray]:
    """The coordinates, and whether a car can pass. A projected graph may still hold longitudes and latitudes."""
    sheet = sheet_of(f"the nodes of {name}", graph.nodes.reset_index(drop=True), _NODE_TAGS, (), account, "tag")
    whole = sheet_of(name, pd.DataFrame([graph.attributes], dtype="str"), {"crs": ()}, (), account, "attribute")

    def points(*axes: str) -> pd.DataFrame:
        table = pd.DataFrame(
            {xy: sheet.measures(axis, values.PLAIN, lenient=True) for xy, axis in zip("xy", axes, strict=True)}
        )
        return table.where(table.abs() < 1e15).set_axis(graph.nodes.index)

    table, crs = points("lon", "lat") if "lon" in sheet and "lat" in sheet else None, "EPSG:4326"
    if table is None or table.isna().any(axis=None):
        table, crs = points("x", "y"), "".join(osm_tags.tag(whole, "crs"))
    barrier = osm_tags.tag(sheet, "barrier")
    fixed, says = osm_tags.has_any(barrier, _BARRIERS), osm_tags.car_access(sheet)
    blocked = (fixed & (says == "")) | ((barrier != "") & osm_tags.has_any(says, osm_tags.SHUT))
    account.assume("node", graph.nodes.index[blocked], "with a barrier that stops cars: routes do not pass through")
    return coordinates.settle(table, links, crs, account), ~blocked.to_numpy()


def _shapes(geometry: pd.Series, graph: Graph, points: Points) -> pd.Series:
    """The shapes in the coordinates of `points`. Across a city, a projection is as good as linear."""
    own = graph.nodes.reindex(columns=["x", "y"]).apply(pd.to_numeric, errors="coerce").to_numpy(float)
    known = np.isfinite(own).all(axis=1) & points.table.notna().all(axis=1).to_numpy()
    own, wanted = own[known], points.table.to_numpy()[known]
    if len(own) < 3 or np.allclose(own, wanted):
        return geometry
    middle, centre = own.mean(axis=0), wanted.mean(axis=0)
    turn = np.linalg.lstsq(own - middle, wanted - centre)[0]
    return geometry.map(
        lambda text: text if (line := parsed(text)) is None else as_wkt((line - middle) @ turn + centre)
    )


def _completed(sheet: Sheet, links: pd.DataFrame, target: Target, account: Account) -> pd.DataFrame:
    """The links with their times, and the capacities and tolls that the market has a place for."""
    links = links.assign(time=_minutes(sheet, links, account))
    if target.has_capacities:
        account.assumed.append(f"A two-way street has half its lanes each way. {road_classes.CAPACITIES}")
        links["lane_capacity"] = road_classes.usual(links["kind"])["lane_capacity"]
        counts = osm_tags.lanes(sheet, links["two_way"], links["against"])
        links = osm_tags.with_lanes(links, counts, osm_tags.hov_minimum(sheet), account)
    charge = osm_tags.tag(sheet, "charge").str.replace(r"/(?:motorcar|motor_vehicle|vehicle)\b", "", regex=True)
    amounts = values.measures(charge, values.MONEY, pick="first").where(lambda money: money.between(0, 1e9))
    tolled = osm_tags.has_any(osm_tags.tag(sheet, "toll"), {"yes"}) | (charge != "")
    if not target.has_curves:
        present_tolls.leave_out(links["id"][tolled].tolist(), target.model, account)
        return links
    account.assumed.append("Every link has the usual delay curve: delay_factor 0.15 and delay_power 4")
    present_tolls.without_amount(links["id"][tolled & amounts.isna()].tolist(), account)
    account.assume("link", links["id"][amounts > 0], "with a charge: paid on each, even if they are parts of one road")
    toll = present_tolls.in_money(amounts, "", target.costs.toll_factor, account)
    return links.assign(present_toll=toll, source_length=links["length"])


def _minutes(sheet: Sheet, links: pd.DataFrame, account: Account) -> pd.Series:
    ids, kind = links["id"], links["kind"]
    given = _plain(sheet, "travel_time", values.PLAIN) / 60
    if given.notna().any():
        account.kept.append("The graph's own travel_time, read as seconds")
    sides = osm_tags.tag(sheet, "maxspeed:forward").mask(links["against"], osm_tags.tag(sheet, "maxspeed:backward"))
    limit = sides.mask(sides == "", sheet["maxspeed"]).str.replace(r"(?i)\b[a-z]{2}:zone:?(?=[0-9])", "", regex=True)
    speed = _plain(sheet, "speed_kph", values.SPEED).where(lambda km: km >= 1)
    several = given.isna() & speed.isna() & (values.items(limit).map(len) > 1)
    speed = speed.fillna(values.measures(limit, values.SPEED, pick="mean").where(lambda km: km.between(1, 1600)))
    account.assume("link", ids[several & speed.notna()], "with several speed limits: their mean")
    what = "with no speed limit: the median for that class of road, or else a usual one"
    account.assume("link", ids[given.isna() & speed.isna()], what)
    speed = speed.fillna(speed.groupby(kind).transform("median")).fillna(road_classes.usual(kind)["km_per_hour"])
    return given.fillna(links["length"] / 1000 / speed * 60)


def _plain(sheet: Sheet, key: str, measure: values.Measure) -> pd.Series:
    """Numbers from 0 up, with NaN for "nan" and all else."""
    return values.measures(osm_tags.tag(sheet, key), measure).where(lambda numbers: numbers.between(0, 1e9))
