import socket

import pytest

from planner.graph.local import ports


def test_only_a_taken_port_is_exchanged(caplog):
    wanted = ports.spare()
    assert ports.choose(wanted) == wanted
    with socket.create_server((ports.LOOPBACK, wanted.http)):
        chosen = ports.choose(wanted)
    assert chosen.bolt == wanted.bolt
    assert chosen.http not in wanted
    assert f"Port {wanted.http} is taken" in caplog.text


@pytest.mark.parametrize("text", ["", "[1, 2]", '{"bolt": 1}', '{"bolt": "a", "http": 1}', '{"bolt": 0, "http": 1}'])
def test_a_damaged_file_remembers_nothing(tmp_path, text):
    (tmp_path / "ports.json").write_text(text)
    assert ports.remembered(tmp_path / "ports.json") is None
