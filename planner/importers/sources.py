"""Find and open the files of a source: plain, gzipped or inside a zip, and always within the limits."""

import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, cast
from zipfile import BadZipFile, ZipFile

from planner.files.decoding import decode
from planner.files.limits import MAX_FILE_BYTES, MAX_UNZIPPED_BYTES, MEGABYTE, check_file_size, check_unzipped_size
from planner.files.subfolders import packed_subfolders
from planner.importers.account import Account
from planner.scenario.errors import Fault, InputError, listing

MAX_STREAMED_BYTES = 4_000 * MEGABYTE
DECODED_AT_ONCE = 32 * MEGABYTE
_DAMAGE = (OSError, EOFError, BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, UnicodeError)


@dataclass(frozen=True)
class SourceFile:
    """A file on disk, or the `member` of one that is a zip."""

    path: Path
    member: str | None = None

    @classmethod
    def at(cls, path: Path) -> "SourceFile":
        """The file itself, or the one file that it holds if it is a zip."""
        if path.suffix.lower() != ".zip":
            return cls(path)
        inside = zip_members(path)
        if len(inside) != 1:
            raise InputError(Fault(path.name, f"it holds {len(inside):,} files, not one", "Unzip the one to read."))
        return inside[0]

    @property
    def place(self) -> PurePosixPath:
        """Its path inside the zip, or else its name."""
        return PurePosixPath(self.path.name if self.member is None else self.member.replace("\\", "/"))

    @property
    def name(self) -> str:
        return self.place.name

    def read(self) -> bytes:
        with self._open(MAX_FILE_BYTES, MAX_UNZIPPED_BYTES) as stream:
            return stream.read()

    @contextmanager
    def lines(self) -> Iterator[IO[str]]:
        """The text, to be read line by line. A file that is too large to decode at once is taken as UTF-8."""
        with self._open(MAX_STREAMED_BYTES, MAX_STREAMED_BYTES) as stream:
            head = stream.read(DECODED_AT_ONCE)
            if len(head) < DECODED_AT_ONCE:
                yield io.StringIO(decode(head, self.name), newline="")
            else:
                stream.seek(0)
                with io.TextIOWrapper(stream, "utf-8-sig", "backslashreplace", newline="") as text:
                    yield text

    @contextmanager
    def _open(self, most: int, most_unzipped: int) -> Iterator[IO[bytes]]:
        check_file_size(self.path, most)
        with _damage_reported(self.path):
            if self.member is not None:
                with ZipFile(self.path) as archive:
                    check_unzipped_size(archive, self.path.name, most_unzipped)
                    with archive.open(self.member) as stream:
                        yield stream
            elif self.path.suffix.lower() == ".gz":
                with gzip.open(self.path) as unpacked:
                    if unpacked.seek(most_unzipped + 1) > most_unzipped:  # A gzip file does not declare its size.
                        problem = f"unzipped, it is over the limit of {most_unzipped / MEGABYTE:,g} MB"
                        raise InputError(Fault(self.name, problem, "Cut it down to the part that you need."))
                    unpacked.seek(0)
                    yield cast(IO[bytes], unpacked)
            else:
                with self.path.open("rb") as stream:
                    yield stream


def read_text(path: Path, account: Account) -> str:
    file = SourceFile.at(path)
    account.opened(path)
    return decode(file.read(), file.name)


def zip_members(path: Path) -> list[SourceFile]:
    """The files in a zip, less the hidden ones that macOS adds."""
    check_file_size(path, MAX_STREAMED_BYTES)
    with _damage_reported(path), ZipFile(path) as archive:
        check_unzipped_size(archive, path.name, MAX_STREAMED_BYTES)
        files = [SourceFile(path, name) for name in archive.namelist() if not name.endswith("/")]
    return [file for file in files if not file.name.startswith(".")]


def offer_zip(path: Path, wanted: list[SourceFile], account: Account) -> None:
    """Record a zip's files: one by one those at its top or beside the `wanted`, and the rest by their folders."""
    near, members = {PurePosixPath(), *(file.place.parent for file in wanted)}, zip_members(path)
    for file in members:
        if file.place.parent in near:
            account.offer([path], file.member)
    account.usage.below[path] = packed_subfolders(file.place for file in members if file.place.parent not in near)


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


@contextmanager
def _damage_reported(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        problem = f"it cannot be read ({getattr(error, 'strerror', None) or error})"
        raise InputError(Fault(path.name, problem, "Check that you may read it, or download it again.")) from None
