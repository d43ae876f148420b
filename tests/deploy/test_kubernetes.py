"""No cluster runs the manifests here. They are held to Kubernetes' schema, and to the commands and routes they use."""

from importlib.util import find_spec
from pathlib import Path

import pytest
import yaml
from kubernetes_validate import ValidationError, validate

from submax_cli.main import main
from tests.support.app import app_client

FILES = sorted((Path(__file__).parents[2] / "deploy/kubernetes").glob("*.yaml"))
OBJECTS = {(each["kind"], each["metadata"]["name"]): each for f in FILES for each in yaml.safe_load_all(f.read_text())}
PODS = {name: each["spec"]["template"] for (_, name), each in OBJECTS.items() if "template" in each["spec"]}


def test_every_manifest_meets_the_strict_schema():
    for manifest in OBJECTS.values():
        validate(manifest, "1.33", strict=True)
    with pytest.raises(ValidationError):
        validate(OBJECTS["Service", "submax"] | {"spec": {"prots": []}}, "1.33", strict=True)


def test_every_container_has_a_memory_limit_and_a_command_that_submax_accepts():
    assert PODS.keys() == {"submax-migrate", "submax-api", "submax-worker"}
    for pod in PODS.values():
        [container] = pod["spec"]["containers"]
        command, *flags = container["args"]
        main.commands[command].make_context(command, flags)
        assert container["resources"]["limits"]["memory"]


def test_the_probes_the_service_and_the_autoscaler_name_things_that_exist(engine):
    client, [api], [worker] = (
        app_client(engine),
        *(PODS[n]["spec"]["containers"] for n in ("submax-api", "submax-worker")),
    )
    probes = [api[f"{kind}Probe"]["httpGet"]["path"] for kind in ("startup", "liveness", "readiness")]
    assert [client.get(path).status_code for path in probes] == [200, 200, 503]  # It has no broker.
    assert find_spec(worker["readinessProbe"]["exec"]["command"][-1])
    assert OBJECTS["Service", "submax"]["spec"]["selector"] == PODS["submax-api"]["metadata"]["labels"]
    for metric in OBJECTS["HorizontalPodAutoscaler", "submax-worker"]["spec"]["metrics"]:
        assert f"# TYPE {metric['external']['metric']['name']} gauge" in client.get("/metrics").text
