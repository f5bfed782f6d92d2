"""The folders inside a scenario or a source. Nothing is read from them, so they are named as not used."""

import os
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path, PurePosixPath

from planner.files.ownership import read_record
from planner.scenario.errors import counted

MOST_ENTRIES = 1000  # That are looked at in each subfolder, nearest first.
_MOST_NAMED = 3
_HIDDEN = (".", "~$", "__MACOSX", "__pycache__")
_STANDS_ALONE = ("scenario.toml", "summary.json")


@dataclass(frozen=True)
class Subfolder:
    """The paths of `files` begin with its `name`. Those that are `apart` belong to a result or to another scenario."""

    name: str
    files: tuple[PurePosixPath, ...]
    apart: frozenset[PurePosixPath] = frozenset()
    complete: bool = True

    @property
    def strays(self) -> list[PurePosixPath]:
        """The files that may have been meant as input."""
        return [file for file in self.files if file not in self.apart]

    def without(self, is_used: Callable[[PurePosixPath], bool]) -> "Subfolder":
        return replace(self, files=tuple(file for file in self.files if not is_used(file)))

    def names(self) -> list[str]:
        """Its few files, or else itself."""
        if not self.complete:
            return [f"{self.name}/ (not searched to the end)"]
        if len(self.files) > _MOST_NAMED:
            return [f"{self.name}/ ({counted(len(self.files), 'file')})"]
        return list(map(str, self.files))


def subfolders(folder: Path) -> list[Subfolder]:
    found = []
    with suppress(OSError):  # Whoever reads the folder's own files reports that.
        found = sorted(path for path in folder.iterdir() if not path.name.startswith(_HIDDEN) and path.is_dir())
    return [_searched(path) for path in found]


def packed_subfolders(places: Iterable[PurePosixPath]) -> list[Subfolder]:
    """The same for these paths in a zip, each under the folder that holds it."""
    files = defaultdict(list)
    for place in places:
        if not any(part.startswith(_HIDDEN) for part in place.parts):
            files[str(place.parent)].append(place)
    return [Subfolder(name, tuple(inside)) for name, inside in files.items()]


def _searched(top: Path) -> Subfolder:
    """A link to a folder further down counts as a file, and is not followed."""
    files, apart, waiting, room, complete = [], set[PurePosixPath](), deque([top]), MOST_ENTRIES, True
    while waiting and room >= 0:
        folder = waiting.popleft()
        try:
            with os.scandir(folder) as listed:
                entries = list(islice(listed, room + 1))
        except OSError:
            complete = False
            continue
        room -= len(entries)
        shown = sorted((entry for entry in entries if not entry.name.startswith(_HIDDEN)), key=lambda entry: entry.name)
        waiting += [Path(entry) for entry in shown if entry.is_dir(follow_symlinks=False)]
        names = [entry.name for entry in shown if not entry.is_dir(follow_symlinks=False)]
        place = PurePosixPath(*folder.relative_to(top.parent).parts)
        files += [place / name for name in names]
        apart.update(place / name for name in (names if set(names) & set(_STANDS_ALONE) else read_record(folder)))
    return Subfolder(top.name, tuple(files), frozenset(apart), complete and room >= 0)
