"""What an importer really read of its source, from which follows what it did not."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path, PurePosixPath

from planner.files.subfolders import Subfolder
from planner.scenario.errors import listing
from planner.scenario.headers import SHAPEFILE_LETTERS, folded, is_label

ALL = 10_000


@dataclass
class TableUsage:
    """One table's `header`, the positions in it that were `read` and that are `filled` in any row, and our own
    columns that were asked for but are `absent`. `noun` is what the source calls a column."""

    name: str
    header: list[str]
    noun: str = "column"
    read: set[int] = field(default_factory=set)
    filled: set[int] = field(default_factory=set)
    absent: dict[str, None] = field(default_factory=dict)
    passed_over: tuple[str, ...] = ()

    def unread(self) -> dict[int, str]:
        """The names of the columns that were not read. One with neither a name nor a value is no column."""
        return {
            at: f"{name} (repeated)" if name and name in self.header[:at] else name or f"number {at + 1}, with no name"
            for at, name in enumerate(self.header)
            if at not in self.read and (name or at in self.filled)
        }


@dataclass
class Usage:
    """A source's files and tables. `meanings` and `harmless` hold names of files or columns, in which * is any text."""

    offered: dict[object, str] = field(default_factory=dict)
    opened: set[object] = field(default_factory=set)
    below: dict[Path, list[Subfolder]] = field(default_factory=dict)  # By the folder or zip that they are in.
    tables: list[TableUsage] = field(default_factory=list)
    meanings: dict[str, dict[str, str]] = field(default_factory=dict)  # By table; those under "" hold for all.
    harmless: list[str] = field(default_factory=list)

    def table(self, name: str, header: list[str], noun: str = "column") -> TableUsage:
        """The record of a table, which goes on where it left off if the table is read again."""
        for table in self.tables:
            if (table.name, table.header) == (name, header):
                return table
        self.tables.append(TableUsage(name, header, noun))
        return self.tables[-1]

    def unused(self) -> Iterator[str]:
        """A sentence for the files that were never opened, and one for each table that was not read in full."""
        if files := [*self._unopened(), *(name for folder in self._subfolders() for name in folder.names())]:
            yield f"The file{'s' * (len(files) > 1 or '/ (' in files[0])} {listing(files, ALL)}"
        for table in self.tables:
            unread = list(table.unread().values())
            columns = [f"the {table.noun}{'s' * (len(unread) > 1)} {listing(unread, ALL)}"] if unread else []
            if parts := [*columns, *table.passed_over]:
                yield f"In {table.name}: {'; '.join(parts)}"

    def warnings(self) -> Iterator[str]:
        """What is unused although it has a known meaning, or may be a column that took its default."""
        for name in self._unopened():
            if meaning := self._meaning(PurePosixPath(name).name):
                yield f"{name} is not used. It gives {meaning}"
        read = {PurePosixPath(name).name.lower() for key, name in self.offered.items() if key in self.opened}
        for folder in self._subfolders():
            if meant := [file for file in folder.strays if file.name.lower() in read or self._meaning(file.name)]:
                yield f"Files in a subfolder are not read, though the format gives these a meaning: {listing(meant)}"
        for table in self.tables:
            strange, known = [], []
            for name in dict.fromkeys(table.header[at] for at in table.unread() if at in table.filled):
                if not name or any(table.header[at] == name for at in table.read):
                    continue
                if meaning := self._meaning(name, table.name):
                    known.append(f"{name} ({meaning})")
                elif not is_label(name) and not _named(name, self.harmless):
                    strange.append(name)
            if known:
                yield f"In {table.name}, {_not_used(table.noun, known)}"
            if strange and table.absent:
                yield (
                    f"In {table.name}, {_not_used(table.noun, strange)}, while the default was taken for the missing "
                    f"{listing(table.absent, ALL)}. If one stands for another, rename it"
                )

    def _unopened(self) -> list[str]:
        return [name for key, name in self.offered.items() if key not in self.opened]

    def _subfolders(self) -> Iterator[Subfolder]:
        """Less the files that an option named."""
        for root, folders in self.below.items():
            yield from (folder.without(partial(self._is_opened, root)) for folder in folders)

    def _is_opened(self, root: Path, file: PurePosixPath) -> bool:
        return file_key(root / file) in self.opened

    def _meaning(self, name: str, table: str = "") -> str:
        meanings = self.meanings.get("", {}) | self.meanings.get(table, {})
        return meanings.get(_named(name, meanings), "")


def file_key(path: Path, member: str | None = None) -> tuple[Path, str | None]:
    return path.absolute(), member


def _not_used(noun: str, names: list[str]) -> str:
    many = len(names) > 1
    return f"the {noun}{'s' * many} {listing(names, 20)} {'are' if many else 'is'} not used"


def _named(name: str, patterns: Iterable[str] | Mapping[str, str]) -> str:
    """The first pattern that the name fits, by the rule for headers."""
    for pattern in patterns:
        if fnmatchcase(folded(name), "*".join(map(folded, pattern.split("*")))):
            return pattern
        if len(name) == SHAPEFILE_LETTERS and pattern.lower().startswith(name.lower()):
            return pattern
    return ""
