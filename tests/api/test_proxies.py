"""Path prefixes and forwarded headers. tests/deploy has the same behind a real nginx."""

import pytest

from submax_jobs.database import open_database
from submax_jobs.schema import migrate
from tests.support.app import app_client, assert_problem
from tests.support.requests import SMALL


@pytest.fixture
def engine(tmp_path):
    engine = open_database(f"sqlite:///{tmp_path}/jobs.db")
    migrate(engine)
    yield engine
    engine.dispose()


def test_with_no_keys_any_sign_of_a_proxy_is_refused(engine):
    closed, opened = app_client(engine), app_client(engine, allow_unauthenticated=True)
    for name in ("Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Proto", "X-Real-Ip", "Cf-Connecting-Ip"):
        assert_problem(closed.get("/v1/jobs", headers={name: "127.0.0.1"}), 403, "forbidden", f"the header {name}")
        assert opened.get("/v1/jobs", headers={name: "127.0.0.1"}).status_code == 200
    assert_problem(closed.get("/v1/jobs", environ_overrides={"SERVER_PROTOCOL": "HTTP/1.0"}), 403, "forbidden", "1.0")
    named = app_client(engine, trusted_proxies="127.0.0.1")
    assert_problem(named.get("/v1/jobs"), 403, "forbidden", "SUBMAX_TRUSTED_PROXIES")


@pytest.mark.parametrize("prefix", ["/a/submax", "a/submax/"])
def test_a_path_is_served_with_or_without_the_prefix_and_links_always_have_it(engine, prefix):
    client = app_client(engine, path_prefix=prefix)
    for root in ("/a/submax", ""):
        assert client.post(f"{root}/v1/jobs", json=SMALL).location.startswith("/a/submax/v1/jobs/")
        assert 'src="/a/submax/console/jobs/page.js"' in client.get(root or "/").text
        assert client.get(f"{root}/console/openapi.json").json["servers"] == [{"url": "/a/submax"}]
    assert client.get("/a/submaxim/healthz").status_code == 404


def test_forwarded_headers_count_only_from_a_named_proxy(engine):
    client = app_client(engine, allow_unauthenticated=True, trusted_proxies="192.0.2.0/28, ::1")

    def submit(peer, **headers):
        return client.post("/v1/jobs", json=SMALL, headers=headers, environ_base={"REMOTE_ADDR": peer})

    prefix = {"X-Forwarded-Prefix": "/submax/"}
    for peer in ("192.0.2.1", "::ffff:192.0.2.1", "::1"):
        assert submit(peer, **prefix).location.startswith("/submax/v1/")
    assert submit("192.0.2.99", **prefix).location.startswith("/v1/")
    assert submit("192.0.2.1", **{"X-Forwarded-Prefix": "//other.test"}).location.startswith("/v1/")
    own_page = {"Origin": "https://submax.test", "X-Forwarded-Host": "submax.test"}
    assert [submit(peer, **own_page).status_code for peer in ("192.0.2.1", "192.0.2.99")] == [202, 403]
