"""The words on a map: names of places, tags on the lines that matter most, and the scale bar. None covers another."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field

import numpy as np
import pandas as pd

from planner.report.courses import SIDE, Scale
from planner.report.figures import INK, Spec, as_label

HALO = ", ".join(f"{x}px {y}px 1px white" for x in (-1, 1) for y in (-1, 1))
WIDTH = 720
"""A map's width in pixels, as a report shows it."""
_LONGEST_PLACE, _LONGEST_TAG = 26, 30
_LETTER, _LINE = 7.4, 16  # In pixels.
_SIDES = {
    "top center": (0, 1),
    "middle right": (1, 0),
    "middle left": (-1, 0),
    "bottom center": (0, -1),
    "top right": (1, 1),
    "top left": (-1, 1),
    "bottom right": (1, -1),
    "bottom left": (-1, -1),
}
_MARKER = 7  # From its centre, in pixels.
_LEADERS = (12, 36, 70)
_CONFUSING = 1000  # How many points of ink it is worth hiding to keep a label from being misread.
_COST_OF_A_PIXEL = 0.2  # Of a tag's line, in points of ink.
_MARGINS = 20
_WORD_GAP = np.array([6, 0])  # Or 11 beside 9 reads as 119.
_COMMON = 0.8


@dataclass
class Lettering:
    """Finds room for one label after another, on a map that has so many `pixels` to a unit of its sheet."""

    pixels: float
    ink: np.ndarray  # Points along the lines, in pixels. A label goes where it hides fewest.
    middle: float = 0.0  # The x of the map's centre, in pixels.
    _taken: list[np.ndarray] = field(default_factory=list)
    _markers: list[np.ndarray] = field(default_factory=list)
    _leaders: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))  # Points along the tags' lines.

    def places(self, points: pd.DataFrame, names: pd.Series, most: int, small: bool, apart: float = 0) -> Spec:
        """Markers on these places, with names for as many as have room, the first first. No name is given twice."""
        words, sides = [""] * len(points), ["top center"] * len(points)
        spots, lettered = points.to_numpy() * self.pixels, np.zeros(len(points), dtype=bool)
        for at, name in enumerate(_without_common_word(names)):
            text, size = as_label(name, _LONGEST_PLACE), _size(name, _LONGEST_PLACE)
            if (
                lettered.sum() < most
                and text not in words
                and (np.hypot(*(spots[lettered] - spots[at]).T) >= apart).all()
            ):
                centres = spots[at] + np.array(list(_SIDES.values())) * (size / 2 + 6)
                away = np.hypot(*np.maximum(np.abs(spots[:, None] - centres) - size / 2, 0).T)
                nearer_another = away.min(axis=1) < away[:, at] - 1 if most >= len(spots) else np.zeros(len(centres))
                side = self._claim(centres, size + _WORD_GAP, _CONFUSING * nearer_another)
                if side is not None:
                    words[at], sides[at], lettered[at] = text, list(_SIDES)[side], True
        self._markers += [spot + _MARKER * np.array([[-1], [1]]) for spot in spots]
        x, y = points.round(2).to_numpy().T.tolist()
        return {
            "type": "scatter",
            "mode": "markers+text",
            "x": x,
            "y": y,
            "text": words,
            "textposition": sides,
            "textfont": {"size": 11 if small else 13, "weight": 600, "shadow": HALO},
            "marker": {"size": 6 if small else 11, "color": "white", "line": {"width": 2 - small, "color": INK}},
            "hovertext": list(map(as_label, names)),
            "hoverinfo": "text",
            "cliponaxis": False,
            "showlegend": False,
        }

    def tags(self, tagged: Iterable[tuple[float, float, str, str]]) -> Iterator[Spec]:
        """A boxed name and value, on a leader line, for each x and y that has room for one."""
        for x, y, name, value in tagged:
            size = _size(name, _LONGEST_TAG) + np.array([_LETTER * (len(value) + 2), 4])
            offsets = np.concatenate([np.array(list(_SIDES.values())) * (size / 2 + far) for far in _LEADERS])
            centres = np.array([x, y]) * self.pixels + offsets
            leaders = centres[:, None] - offsets[:, None] * np.linspace(0, 1, 40)[:, None]
            crossed = [sum(_within(line, box).any() for box in (*self._taken, *self._markers)) for line in leaders]
            covered = [
                sum((np.abs(box.mean(axis=0) - at) < size / 2 + _MARKER).all() for box in self._markers)
                for at in centres
            ]
            costs = _CONFUSING * (np.array(crossed) + np.array(covered)) + _COST_OF_A_PIXEL * np.hypot(*offsets.T)
            if len(self._leaders):  # Only the first tag matters enough to strike through anything.
                meets = (np.abs(leaders[:, :, None] - self._leaders) < 3).all(axis=3).any(axis=(1, 2))
                costs[meets | (costs >= _CONFUSING)] = np.inf
            if (chosen := self._claim(centres, size, costs)) is not None:
                self._leaders = np.concatenate([self._leaders, leaders[chosen]])
                right, up = offsets[chosen]
                box = {"bgcolor": "rgba(255,255,255,0.92)", "bordercolor": "#aab3bc", "font": {"size": 11}}
                leader = {"ax": round(right), "ay": round(-up), "arrowhead": 0, "arrowwidth": 1, "arrowcolor": INK}
                text = f"{as_label(name, _LONGEST_TAG)}: <b>{as_label(value)}</b>"
                yield {"x": x, "y": y, "text": text, **box, **leader}

    def _claim(self, centres: np.ndarray, size: np.ndarray, costs: np.ndarray) -> int | None:
        """Which of these spots a label of this size takes, if any is free. Each has a cost beside the ink."""
        inside = np.flatnonzero(np.abs(centres[:, 0] - self.middle) < (WIDTH + _MARGINS - size[0]) / 2)
        boxes = {int(at): np.array([centres[at] - size / 2, centres[at] + size / 2]) for at in inside}
        free = [
            at
            for at, box in boxes.items()
            if np.isfinite(costs[at])
            and not any((box[0] < other[1]).all() and (other[0] < box[1]).all() for other in self._taken)
        ]
        hidden = {
            at: _within(self.ink, boxes[at]).sum() + _CONFUSING * _within(self._leaders, boxes[at]).any() for at in free
        }
        best = min(free, key=lambda at: hidden[at] + costs[at], default=None)
        self._taken += [] if best is None else [boxes[best]]
        return best


def scale_bar(scale: Scale) -> tuple[Spec, Spec, Spec]:
    """The bar, its words, and what a page needs to keep both true as the reader zooms."""
    most = SIDE * scale.factor / 5
    power = 10.0 ** np.floor(np.log10(most))
    length = float(power * next((digit for digit in (5, 2) if digit * power <= most), 1))
    size, unit = (length / 1000, "km") if scale.unit == "m" and length >= 1000 else (length, scale.unit)
    below = {"yref": "paper", "xref": "x"}
    bar = {"type": "line", "x0": 0, "x1": length / scale.factor, "y0": -0.01, "y1": -0.01}
    words = {"x": 0, "y": -0.01, "text": f"{scale.prefix}{size:,g} {unit}", "xanchor": "left", "yanchor": "top"}
    return bar | below | {"line": {"color": INK, "width": 3}}, words | below | {"showarrow": False}, asdict(scale)


def _within(points: np.ndarray, box: np.ndarray) -> np.ndarray:
    return ((box[0] < points) & (points < box[1])).all(axis=1)


def _size(name: str, longest: int) -> np.ndarray:
    return np.array([_LETTER * min(len(name), longest) + 4, _LINE])


def _without_common_word(names: pd.Series) -> pd.Series:
    """Where nearly every name ends alike, as stations do, that word only takes room."""
    last = names[names.str.contains(" ")].str.rpartition(" ").get(2, pd.Series()).value_counts()
    if len(names) < 10 or last.empty or last.iloc[0] < _COMMON * len(names):
        return names
    return names.str.partition(f" {last.index[0]}")[0]
