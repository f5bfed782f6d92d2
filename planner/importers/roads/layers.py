"""One layer of a GeoPackage, shapefile or GeoJSON file, in longitudes and latitudes if its projection is known."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planner.files.limits import MAX_FILE_BYTES, check_file_size
from planner.importers.account import Account
from planner.importers.geography import are_degrees
from planner.importers.roads.extras import library
from planner.importers.sources import offer_zip, zip_members
from planner.scenario.cells import as_text
from planner.scenario.errors import Fault, InputError, listing, nearest

# How each format's files begin. GDAL goes by content, and some of its other formats can point at any file or address.
_OPENINGS = {".gpkg": b"SQLite format 3", ".shp": b"\0\0\x27\x0a", ".geojson": b"{", ".json": b"{", ".zip": b"PK"}
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_SHAPES = {"links": ("Line", "Curve"), "zones": ("Point", "Polygon")}
_LONGEST_DEGREES = 0.5  # For a median link: about 50 km.
_PLANE = "metres on a plane"
_FIX = "Save it again from a GIS as a GeoPackage, shapefile or GeoJSON."


@dataclass(frozen=True, eq=False)
class Layer:
    """`attributes` is indexed by feature, from 1. `shapes` holds their shapely geometries, or None."""

    path: Path
    name: str
    attributes: pd.DataFrame
    shapes: np.ndarray
    degrees: bool

    def middles(self) -> np.ndarray:
        """The x and y of each shape's centroid."""
        shapely = library("shapely", "gis", self.path)
        points = shapely.centroid(
            [None if empty else shape for shape, empty in zip(self.shapes, shapely.is_empty(self.shapes), strict=True)]
        )
        return np.column_stack([shapely.get_x(points), shapely.get_y(points)])


def is_layer(path: Path) -> bool:
    return path.suffix.lower() in _OPENINGS


def read_layer(path: Path, layer: str | None, crs: str | None, holds: str, account: Account) -> Layer:
    """The layer that is named, or else the only one whose shapes suit what it `holds`: "links" or "zones"."""
    pyogrio, shapely = library("pyogrio", "gis", path), library("shapely", "gis", path)
    address = _address(path)
    try:
        with warnings.catch_warnings(action="ignore"):  # GDAL's, of heights and measures that are not read anyway.
            kinds = {str(name): str(kind) for name, kind in pyogrio.list_layers(address)}
            layer = _chosen(path, kinds, layer, holds)
            meta, _, shapes, fields = pyogrio.raw.read(address, layer=layer, force_2d=True, datetime_as_string=True)
    except (RuntimeError, ValueError) as error:
        raise InputError(Fault(path.name, f"it cannot be read as a GIS layer ({str(error)[:150]})", _FIX)) from None
    name = f"{path.name}, layer {layer}" if len(kinds) > 1 else path.name
    if shapes is None or not len(shapes):
        raise InputError(Fault(name, "it has no shapes", _FIX))
    for suffix in (path.suffix, *(_SIDECARS if path.suffix.lower() == ".shp" else ())):
        account.opened(path.with_suffix(suffix))
        account.opened(path.with_suffix(suffix.upper()))
    if path.suffix.lower() == ".zip":
        _account_for_zip(path, account)
    usage = account.usage.table(path.name, [])  # One file may be read twice, for its links and for its zones.
    unread = usage.passed_over or [f"the layer {other}" for other in kinds]
    usage.passed_over = tuple(other for other in unread if other != f"the layer {layer}")
    attributes = pd.DataFrame(
        {str(field): _column(cells) for field, cells in zip(meta["fields"], fields, strict=True)}, range(len(shapes))
    ).set_axis(range(1, len(shapes) + 1))
    shapes, own = shapely.from_wkb(shapes, on_invalid="ignore"), meta["crs"]
    assumed = own is None or (own == "EPSG:4326" and "json" in path.suffix.lower())  # GDAL says so of any GeoJSON.
    if crs is None and assumed and holds == "links" and pd.Series(shapely.length(shapes)).median() > _LONGEST_DEGREES:
        account.warnings.append(f"{path.name} names no coordinate system that fits it, so it holds {_PLANE}. See --crs")
        return Layer(path, name, attributes, shapes, degrees=False)
    shapes, degrees = _in_degrees(path, shapes, crs, own, account)
    return Layer(path, name, attributes, shapes, degrees)


def _address(path: Path) -> str:
    """What to give GDAL, once the file is seen to be what its name says."""
    opening = _OPENINGS.get(path.suffix.lower())
    if not path.is_file():
        raise InputError(Fault(str(path), "there is no such file", "Check the path."))
    check_file_size(path, 4 * MAX_FILE_BYTES)
    with path.open("rb") as file:
        if opening is None or not file.read(4096).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(opening):
            raise InputError(Fault(path.name, "it is not a GeoPackage, shapefile or GeoJSON file", _FIX))
    if opening != b"PK":
        return str(path.resolve())
    inside = [file.member for file in zip_members(path) if file.name.lower().endswith(".shp")]
    if len(inside) != 1:
        raise InputError(Fault(path.name, f"it holds {len(inside)} shapefiles, not one", "Unzip the layer to read."))
    return f"/vsizip/{path.resolve()}/{inside[0]}"


def _account_for_zip(path: Path, account: Account) -> None:
    members = zip_members(path)
    shapefile = next(file for file in members if file.name.lower().endswith(".shp"))
    offer_zip(path, [shapefile], account)
    for file in members:
        if file.place.with_suffix("") == shapefile.place.with_suffix("") and file.place.suffix.lower() in (
            ".shp",
            *_SIDECARS,
        ):
            account.opened(path, file.member)


def _chosen(path: Path, kinds: dict[str, str], layer: str | None, holds: str) -> str:
    if layer is not None and layer not in kinds:
        fix = nearest(layer, kinds, f"It has: {listing(kinds)}.")
        raise InputError(Fault(path.name, f"it has no layer {layer!r}", fix))
    suited = [name for name, kind in kinds.items() if any(shape in kind for shape in _SHAPES[holds])]
    suited = [layer] if layer else suited or [name for name, kind in kinds.items() if kind == "Unknown"]
    if len(suited) > 1 and holds == "zones":
        suited = [name for name in suited if any(word in name.lower() for word in ("zone", "taz"))] or suited
    if len(suited) != 1:
        problem = f"it has {len(suited) or 'no'} layers that could be the {holds}: it holds {listing(kinds)}"
        fix = "Choose one with --layer." if suited and holds == "links" else f"Save the {holds} as a file of their own."
        raise InputError(Fault(path.name, problem, fix))
    return suited[0]


def _column(cells: np.ndarray) -> pd.Series:
    """Numbers stay numbers. A list, which GeoJSON may hold, becomes text with ; between its items."""
    if cells.dtype.kind in "iuf":
        return pd.Series(cells)
    listed = [";".join(map(str, cell)) if isinstance(cell, list | np.ndarray) else cell for cell in cells.tolist()]
    return as_text(pd.Series(listed, dtype=object))


def _in_degrees(path: Path, shapes: Any, option: str | None, own: str | None, account: Account) -> tuple[Any, bool]:
    pyproj, shapely = library("pyproj", "gis", path), library("shapely", "gis", path)
    could_be = are_degrees(shapely.get_coordinates(shapes))
    try:
        system = pyproj.CRS.from_user_input(option or own) if option or own else None
    except pyproj.exceptions.CRSError:
        if option:
            raise InputError(
                Fault("--crs", f"{option!r} is not a coordinate system", "Write it like EPSG:28992.")
            ) from None
        system = None
    if system is not None and system.is_geographic and not could_be and option:
        raise InputError(Fault("--crs", f"the coordinates of {path.name} are not degrees", "Name their own system."))
    if system is None or not (system.is_projected or (system.is_geographic and could_be)):
        taken = "longitudes and latitudes" if could_be else _PLANE
        account.warnings.append(f"{path.name} names no coordinate system that fits it, so it holds {taken}. See --crs")
        return shapes, could_be
    account.assumed.append(
        f"The coordinates of {path.name} are in {system.name}, as {'--crs' if option else 'it'} says"
    )
    transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    shapes = shapely.transform(shapes, lambda points: np.column_stack(transformer.transform(*points.T)))
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise InputError(
            Fault(path.name, f"its coordinates lie outside {system.name}", "Name their system with --crs.")
        )
    return shapes, True
