"""Celery and redis-py reach the same database of a real Redis, however its URL is spelt."""

import shutil
import tempfile
from urllib.parse import quote

import pytest
import redis

from submax_jobs.broker import Broker
from submax_jobs.broker_url import BrokerUrl
from submax_jobs.errors import SetupError
from tests.support.needs import require
from tests.support.processes import free_port
from tests.support.proxies import Listener, make_certificate

PASSWORD = "hunter2;/?#@%41 +"


@pytest.fixture(scope="module")
def places(tmp_path_factory):
    """What the URLs below are filled in with."""
    require(shutil.which("redis-server"), "Redis (on Debian: apt-get install redis-server)")
    folder, port, tls_port = tmp_path_factory.mktemp("redis"), free_port(), free_port()
    certificate, key = make_certificate(folder)
    with tempfile.TemporaryDirectory(dir="/tmp") as short:
        command = ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--requirepass", PASSWORD]
        command += ["--unixsocket", f"{short}/s", "--user", "ada", "on", ">a;b", "~*", "&*", "+@all"]
        command += ["--tls-port", tls_port, "--tls-cert-file", certificate, "--tls-key-file", key]
        server = Listener([*command, "--tls-auth-clients", "no"], folder / "log", cwd=folder)
        server.port = port
        try:
            server.start()
            yield {
                "password": quote(PASSWORD, safe=""),
                "tcp": f"127.0.0.1:{port}",
                "tls": f"127.0.0.1:{tls_port}",
                "socket": f"{short}/s",
                "ca": quote(str(certificate)),
            }
        finally:
            server.kill()


@pytest.mark.parametrize(
    "url",
    [
        "redis://:{password}@{tcp}/3",
        "redis://:{password}@{tcp}?db=3",
        "redis://{tcp}/3?password={password}&socket_timeout=9",
        "redis://ada:a;b@{tcp}/3",
        "unix://{socket}?db=3&password={password}",
        "unix://ada:a;b@{socket}?db=3",
        "redis+socket://:{password}@{socket}?virtual_host=3",
        "rediss://:{password}@{tls}/3?ssl_ca_certs={ca}",
        "rediss://:{password}@{tls}/3?ssl_ca_certs={ca}&ssl_cert_reqs=CERT_REQUIRED",
        "rediss://:{password}@{tls}/3?ssl_cert_reqs=CERT_NONE",
        "rediss://:{password}@{tls}/3?ssl_cert_reqs=none",
    ],
)
def test_what_celery_sends_is_where_the_sweeper_looks(places, url):
    with redis.Redis(unix_socket_path=places["socket"], password=PASSWORD, db=3) as witness:
        witness.flushall()
        broker = Broker(url.format(**places))
        assert broker.fault() is None
        assert broker.wake_worker()
        assert broker.depth() == witness.llen("submax:3") == 1


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("redis://:hunter2@{tcp}", "invalid username-password"),
        ("redis://:{password}@{tcp}/99", "out of range"),
        ("rediss://:{password}@{tls}", "certificate verify failed"),
    ],
)
def test_a_wrong_password_or_certificate_is_named(places, caplog, url, cause):
    broker = Broker(url.format(**places))
    assert cause in broker.fault()
    assert not broker.wake_worker()
    assert cause in caplog.records[-1].cause
    assert "hunter2" not in broker.fault() + caplog.records[-1].cause


@pytest.mark.parametrize(
    "url",
    [
        "amqp://localhost",
        "localhost:6379",
        "redis://:hunter2/b@localhost/0",
        "redis://:12/hunter2@localhost/0",
        "redis://:12#hunter2@localhost/0",
        "redis://:12?hunter2@localhost/0",
        "redis://localhost/three",
        "redis://localhost?ssl_cert_reqs=required",
        "rediss://localhost?ssl_cert_reqs=always",
        "unix://",
    ],
)
def test_a_url_that_would_be_misread_is_refused_without_quoting_it(url):
    with pytest.raises(SetupError, match="SUBMAX_BROKER_URL") as raised:
        BrokerUrl.parse(url)
    assert "hunter2" not in str(raised.value)
