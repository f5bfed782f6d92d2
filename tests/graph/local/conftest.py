import os
import shutil
import subprocess

import pytest

from tests.servers import private_server


@pytest.fixture
def unstarted(tmp_path, monkeypatch):
    """The server of an empty PLANNER_HOME."""
    server = private_server(tmp_path / "home")
    monkeypatch.setenv("PLANNER_HOME", str(server.home))
    yield server
    server.stop()


@pytest.fixture
def small_disk(tmp_path):
    """An empty disk of 64 MB."""
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", disk]
    if not shutil.which("mount") or os.geteuid() or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("needs the right to mount a tmpfs")
    yield disk
    subprocess.run(["umount", disk], check=True)
