import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from submax.request.catalog import catalog
from submax.runtime.limits import Limits
from submax_api.openapi.document import openapi_document, openapi_yaml
from submax_jobs.database import open_database
from tests.support.app import app_client
from tests.support.processes import environment
from tests.support.requests import SMALL

ROOT = Path(__file__).parents[2]


def test_openapi_yaml_has_not_drifted_from_the_code():
    assert (ROOT / "openapi.yaml").read_text(encoding="utf-8") == openapi_yaml(Limits()), "run `make openapi`"


def test_it_describes_every_route_under_v1_and_no_other(tmp_path):
    app = app_client(open_database(f"sqlite:///{tmp_path}/unused.db")).application
    served = {
        (re.sub(r"<[^>]+>", "{id}", rule.rule), method.lower())
        for rule in app.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
    }
    paths = openapi_document(Limits())["paths"]
    described = {(path, method) for path, item in paths.items() for method in item.keys() - {"parameters"}}
    assert {route for route in served if route[0].startswith("/v1/")} <= described <= served


def test_it_has_an_example_for_each_oracle():
    submit = openapi_document(Limits())["paths"]["/v1/jobs"]["post"]
    examples = submit["requestBody"]["content"]["application/json"]["examples"].values()
    assert {example["value"]["oracle"]["type"] for example in examples} == {o["type"] for o in catalog()["oracles"]}


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_reply_outside_the_spec(start_server, tmp_path):
    # The limit keeps any job that it stumbles on short.
    server = start_server(SUBMAX_MAX_TIME_LIMIT=1, SUBMAX_MAX_ITEMS=1000)
    job, dataset = server.wait(server.submit(SMALL)), server.http.post("/v1/datasets", content=b"w\n1\n").json()
    assert yaml.safe_load(server.http.get("/openapi.yaml").text)["paths"]
    checks = (
        "not_a_server_error,status_code_conformance,content_type_conformance,"
        "response_headers_conformance,response_schema_conformance"
    )
    # It cannot guess an id, so it is given real ones.
    (tmp_path / "schemathesis.toml").write_text(
        "".join(
            f'[[operations]]\ninclude-path-regex = "^/v1/{name}/"\nparameters = {{ id = "{known["id"]}" }}\n'
            for name, known in [("jobs", job), ("datasets", dataset)]
        )
    )
    command = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()", "run"]
    command += [ROOT / "openapi.yaml", f"--url={server.url}", f"--checks={checks}", "--seed=1", "--max-examples=15"]
    command += ["--request-timeout=90", "--suppress-health-check=all", "--generation-database=none", "--no-color"]
    run = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, text=True, timeout=900)
    assert run.returncode == 0, run.stdout[-6000:] + run.stderr
    assert not server.events("job finished", code="internal")
