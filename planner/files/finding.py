"""Find the file or sheet that holds each table of a folder, and account for all the others."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from planner.files.subfolders import Subfolder, subfolders
from planner.pipeline.unused import markets_with
from planner.scenario.errors import Fault, InputError, listing
from planner.scenario.headers import folded, is_unmarked
from planner.scenario.progress import say, warn
from planner.scenario.schema import Table
from planner.scenario.validation import misspelt

SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")
_OTHER_FORMATS = (".txt", ".tab", ".xls", ".xlsm", ".xlsb", ".ods", ".numbers", ".pq", ".gz", ".zip", "")
_NO_TABLES = ("notes", "note", "modes", "codes", "lines")  # Words in their own right, not slips for nodes or links.


@dataclass(frozen=True)
class TableFile:
    """A table's own file, or its sheet in a workbook of several tables."""

    path: Path
    sheet: str = ""

    @property
    def name(self) -> str:
        return f"{self.path.name}, sheet {self.sheet}" if self.sheet else self.path.name

    @property
    def stem(self) -> str:
        return self.sheet or self.path.name.partition(".")[0]

    @property
    def is_workbook(self) -> bool:
        return self.path.suffix.lower() == ".xlsx"

    @property
    def is_parquet(self) -> bool:
        return self.path.suffix.lower() in (".parquet", ".pq")

    def holds(self, table: Table) -> bool:
        stem = self.sheet or self.path.stem
        return self.path.suffix.lower() in SUFFIXES and folded(stem) == folded(table.name) and is_unmarked(stem)


def files_in(folder: Path) -> list[Path]:
    """What a folder holds, without hidden files and the locks that spreadsheets leave."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(Fault(str(folder), f"it cannot be read ({error.strerror})", "Check the path.")) from None


def table_files(folder: Path, workbook: str) -> list[TableFile]:
    """The folder's files, and each sheet of the one called `workbook`."""
    files = []
    for path in files_in(folder):
        if path.name.lower() == workbook:
            from planner.files.sheets import sheet_names

            files += [TableFile(path, sheet) for sheet in sheet_names(path)]
        elif path.suffix or not path.is_dir():
            files.append(TableFile(path))
    return files


def holders(files: Sequence[TableFile], table: Table, declared: Sequence[Table]) -> list[TableFile]:
    """The files that hold a table, of which there should be one at most.

    Parquet gives way to a form that people edit. Last comes a sheet, with the table's name and header, in the workbook
    of another table.
    """
    found = [file for file in files if file.holds(table)]
    if found := [file for file in found if not file.is_parquet] or found:
        return found
    books = [file.path for file in files if file.is_workbook and not file.sheet and any(map(file.holds, declared))]
    if not books:
        return []
    from planner.files.sheets import sheets_holding

    return [file for path in books for file in sheets_holding(path, table)]


def slips(files: Sequence[TableFile], table: Table, others: Iterable[Table]) -> Iterator[Fault]:
    """For a table that has no file: a fault for each file that was surely meant for it."""
    taken = {folded(other.name) for other in others if other.name != table.name}.union(_NO_TABLES)
    wanted = folded(table.name)
    for file in files:
        stem, suffix = folded(file.stem), file.path.suffix.lower()
        if stem in taken or suffix not in (*SUFFIXES, *_OTHER_FORMATS) or not is_unmarked(file.stem):
            continue
        if stem == wanted or (suffix in SUFFIXES and not file.is_parquet and _is_slip(stem, wanted)):
            problem = f"it looks like the table {table.name}, but is not read under this name"
            yield Fault(
                file.name, problem, f"{_renaming(file, table)}. If it is something else, give it a different name."
            )


def misplaced(folder: Path, table: Table) -> Iterator[Fault]:
    """For a required table that has no file: a fault for each file in a subfolder that would do."""
    for inner in subfolders(folder) if table.required else ():
        for file in (file for file in inner.strays if TableFile(Path(file)).holds(table)):
            problem = f"the table {table.name} is needed, and files in a subfolder are not read"
            yield Fault(str(file), problem, "Move it up, if it is that table.")


def announce_unread(
    unread: Sequence[TableFile], below: Iterable[Subfolder], declared: Sequence[Table], read: dict[str, str]
) -> None:
    """List the files, sheets and subfolders that hold no table, with a warning for each that seems meant to.

    `read` gives the name of the file that each table came from.
    """
    others = []
    for file in unread:
        is_table = file.path.suffix.lower() in (*SUFFIXES, *_OTHER_FORMATS) and folded(file.stem) not in _NO_TABLES
        if why := is_table and _why_unread(file, declared, read):
            warn(f"{file.name} is not read. {why}.")
        else:
            others.append(f"the sheet {file.sheet} of {file.path.name}" if file.sheet else file.name)
    for folder in below:
        meant = {file: why for file in folder.strays if (why := _why_not_below(TableFile(Path(file)), declared, read))}
        if meant:
            reasons = listing(dict.fromkeys(meant.values()))
            warn(f"{listing(meant)} {'are' if len(meant) > 1 else 'is'} in a subfolder, and so not read: {reasons}.")
        others += folder.without(meant.__contains__).names()
    if others:
        say(f"Not used: {listing(others, len(others))}.")


def _why_unread(file: TableFile, declared: Sequence[Table], read: dict[str, str]) -> str:
    stem = folded(file.stem)
    for table in declared:
        wanted = folded(table.name)
        if table.name in read and stem == wanted:
            return f"The table {table.name} comes from {read[table.name]}"
        if table.name not in read and (wanted.removesuffix("s") in stem or _is_slip(stem, wanted)):
            return f"{_renaming(file, table)} if it is that table"
    if file.path.suffix.lower() in SUFFIXES and (markets := markets_with(stem)):
        return f"This market has no such table; it would count in {listing(markets)}"
    return ""


def _why_not_below(file: TableFile, declared: Sequence[Table], read: dict[str, str]) -> str:
    for name in (table.name for table in declared if file.holds(table)):
        return f"{name} comes from {read[name]}" if name in read else f"move {file.name} up if it is the table {name}"
    return ""


def _is_slip(stem: str, wanted: str) -> bool:
    return stem.isalpha() and misspelt(stem, [wanted]) is not None


def _renaming(file: TableFile, table: Table) -> str:
    if file.sheet:
        return f"Name the sheet {table.name}, with a header of {listing(c.name for c in table.fields if c.required)}"
    return f"Save it as {table.name}.csv, .tsv, .xlsx or .parquet"
