"""Shared by the tests of the local server."""

import shutil
import subprocess
import sys

PLANNER = [sys.executable, "-c", "from planner.cli import main; main()"]


def db(*arguments, **options):
    """Run `planner db` as a user would."""
    options.setdefault("stdin", subprocess.DEVNULL)
    return subprocess.run([*PLANNER, "db", *map(str, arguments)], capture_output=True, text=True, **options)


def fill(disk, leaving=0):
    """Take up all of a small disk but `leaving` bytes."""
    (disk / "filler").write_bytes(bytes(shutil.disk_usage(disk).free - leaving))
