"""Networks in the General Modeling Network Specification (github.com/zephyr-data-specs/GMNS)."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from planner.importers.account import Account, Imported
from planner.importers.gmns import columns
from planner.importers.gmns.folder import Folder, read_config
from planner.importers.gmns.links import link_sheet, read_links
from planner.importers.gmns.time_of_day import moment_of
from planner.importers.roads import network, zones
from planner.importers.roads.options import Conventions, Target
from planner.importers.roads.to_market import Town, into_market
from planner.importers.sheets import Sheet
from planner.importers.sources import files_beside
from planner.importers.streets import Streets
from planner.scenario import values
from planner.scenario.errors import Fault, InputError


def import_gmns(source: Path, target: Target, conventions: Conventions) -> Imported:
    """Read the folder that holds node.csv and link.csv. Its demand.csv or requests.csv gives the people."""
    files, path = files_beside(source), source if source.is_dir() else source.parent
    account = Account(f"GMNS network {path.resolve().name}")
    account.offer(files)
    account.offer_subfolders(path)
    account.know(columns.MEANINGS, columns.HARMLESS)
    folder = Folder(path, files, account)
    node_sheet, sheet = folder.sheet("node", columns.NODES, ["node_id"], ["x_coord", "y_coord"]), link_sheet(folder)
    if node_sheet is None or sheet is None:
        raise InputError(Fault(str(path), "it lacks node.csv or link.csv", "Name the folder of a GMNS network."))
    if target.market.requests is None and not target.demand.files:
        if demand := folder.file("demand", "|omx"):
            target = replace(target, demand=replace(target.demand, files=(demand,)))
        else:
            target = replace(target, market=replace(target.market, requests=folder.file("request")))
    if (moment := moment_of(conventions)) and target.model == "tolls":
        target = replace(target, traffic=replace(target.traffic, start=moment.minute))
    nodes = _nodes(node_sheet.distinct("node_id", "node"), account)
    links, points = read_links(folder, sheet, read_config(folder), nodes, target, conventions)
    nodes = nodes.assign(**points.table, centroid=nodes["centroid"] | _only_on_connectors(nodes, links))
    passed = nodes["through"] & (~nodes["centroid"] | (conventions.zone_nodes == "through"))
    kept = points.table.assign(through=passed, **({"name": nodes["name"]} if (nodes["name"] != "").any() else {}))
    streets = network.streets_for(target.model, kept, links, points.mistakable, account)
    places = zones.among_nodes(streets, nodes, account)
    if conventions.zone_nodes == "ends":
        streets = zones.with_zones_as_ends(streets, places)
    elif conventions.zone_nodes is None:
        zones.judge_short_cuts(streets, places, account)
    account.assume("centroid", streets.nodes["node_id"][~streets.nodes["through"]], "that routes do not pass through")
    by_zone = places
    if places.empty and target.demand.files and target.demand.zones is None:
        by_zone = _zones_without_nodes(folder, streets)
    table = zones.demand_between_nodes(target.demand, streets, by_zone, account)
    return into_market(Town(path.resolve().name, streets, places, table), target, account)


def _nodes(sheet: Sheet, account: Account) -> pd.DataFrame:
    """`x`, `y`, `name`, `zone`, `centroid` and `through` by id. A coordinate that is no number is left empty."""
    ids = sheet.ids("node_id")
    nodes = pd.DataFrame({"zone": sheet.names("zone_id"), "centroid": False, "through": True})
    nodes["name"] = sheet.label("name")
    for axis in "xy":
        nodes[axis] = sheet.measures(f"{axis}_coord", values.PLAIN, lenient=True).where(
            lambda cells: cells.abs() < 1e15
        )
        unread = nodes[axis].isna() & (sheet.names(f"{axis}_coord") != "")
        account.assume("node", ids[unread], f"whose {axis} is not a number: none")
    if "node_type" in sheet:
        nodes["centroid"] = sheet["node_type"].str.lower().str.contains("centroid")
    if "is_centroid" in sheet:
        nodes["centroid"] |= values.flags(sheet["is_centroid"]).fillna(False).astype(bool)
    if "through" in sheet:
        nodes["through"] = sheet.booleans("through").fillna(True).astype(bool)
    for filler in ("0", "-1"):  # What some tools give the nodes that are in no zone.
        if (filled := nodes["zone"] == filler).sum() > max(2, len(nodes) / 2):
            account.assumed.append(f"zone_id {filler}, which most nodes have, means no zone")
            nodes["zone"] = nodes["zone"].mask(filled, "")
    return nodes.set_axis(ids.to_numpy())


def _only_on_connectors(nodes: pd.DataFrame, links: pd.DataFrame) -> pd.Series:
    """A zone's node that nothing but connectors touch is its centroid, whatever its node_type."""
    roads = links[~links["connector"]]
    return (
        (nodes["zone"] != "") & ~nodes.index.isin(roads["tail"]) & ~nodes.index.isin(roads["head"]) & (len(roads) > 0)
    )


def _zones_without_nodes(folder: Folder, streets: Streets) -> pd.Series:
    sheet = folder.sheet("zone", zones.COLUMNS, ["zone_id"], ["x_coord", "y_coord"])
    placeable = sheet is not None and "x_coord" in sheet and "y_coord" in sheet and streets.nodes["x"].notna().any()
    if sheet is not None and (placeable or "node_id" in sheet):
        return zones.placed(sheet, streets, folder.account)
    folder.account.warnings.append("No node has a zone_id, so the demand's zone ids were taken as node ids")
    return zones.each_node(streets)
