"""API keys, and who is let in without one."""

import pytest

from submax_jobs.errors import Conflict, SetupError
from submax_jobs.keys import create_key, revoke_key
from submax_jobs.tables import api_keys
from tests.support.app import app_client, assert_problem
from tests.support.processes import run_submax
from tests.support.requests import SMALL


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def test_once_a_key_exists_v1_needs_one_even_after_the_last_is_revoked(engine):
    client = app_client(engine)
    assert client.get("/v1/jobs").status_code == 200
    key = create_key(engine, "ada")
    for path in ("/v1/jobs", "/v1/catalog", "/v1/datasets", "/v1/nothing"):
        assert_problem(client.get(path), 401, "unauthorized", "Authorization: Bearer")
    assert client.get("/v1/jobs").headers["WWW-Authenticate"] == "Bearer"
    assert_problem(client.get("/v1/jobs", headers=bearer(key + "é")), 401, "unauthorized", "unknown or revoked")
    assert client.get("/v1/jobs", headers=bearer(key)).status_code == 200
    assert client.get("/healthz").status_code == client.get("/openapi.yaml").status_code == 200
    revoke_key(engine, "ada")
    assert client.get("/v1/jobs", headers=bearer(key)).status_code == client.get("/v1/jobs").status_code == 401


def test_a_caller_sees_only_their_own_jobs_datasets_and_idempotency_keys(engine):
    client, ada, bob = app_client(engine), bearer(create_key(engine, "ada")), bearer(create_key(engine, "bob"))
    same_key = {"Idempotency-Key": "1"}
    job = client.post("/v1/jobs", json=SMALL, headers=ada | same_key).location
    dataset = client.post("/v1/datasets", data=b"w\n1\n2\n", headers=ada).json["id"]

    assert client.get("/v1/jobs", headers=bob).json["jobs"] == []
    for method, path in [
        *(
            ("GET", job + tail)
            for tail in ("", "/problem", "/measure", "/result.csv", "/picks.csv", "/rows.csv", "/assignment.parquet")
        ),
        ("POST", f"{job}/cancel"),
        ("DELETE", job),
        ("GET", f"/v1/datasets/{dataset}"),
    ]:
        assert client.open(path, method=method, headers=bob).status_code == 404
    borrowed = {"oracle": {"type": "linear", "weights": {"dataset": dataset, "column": "w"}}}
    assert client.post("/v1/jobs", json=borrowed, headers=bob).status_code == 422
    assert client.post("/v1/jobs", json=SMALL, headers=bob | same_key).location != job
    assert client.get(job, headers=ada).json["status"] == "queued"


def test_a_replacement_key_inherits_the_jobs_and_no_key_is_stored(engine):
    client, old = app_client(engine), create_key(engine, "ada")
    job = client.post("/v1/jobs", json=SMALL, headers=bearer(old)).location
    with pytest.raises(Conflict, match="already a key named 'ada'"):
        create_key(engine, "ada")
    with pytest.raises(SetupError, match="1 to 64 printable characters"):
        create_key(engine, "")
    revoke_key(engine, "ada")
    new = create_key(engine, "ada")
    assert client.get(job, headers=bearer(new)).status_code == 200
    with engine.connect() as connection:
        assert new.removeprefix("submax_") not in str(connection.execute(api_keys.select()).all())


def test_with_no_keys_a_page_on_another_origin_is_refused(engine):
    client = app_client(engine, allow_unauthenticated=True)
    for headers in (
        {"Origin": "http://page.test"},
        {"Origin": "http://localhost:3000"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
    ):
        for reply in (
            client.post("/v1/datasets", data=b"w\n1\n", headers=headers),
            client.get("/v1/jobs", headers=headers),
        ):
            assert_problem(reply, 403, "forbidden", "another origin")
    for own_page in ({"Origin": "http://localhost"}, {"Origin": "https://proxy.test", "Sec-Fetch-Site": "same-origin"}):
        assert client.post("/v1/jobs", json=SMALL, headers=own_page).status_code == 202
    assert (
        "Access-Control-Allow-Origin" not in client.options("/v1/jobs", headers={"Origin": "http://page.test"}).headers
    )


def test_with_no_keys_only_localhost_is_served_unless_the_operator_says_otherwise(engine):
    rebound_name, other_machine = (
        {"headers": {"Host": "page.test:8000"}},
        {"environ_base": {"REMOTE_ADDR": "192.0.2.1"}},
    )
    client = app_client(engine)
    for options in (rebound_name, other_machine):
        assert_problem(client.get("/v1/jobs", **options), 403, "forbidden", "only at localhost")
        assert app_client(engine, allow_unauthenticated=True).get("/v1/jobs", **options).status_code == 200
    for host in ("localhost:8000", "127.0.0.1:8000", "[::1]:8000"):
        assert client.get("/v1/jobs", headers={"Host": host}).status_code == 200
    assert (
        client.get("/v1/jobs", headers=bearer(create_key(engine, "ada")) | rebound_name["headers"]).status_code == 200
    )


def test_keys_are_made_listed_and_revoked_from_the_command_line(tmp_path):
    folder = ("--data-dir", tmp_path / "a folder?with%20oddities")
    assert "There is no service in" in run_submax("keys", "list", *folder).stderr
    key = run_submax("keys", "create", "ada", *folder).stdout.splitlines()[-1]
    assert key.startswith("submax_")
    assert (folder[1] / "submax.db").exists()
    assert run_submax("keys", "revoke", "ada", *folder).returncode == 0
    listed = run_submax("keys", "list", *folder).stdout
    assert listed.startswith("ada  created 20")
    assert "revoked" in listed
    assert key not in listed
    again = run_submax("keys", "revoke", "ada", *folder)
    assert again.returncode == 1
    assert again.stderr.startswith("Error: There is no active key named 'ada'")
