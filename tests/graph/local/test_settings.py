from types import SimpleNamespace

import pytest

from planner.graph.local import ports, settings
from planner.scenario.errors import DatabaseError


def test_grass_becomes_properties_by_selector():
    sheet = """/* Places { first } */
    node.Place { caption: '{id}; {name}'; color: #A5ABB6; }
    relationship.LINK {
      shaft-width: 2px ;
      caption: "{toll}"
    }
    node.Place { color: red; }"""
    assert settings.parse_grass(sheet) == {
        "node.Place": {"caption": "{id}; {name}", "color": "red"},
        "relationship.LINK": {"shaft-width": "2px", "caption": "{toll}"},
    }


def test_memory_comes_from_the_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("PLANNER_HEAP", "4 GB")
    monkeypatch.setenv("PLANNER_PAGE_CACHE", "1G")
    settings.write(tmp_path, ports.USUAL)
    assert settings.heap() == "-Xmx4g"
    assert "server.memory.pagecache.size=1g\n" in (tmp_path / "conf" / "neo4j.conf").read_text()


@pytest.mark.parametrize("size", ["lots", "4", "0g", "1.5g", "1g\ndbms.security.auth_enabled=false"])
def test_a_size_that_is_none_names_the_variable(tmp_path, monkeypatch, size):
    monkeypatch.setenv("PLANNER_PAGE_CACHE", size)
    with pytest.raises(DatabaseError, match=r"PLANNER_PAGE_CACHE is .* 512m or 4g"):
        settings.write(tmp_path, ports.USUAL)


@pytest.mark.parametrize(
    ("heap", "container", "fixed"),
    [("2g", "1000000000", True), ("1g", "max", False), ("", "max", True), ("", "2000000000", False)],
)
def test_only_a_large_heap_has_a_fixed_part_for_new_objects(tmp_path, monkeypatch, heap, container, fixed):
    (tmp_path / "limit").write_text(container + "\n")
    monkeypatch.setenv("PLANNER_HEAP", heap)
    monkeypatch.setattr(settings, "_CONTAINER_LIMITS", [tmp_path / "limit", tmp_path / "absent"])
    monkeypatch.setattr(settings.psutil, "virtual_memory", lambda: SimpleNamespace(total=16 << 30))
    assert ("-XX:MaxNewSize=600m" in settings.young_heap()) == fixed
