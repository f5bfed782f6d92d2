"""Faults and commands that need no running server."""

import json
import os
import subprocess
import sys

import pytest

from planner.graph.local import LocalServer, java
from planner.scenario.errors import DatabaseError
from tests.graph.local.support import db, fill
from tests.servers import private_server

pytestmark = pytest.mark.slow


def test_status_and_stop_create_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("PLANNER_HOME", str(tmp_path / "home"))
    facts = json.loads(db("status", "--json").stdout)
    assert (facts["state"], facts["uri"], facts["home"]) == ("stopped", None, str(tmp_path / "home"))
    assert "was not running" in db("stop").stdout
    assert not (tmp_path / "home").exists()


@pytest.mark.parametrize("text", ["", "0", "-1", "not a pid", "4194303", "9" * 30])
def test_a_stale_pid_file_is_cleared(unstarted, text):
    unstarted.pid_file.write_text(text)
    assert unstarted.status().state == "stopped"
    assert not unstarted.stop()
    assert not unstarted.pid_file.exists()


def test_stop_spares_a_process_that_took_over_the_pid_even_one_like_the_server_of_another_home(unstarted, tmp_path):
    other = tmp_path / "other"
    command = [sys.executable, "-c", "print(input())", *java._server_arguments(other)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as bystander:
        unstarted.pid_file.write_text(str(bystander.pid))
        assert unstarted.status().state == "stopped"
        assert not unstarted.stop()
        assert java.server_with_pid(bystander.pid, other)
        assert bystander.communicate("alive")[0] == "alive\n"


def test_a_home_that_cannot_be_used_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(DatabaseError, match=r"Cannot use .*file.* point PLANNER_HOME at a folder"):
        LocalServer(tmp_path / "file").start()


def test_a_heap_that_java_refuses_is_explained(unstarted, monkeypatch):
    monkeypatch.setenv("PLANNER_HEAP", "1m")
    with pytest.raises(DatabaseError, match="Set PLANNER_HEAP"):
        unstarted.start()


def test_a_full_disk_refuses_the_start(small_disk):
    server = private_server(small_disk)
    fill(small_disk)
    run = db("start", env=os.environ | {"PLANNER_HOME": str(small_disk)})
    assert run.returncode == 3
    assert "Free some space" in run.stderr
    assert not server.stop()


def test_a_disk_that_fills_during_the_start_ends_it(small_disk, monkeypatch):
    launch = java.launch

    def launch_on_a_full_disk(*arguments):
        fill(small_disk)
        return launch(*arguments)

    monkeypatch.setattr(java, "launch", launch_on_a_full_disk)
    server = private_server(small_disk)
    with pytest.raises(DatabaseError, match=r"is full. Free some space, or point PLANNER_HOME"):
        server.start()
    assert not server.stop()


def test_stop_does_not_wait_long_for_a_server_stuck_on_a_full_disk(small_disk, caplog):
    server = private_server(small_disk)
    stuck = "import signal; signal.signal(signal.SIGTERM, signal.SIG_IGN); print(flush=True); input()"
    command = [sys.executable, "-c", stuck, *java._server_arguments(server.folder)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        fill(small_disk)
        assert server.stop()
    assert "did not stop in 3 s and was killed" in caplog.text


def test_a_restore_killed_between_its_renames_is_undone_by_the_next_command(unstarted):
    unstarted.replaced_data.mkdir()
    (unstarted.replaced_data / "store").write_text("kept")
    unstarted.stop()
    assert (unstarted.data / "store").read_text() == "kept"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["backup", "new.dump"], "nothing to back up"),
        (["backup", "--out", "a.dump"], "--replace"),
        (["backup", "x.dump", "--out", "y.dump"], "either PATH or --out"),
        (["restore", "missing.dump"], "no backup here"),
        (["restore", "."], "b.dump, a.dump"),
    ],
)
def test_a_wrong_path_is_bad_input(unstarted, tmp_path, arguments, message):
    for name in ("a.dump", "b.dump"):
        (tmp_path / name).write_text("kept")
    run = db(*arguments, cwd=tmp_path)
    assert run.returncode == 2
    assert message in run.stderr
    assert (tmp_path / "a.dump").read_text() == "kept"


@pytest.mark.parametrize(("arguments", "status"), [(["backup"], 2), (["restore", "a.dump"], 2), (["status"], 0)])
def test_commands_say_that_they_do_not_act_on_the_server_in_the_environment(unstarted, monkeypatch, arguments, status):
    monkeypatch.setenv("NEO4J_URI", "bolt://unused.invalid")
    run = db(*arguments)
    assert run.returncode == status
    assert "NEO4J_URI" in run.stderr


def test_restore_asks_first_on_a_terminal(unstarted, tmp_path):
    pty = pytest.importorskip("pty", reason="needs a POSIX terminal")
    unstarted.data.mkdir()
    (tmp_path / "a.dump").touch()
    keyboard, terminal = pty.openpty()
    with os.fdopen(keyboard, "wb", buffering=0) as keys, os.fdopen(terminal, "rb") as stdin:
        keys.write(b"n\nn\n")
        declined = db("restore", tmp_path / "a.dump", stdin=stdin)
        unasked = db("restore", tmp_path / "a.dump", "--yes", stdin=stdin)
    assert "Replace everything" in declined.stderr
    assert "Unpacking" not in declined.stderr
    assert declined.returncode
    assert "Replace everything" not in unasked.stderr
    assert "is not a backup" in unasked.stderr
