import socket
import subprocess
import sys
from pathlib import Path

import pytest

from submax_cli.serving.listening import refuse_to_be_open
from submax_jobs.database import open_database
from submax_jobs.errors import SetupError
from submax_jobs.settings import Settings, load_settings
from tests.support.processes import free_port, run_submax


def test_settings_come_from_the_environment_and_flags_override_them(monkeypatch):
    for name, value in {"MAX_BODY_BYTES": "1MiB", "WORKERS": "3", "PORT": "9", "RETENTION_DAYS": ""}.items():
        monkeypatch.setenv(f"SUBMAX_{name}", value)
    settings = load_settings(port=10, workers=None)
    assert (settings.max_body_bytes, settings.workers, settings.port, settings.retention_days) == (1 << 20, 3, 10, None)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("WORKERS", "0", "SUBMAX_WORKERS: Input should be greater than 0"),
        ("CALLBACK_HOSTS", "hooks.test", "SUBMAX_CALLBACK_HOSTS needs SUBMAX_CALLBACK_SECRET"),
        ("CALLBACK_HOSTS", "https://hooks.test/x", "is not a host or host:port"),
        ("PATH_PREFIX", "https://example.test/submax", "SUBMAX_PATH_PREFIX: expected a path such as /submax"),
        ("TRUSTED_PROXIES", "nginx", "SUBMAX_TRUSTED_PROXIES: value is not a valid IPv4 or IPv6 network"),
        ("CALLBACK_SECRET", "hunter2", "SUBMAX_CALLBACK_SECRET: expected whsec_"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value, message):
    monkeypatch.setenv(f"SUBMAX_{name}", value)
    with pytest.raises(SetupError, match=message) as raised:
        load_settings()
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize("url", ["mysql://localhost/x", "sqlite://", "nonsense"])
def test_an_unsupported_database_is_refused(url):
    with pytest.raises(SetupError, match="SUBMAX_DATABASE_URL must look like"):
        open_database(url)


def test_the_port_that_kubernetes_sets_for_a_service_named_submax_is_not_taken_for_the_setting(monkeypatch):
    monkeypatch.setenv("SUBMAX_PORT", "tcp://192.0.2.1:80")
    assert (load_settings().port, load_settings(port=9).port) == (8000, 9)


def test_script_name_is_the_prefix_unless_the_setting_is_given(monkeypatch):
    monkeypatch.setenv("SCRIPT_NAME", "/old/")
    assert load_settings().path_prefix == "/old"
    monkeypatch.setenv("SUBMAX_PATH_PREFIX", "/")
    assert load_settings().path_prefix == ""


def test_an_api_for_other_machines_starts_while_the_database_is_down():
    with socket.socket() as listener:
        listener.bind(("0.0.0.0", 0))  # It never listens.
        refuse_to_be_open(Settings(), listener, f"postgresql://submax@127.0.0.1:{free_port()}/submax")


def test_a_part_without_its_urls_says_which_to_set():
    assert run_submax("api").stderr.startswith("Error: Set SUBMAX_DATABASE_URL")


def test_a_database_that_cannot_be_reached_is_one_line_without_its_password():
    run = run_submax("migrate", SUBMAX_DATABASE_URL=f"postgres://submax:hunter2@127.0.0.1:{free_port()}/submax")
    assert (run.returncode, run.stderr.count("\n")) == (1, 1)
    assert "Cannot use the database" in run.stderr
    assert "hunter2" not in run.stderr


def test_every_setting_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs/operations/running.md").read_text()
    assert [name for name in Settings.model_fields if f"`SUBMAX_{name.upper()}`" not in manual] == []


def test_help_imports_neither_numba_nor_the_service():
    command = [sys.executable, "-X", "importtime", "-m", "submax_cli", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numba", "scipy", "sqlalchemy", "celery", "flask"}
