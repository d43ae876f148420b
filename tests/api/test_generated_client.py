"""A client that openapi-python-client generates from openapi.yaml works against the service."""

import importlib
import io
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from submax import solve
from submax.io.files.references import _FIELDS
from submax.request import json_schemas, request_examples

SPEC = Path(__file__).parents[2] / "openapi.yaml"


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    """The package, with every module imported."""
    folder = tmp_path_factory.mktemp("generated")
    # The hooks only format the code. The generator has to be told that Parquet is bytes.
    overrides = "content_type_overrides: {application/vnd.apache.parquet: application/octet-stream}"
    (folder / "config.yaml").write_text(f"post_hooks: []\n{overrides}")
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--path", SPEC, "--meta=none"]
    command += ["--config=config.yaml", "--output-path=generated", "--fail-on-warning"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stdout + run.stderr
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        package = importlib.import_module("generated")
        for module in pkgutil.walk_packages(package.__path__, "generated."):
            importlib.import_module(module.name)
    return package


def test_it_uploads_submits_polls_and_reads_an_error(generated, server):
    models, jobs = generated.models, generated.api.jobs
    with generated.Client(server.url, timeout=90, raise_on_unexpected_status=True) as client:
        file = generated.types.File(io.BytesIO(b"town;worth\nAsh;1,5\nBirch;4,25\nCedar;2\n"))
        dataset = generated.api.datasets.upload_dataset.sync(client=client, body=file, lifetime=600)
        assert (dataset.rows, dataset.format_) == (3, "csv")
        assert dataset.expires_at > dataset.created_at

        def submit(column, **options):
            weights = models.Upload(dataset.id, column=column, **options)
            request = models.Request(
                oracle=models.Linear("linear", weights=weights),
                constraint=models.Cardinality("cardinality", k=2),
                labels=models.Upload(dataset.id, column="town"),
            )
            return jobs.submit_job.sync(client=client, body=request)

        job = jobs.get_job.sync(str(submit("worth", header=True, decimal=",").id), client=client, prefer="wait=60")
        assert isinstance(job.result, models.Result)
        assert (job.status, job.result.labels, job.result.objective.value) == ("succeeded", ["Birch", "Cedar"], 6.25)
        assert job.id in [listed.id for listed in jobs.list_jobs.sync(client=client).jobs]

        refused = submit("wroth")
        assert (refused.status, refused.code) == (422, "invalid_request")
        assert refused.errors[0].pointer == "/oracle/weights/column"


def test_its_models_hold_each_example_request(generated):
    for request in request_examples().values():
        assert generated.models.Request.from_dict(request).to_dict() == request


def test_the_upload_schema_has_every_option_of_a_reference():
    assert json_schemas()["Upload"]["properties"].keys() == {"dataset", *_FIELDS}
    assert json_schemas()["Uploads"]["properties"].keys() == {"datasets", *_FIELDS}


def test_the_details_of_each_example_are_described():
    schemas = json_schemas()
    described = Draft202012Validator({"$ref": "#/components/schemas/Details", "components": {"schemas": schemas}})
    for request in request_examples().values():
        details = solve(request).to_dict()["details"]
        assert details.keys() <= schemas["Details"]["properties"].keys()
        described.validate(details)
