"""What a user installs, and what compose would start."""

import subprocess
import sys
import tomllib
import venv
import zipfile
from contextlib import closing
from importlib import metadata
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner
from hatchling.metadata.core import ProjectMetadata
from hatchling.plugin.manager import PluginManager
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import submax
from submax_cli.main import main
from tests.support.requests import SMALL
from tests.support.servers import Server

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def needed_by(requirements, extras=("",)):
    """The names of the installed distributions that these requirements bring in."""
    for wanted in map(Requirement, requirements or ()):
        if wanted.marker is None or any(wanted.marker.evaluate({"extra": extra}) for extra in extras):
            yield wanted.name
            yield from needed_by(metadata.requires(wanted.name), ("", *wanted.extras))


@pytest.mark.slow
def test_the_wheel_serves_outside_the_checkout_with_only_the_dependencies_that_it_declares(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    venv.create(tmp_path / "a venv", symlinks=True)
    site = next((tmp_path / "a venv").glob("lib/*/site-packages"))
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    packages = {path.name for path in site.iterdir() if path.suffix != ".dist-info"}
    assert packages == {"submax", *(f"submax_{part}" for part in ("api", "cli", "jobs", "migrations", "worker"))}

    # Links to what is installed here stand in for a download.
    for name in set(needed_by(PROJECT["dependencies"])):
        installed = metadata.distribution(name)
        for top in {file.parts[0] for file in installed.files} - {"..", *(path.name for path in site.iterdir())}:
            (site / top).symlink_to(installed.locate_file(top))

    with closing(Server(tmp_path / "elsewhere", submax=[tmp_path / "a venv/bin/python", "-m", "submax_cli"])) as server:
        assert server.start().solve(SMALL)["value"] == 4
        assert [server.http.get(path).status_code for path in ("/", "/openapi.yaml", "/metrics")] == [200, 200, 200]
        assert server.http.post("/v1/datasets", content=b"w\n1\n").status_code == 201


def test_the_command_the_spec_and_the_wheel_give_the_packages_version():
    assert (
        CliRunner().invoke(main, ["--version"], prog_name="submax").output == f"submax, version {submax.__version__}\n"
    )
    assert yaml.safe_load((ROOT / "openapi.yaml").read_text())["info"]["version"] == submax.__version__
    assert ProjectMetadata(str(ROOT), PluginManager()).version == submax.__version__


def test_constraints_pin_every_dependency_within_its_range():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    for text in sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"]):
        wanted = Requirement(text)
        versions = [str(pin.specifier)[2:] for pin in pins if pin.name == canonicalize_name(wanted.name)]
        assert versions, f"{wanted.name} is not pinned: run `make constraints`"
        assert all(version in wanted.specifier for version in versions)


def test_the_compose_file_is_valid_checks_health_and_has_no_password_of_its_own():
    compose = ROOT / "docker-compose.yml"
    subprocess.run(
        [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", compose], check=True
    )
    services = yaml.safe_load(compose.read_text())["services"]
    assert {name for name, service in services.items() if "healthcheck" not in service} == {"migrate"}
    # The image holds the compiled kernels. A volume over them would be filled by several workers at once.
    assert {name for name, service in services.items() if "volumes" in service} == {"postgres"}
    secrets = [v for service in services.values() for k, v in service["environment"].items() if "PASSWORD" in k]
    assert secrets
    assert all(secret.startswith("${") and ":?" in secret for secret in secrets)
