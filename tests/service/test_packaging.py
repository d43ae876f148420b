"""What a user installs, and what compose would start."""

import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.processes import environment

ROOT = Path(__file__).parents[2]


def test_the_wheel_has_only_our_packages_and_migrates_without_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        names = wheel.namelist()
        wheel.extractall(tmp_path / "a site")
    packages = {name.partition("/")[0] for name in names if ".dist-info/" not in name}
    assert packages == {"submax", *(f"submax_{part}" for part in ("api", "cli", "jobs", "migrations", "worker"))}

    migrate = "import submax_migrations as m, submax_cli.main as cli; print(m.__file__); cli.main(['migrate'])"
    env = environment(PYTHONPATH=tmp_path / "a site", SUBMAX_DATABASE_URL=f"sqlite:///{tmp_path}/jobs.db")
    run = subprocess.run([sys.executable, "-c", migrate], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert run.stdout.startswith(str(tmp_path / "a site")), run.stderr
    assert "The database is up to date" in run.stdout


def test_constraints_pin_every_dependency_within_its_range():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    for text in sum(project["optional-dependencies"].values(), project["dependencies"]):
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
    secrets = [v for service in services.values() for k, v in service["environment"].items() if "PASSWORD" in k]
    assert secrets
    assert all(secret.startswith("${") and ":?" in secret for secret in secrets)
