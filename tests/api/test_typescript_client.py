"""The types that openapi-typescript generates with its defaults compile under `tsc --strict`, and fit the service."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from submax.request import request_examples
from tests.support.needs import require

SPEC = Path(__file__).parents[2] / "openapi.yaml"
SOURCES = Path(__file__).with_name("typescript")
TOOLS = SOURCES / "node_modules" / ".bin"


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def compile_strictly(folder, name):
    run(folder, TOOLS / "tsc", "--strict", "--module", "nodenext", "--target", "es2022", name)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A folder with the generated types, in schema.d.ts."""
    require(shutil.which("node") and TOOLS.exists(), "Node.js, and the tools that `make typescript` installs")
    folder = tmp_path_factory.mktemp("typescript")
    (folder / "node_modules").symlink_to(TOOLS.parent)
    run(folder, TOOLS / "openapi-typescript", SPEC, "--output", "schema.d.ts")
    return folder


def test_a_program_compiles_and_solves_each_form_of_request(project, server):
    shutil.copy(SOURCES / "client.mts", project)
    compile_strictly(project, "client.mts")
    script = "import {solveAll} from './client.mjs'; console.log(JSON.stringify(await solveAll(process.argv[1])))"
    answers = json.loads(run(project, "node", "--input-type=module", "--eval", script, server.url))

    assert [answer["labels"] for answer in answers.values()] == [["birch"]] * 9
    assert answers["metadata, and improve without a target"]["order"] == 17
    assert answers["rows of distances by item"] == {"labels": ["birch"], "totalDistance": 7, "assignment": [1, 1]}
    assert answers["a sum"]["coveredByTerm"] == 2


def test_each_example_request_compiles(project):
    examples = json.dumps(list(request_examples().values()), indent=1)
    (project / "examples.mts").write_text(
        'import type { components } from "./schema.js";\n'
        f'export const examples: components["schemas"]["Request"][] = {examples};\n'
    )
    compile_strictly(project, "examples.mts")


def test_no_object_is_typed_as_one_that_must_be_empty(project):
    """That is what becomes of a bare {"type": "object"}. ANY_OBJECT is the schema of an object with any fields."""
    assert re.findall(r"^ +(.*Record<string, never>.*)", (project / "schema.d.ts").read_text(), re.MULTILINE) == []
