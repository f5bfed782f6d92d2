"""Where a map's lines run: along their shapes where the scenario has them, or else from place to place."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.report.places import Places, road_stretches, stretches
from planner.scenario.coordinates import EARTH_METRES
from planner.scenario.scenario import Scenario
from planner.scenario.shapes import GEOMETRY, fitted, parsed

SIDE = 1000  # Points are scaled to this span, so that two decimals are enough.
FEW_STEPS = 24
MANY_STEPS = 400
_MOST_ARCS = 2_000
_LANE = 2.2  # How far apart lines are drawn that share a shape.
_MOST_LANES = 6
_FINEST = 0.3  # A shape's detail below this is left out.


@dataclass(frozen=True, eq=False)
class Sheet:
    """The plane that a map is drawn on. `points` has the places on it, and `stretch` scales x and y to it."""

    places: Places
    points: pd.DataFrame
    corner: np.ndarray
    stretch: np.ndarray

    @classmethod
    def of(cls, places: Places) -> "Sheet":
        given = places.points.astype(float)
        squeeze = np.array([np.cos(np.radians(given["y"].mean())) if places.basis == "degrees" else 1.0, 1.0])
        corner = given.min().to_numpy()
        stretch = squeeze * SIDE / (((given - corner) * squeeze).max(axis=None) or 1.0)
        return cls(places, (given - corner) * stretch, corner, stretch)

    def located(self, steps: pd.DataFrame) -> pd.DataFrame:
        """The steps whose ends are on the sheet, with those as positions in `points`."""
        start, end = (self.points.index.get_indexer(steps[column]) for column in ("start", "end"))
        return steps.assign(start=start, end=end)[(start >= 0) & (end >= 0)]

    def ends(self, steps: pd.DataFrame) -> np.ndarray:
        return self.points.to_numpy()[steps[["start", "end"]].to_numpy()]

    def shapes(self, steps: pd.DataFrame) -> dict[int, np.ndarray]:
        """The shapes of those located steps that have one, by position."""
        if self.places.basis == "layout":
            return {}
        ends, texts, found = self.ends(steps), steps[GEOMETRY].to_numpy(), {}
        for at in np.flatnonzero(texts != ""):
            line = parsed(texts[at])
            if line is not None and (line := fitted((line - self.corner) * self.stretch, *ends[at])) is not None:
                found[int(at)] = _thinned(line)
        return found


@dataclass(frozen=True)
class Scale:
    """One unit of the sheet is `factor` of `unit`. The `prefix` marks an estimate."""

    factor: float
    unit: str
    prefix: str = ""


def scale_of(sheet: Sheet, scenario: Scenario, metres_in_length: float) -> Scale | None:
    """A plane's unit is not known, so there it is estimated from the links' lengths, or failing those their times."""
    if sheet.places.basis == "degrees":
        return Scale(float(np.radians(EARTH_METRES) / sheet.stretch[1]), "m")
    if sheet.places.basis == "layout" or "links" not in scenario.tables:
        return None
    links = scenario.tables["links"].reindex(columns=["length", "time"]).apply(pd.to_numeric, errors="coerce")
    roads = sheet.located(road_stretches(scenario))
    straight = np.hypot(*np.diff(sheet.ends(roads), axis=1)[:, 0].T)
    for column, factor, unit in (("length", metres_in_length, "m"), ("time", 1.0, "minutes' drive")):
        measured = links.loc[roads.index, column].to_numpy(float, na_value=np.nan) * factor
        if (known := (measured > 0) & (straight > 0)).any():
            return Scale(float(np.median(measured[known] / straight[known])), unit, "about ")
    return None


def shaped_stretches(scenario: Scenario, lines: pd.DataFrame) -> pd.DataFrame:
    """The `stretches` of these lines, each with its `geometry` as text, which may be empty.

    A link has its own. A route's leg has that of any call in `stops` that is reached from the same place.
    """
    steps = stretches(lines)
    kind, texts = lines["kind"].to_numpy()[steps["line"]], pd.Series("", steps.index, dtype=object)
    if GEOMETRY in (links := scenario.tables.get("links", pd.DataFrame())):
        own = dict(zip(links["link_id"], links[GEOMETRY], strict=True))
        texts[kind == "link"] = [own.get(link) for link in lines["id"].to_numpy()[steps["line"][kind == "link"]]]
    if GEOMETRY in (stops := scenario.tables.get("stops", pd.DataFrame())):
        stops = stops.sort_values("sequence", kind="stable")
        before = stops.groupby("route_id")["node_id"].shift()
        given = stops[GEOMETRY].notna() & (stops[GEOMETRY] != "")
        legs = dict(zip(zip(before[given], stops["node_id"][given], strict=True), stops[GEOMETRY][given], strict=True))
        pairs = steps.loc[kind == "route", ["start", "end"]].itertuples(index=False, name=None)
        texts[kind == "route"] = [legs.get(pair) for pair in pairs]
    return steps.assign(**{GEOMETRY: texts.fillna("")})


def backdrop(scenario: Scenario, sheet: Sheet, most: int) -> list[np.ndarray]:
    """The roads, to lie under rides or routes. A two-way road is drawn once."""
    roads = road_stretches(scenario)
    texts = scenario.tables["links"].get(GEOMETRY, "") if len(roads) else ""
    roads = sheet.located(roads.assign(**{GEOMETRY: texts}).fillna({GEOMETRY: ""}).head(most))
    pairs = pd.MultiIndex.from_frame(roads[["start", "end"]])
    roads = roads[~(pairs.swaplevel().isin(pairs) & (roads["start"] > roads["end"]))]
    shapes = sheet.shapes(roads)
    return [shapes.get(at, ends) for at, ends in enumerate(sheet.ends(roads))]


def courses(steps: pd.DataFrame, sheet: Sheet, over_roads: bool, in_lanes: bool) -> list[np.ndarray]:
    """Points along each located step. Steps between the same two places lie apart, each direction to its own right.

    `over_roads` makes every step an arc, so that it is not taken for a road. `in_lanes` sets lines that have shapes
    side by side, as on a transit map.
    """
    ends, shapes = sheet.ends(steps), sheet.shapes(steps)
    pairs = pd.MultiIndex.from_frame(steps[["start", "end"]])
    keeps_right = pairs.swaplevel().isin(pairs) | over_roads
    alike = steps.groupby(["start", "end"])["start"]
    rank, count = alike.cumcount().to_numpy(), alike.transform("size").to_numpy()
    if shapes or len(steps) > (_MOST_ARCS if over_roads else MANY_STEPS):
        lengths = np.hypot(*np.diff(ends, axis=1)[:, 0].T)
        lanes = _lanes(steps["line"].to_numpy(), lengths) if in_lanes else rank + 0.5 * keeps_right
        apart = lanes * (1.5 * _LANE if in_lanes or len(steps) <= FEW_STEPS else np.minimum(_LANE, 0.1 * lengths))
        moved = ends + _rightward(ends[:, 1] - ends[:, 0])[:, None] * apart[:, None, None]
        return [_beside(shapes[at], apart[at]) if at in shapes else line for at, line in enumerate(moved)]
    start, along = ends[:, :1], np.diff(ends, axis=1)
    spacing = np.minimum(0.16 if over_roads or len(steps) <= FEW_STEPS else 0.1, 0.35 / count)
    bow = np.where(keeps_right, rank + 0.5, rank - (count - 1) / 2) * spacing
    share = np.linspace(0, 1, 13)[None, :, None]
    return list(start + share * along + 4 * share * (1 - share) * along[..., ::-1] * [1, -1] * bow[:, None, None])


def middle(course: np.ndarray) -> tuple[float, float, float]:
    """The x and y half way along a course, and its bearing there in degrees."""
    steps = np.diff(course, axis=0)
    reach = np.concatenate([[0], np.hypot(*steps.T).cumsum()])
    x, y = (round(float(np.interp(reach[-1] / 2, reach, axis)), 2) for axis in course.T)
    step = steps[max(np.searchsorted(reach, reach[-1] / 2) - 1, 0)]
    return x, y, round(float(np.degrees(np.arctan2(*step))))


def _lanes(line: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The longest lines lie innermost: where they run on alone, they must still meet their stops."""
    return (-np.bincount(line, lengths)).argsort(kind="stable").argsort()[line] % _MOST_LANES + 0.5


def _beside(line: np.ndarray, apart: float) -> np.ndarray:
    return line + apart * _rightward(np.gradient(line, axis=0))


def _rightward(headings: np.ndarray) -> np.ndarray:
    return headings[:, ::-1] * [1, -1] / np.maximum(np.hypot(*headings.T), 1e-9)[:, None]


def _thinned(line: np.ndarray) -> np.ndarray:
    moves = np.diff(line // _FINEST, axis=0).any(axis=1)
    return line[np.concatenate([[True], moves[:-1], [True]])]
