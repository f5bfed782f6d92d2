"""Limits on what is read. They lie far above real use, and turn a runaway file into a quick, clear refusal."""

from pathlib import Path
from zipfile import ZipFile

from planner.scenario.errors import Fault, InputError

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 500 * MEGABYTE
MAX_UNZIPPED_BYTES = 1_000 * MEGABYTE
MAX_SETTINGS_BYTES = 1 * MEGABYTE
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 50_000_000
MAX_CELL_CHARACTERS = 1_000_000

_FIX = "Check that it is the right file, or cut it down to the part that you need."


def read_bytes(path: Path, most: int = MAX_FILE_BYTES) -> bytes:
    """A file's content, if it can be opened and is within the limit."""
    check_file_size(path, most)
    try:
        return path.read_bytes()
    except OSError as error:
        raise _unreadable(path, error) from None


def check_file_size(path: Path, most: int = MAX_FILE_BYTES) -> None:
    """Refuse a file that is too large, and anything that is no file: a pipe or a device might never end."""
    try:
        size = path.stat().st_size
    except OSError as error:
        raise _unreadable(path, error) from None
    if not path.is_file():
        raise InputError(Fault(path.name, "it is not a file", "Put a file in its place."))
    _check_bytes(path.name, "it is", size, most)


def check_unzipped_size(archive: ZipFile, name: str, most: int = MAX_UNZIPPED_BYTES) -> None:
    """Refuse an archive by the sizes that it declares. `ZipFile` never unpacks more than those."""
    _check_bytes(name, "unzipped, it is", sum(member.file_size for member in archive.infolist()), most)


def check_rows(name: str, rows: int, most: int = MAX_ROWS) -> None:
    _check_count(name, "rows", rows, most)


def check_shape(name: str, rows: int, columns: int) -> None:
    check_rows(name, rows)
    _check_count(name, "columns", columns, MAX_COLUMNS)
    _check_count(name, "cells", rows * columns, MAX_CELLS)


def _check_bytes(name: str, subject: str, size: int, most: int) -> None:
    if size > most:
        problem = f"{subject} {size / MEGABYTE:,.1f} MB, over the limit of {most / MEGABYTE:,g} MB"
        raise InputError(Fault(name, problem, _FIX))


def _check_count(name: str, things: str, count: int, most: int) -> None:
    if count > most:
        raise InputError(Fault(name, f"it has {count:,} {things}, over the limit of {most:,}", _FIX))


def _unreadable(path: Path, error: OSError) -> InputError:
    fix = "Check that it exists and that you may read it, and close any program that has it open."
    return InputError(Fault(path.name, f"it cannot be read ({error.strerror or error})", fix))
