"""The map: links, rides or routes, coloured by price or load and as thick as they are busy.

Lines that look alike share one trace, so a city's network is a few dozen SVG paths and needs no WebGL or tiles.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner.report.answer import Answer
from planner.report.courses import (
    FEW_STEPS,
    MANY_STEPS,
    Scale,
    Sheet,
    backdrop,
    courses,
    middle,
    scale_of,
    shaped_stretches,
)
from planner.report.figures import HEAT, INK, Figure, Spec, as_label, specification
from planner.report.lettering import HALO, WIDTH, Lettering, scale_bar
from planner.report.places import driven_links, given_places, laid_out_places, stretches
from planner.report.style import Style
from planner.scenario.errors import counted
from planner.scenario.names import named, place_names
from planner.scenario.scenario import Scenario
from planner.scenario.shapes import GEOMETRY
from planner.scenario.wording import MONEY, amount

_MOST_DRAWN = {"link": 60_000, "ride": 1_500, "route": 1_500}
_MOST_HOVERS = 3_000
_MOST_MARKED = 70
_MOST_NAMED = 14  # On a map with too many places to mark them all.
_MOST_TAGGED = 12  # Up to so many lines, each is named where it runs.
_TAGS = 5
_MANY_RIDE_STEPS = 100
_MOST_UNPLACED = 0.1
_MOST_INK = 20_000
_WORD = r"[^\W\d_]{3}"
_CHANGED = "change in traffic"
_READINGS = {
    "Rides by price": "A ride's price is the sum of its riders' cost-sharing fares.",
    "Routes by price": "A route's price is its riders' mean fare.",
}
_LOAD_UNITS = {"link": "vehicles", "ride": "requests", "route": "people"}
_GREY, _BACKDROP = "#c3cbd3", "#dde2e7"
_LOAD = ("#a9d6d9", "#6bb6c4", "#3a8fb0", "#23629a", "#1b2f6b")
_CHANGE = ("#7fb9d6", "#f3a66b", "#1b5e9b", "#c8372d")


@dataclass(frozen=True, eq=False)
class _Shading:
    """Each line's class, as an index into `names` and `colours`, by its value in `values`."""

    title: str
    values: np.ndarray
    classes: np.ndarray
    names: list[str]
    colours: list[str]
    ranks: Sequence[int] = range(10)  # Each class's place in the legend. The last class is drawn on top.


@dataclass(frozen=True, eq=False)
class _Drawing:
    """The lines of one kind, the course of each of their steps, and the line that is the `owner` of each step."""

    kind: str
    lines: pd.DataFrame
    steps: pd.DataFrame
    curves: list[np.ndarray]
    sheet: Sheet
    scenario: Scenario
    style: Style
    earlier: str  # What `today_load` is called.

    @property
    def owner(self) -> np.ndarray:
        return self.steps["line"].to_numpy()

    def middles(self, lines: pd.Index) -> list[tuple[float, float, float]]:
        placed, first, count = np.unique(self.owner, return_index=True, return_counts=True)
        return [middle(self.curves[at]) for at in pd.Series(first + count // 2, index=placed)[lines]]


def draw_change(before: Answer, after: Answer) -> Figure | None:
    """The map of how traffic differs, or None if it does not, or the lines are not links."""
    old, new = (answer.overview.lines.query("kind == 'link'") for answer in (before, after))
    lines = new.assign(today_load=new["id"].map(dict(zip(old["id"], old["load"], strict=True))).astype(float).fillna(0))
    if not ((lines["load"] - lines["today_load"]).abs() >= 0.5).any() or not (
        figure := _map_of(lines, after, "before")
    ):
        return None
    return replace(figure, views={name: view for name, view in figure.views.items() if name.endswith(_CHANGED)})


def draw_map(answer: Answer) -> Figure | None:
    """The map, or None if the result has nothing to put on one."""
    return _map_of(answer.overview.lines, answer, "today")


def _map_of(lines: pd.DataFrame, answer: Answer, earlier: str) -> Figure | None:
    scenario = answer.scenario
    if stretches(lines).empty:
        return None
    places = given_places(scenario)
    if places is None or places.unplaced > _MOST_UNPLACED * len(places.points):
        places = laid_out_places(scenario, lines)
    sheet, style = Sheet.of(places), Style(scenario)
    scale = scale_of(sheet, scenario, _metres_in_length(answer))
    remarks = list(_remarks(sheet, scale, answer))
    if places.basis != "layout" and not answer.input_gone and (streets := driven_links(scenario, lines)) is not None:
        lines = pd.concat([streets, lines[lines["kind"] != "link"]], ignore_index=True)
        remarks.append("Vehicles are put on the quickest streets between their stops, and empty driving is left out.")
    views: dict[str, Spec] = {}
    for kind, group in lines.groupby("kind", sort=False):
        if lines["load"].any() and not group["load"].any():
            continue  # Roads that only lie under rides or routes are drawn as their backdrop.
        shown = group.sort_values(["load", "price"], ascending=False, kind="stable").head(_MOST_DRAWN[kind])
        if len(shown) < len(group):
            remarks.append(f"It shows the {len(shown):,} busiest of {len(group):,} {kind}s.")
        shown = shown.assign(label=style.names(kind, shown["id"])).reset_index(drop=True)
        if len(steps := sheet.located(shaped_stretches(scenario, shown))):
            roads = backdrop(scenario, sheet, _MOST_DRAWN["link"]) if kind != "link" else []
            curves = courses(steps, sheet, over_roads=bool(roads), in_lanes=kind == "route")
            views |= _views(_Drawing(kind, shown, steps, curves, sheet, scenario, style, earlier), roads, scale)
    remarks += [_READINGS[name] for name in views if name in _READINGS]
    return Figure("", " ".join(remarks), views, wide=True) if views else None


def _metres_in_length(answer: Answer) -> float:
    """Where a market does not read links' lengths, they are in metres, as importers write them."""
    links = (column for table in answer.market.tables if table.name == "links" for column in table.fields)
    return 1000.0 if any(column.name == "length" and column.unit == "km" for column in links) else 1.0


def _remarks(sheet: Sheet, scale: Scale | None, answer: Answer) -> Iterator[str]:
    yield "Thicker lines are busier, and each direction keeps to its right."
    if answer.overview.prices["period"].notna().any():
        yield "Each line shows its peak over the periods."
    if sheet.places.basis == "layout":
        yield "Places lack coordinates, so they are laid out automatically: this is a diagram, not geography."
    if scale and scale.prefix:
        yield f"The scale is estimated from the links' {'lengths' if scale.unit == 'm' else 'times'}."
    if sheet.places.unplaced:
        yield f"Left out for want of coordinates: {counted(sheet.places.unplaced, 'place')}."
    if answer.input_gone:
        yield "The run's prices and loads are drawn on the network as it is now."


def _views(drawing: _Drawing, roads: list[np.ndarray], scale: Scale | None) -> dict[str, Spec]:
    marked = [drawing.sheet.points.to_numpy()] * (len(drawing.sheet.points) <= _MOST_MARKED)
    everything = np.concatenate([*drawing.curves, *roads, *marked])
    width, height = np.ptp(everything, axis=0)
    tallest = 500 if len(drawing.curves) <= FEW_STEPS else 640 if len(drawing.curves) <= MANY_STEPS else 760
    tall = int(np.clip(120 + WIDTH * height / max(width, 1), 280, tallest))
    pixels = 0.9 * min(WIDTH / max(width, 1), (tall - 90) / max(height, 1))
    under = [_path(roads, _BACKDROP, 1.0)] if roads else []
    handles, widths, views, ink = _handles(drawing), _widths(drawing), {}, _ink(drawing.curves) * pixels
    for shading in _shadings(drawing.lines):
        lettering = Lettering(pixels, ink, pixels * (everything[:, 0].min() + width / 2))
        over = [handles, *(_places(drawing, lettering) if marked else ())]
        tags = list(lettering.tags(_tagged(drawing, shading)))
        over += [] if marked else _places(drawing, lettering)  # On a large map, the tags have the first choice of room.
        bar, words, meta = scale_bar(scale) if scale else ({}, {}, {})
        legend = drawing.style.heading(shading.title, MONEY if shading.title == "price" else _LOAD_UNITS[drawing.kind])
        views[f"{drawing.kind.capitalize()}s by {shading.title}"] = specification(
            [*under, *_strokes(shading, widths, drawing), *over],
            tall,
            xaxis={"visible": False},
            yaxis={"visible": False, "scaleanchor": "x"},
            margin={"l": 24, "r": 24, "t": 56, "b": 32},
            legend={
                "orientation": "h",
                "x": 0,
                "y": 1.02,
                "yanchor": "bottom",
                "font": {"size": 11},
                "title": {"text": as_label(legend), "side": "top"},
            },
            showlegend=True,
            uirevision="map",
            shapes=[bar] if scale else [],
            annotations=[words, *tags] if scale else tags,
            meta={"scale": meta or None},
        )
    return views


def _ink(curves: Sequence[np.ndarray]) -> np.ndarray:
    """Points spread along the curves."""
    starts, ends = (np.concatenate([curve[part] for curve in curves]) for part in (slice(-1), slice(1, None)))
    shares = np.linspace(0, 1, int(np.clip(_MOST_INK // len(starts), 2, 20)))[:, None, None]
    return (starts + shares * (ends - starts)).reshape(-1, 2)


def _shadings(lines: pd.DataFrame) -> Iterator[_Shading]:
    price, load, capacity = (lines[name].to_numpy(float, na_value=np.nan) for name in ("price", "load", "capacity"))
    if np.nan_to_num(price).any() and (len(lines) == 1 or np.ptp(np.nan_to_num(price).round(6))):
        yield _graded("price", price, HEAT, "free", digits=2)
    if "today_load" in lines:
        yield _changes(load - lines["today_load"].to_numpy(float))
    if np.isnan(capacity).all():
        yield _graded("load", load, _LOAD, "unused", digits=0)
        return
    used = np.divide(load, capacity, out=np.zeros(len(lines)), where=capacity > 0)
    classes = np.where(load > 0, np.where(np.isnan(capacity), 1, 2 + np.digitize(used, [0.5, 1, 1 + 1e-6])), 0)
    names = ["unused", "no limit", "under half full", "half full or more", "full", "over capacity"]
    yield _Shading("load", load, classes, names, [_GREY, *_LOAD[:3], _LOAD[-1], _CHANGE[-1]])


def _changes(change: np.ndarray) -> _Shading:
    """Five classes, cut at round numbers near a twentieth and a third of the largest change either way."""
    largest = np.abs(change).max(initial=0.0) or 1.0
    small, large = (float(f"{largest * share:.1g}") for share in (0.05, 0.33))
    if not (change % 1).any():  # Whole vehicles.
        small, large = max(round(small), 1), max(round(large), 2)
    classes = np.select([change <= -large, change <= -small, change >= large, change >= small], [3, 1, 4, 2], 0)
    between, beyond = f"{amount(small)} to {amount(large)}", f"{amount(large)} or more"
    names = ["about the same", f"down {between}", f"up {between}", f"down {beyond}", f"up {beyond}"]
    return _Shading(_CHANGED, change, classes, names, [_GREY, *_CHANGE], ranks=(2, 1, 3, 0, 4))


def _graded(title: str, values: np.ndarray, ramp: tuple[str, ...], zero: str, digits: int) -> _Shading:
    """Classes that hold about equally many of the distinct values, each named by the range in it."""
    given = np.nan_to_num(values)
    digits = digits if np.abs(given).max(initial=0) >= 0.02 else 6
    values = given.round(digits)
    if (np.abs(given[values == 0]) > 1e-6).any():
        zero = f"under {amount(10.0**-digits)}"
    distinct = np.unique(values[values != 0])
    bands = np.array_split(distinct, min(len(ramp), len(distinct))) if len(distinct) else []
    classes = np.where(values == 0, 0, np.digitize(values, [band[0] for band in bands]))
    words = [f"{end:,.{digits}f}" for band in bands for end in band[[0, -1]]]
    ends = zip(words[::2], words[1::2], strict=True)
    colours = [ramp[round(at)] for at in np.linspace(len(ramp) - 1, 0, len(bands))[::-1]]
    return _Shading(
        title, values, classes, [zero, *(" to ".join(dict.fromkeys(pair)) for pair in ends)], [_GREY, *colours]
    )


def _widths(drawing: _Drawing) -> np.ndarray:
    loads, steps = drawing.lines["load"].to_numpy(float, na_value=0.0), len(drawing.curves)
    grades = np.ceil(4 * np.sqrt(loads / loads.max(initial=1.0)))
    if steps <= FEW_STEPS:
        return 1.2 + 1.3 * grades
    if drawing.kind == "ride" and steps > _MANY_RIDE_STEPS:
        return 0.1 + 0.4 * grades
    if drawing.kind == "route" and (drawing.steps[GEOMETRY] != "").any():
        return 0.6 + 0.3 * grades
    return 0.7 + 0.7 * grades if steps <= MANY_STEPS or np.median(loads) == 0 else 0.3 + 0.5 * grades


def _strokes(shading: _Shading, widths: np.ndarray, drawing: _Drawing) -> Iterator[Spec]:
    classes, widths = shading.classes[drawing.owner], widths[drawing.owner]
    for at, (name, colour) in enumerate(zip(shading.names, shading.colours, strict=True)):
        present = np.unique(widths[classes == at])
        for width in present:
            legend: Spec = {"name": name, "legendgroup": name, "showlegend": bool(width == present[-1])}
            legend["legendrank"] = shading.ranks[at]
            curves = [drawing.curves[step] for step in np.flatnonzero((classes == at) & (widths == width))]
            yield _path(curves, colour, float(width)) | legend


def _path(curves: Sequence[np.ndarray], colour: str, width: float) -> Spec:
    """One trace through all the curves, with a gap after each."""
    points = np.concatenate(curves).round(2).astype(object)
    x, y = np.insert(points, np.cumsum([len(curve) for curve in curves]), np.array(None), axis=0).T.tolist()
    line = {"color": colour, "width": width, "simplify": False}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "line": line, "hoverinfo": "skip", "showlegend": False}


def _handles(drawing: _Drawing) -> Spec:
    """A point on each line to hover over, the dearest and busiest first. On a small map it shows the direction."""
    placed = drawing.lines.loc[np.unique(drawing.owner)]
    chosen = placed.sort_values(["price", "load"], ascending=False, kind="stable").head(_MOST_HOVERS)
    x, y, angle = map(list, zip(*drawing.middles(chosen.index), strict=True))
    marker: Spec = {"size": 6, "opacity": 0}
    if len(drawing.curves) <= FEW_STEPS:
        outline = {"width": 1, "color": INK}
        marker = {"symbol": "arrow-wide", "size": 8, "angle": angle, "color": "white", "line": outline}
    dots = {"type": "scatter", "mode": "markers", "x": x, "y": y, "marker": marker, "showlegend": False}
    if _named_in_place(drawing):
        prices = [f": {drawing.style.money(price)}" if price > 0 else "" for price in chosen["price"]]
        tags = [as_label(name, 24) + as_label(price) for name, price in zip(chosen["label"], prices, strict=True)]
        dots |= {"mode": "markers+text", "text": tags, "textposition": "bottom center", "textfont": {"shadow": HALO}}
    return dots | {"hovertext": list(_hovers(drawing, chosen)), "hoverinfo": "text"}


def _named_in_place(drawing: _Drawing) -> bool:
    return len(drawing.curves) <= _MOST_TAGGED and drawing.lines["label"].str.len().median() <= _MOST_TAGGED


def _hovers(drawing: _Drawing, lines: pd.DataFrame) -> Iterator[str]:
    starts, ends = (drawing.style.names("place", lines["nodes"].str[at]) for at in (0, -1))
    for line, start, end in zip(lines.itertuples(), starts, ends, strict=True):
        room = "" if pd.isna(line.capacity) else f" of {line.capacity:,.0f}"
        price = "" if pd.isna(line.price) else f"price {as_label(drawing.style.money(line.price))}, "
        today = f", {drawing.earlier} {line.today_load:,.0f}" if hasattr(line, "today_load") else ""
        title, way = f"{drawing.kind} {as_label(line.label, 80)}", f"{as_label(start, 40)} → {as_label(end, 40)}"
        yield f"<b>{title}</b><br>{way}<br>{price}load {line.load:,.0f}{room}{today}"


def _places(drawing: _Drawing, lettering: Lettering) -> Iterator[Spec]:
    """Every place if they are few. Else the busiest, but only if they have names: a large network's ids say nothing."""
    points, steps = drawing.sheet.points, drawing.steps
    load = drawing.lines["load"].to_numpy(float, na_value=0.0)[drawing.owner]
    busy = np.bincount(steps["start"], load, len(points)) + np.bincount(steps["end"], load, len(points))
    if drawing.kind == "route":  # Where routes end comes first.
        busy = busy + busy.max() * points.index.isin([*drawing.lines["nodes"].str[0], *drawing.lines["nodes"].str[-1]])
    points = points.iloc[np.argsort(-busy, kind="stable")]
    ids = points.index.to_series()
    if len(points) <= _MOST_MARKED:
        names = named(ids, place_names(drawing.scenario))
        yield lettering.places(points, names, len(points), small=len(points) > FEW_STEPS + 6)
        return
    names = drawing.style.names("place", ids).str.replace(r"(?: / .*)? \([0-9]+\)$", "", regex=True)
    worded = names.str.contains(_WORD).to_numpy()
    if len(points := points[worded].head(_MOST_HOVERS // 10)):
        marks = lettering.places(points, names[points.index], _MOST_NAMED, small=True, apart=60)
        yield marks | {"marker": marks["marker"] | {"opacity": [float(bool(text)) for text in marks["text"]]}}


def _tagged(drawing: _Drawing, shading: _Shading) -> Iterator[tuple[float, float, str, str]]:
    """The lines with the largest values, one to a street and none close to another, with those values in words."""
    if _named_in_place(drawing) or drawing.kind == "ride":
        return
    values = pd.Series(np.nan_to_num(shading.values))[np.unique(drawing.owner)]
    if drawing.kind == "link" and (links := drawing.scenario.tables.get("links")) is not None:
        connectors = drawing.lines["id"].isin(links["link_id"][links["time"] == 0])  # They are no real roads.
        values = values.mask(connectors[values.index] & (shading.title != "price"), 0)
    ranked = values[values.abs().round(2) > 0].abs().sort_values(ascending=False, kind="stable").head(100).index
    tagged: dict[str, tuple[float, float]] = {}
    has_streets = drawing.kind == "link" and (drawing.lines["label"] != drawing.lines["id"]).mean() > 0.5
    for line, (x, y, _) in zip(ranked, drawing.middles(ranked), strict=True):
        own, label = drawing.lines.loc[line, ["id", "label"]]
        nameless = "unnamed road" if has_streets else f"{drawing.kind} {own}"
        name = label.removesuffix(f" ({own})") if label != own or re.search(_WORD, own) else nameless
        name = name.partition(" from ")[0] if drawing.kind == "route" else name
        if len(tagged) < _TAGS and name not in tagged and all(np.hypot(x - a, y - b) > 60 for a, b in tagged.values()):
            tagged[name], value = (x, y), values[line]
            sign = "+" * bool(value > 0 and shading.title != "load")
            yield x, y, name, drawing.style.money(value) if shading.title == "price" else sign + amount(value)
