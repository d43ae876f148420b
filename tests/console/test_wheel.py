import subprocess
import sys
import zipfile
from pathlib import Path

from tests.support.processes import environment

ROOT = Path(__file__).parents[2]
CONSOLE = ROOT / "services/submax_api/console"


def test_the_wheel_has_the_console_and_finds_its_own_examples(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site := tmp_path / "site")
    files = [path for pattern in ("*.html", "*.js", "*.css", "*.svg") for path in CONSOLE.rglob(pattern)]
    assert [path for path in files if not (site / path.relative_to(ROOT / "services")).exists()] == []

    code = "from submax_api.console import examples as e; print(e.__file__, len(e.examples()))"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment(PYTHONPATH=site))
    assert output.decode().strip() == f"{site}/submax_api/console/examples.py {len(list(ROOT.glob('examples/*.json')))}"
