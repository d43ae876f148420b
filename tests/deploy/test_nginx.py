"""The service behind a real nginx."""

import re
import ssl
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml

from submax import Client
from tests.support.app import assert_problem
from tests.support.processes import free_port
from tests.support.proxies import Nginx, make_certificate
from tests.support.requests import SMALL

MANUAL = (Path(__file__).parents[2] / "docs/operations/deployment.md").read_text()


@pytest.fixture
def start_nginx(tmp_path):
    with ExitStack() as stack:

        def start(port, servers):
            nginx = Nginx(tmp_path, port, servers)
            stack.callback(nginx.kill)
            nginx.start()

        yield start


def test_a_service_with_no_keys_refuses_what_a_plain_proxy_pass_sends(server, start_nginx):
    port = free_port()
    start_nginx(port, f"server {{ listen 127.0.0.1:{port}; location / {{ proxy_pass {server.url}; }} }}")
    reply = httpx.get(f"http://127.0.0.1:{port}/v1/jobs", headers={"Host": "submax.test"}, trust_env=False)
    assert_problem(reply, 403, "forbidden", "came through a proxy")
    assert server.http.get("/v1/jobs").status_code == 200


def test_the_manuals_configuration_serves_everything_under_its_prefix(start_server, start_nginx, tmp_path, monkeypatch):
    settings = dict(re.findall(r"^export (SUBMAX_(?:PATH_PREFIX|TRUSTED_PROXIES))=(\S+)", MANUAL, re.MULTILINE))
    # SCRIPT_NAME must not make gunicorn refuse the paths that probes ask for.
    server = start_server("--workers", 1, **settings, SCRIPT_NAME="/submax")
    port, (certificate, key_file) = free_port(), make_certificate(tmp_path)
    configuration = re.search(r"```nginx\n(.*?)```", MANUAL, re.DOTALL)[1]
    for theirs, ours in {
        "listen 443": f"listen 127.0.0.1:{port}",
        "http://127.0.0.1:8000": server.url,
        "/etc/ssl/example.com.pem": certificate,
        "/etc/ssl/example.com.key": key_file,
    }.items():
        assert theirs in configuration
        configuration = configuration.replace(theirs, str(ours))
    start_nginx(port, configuration)
    origin = f"https://127.0.0.1:{port}"
    http = httpx.Client(
        base_url=origin, verify=ssl.create_default_context(cafile=certificate), trust_env=False, timeout=90
    )

    assert_problem(http.get("/submax/v1/jobs"), 403, "forbidden", "came through a proxy")
    key = server.create_key("backend")
    assert http.get("/submax/v1/jobs").status_code == 401
    http.headers["Authorization"] = f"Bearer {key}"
    location = http.post("/submax/v1/jobs", json=SMALL).headers["Location"]
    assert http.get(location, headers={"Prefer": "wait=60"}).json()["result"]["value"] == 4
    past_nginxs_default = http.post("/submax/v1/datasets", content=b"w\n" + b"1.2345678\n" * 120_000)
    assert http.get(past_nginxs_default.headers["Location"]).json()["rows"] == 120_000
    links = re.findall(r'(?:href|src)="(/[^"]*)"', http.get("/submax/").text)
    assert any(link.endswith(".js") for link in links)
    assert {http.get(link).status_code for link in links} == {200}
    assert yaml.load(http.get("/submax/openapi.yaml").text, yaml.BaseLoader)["servers"] == [{"url": "/submax"}]
    assert server.http.get("/readyz").status_code == http.get("/submax/readyz").status_code == 200

    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    assert Client(f"{origin}/submax", key).solve(SMALL).value == 4
