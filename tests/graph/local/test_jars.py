"""Downloads, through the real jgo, from a repository served on loopback."""

import hashlib
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from planner.graph.local import jars, ports
from planner.scenario.errors import DatabaseError
from tests.graph.local.support import fill

FIRST, SECOND = b"first" * 5000, b"second" * 5000
PINS = [
    jars.Pin(hashlib.sha256(FIRST).hexdigest(), "org.example", "first", "1.0"),
    jars.Pin(hashlib.sha256(SECOND).hexdigest(), "org.example", "second", "2.0", "linux"),
]
FIRST_PATH, SECOND_PATH = "/org/example/first/1.0/first-1.0.jar", "/org/example/second/2.0/second-2.0-linux.jar"
WHOLE = {"first-1.0.jar": FIRST, "second-2.0-linux.jar": SECOND}


class Repository(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.server.files.get(self.path)
        if body is None:
            self.send_error(404)
            return
        self.server.served.append(self.path)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if self.path in self.server.cut_short else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def repository(tmp_path, monkeypatch):
    with ThreadingHTTPServer((ports.LOOPBACK, 0), Repository) as server:
        server.files, server.served, server.cut_short = {FIRST_PATH: FIRST, SECOND_PATH: SECOND}, [], set()
        server.url = f"http://{ports.LOOPBACK}:{server.server_port}"
        monkeypatch.setenv("PLANNER_MAVEN_REPOSITORY", server.url)
        monkeypatch.setenv("PLANNER_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", ports.LOOPBACK)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def commands(repository, tmp_path, monkeypatch):
    """The only folder on the PATH, for a user who names no mirror. jgo's default repository is the one on loopback."""
    monkeypatch.setattr("jgo.maven._core.DEFAULT_REMOTE_REPOS", {"central": repository.url})
    monkeypatch.delenv("PLANNER_MAVEN_REPOSITORY")
    monkeypatch.setenv("PATH", str(tmp_path))
    return tmp_path


def contents(folder):
    return {jar.name: jar.read_bytes() for jar in folder.rglob("*.jar")}


def test_every_pin_has_a_digest_and_a_file_name_of_its_own():
    pins = jars.pinned()
    assert len({pin.filename for pin in pins}) == len(pins) > 200
    assert all(len(bytes.fromhex(pin.sha256)) == 32 for pin in pins)


def test_without_maven_jars_are_fetched_once_and_progress_is_shown(repository, commands, caplog):
    caplog.set_level("INFO", "planner")
    assert contents(jars.install(PINS)) == WHOLE
    assert "Downloading Neo4j: 2 of 2" in caplog.messages
    jars.install(PINS)
    assert sorted(repository.served) == [FIRST_PATH, SECOND_PATH]


def test_two_installs_at_once_download_once(repository):
    with ThreadPoolExecutor() as pool:
        assert [contents(library) for library in pool.map(jars.install, [PINS, PINS])] == [WHOLE, WHOLE]
    assert len(repository.served) == 2


@pytest.mark.skipif(os.name != "posix", reason="the broken Maven is a shell script")
@pytest.mark.parametrize(
    ("script", "problem"), [("exit 1", "status 1"), ("echo wrong > first-1.0.jar", "the wrong SHA-256")]
)
def test_a_broken_maven_is_reported_and_done_without(commands, caplog, script, problem):
    (commands / "mvn").write_text(f"#!/bin/sh\n{script}\n")
    (commands / "mvn").chmod(0o755)
    assert contents(jars.install(PINS)) == WHOLE
    assert problem in caplog.text


def test_an_interrupted_download_resumes_with_the_unfinished_jar(repository, tmp_path):
    repository.cut_short.add(SECOND_PATH)
    with pytest.raises(DatabaseError, match=r"second-2.0-linux.jar: the connection failed.*Run the command again"):
        jars.install(PINS)
    assert contents(tmp_path) == {"first-1.0.jar": FIRST}
    repository.cut_short.clear()
    assert contents(jars.install(PINS)) == WHOLE
    assert repository.served.count(FIRST_PATH) == 1


def test_half_a_jar_left_by_a_killed_download_is_not_used(repository):
    library = jars.install(PINS)
    (library / "first-1.0.jar").unlink()
    leftover = library.with_suffix(".part") / FIRST_PATH.lstrip("/")
    leftover.parent.mkdir(parents=True)
    leftover.write_bytes(FIRST[:10])
    assert contents(jars.install(PINS)) == WHOLE
    assert not library.with_suffix(".part").exists()


def test_a_corrupt_download_never_enters_the_cache(repository, tmp_path):
    repository.files[FIRST_PATH] = b"<html>Sign in to use this network</html>"
    with pytest.raises(DatabaseError, match=r"first-1.0.jar is corrupt.*Run the command again"):
        jars.install(PINS)
    assert "first-1.0.jar" not in contents(tmp_path)


def test_a_jar_damaged_in_the_cache_is_fetched_again(repository, caplog):
    (jars.install(PINS) / "first-1.0.jar").write_bytes(FIRST[::-1])
    repository.served.clear()
    assert contents(jars.install(PINS)) == WHOLE
    assert repository.served == [FIRST_PATH]
    assert "first-1.0.jar in the cache is damaged" in caplog.text


def test_a_missing_jar_is_named_without_the_password_of_the_mirror(repository, monkeypatch):
    monkeypatch.setenv("PLANNER_MAVEN_REPOSITORY", repository.url.replace("//", "//me:secret@"))
    del repository.files[FIRST_PATH]
    with pytest.raises(DatabaseError, match=r"first-1.0.jar: the repository refuses it or does not have it") as raised:
        jars.install(PINS)
    assert "secret" not in str(raised.value)


def test_a_full_disk_is_not_blamed_on_the_network(repository, small_disk, monkeypatch):
    monkeypatch.setenv("PLANNER_CACHE", str(small_disk))
    fill(small_disk, leaving=8192)
    with pytest.raises(DatabaseError, match=r"is full. Free some space, or point PLANNER_CACHE"):
        jars.install(PINS)
