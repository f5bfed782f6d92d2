"""One HTML file that needs nothing else. Plotly and the figures travel in it compressed, and it may load nothing."""

import base64
import gzip
import hashlib
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from planner.files.staging import InTheWay, check_file, write_sealed
from planner.report.cells import is_numeric, spelled
from planner.report.figures import Figure
from planner.report.style import Style
from planner.report.terms import Glossary
from planner.scenario.errors import Fault, InputError
from planner.scenario.labels import caveats_of, title_of
from planner.scenario.scenario import Scenario
from planner.scenario.wording import amount

MOST_ROWS = 500
MAP = "Map"
"""A first section of this title stands beside the caveats."""
_WHOLE_FROM = 10_000
_LONGEST_UNBROKEN = 20


@dataclass(frozen=True)
class Listing:
    """A table as it is shown. A `folded` one opens on a click, and has a search box."""

    title: str
    header: list[str]
    rows: list[tuple[str, ...]]
    numeric: list[bool]
    folded: bool

    @property
    def classes(self) -> list[str]:
        """Each column's, for the style sheet. Short names, such as 12-13, are not broken across lines."""
        short = [max(map(len, column)) <= _LONGEST_UNBROKEN for column in zip(*self.rows, strict=True)]
        return ["n" if numeric else "w" * whole for numeric, whole in zip(self.numeric, short, strict=True)]


@dataclass(frozen=True)
class Section:
    title: str
    figures: Sequence[Figure] = ()
    listings: Sequence[Listing] = ()
    sentences: Sequence[str] = ()

    def texts(self) -> Iterator[str]:
        """What a reader sees of it, but for the numbers and for tables that are folded."""
        yield from (self.title, *self.sentences)
        for figure in self.figures:
            yield from (figure.title, figure.caption)
            for view in figure.views.values():
                yield from (trace.get("name", "") for trace in view["data"])
                for axis in (view["layout"].get(f"{side}axis", {}) for side in "xy"):
                    yield from (axis.get("title", {}).get("text", ""), *axis.get("ticktext", ()))
        for listing in (listing for listing in self.listings if listing.rows):
            yield from (listing.title, *listing.header)
            yield from () if listing.folded else (cell for row in listing.rows for cell in row)


def listing_of(title: str, table: pd.DataFrame, folded: bool = False, scenario: Scenario | None = None) -> Listing:
    """The `scenario` gives the currency and the names."""
    if len(table) > MOST_ROWS:
        title += f" (the first {MOST_ROWS:,} of {len(table):,})"
    style = Style(scenario)
    headed = style.columns(style.with_names(table.head(MOST_ROWS)))
    header = [name.replace("link_id", "link").replace("route_id", "route").replace("_", " ") for name, _ in headed]
    columns = [cells for _, cells in headed]
    rows = list(zip(*map(_grouped, columns), strict=True))
    return Listing(title, header, rows, [*map(is_numeric, columns)], folded)


def render(template: str, sections: Sequence[Section], scenario: Scenario | None = None, **content: Any) -> str:
    """A page from one of the templates. Sections with nothing in them are left out.

    The `content` has the opening `sentences`, and `tiles` of a name, a value and a remark. It may have `checks` and
    their `verdict`, and a `title` and `caveats` in place of the scenario's.
    """
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("planner.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["plainly"] = amount
    script, style = (
        (files("planner.report") / "templates" / name).read_text(encoding="utf-8") for name in ("page.js", "page.css")
    )
    sections = [each for each in sections if each.figures or each.sentences or any(t.rows for t in each.listings)]
    labels = {"title": title_of(scenario), "caveats": caveats_of(scenario)} if scenario else {"caveats": []}
    content = (
        {"checks": [], "verdict": "", "studies": [], "currency": Style(scenario).money.currency} | labels | content
    )
    parts = [
        [*content["sentences"], *(tile[0] for tile in content["tiles"])],
        *(section.texts() for section in sections),
        [check["claim"] for check in content["checks"]],
    ]
    glossary = Glossary(scenario.model if scenario else None)
    views = [list(figure.views.values()) for section in sections for figure in section.figures]
    return templates.get_template(template).render(
        **content,
        sections=sections,
        mapped=bool(sections) and sections[0].title == MAP,
        terms=list(map(glossary.first_used_in, parts)),
        version=version("planner"),
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        figures=_packed(json.dumps(views, separators=(",", ":"), allow_nan=False).encode()),
        plotly=_plotly() if views else "",
    )


def check_page_path(path: Path, force: bool = False) -> None:
    """Refuse a place where a page would not open, or would replace something of the user's."""
    if path.is_dir():
        raise InputError(Fault(str(path), "it is a folder", f"Name a file, such as {path / 'report.html'}."))
    try:
        check_file(path, force)
    except InTheWay:
        if is_page_name(path) or not path.is_file():
            raise
        fix = "Name a file that ends in .html, or add --force to replace it."
        raise InputError(Fault(str(path), "it exists and is not a web page", fix)) from None


def is_page_name(path: Path) -> bool:
    return path.suffix.lower() in (".html", ".htm")


def write_page(page: str, path: Path, force: bool = False) -> None:
    write_sealed(page.encode(errors="replace"), path, force)


def _grouped(column: list[Any]) -> list[str]:
    """The cells as text. Whole numbers have their thousands marked too, and large ones lose their decimals."""
    sizes = [abs(cell) if isinstance(cell, float) and math.isfinite(cell) else 0 for cell in column]
    large = max(sizes, default=0) >= _WHOLE_FROM
    texts = spelled([("yes" if cell else "no") if isinstance(cell, bool) else cell for cell in column])
    return [
        f"{round(cell):,}"
        if type(cell) is int or (large and isinstance(cell, float) and (size >= 100 or cell == 0))
        else text
        for cell, size, text in zip(column, sizes, texts, strict=True)
    ]


@cache
def _plotly() -> str:
    return _packed((files("plotly") / "package_data" / "plotly.min.js").read_bytes())


def _packed(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, compresslevel=5, mtime=0)).decode()
