"""TNTP networks (github.com/bstabler/TransportationNetworks) into the tolls market."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd

from planner.files.importers.account import Account, Imported, counted
from planner.files.importers.streets import Streets
from planner.files.importers.to_tolls import TollsOptions, from_demand
from planner.scenario.errors import Fault, InputError

MINUTES = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0, "centihours": 0.6}


def import_tntp(source: Path, options: TollsOptions, time_unit: str | None = None) -> Imported:
    folder = source if source.is_dir() else source.parent
    net = next(folder.glob("*_net.tntp"), None) if source.is_dir() else source
    trips = next(folder.glob("*_trips.tntp"), None)
    if net is None or trips is None:
        raise InputError(Fault(str(source), "There is no *_net.tntp with a *_trips.tntp", "Name their folder."))
    account = Account(f"TNTP files {net.name} and {trips.name}")
    text = net.read_text()
    first = re.search(r"<FIRST THRU NODE>\s*(\d+)", text)
    rows = [line.replace(";", " ").split()[:5] for line in text.splitlines() if line.strip()[:1].isdigit()]
    raw = pd.DataFrame(rows, columns=["tail", "head", "capacity", "length", "time"])
    time = raw["time"].astype(float)
    unit = time_unit or ("hours" if time.max() < 1 else "minutes")
    account.assumed.append(f"Free-flow times are in {unit} (--time-unit)")
    links = pd.DataFrame(
        {
            "link_id": raw["tail"] + "-" + raw["head"],
            "from_node_id": raw["tail"],
            "to_node_id": raw["head"],
            "capacity": raw["capacity"].astype(float),
            "time": time * MINUTES[unit],
        }
    )
    numbers = np.unique(raw[["tail", "head"]].astype(int))
    nodes = pd.DataFrame({"node_id": numbers.astype(str), "through": numbers >= (int(first[1]) if first else 1)})
    places = {}
    for path in folder.glob("*_node.tntp"):
        places = {row[0]: row[1:3] for row in map(str.split, path.read_text().splitlines()[1:]) if row}
    for path in folder.glob("*nodes.geojson"):
        features = json.loads(path.read_text())["features"]
        places = {str(each["properties"]["id"]): each["geometry"]["coordinates"] for each in features}
    if places:
        nodes[["x", "y"]] = np.array([places[node] for node in nodes["node_id"]], dtype=float)
    account.kept.append(f"{counted(len(nodes), 'node')} and {counted(len(links), 'link')}")
    entries = [
        (block.split()[0], zone, float(volume))
        for block in trips.read_text().split("Origin")[1:]
        for zone, volume in re.findall(r"(\d+)\s*:\s*([^;\s]+)", block)
    ]
    table = pd.DataFrame(entries, columns=["origin", "destination", "trips"])
    return from_demand(net.stem.removesuffix("_net"), Streets(nodes, links), table, options, account)
