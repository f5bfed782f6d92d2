"""What can be checked of the Docker files without an engine."""

import tomllib
from pathlib import Path

import yaml

from tests.servers import server_version

ROOT = Path(__file__).resolve().parents[2]
SERVICES = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]


def test_ports_are_published_on_loopback_only():
    published = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert published == ["127.0.0.1:7474:7474", "127.0.0.1:7687:7687"]


def test_the_password_is_required_and_has_no_default():
    assert SERVICES["neo4j"]["environment"]["NEO4J_AUTH"].startswith("neo4j/${NEO4J_PASSWORD:?")
    assert SERVICES["planner"]["environment"]["NEO4J_PASSWORD"].startswith("${NEO4J_PASSWORD:?")


def test_the_image_is_the_version_of_the_local_server():
    assert SERVICES["neo4j"]["image"] == f"neo4j:{server_version()}-community"


def test_only_dask_is_optional():
    optional = {name: service["profiles"] for name, service in SERVICES.items() if "profiles" in service}
    assert optional == {"scheduler": ["dask"], "worker": ["dask"]}


def test_the_build_is_given_all_that_the_wheel_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {"pyproject.toml", project["project"]["readme"], *wheel["packages"], *wheel["force-include"]}
    build = SERVICES["planner"]["build"]
    dockerfile = ROOT / "docker" / build["context"] / build["dockerfile"]
    copies = [line.split() for line in dockerfile.read_text().splitlines() if line.startswith("COPY")]
    assert {source for words in copies if not words[1].startswith("--from") for source in words[1:-1]} == needed
    ignore_rules = dockerfile.with_suffix(".dockerignore").read_text().split()
    assert {rule[1:] for rule in ignore_rules if rule.startswith("!")} == needed
