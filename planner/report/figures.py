"""Charts as Plotly specifications. Plotly reads labels as markup, so every label passes through `as_label`."""

import html
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from planner.pipeline.results import plain
from planner.report.cells import spelled
from planner.report.style import Style, unit_of, written
from planner.scenario.overview import Chart
from planner.scenario.scenario import Scenario
from planner.scenario.wording import CLOCK, SHARE, clock, with_units

Spec = dict[str, Any]

INK, FAINT = "#1c2733", "#e6eaee"
SERIES = ("#1f6f8b", "#e08a2e", "#5a9a55", "#b5485d", "#7a68ae", "#8c6d4f", "#4bb3c4", "#8a949e")
HEAT = ("#f2c14e", "#f08a3c", "#dc4f3f", "#a82655", "#5c1a5e")
_HEIGHT = 300
_LONGEST_TICK = 44
_LONGEST_IN_HALF_A_ROW = 32
_TICK_GAP = {"ticks": "outside", "ticklen": 5, "tickcolor": "white"}
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360)
_MOST_CLOCK_TICKS = 7
_MOST_LABELLED_POINTS = 16
_LONGEST_NAME = 56
_MOST_LEGEND_LETTERS = 100
_MOST_UPRIGHT_LETTERS = 48
_MOST_LABELLED_CELLS = 80
_MOST_MARKED_POINTS = 40


@dataclass(frozen=True)
class Figure:
    """One frame on a page. With several `views`, the reader switches among them by name."""

    title: str
    caption: str
    views: dict[str, Spec] = field(repr=False)
    wide: bool = False


def in_rows(given: Iterable[Figure]) -> list[Figure]:
    """Figures go two to a row, so if one would be left over, the first gets a whole row."""
    figures = list(given)
    if len(narrow := [at for at, figure in enumerate(figures) if not figure.wide]) % 2:
        figures[narrow[0]] = replace(figures[narrow[0]], wide=True)
    return figures


def as_label(text: object, longest: int = 200) -> str:
    """The text, escaped. If it is too long it loses its middle, as routes and groups often differ only at the end."""
    whole, half = str(text), longest // 2
    return html.escape(whole if len(whole) <= longest else f"{whole[:half]}…{whole[1 - half :]}", quote=False)


def specification(traces: Iterable[Spec], height: int, **layout: Any) -> Spec:
    shared = {
        "height": height,
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "margin": {"l": 8, "r": 12, "t": 24, "b": 8},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "bordercolor": "#8a949e", "font": {"color": INK}, "align": "left"},
    }
    return {"data": list(traces), "layout": shared | layout}


def draw(chart: Chart, bin_width: float | None = None, scenario: Scenario | None = None) -> Figure:
    """With `bin_width` a bar chart is a histogram: its bars are that wide, and its series are piled up.

    The `scenario` gives the currency and the names.
    """
    style = Style(scenario)
    chart = replace(chart, data=style.with_names(chart.data).reset_index(drop=True))
    if chart.kind == "grid":
        return Figure(chart.title, chart.caption, {"": _grid(chart, style)}, wide=True)
    along, axis = _positions(chart.data, chart.x, style)
    named = not pd.api.types.is_numeric_dtype(chart.data[chart.x])
    sideways = named and chart.kind != "line" and sum(map(len, axis.get("ticktext", ()))) > _MOST_UPRIGHT_LETTERS
    x, y = "yx" if sideways else "xy"
    traces: list[Spec] = [
        trace | ({"width": 0.94 * bin_width} if bin_width else {}) for trace in _series(chart, along, x, y, style)
    ]
    if chart.kind == "bar" and len(set(along)) < 3:
        axis["range"] = _roomy_range(along, bin_width or np.ptp(along) or 1.0)
        axis = axis if bin_width else {"tickvals": plain(np.unique(along))} | axis
    values = _scale(chart.data, chart.y, style)
    if chart.kind != "points" and unit_of(chart.data, chart.y) != CLOCK:
        values["rangemode"] = "tozero"
    turned = {"autorange": "reversed"} | _TICK_GAP if sideways else {}
    layout = {
        f"{x}axis": axis | {"showgrid": False, "zeroline": chart.kind == "points"} | turned,
        f"{y}axis": values,
        "showlegend": len(traces) > 1,
        "barmode": "stack" if bin_width else "group",
        "bargap": 0.3,
        "scattermode": "group" if chart.kind == "range" and named else "overlay",
    }
    height = max(_HEIGHT, 70 + 22 * len(axis["tickvals"])) if sideways else _HEIGHT
    wide = sum(len(trace["name"]) for trace in traces) > _MOST_LEGEND_LETTERS
    if wide:
        layout["legend"] = {"x": 1.02, "y": 1}
    wide |= sideways and max(map(len, axis["ticktext"])) > _LONGEST_IN_HALF_A_ROW
    return Figure(chart.title, chart.caption, {"": specification(traces, height, **layout)}, wide)


def _series(chart: Chart, along: np.ndarray, x: str, y: str, style: Style) -> Iterator[Spec]:
    data = chart.data
    hovers = _hovers(chart, [chart.by, chart.label, chart.x, chart.y, chart.low, chart.high], style)
    groups = data.groupby(chart.by, dropna=False, observed=True) if chart.by else [("", data)]
    for (name, rows), colour in zip(groups, cycle(SERIES)):
        trace = {
            "name": as_label(name, _LONGEST_NAME),
            x: plain(along[rows.index]),
            y: _numbers(rows[chart.y]),
            "hovertext": hovers[rows.index].tolist(),
            "hoverinfo": "text",
            "marker": {"color": colour},
            "orientation": "h" if x == "y" else "v",
        }
        if chart.kind == "bar":
            yield trace | {"type": "bar"}
        elif chart.kind == "line":
            mode = "lines+markers" if len(rows) <= _MOST_MARKED_POINTS else "lines"
            yield trace | {"type": "scatter", "mode": mode, "line": {"color": colour, "width": 2}}
        elif chart.kind == "points":
            trace |= {"type": "scatter", "mode": "lines+markers", "marker": {"color": colour, "size": 9}}
            if chart.label and len(data) <= _MOST_LABELLED_POINTS:
                words = spelled(written(rows[chart.label].tolist(), unit_of(data, chart.label)))
                trace |= {"mode": "lines+markers+text", "text": [as_label(word, _LONGEST_TICK) for word in words]}
            yield trace | {"textposition": "top center", "cliponaxis": False, "line": {"color": colour, "width": 1}}
        else:
            above, below = _numbers(rows[chart.high] - rows[chart.y]), _numbers(rows[chart.y] - rows[chart.low])
            whisker = {"type": "data", "array": above, "arrayminus": below, "color": colour, "width": 4}
            joined = pd.api.types.is_numeric_dtype(rows[chart.x]) and rows[chart.x].is_monotonic_increasing
            dots: Spec = {"type": "scatter", "mode": "lines+markers" if joined else "markers", "cliponaxis": False}
            dots |= {"marker": {"color": colour, "size": 9}, "line": {"color": colour, "width": 1}}
            yield trace | dots | {f"error_{y}": whisker}


def _grid(chart: Chart, style: Style) -> Spec:
    data, unit = chart.data, unit_of(chart.data, chart.y)
    across, x_axis = _positions(data, chart.x, style)
    down, y_axis = _positions(data.astype({chart.by: "str"}), chart.by, style)
    columns, column = np.unique(across, return_inverse=True)
    shape = len(y_axis["tickvals"]), len(columns)
    values, words, hovers = np.full(shape, np.nan), np.full(shape, "", dtype=object), np.full(shape, "", dtype=object)
    values[down, column] = data[chart.y].to_numpy(float, na_value=np.nan)
    words[down, column] = spelled(written(data[chart.y].tolist(), unit))
    hovers[down, column] = _hovers(chart, [chart.by, chart.x, chart.y], style)
    trace = {
        "type": "heatmap",
        "x": plain(columns),
        "z": plain(values),
        "hovertext": hovers.tolist(),
        "hoverinfo": "text",
        "hoverongaps": False,
        "xgap": 2,
        "ygap": 2,
        "colorscale": [[step / len(HEAT), colour] for step, colour in enumerate(("#faf6ec", *HEAT))],
        "colorbar": {"title": {"text": as_label(style.heading(chart.y, unit))}, "thickness": 12, "outlinewidth": 0},
    }
    labelled = values.size <= _MOST_LABELLED_CELLS
    if labelled:
        trace |= {"text": words.tolist(), "texttemplate": "%{text}"}
    bare = {"showgrid": False, "zeroline": False, "ticks": ""}
    height = max(200, 90 + shape[0] * (36 if labelled else 20))
    return specification(
        [trace], height, xaxis=x_axis | bare, yaxis=y_axis | bare | _TICK_GAP | {"autorange": "reversed"}
    )


def _positions(data: pd.DataFrame, title: str, style: Style) -> tuple[np.ndarray, Spec]:
    """Where each row lies on an axis. Text is placed by number, or Plotly would take 007 for 7 and 1-2 for a date."""
    if pd.api.types.is_numeric_dtype(column := data[title]):
        return column.to_numpy(float, na_value=np.nan), _scale(data, title, style)
    positions, names = pd.factorize(column.astype("str").fillna(""))
    ticks = {"tickvals": list(range(len(names))), "ticktext": [as_label(name, _LONGEST_NAME) for name in names]}
    return positions, _axis(title) | ticks | {"range": [-0.5, len(names) - 0.5]}


def _roomy_range(positions: np.ndarray, bar_width: float) -> list[float]:
    """A range in which one or two bars do not fill the whole chart."""
    return [float(positions.min() - 1.4 * bar_width), float(positions.max() + 1.4 * bar_width)]


def _axis(title: str) -> Spec:
    heading = {"text": as_label(title.replace("_", " ")), "standoff": 10}
    return {"title": heading, "automargin": True, "gridcolor": FAINT, "zerolinecolor": "#aab3bc", "type": "linear"}


def _scale(data: pd.DataFrame, name: str, style: Style) -> Spec:
    """An axis of numbers, with their unit and no exponents."""
    column, unit = data[name].dropna(), unit_of(data, name)
    axis = _axis(style.heading(name, unit))
    if unit == SHARE:
        return axis | {"tickformat": ",.3~%"}
    if unit == CLOCK and len(column):
        least = (column.max() - column.min()) / _MOST_CLOCK_TICKS
        step = next((step for step in _CLOCK_STEPS if step >= least), 720 * np.ceil(least / 720))
        if len(times := np.unique(column.dropna())) > 2 and (apart := np.diff(times).min()) in _CLOCK_STEPS:
            step = max(step, apart)  # Times on a grid, such as slots, get no ticks between them.
        ticks = (step * np.arange(column.min() // step, column.max() // step + 2)).tolist()
        ticks = sorted(set(column.tolist())) if column.nunique() <= _MOST_CLOCK_TICKS else ticks
        return axis | {"tickvals": ticks, "ticktext": list(map(clock, ticks))}
    few = pd.api.types.is_integer_dtype(column) and len(column) and column.abs().max() <= 8
    return axis | {"exponentformat": "none", "separatethousands": True} | ({"dtick": 1} if few else {})


def _numbers(column: pd.Series) -> list[float | None]:
    return plain(column.to_numpy(float, na_value=np.nan))


def _hovers(chart: Chart, columns: Iterable[str], style: Style) -> np.ndarray:
    whiskers = dict.fromkeys((chart.low, chart.high), unit_of(chart.data, chart.y))
    data = with_units(chart.data[list(dict.fromkeys(filter(None, columns)))], whiskers)
    lines = [[f"{as_label(name)}: {as_label(cell)}" for cell in spelled(cells)] for name, cells in style.columns(data)]
    return np.array(["<br>".join(parts) for parts in zip(*lines, strict=True)], dtype=object)
