"""TNTP networks (github.com/bstabler/TransportationNetworks) and their trip tables."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from planner.importers.account import Account, Imported
from planner.importers.roads import coordinates, network, zones
from planner.importers.roads.options import Conventions, Target
from planner.importers.roads.to_market import Town, into_market
from planner.importers.sources import files_beside, named
from planner.importers.tntp.files import Net, Tags, read_net, read_places, read_trips
from planner.importers.tntp.finding import find
from planner.importers.tntp.links import read_links
from planner.scenario.errors import Fault, InputError, counted

_TNTP_FILE = r".*\.tntp(?:\.zip|\.gz)?"
_MEANINGS = {
    "TOLL FACTOR": "the minutes that a unit of toll is worth, which --model congestion --drivers-only applies",
    "DISTANCE FACTOR": "the minutes that a unit of length is worth, which --model congestion --drivers-only applies",
    "*toll*.tntp": "tolls, which planner reads only from the net file",
    "*turn*.tntp": "turn bans or delays, whereas every turn is allowed here",
    "preload*": "other traffic, which is background in links.csv",
    "background*": "other traffic, which is background in links.csv",
}
_HARMLESS = ("*type", "*speed*", "link_id", "NUMBER OF *")


def import_tntp(source: Path, target: Target, conventions: Conventions, trips: Path | None = None) -> Imported:
    """Read a folder of TNTP files, or the network that one of its files belongs to."""
    if trips and (target.demand.files or target.market.requests):
        raise InputError(Fault("", "--trips and --demand or --requests both say who travels", "Give only one."))
    if len(target.demand.files) == 1 and named(target.demand.files, _TNTP_FILE):
        trips, target = target.demand.files[0], replace(target, demand=replace(target.demand, files=()))
    files = find(source, trips, wants_trips=not target.demand.files and not target.market.requests)
    account = Account("TNTP files")
    account.offer(files_beside(files.net))
    account.offer_subfolders(source)
    account.know(_MEANINGS, _HARMLESS)
    net = read_net(files.net, account)
    nodes_file, places = _places(files.nodes, account)
    account.source += " " + ", ".join(path.name for path in (files.net, files.trips, nodes_file) if path)
    _check_count(net.tags, "NUMBER OF LINKS", len(net.rows), account)
    points = coordinates.settle(places, net.rows, "", account)
    links = read_links(net, points, target, conventions, account)
    nodes = _nodes(net, links, account)
    if nodes_file is not None:
        account.drop("node", points.table.index.difference(nodes.index), f"in {nodes_file.name} that no link touches")
        nodes = nodes.join(points.table)
        account.assume("node", nodes.index[nodes["x"].isna()], f"missing from {nodes_file.name}: no coordinates")
    streets = network.streets_for(target.model, nodes, links, points.mistakable, account)
    if target.drivers_only and target.costs.length_cost is None:
        target = replace(target, costs=replace(target.costs, length_cost=net.tags.number("DISTANCE FACTOR")))
    ids = streets.nodes["node_id"]
    places = ids[ids.astype(np.int64) <= (net.tags.number("NUMBER OF ZONES") or 0)]
    if files.trips is not None:
        tags, table = read_trips(files.trips, account)
        _check_count(tags, "TOTAL OD FLOW", table["trips"].sum(), account)
        return into_market(Town(files.name, streets, places, table), target, account)
    demand = zones.demand_between_nodes(target.demand, streets, zones.each_node(streets), account)
    if demand is None and target.market.requests is None:
        account.warnings.append(f"There is no trips file beside {files.net.name}. Name one with --trips or --demand")
    return into_market(Town(files.name, streets, places, demand), target, account)


def _places(candidates: list[Path], account: Account) -> tuple[Path | None, pd.DataFrame]:
    """The first of these files that holds coordinates. Only a flaw in a plain `*_node` file stops the import."""
    for path in candidates:
        try:
            return path, read_places(path, account)
        except InputError as error:
            if named([path], r".*nodes?\.[a-z.]+"):
                raise
            account.warnings.append(f"{path.name} is not read as coordinates: {error.faults[0].problem}")
    return None, pd.DataFrame(columns=["x", "y"], dtype=float)


def _check_count(tags: Tags, tag: str, found: float, account: Account) -> None:
    stated = tags.number(tag)
    if stated is not None and abs(stated - found) > (0.001 * found + 0.5 if tag == "TOTAL OD FLOW" else 0):
        account.warnings.append(
            f"{tags.name} says <{tag}> {stated:,.10g} but holds {found:,.10g}. Check that the file is complete"
        )


def _nodes(net: Net, links: pd.DataFrame, account: Account) -> pd.DataFrame:
    numbers = np.unique(links[["tail", "head"]].astype(np.int64))
    first = net.tags.number("FIRST THRU NODE")
    nodes = pd.DataFrame({"through": numbers >= (first or 0)}, numbers.astype(str))
    if first is None:
        account.assumed.append("There is no <FIRST THRU NODE>, so routes may pass through every node")
    elif closed := int((~nodes["through"]).sum()):
        account.kept.append(f"<FIRST THRU NODE> {first:.0f}: routes do not pass through {counted(closed, 'node')}")
        if first > (net.tags.number("NUMBER OF ZONES") or first) + 1:
            account.warnings.append(f"<FIRST THRU NODE> {first:.0f} also closes nodes that are not zones. Check it")
    if (stated := net.tags.number("NUMBER OF NODES") or len(nodes)) != len(nodes):
        account.assumed.append(f"The nodes are the {len(nodes):,} that links touch; the header says {stated:,.0f}")
    return nodes
