"""Files that appear whole, locks that say when they wait, and plain words for a disk that fails."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from planner.scenario import progress
from planner.scenario.errors import DatabaseError

MEGABYTE = 1_000_000
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def write_private(path: Path, text: str) -> None:
    """Replace `path` in one step with a file that only the user can read."""
    draft = path.with_name(path.name + ".new")
    with open(draft, "w", encoding="utf-8", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def read_if_present(path: Path) -> str:
    """The text of a file, or nothing if there is no such file."""
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except (FileNotFoundError, NotADirectoryError):
        return ""


def remove_folder(folder: Path) -> None:
    """Delete a folder with all that is in it, if it exists."""
    if folder.exists():
        shutil.rmtree(folder)


@contextmanager
def scratch(folder: Path) -> Iterator[Path]:
    """An empty working folder. Its name is fixed, so that the next use clears what a killed command left."""
    remove_folder(folder)
    folder.mkdir(mode=0o700)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def holding(lock: FileLock, waiting: str) -> Iterator[None]:
    """Hold `lock`, and say `waiting` if another command keeps it for more than a moment."""
    try:
        lock.acquire(timeout=1)
    except Timeout:
        progress.say(waiting)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def full(folder: Path, setting: str) -> DatabaseError:
    """The error for a full disk. `setting` is what the user changes to use another folder."""
    return DatabaseError(f"The disk that holds {folder} is full. Free some space, or point {setting} at another disk.")


def is_full(folder: Path) -> bool:
    """Whether the disk that holds `folder` has next to no room left."""
    return shutil.disk_usage(folder).free < MEGABYTE


def require_room(folder: Path, needed: int, setting: str) -> None:
    """Refuse to begin a job that needs more bytes than are free."""
    if shutil.disk_usage(folder).free < needed:
        raise DatabaseError(f"{full(folder, setting)} At least {needed // MEGABYTE} MB must be free.")


def is_out_of_room(error: BaseException) -> bool:
    """Whether a write failed for lack of space or quota."""
    return isinstance(error, OSError) and error.errno in _NO_ROOM


@contextmanager
def explained(folder: Path, setting: str) -> Iterator[None]:
    """Turn a failure of the file system into an error with a fix."""
    try:
        yield
    except OSError as error:
        if is_out_of_room(error):
            raise full(folder, setting) from error
        raise DatabaseError(
            f"Cannot use {error.filename or folder}: {error.strerror or error}. "
            f"Check its permissions, or point {setting} at a folder that you can write to."
        ) from error
