"""Write output beside its destination first, so that a failure leaves nothing half-written."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from planner.scenario.errors import Fault, InputError


@contextmanager
def staged_folder(folder: Path, replaces: Iterable[str] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` once all are written.

    Files named in `replaces` that were not written again are removed. Other files in `folder` are left alone.
    """
    with _scratch(folder, folder if folder.is_dir() else folder.parent) as scratch:
        stage = scratch / "stage"
        stage.mkdir()
        yield stage
        if not folder.exists():
            stage.rename(folder)
            return
        for name in set(replaces) - {path.name for path in stage.iterdir()}:
            (folder / name).unlink(missing_ok=True)
        for path in sorted(stage.iterdir()):
            path.replace(folder / path.name)


@contextmanager
def staged_file(path: Path) -> Iterator[Path]:
    """A scratch path that becomes `path` once it is written."""
    with _scratch(path, path.parent) as scratch:
        yield scratch / path.name
        (scratch / path.name).replace(path)


def check_writable(folder: Path) -> None:
    """Fail now, not after a long solve, if results could not be written to `folder`."""
    with _scratch(folder, next(path for path in (folder, *folder.absolute().parents) if path.exists())):
        pass


@contextmanager
def _scratch(target: Path, parent: Path) -> Iterator[Path]:
    scratch = None
    try:
        parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".planner-", dir=parent))
        yield scratch
    except OSError as error:
        fix = "Check that the disk has room and that you may write there, or choose another place."
        raise InputError(Fault(str(target), f"it cannot be written ({error.strerror or error})", fix)) from None
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)
