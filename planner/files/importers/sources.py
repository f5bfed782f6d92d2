"""Find and open the files of a source."""

import re
from collections.abc import Iterable
from pathlib import Path

from planner.scenario.errors import Fault, InputError, listing


def files_beside(source: Path) -> list[Path]:
    """The files in a folder, or those in the folder of a file."""
    try:
        if not source.exists():
            raise InputError(Fault(str(source), "there is no such file or folder", "Check the path."))
        folder = source if source.is_dir() else source.parent
        return sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    except OSError as error:
        raise InputError(Fault(str(source), f"it cannot be read ({error.strerror})", "Check the path.")) from None


def named(paths: Iterable[Path], pattern: str) -> list[Path]:
    """The paths whose names match a regular expression, in any case."""
    return [path for path in paths if re.fullmatch(pattern, path.name, re.IGNORECASE)]


def only(paths: list[Path], folder: Path, what: str, fix: str = "Name the one to read.") -> Path:
    """The one path that there should be."""
    if not paths:
        raise InputError(Fault(str(folder), f"it has no {what}", "Name the file, or the folder that holds it."))
    if len(paths) > 1:
        raise InputError(Fault(str(folder), f"it has more than one {what}: {listing(p.name for p in paths)}", fix))
    return paths[0]


def read_text(path: Path) -> str:
    return path.read_text(encoding="utf-8-sig", errors="replace")
