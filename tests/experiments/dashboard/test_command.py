import socket
import sys

import pytest

from experiments.cli import main


def refusal(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["dashboard", "--no-browser", *arguments])
    assert stop.value.code == 2
    return capsys.readouterr().err


def test_a_busy_port_is_refused_with_the_cure(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        message = refusal(capsys, "--port", str(port))
    assert f"Port {port} is in use" in message
    assert "--port 0" in message


def test_a_missing_extra_is_refused_with_the_cure(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "solara", None)
    assert "pip install '.[dashboard]'" in refusal(capsys, "--port", "0")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("nowhere.toml", "no such scenario"),
        ("--port 70000", "port is 70,000"),
        ("--replicates 0", "replicates must be"),
        ("--workers 0 --port 0", "workers must be"),
        ("--set measures.protection=2", "between 0 and 1"),
    ],
)
def test_bad_options_are_refused_before_anything_is_served(capsys, arguments, message):
    assert message in refusal(capsys, *arguments.split())
