"""Real Neo4j servers for the tests: their own, in temporary folders, and never on the usual ports."""

import secrets
import shutil
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from planner.graph.local import Address, LocalServer, jars, ports

SHARED_HOME = pytest.StashKey[Path]()


def private_server(home):
    """A local server in `home`, not yet started, that leaves the usual ports to the user."""
    server = LocalServer(home)
    with server.locked():
        if not ports.remembered(server.ports_file):
            ports.remember(server.ports_file, ports.spare())
    return server


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node):
    """Tell each pytest-xdist worker where the one server is."""
    node.workerinput["neo4j_home"] = str(_shared_home(node.config))


def _shared_home(config):
    if hasattr(config, "workerinput"):
        return Path(config.workerinput["neo4j_home"])
    if SHARED_HOME not in config.stash:
        config.stash[SHARED_HOME] = Path(tempfile.mkdtemp(prefix="planner-tests-"))
    return config.stash[SHARED_HOME]


def pytest_unconfigure(config):
    """Stop the server from the main process, which outlives the workers and gets here after Ctrl-C too."""
    if home := config.stash.get(SHARED_HOME, None):
        LocalServer(home).stop()
        shutil.rmtree(home)


@pytest.fixture(scope="session")
def neo4j_server(pytestconfig):
    """The address of a server that tests share, in parallel too: each must use scenario names of its own."""
    if _docker_answers():
        with _container() as address:
            yield address
    else:
        yield shared_server(pytestconfig).start()


def shared_server(config):
    return private_server(_shared_home(config))


@pytest.fixture
def database(neo4j_server, monkeypatch):
    """Point planner, and any command that the test runs, at the tests' server."""
    point_at(neo4j_server, monkeypatch)
    return neo4j_server


def point_at(address, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", address.uri)
    monkeypatch.setenv("NEO4J_USERNAME", address.username)
    monkeypatch.setenv("NEO4J_PASSWORD", address.password)
    monkeypatch.delenv("NEO4J_DATABASE", raising=False)


def server_version():
    """The version of Neo4j that planner installs."""
    return next(pin.version for pin in jars.pinned() if (pin.group, pin.artifact) == ("org.neo4j", "neo4j"))


def _docker_answers():
    import docker

    try:
        with closing(docker.from_env(timeout=5)) as client:
            return client.ping()
    except (docker.errors.DockerException, OSError):
        return False


@contextmanager
def _container():
    from testcontainers.community.neo4j import Neo4jContainer

    container = Neo4jContainer(f"neo4j:{server_version()}-community", password="p" + secrets.token_hex(16))
    with container.with_exposed_ports(ports.USUAL.http):
        browser = f"http://{container.get_container_host_ip()}:{container.get_exposed_port(ports.USUAL.http)}/browser/"
        yield Address(container.get_connection_url(), container.username, container.password, browser)
