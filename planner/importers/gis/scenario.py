"""A GIS layer of road links, in a GeoPackage, shapefile or GeoJSON file and in any projection."""

from pathlib import Path

from planner.importers.account import Account, Imported
from planner.importers.gis import columns
from planner.importers.gis.links import read_links
from planner.importers.roads import layers, network, zones
from planner.importers.roads.coordinates import Points
from planner.importers.roads.options import Conventions, LayerOptions, Target
from planner.importers.roads.to_market import Town, into_market
from planner.importers.sources import files_beside, named, only


def import_gis(source: Path, target: Target, conventions: Conventions, options: LayerOptions) -> Imported:
    """Read a file, or the one in a folder that holds links."""
    files = files_beside(source)
    path = _file_of_links(source, files, target) if source.is_dir() else source
    account = Account(f"GIS layer {path.name}")
    account.offer(files if source.is_dir() else [])
    account.offer_subfolders(source)
    account.know(columns.MEANINGS, columns.HARMLESS)
    layer = layers.read_layer(path, options.layer, options.crs, "links", account)
    nodes, links = read_links(layer, options, target, conventions, account)
    plane = Points(nodes, layer.degrees, metric=True).mistakable
    streets = network.streets_for(target.model, nodes, links, plane, account)
    table = zones.demand_between_nodes(target.demand, streets, zones.each_node(streets), account)
    places = streets.core()
    if table is not None:
        places = streets.nodes["node_id"][streets.nodes["node_id"].isin([*table["origin"], *table["destination"]])]
        if conventions.zone_nodes == "ends":
            streets = zones.with_zones_as_ends(streets, places)
        elif conventions.zone_nodes is None and target.demand.zones is None:
            zones.judge_short_cuts(streets, places, account)
    return into_market(Town(path.name.split(".")[0], streets, places, table), target, account)


def _file_of_links(folder: Path, files: list[Path], target: Target) -> Path:
    zone_file = target.demand.zones and target.demand.zones.resolve()
    found = [path for path in files if layers.is_layer(path) and path.resolve() != zone_file]
    likely = named(found, r".*(?:link|road|edge|street|network).*") if len(found) > 1 else found
    return only(likely or found, folder, "GeoPackage, shapefile or GeoJSON file")
