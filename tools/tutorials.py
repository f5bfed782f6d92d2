"""Run the tutorials, and rewrite their outputs and pictures: `python -m tools.tutorials [MARKET ...]`.

An `sh` block is run, and a `text` block straight after it shows what it printed. An empty one gets all of that. Replace
the lines that you do not want with `...`, and a refresh keeps to the rest. Every number in the prose must have been
printed or typed by then. `<!-- picture: PAGE.html | TITLE -->` above an image makes it that figure or view.
"""

import argparse
import io
import os
import re
import shlex
import shutil
import sys
import tempfile
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir, contextmanager, nullcontext, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path
from unittest import mock

from planner import connect
from planner.cli import main as planner
from planner.markets import market_names
from planner.scenario.bundled import EXAMPLES
from planner.scenario.progress import log
from planner.workflows.isolation import in_process

FOLDER = Path(__file__).resolve().parent.parent / "docs" / "tutorials"
OMITTED = "..."

_STEP = re.compile(r"^```sh\n(?P<commands>(?:(?!```).*\n)*)```\n(?:\n*```text\n(?P<shown>(?:(?!```).*\n)*)```)?", re.M)
_PICTURE = re.compile(r"<!-- picture: ([^|>]+?)(?: \| (.+?))? -->\n!\[[^]]*]\(([^)]+)\)")
_NOT_PROSE = re.compile(r"```.*?```|<!--.*?-->|`[^`]*`|]\([^)]*\)|^\d+\. ", re.DOTALL | re.MULTILINE)
_NUMBER = re.compile(r"(?<![\w.])\d+(?::\d\d|(?:,\d{3}(?!\d))*(?:\.\d+)?)")
_WIDTH = 100
_LEAST_LIKENESS = 0.6


@dataclass(frozen=True)
class Picture:
    """The figure with this `title`, or the first, on a `page` that the tutorial writes."""

    page: str
    title: str
    image: Path


def commands(block: str) -> list[list[str]]:
    return [words for line in block.replace("\\\n", "").splitlines() if (words := shlex.split(line, comments=True))]


def pictures(text: str) -> list[Picture]:
    return [Picture(page, title, FOLDER / image) for page, title, image in _PICTURE.findall(text)]


def run_steps(text: str, folder: Path) -> list[str]:
    """What each `sh` block prints, when they are run in order in an empty folder beside the examples."""
    shutil.copytree(EXAMPLES, folder / "examples")
    with chdir(folder):
        printed = ["".join(map(_run, commands(step["commands"]))) for step in _STEP.finditer(text)]
    return [output.replace(folder.resolve().as_uri(), "file:///...") for output in printed]


def refreshed(text: str, outputs: Sequence[str]) -> str:
    """The page, with these outputs of its `sh` blocks."""
    for step, output in reversed(list(zip(_STEP.finditer(text), outputs, strict=True))):
        if step["shown"] is not None:
            text = text[: step.start("shown")] + excerpt(output, step["shown"]) + text[step.end("shown") :]
    return text


def excerpt(output: str, shown: str) -> str:
    """The lines of `output` that are like those `shown` before, or all of them unless some were left out."""
    lines = [_wrapped(line) for line in output.strip("\n").splitlines()]
    old = shown.splitlines()
    kept = _alike(lines, [line for line in old if line.strip() not in ("", OMITTED)]) if OMITTED in old else set()
    kept = kept or set(range(len(lines)))
    written: list[str] = []
    for at, pieces in enumerate(lines):
        if at in kept or (pieces == [""] and {at - 1, at + 1} <= kept):
            written += pieces
        elif written[-1:] != [OMITTED]:
            written.append(OMITTED)
    return "".join(f"{line}\n" for line in written)


def unfounded_numbers(text: str, outputs: Sequence[str]) -> list[str]:
    """The numbers in the prose that no command has printed or been given, by the end of their section."""
    remaining, known, unfounded = iter(outputs), set(), []
    for section in re.split(r"^(?=## )", text, flags=re.MULTILINE):
        known |= _values("\n".join(re.findall(r"```(?:sh|console)\n(.*?)```", section, re.DOTALL)))
        known |= _values("\n".join(next(remaining) for _ in _STEP.finditer(section)))
        early = _values(outputs[0]) if section.startswith("# ") else set()  # The opening says what is to be solved.
        unfounded += [n for n in _NUMBER.findall(_NOT_PROSE.sub(" ", section)) if not _values(n) <= known | early]
    return unfounded


def _values(text: str) -> set[float | str]:
    return {number if ":" in number else float(number.replace(",", "")) for number in _NUMBER.findall(text)}


def _run(words: list[str]) -> str:
    """A command's warnings and output."""
    if words[0] != "planner":
        raise ValueError(f"Only planner's commands can be run, so put this in a console block: {shlex.join(words)}")
    out, err = io.StringIO(), io.StringIO()
    try:
        with _in_this_process(), redirect_stdout(out), redirect_stderr(err), mock.patch("sys.stdin", io.StringIO()):
            planner(words[1:])
    except SystemExit as stop:
        if stop.code:
            raise RuntimeError(f"{shlex.join(words)} exited with {stop.code}:\n{err.getvalue()}") from None
    return "".join(re.findall(r"^Warning: .*\n", err.getvalue(), re.MULTILINE)) + out.getvalue()


@contextmanager
def _in_this_process() -> Iterator[None]:
    """Have solves, and the points of a sweep, done here: each child or Dask worker would load the libraries anew."""

    def in_turn(_: object, function: Callable, items: Sequence, label: str) -> list[tuple[int, object]]:
        with mock.patch.object(log, "disabled", True):  # As on a worker.
            return list(enumerate(map(function, items)))

    with (
        mock.patch("planner.workflows.isolation.isolated", in_process),
        mock.patch("planner.sweep.workers._local", nullcontext),
        mock.patch("planner.sweep.workers.Workers.each", in_turn),
    ):
        yield


def _wrapped(line: str) -> list[str]:
    """A sentence as a terminal would break it. A table's row stays whole."""
    if "  " in line or not line:
        return [line.rstrip()]
    return textwrap.wrap(line, _WIDTH, break_long_words=False, break_on_hyphens=False)


def _alike(lines: list[list[str]], wanted: list[str]) -> set[int]:
    """The positions of the lines that best match those wanted, in order."""
    pieces = [(at, piece) for at, line in enumerate(lines) for piece in line]
    # best[n] is the most likeness that the wanted lines so far find among the first n pieces, and where.
    best: list[tuple[float, frozenset[int]]] = [(0.0, frozenset())] * (len(pieces) + 1)
    for old in wanted:
        before, best = best, best[:1]
        for n, (at, piece) in enumerate(pieces):
            choices = [best[n], before[n + 1]]
            if (likeness := _likeness(old, piece)) >= _LEAST_LIKENESS:
                choices.append((before[n][0] + likeness, before[n][1] | {at}))
            best.append(max(choices, key=lambda choice: choice[0]))
    return set(best[-1][1])


def _likeness(old: str, new: str) -> float:
    """From 0 to 1 by their words, whatever their numbers; and 2 for the same line."""
    if old == new:
        return 2.0
    return SequenceMatcher(None, *(_NUMBER.sub("0", line).split() for line in (old, new))).ratio()


@contextmanager
def _own_server(home: Path) -> Iterator[None]:
    from tests.servers import private_server

    own = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}
    with mock.patch.dict(os.environ, own | {"PLANNER_HOME": str(home), "PLANNER_HEAP": "1g"}, clear=True):
        server = private_server(home)
        try:
            yield
        finally:
            server.stop()


@contextmanager
def _borrowed_server(markets: Sequence[str]) -> Iterator[None]:
    """The usual server, left as it was found."""
    pages = [(FOLDER / f"{market}.md").read_text(encoding="utf-8") for market in markets]
    typed = {word for text in pages for step in _STEP.finditer(text) for word in re.split(r"[\s/=@]", step["commands"])}
    with connect() as graph:
        before = set(graph.names())
        if taken := before & typed:
            sys.exit(f"The tutorials would change these stored scenarios: {', '.join(sorted(taken))}")
        try:
            yield
        finally:
            for name in (set(graph.names()) - before) & typed:
                graph.drop(name)


def _refresh(path: Path, folder: Path, take: Callable[[Path, str, Path], None] | None) -> list[str]:
    """Rewrite a tutorial, and return the numbers in its prose that are left to mend."""
    text = path.read_text(encoding="utf-8")
    outputs = run_steps(text, folder)
    path.write_text(refreshed(text, outputs), encoding="utf-8")
    for picture in pictures(text) if take else ():
        take(folder / picture.page, picture.title, picture.image)
    return unfounded_numbers(text, outputs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("markets", nargs="*", default=market_names(), metavar="MARKET", help="all, if none is named")
    parser.add_argument("--pictures", action="store_true", help="take the pictures again too; this needs Chromium")
    parser.add_argument("--server", action="store_true", help="use the usual server, and start no other")
    options = parser.parse_args()
    from tools.pictures import take_picture

    left = []
    with (
        tempfile.TemporaryDirectory() as scratch,
        _borrowed_server(options.markets) if options.server else _own_server(Path(scratch) / "home"),
    ):
        for market in options.markets:
            take = take_picture if options.pictures else None
            if numbers := _refresh(FOLDER / f"{market}.md", Path(scratch) / market, take):
                left.append(f"{market}.md quotes numbers that no command printed: {', '.join(numbers)}")
    sys.exit("\n".join(left) or 0)


if __name__ == "__main__":
    main()
