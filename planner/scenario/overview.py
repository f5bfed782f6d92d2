"""A result in terms that every market shares. Reports, maps and comparisons are drawn from this alone."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure, as data. Axes are titled by their columns' names, so name those for a reader.

    `line` and `bar` plot `y` against `x`, with a series for each value of `by`. `range` does the same with a whisker
    from `low` to `high`. `grid` is a matrix of `y`, with a column for each `x` and a row for each `by`. `points` sets
    one outcome against another: it joins its rows in their order, and writes the `label` beside each.

    `with_units` gives the data's columns their units.
    """

    title: str
    caption: str
    kind: Literal["line", "bar", "range", "grid", "points"]
    data: pd.DataFrame
    x: str
    y: str
    by: str = ""
    low: str = ""
    high: str = ""
    label: str = ""


@dataclass(frozen=True, eq=False)
class Topic:
    """A section of the report that a market fills itself. A table's title is its key; `long` ones are folded."""

    title: str
    charts: tuple[Chart, ...] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    long: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    sentences: tuple[str, ...] = ()  # They come first.


@dataclass(frozen=True, eq=False)
class Overview:
    """The tables' columns:

    - `people`, a row for each bid: `id`, `population` (any grouping that a reader wants, such as the role), `count`,
      `travelling` (how many of `count`), and per traveller `payment` and `gain` (utility, or the saving in pool).
    - `vehicles`, a row for each size of group: `size`, `vehicles`.
    - `prices`, a row for each priced thing: `kind` (such as link or slot), `id`, `period` (empty if static),
      `population` (empty for everyone), `price`, `load`. A missing row is zero.
    - `lines`, a row for each thing on the map: `kind` (link, ride or route), `id`, `nodes` (a list of node ids, in
      order), `price`, `load`, `capacity` (NaN if unlimited). It is empty in a market without places. With
      `today_load`, the map also shows the change from that.

    A run is also compared and reported after its input has been edited, when rows may have come or gone and generated
    tables may be absent. So every number but `capacity` comes from the result alone. The scenario gives only the
    run's settings, labels and geometry.
    """

    people: pd.DataFrame
    vehicles: pd.DataFrame
    prices: pd.DataFrame
    lines: pd.DataFrame
    charts: tuple[Chart, ...] = ()  # The market's own figures, the key one first.
    objective: str = "welfare"  # What the summary's `objective` measures.
    totals: Mapping[str, float] = field(default_factory=dict)  # The market's own, in place of the usual ones.
    today: Mapping[str, float] = field(default_factory=dict)  # The same for today, if the run is set against that.
    baseline: str = "today"  # What a reader calls that case.
    units: Mapping[str, str] = field(default_factory=dict)  # Of those totals whose names are not the usual ones.
    lead: tuple[str, ...] = ()  # The totals that a report opens with, if not all of them.
    topics: tuple[Topic, ...] = ()  # In place of the report's usual sections on prices and gains.
    more_topics: tuple[Topic, ...] = ()  # After those sections.
    words: Mapping[str, str] = field(default_factory=dict)  # The market's own, for columns of `people` and `prices`.
    timed: Callable[[pd.DataFrame], pd.DataFrame] = pd.DataFrame.copy  # Adds a `time` to rows of `prices`, if it can.
    carpools: bool = True  # Whether the size of a vehicle's group is worth a chart, as a train's is not.
    idle: tuple[str, ...] = ()  # Settings that have no bearing on this run.
    noise: float = 1e-6  # Amounts of money this close differ by the solver's rounding alone.
