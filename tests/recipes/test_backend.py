"""The README and docs/guides/backend.md, followed against a real service."""

import base64
import json
import re
import shlex
import shutil
import subprocess
import threading

import pytest
from click.testing import CliRunner
from werkzeug.serving import make_server

from benchmarks.recipes import DOCS, page, python_of
from submax.guarantees.table import TABLE
from submax_cli.main import main
from tests.support.needs import require
from tests.support.processes import eventually, free_port

ROOT = DOCS.parent
README = (ROOT / "README.md").read_text("utf-8")
DEFAULT_URL = "http://127.0.0.1:8000"


def blocks(language, text):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def curl_replies(text, server):
    """Runs the page's curl commands in order. `ID` stands for the id in the reply before, as it does for the reader."""
    require(shutil.which("curl"), "curl")
    commands = [command for block in blocks("sh", text) for command in re.split(r"^curl ", block, flags=re.M)[1:]]
    replies = []
    for command in commands:
        previous_id = replies[-1].get("id", "") if replies else ""
        arguments = shlex.split(re.sub(r"\bID\b", previous_id, command).replace(DEFAULT_URL, server.url))
        reply = json.loads(subprocess.check_output(["curl", "-sSf", "--noproxy", "*", *arguments], cwd=ROOT))
        if "status" in reply:
            server.wait(reply)  # so that one poll is enough
        replies.append(reply)
    return replies


def shortened(reply, shown):
    """The reply, with only the fields that the page shows."""
    return {name: shortened(reply[name], shown[name]) for name in shown} if isinstance(shown, dict) else reply


def test_the_readmes_job_gives_the_reply_that_is_shown(server):
    submitted, polled = curl_replies(README, server)
    shown = json.loads(blocks("json", README)[0])
    assert polled["id"] == submitted["id"]
    assert shortened(polled, shown) == shown


def test_the_readmes_command_prints_what_is_shown(monkeypatch):
    monkeypatch.chdir(ROOT)
    arguments = shlex.split(re.search(r"^submax (pick .*)", README, re.MULTILINE)[1])
    assert CliRunner().invoke(main, arguments, catch_exceptions=False).output == blocks("text", README)[0]


@pytest.mark.parametrize(
    ("algorithm", "ratio", "kind"),
    [
        ("greedy", 0.75, "deterministic"),
        ("knapsack_greedy", 0.6321, "deterministic"),
        ("double_greedy", 0.5, "in_expectation"),
        ("random_greedy", 0.5, "in_expectation"),
    ],
)
def test_an_algorithms_example_runs_it_and_earns_the_readmes_guarantee(algorithm, ratio, kind, server):
    promised, path = re.search(rf"\| ([^|]*) \| \[`{algorithm}`\]\((.*)\) \|", README).groups()
    request = json.loads((ROOT / path).read_text("utf-8"))
    result = server.solve(request)
    assert request["algorithm"] == result["algorithm"] == algorithm
    assert (result["guarantee"]["ratio"], result["guarantee"]["kind"]) == (pytest.approx(ratio, abs=1e-4), kind)

    row = next(row for row in TABLE if row.algorithm == algorithm and row.automatic)
    assert promised.startswith(row.formula)
    assert row.formula in result["guarantee"]["basis"]
    assert ("in expectation" in promised) == (kind == "in_expectation")


def test_the_guides_curl_commands_give_what_it_says(server):
    _, polled, dataset, from_dataset, batch, cancelled = curl_replies(page("backend"), server)
    shown = json.loads(blocks("json", page("backend"))[0])
    assert shortened(polled, shown) == shown
    assert (dataset["rows"], len(server.wait(from_dataset)["result"]["selected"])) == (40, 4)
    assert (batch["jobs"], cancelled) == ([], {"cancelled": 0})


def test_the_guides_python_collects_a_batch_and_receives_a_callback(start_server, tmp_path, monkeypatch, capsys):
    port, secret = free_port(), f"whsec_{base64.b64encode(b's' * 32).decode()}"
    server = start_server(SUBMAX_WORKERS=1, SUBMAX_CALLBACK_HOSTS=f"127.0.0.1:{port}", SUBMAX_CALLBACK_SECRET=secret)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SUBMAX_CALLBACK_SECRET", secret)
    names = {"__name__": __name__}
    exec(python_of("backend").replace(DEFAULT_URL, server.url), names)

    assert len((tmp_path / "depots.csv").read_text("utf-8").splitlines()) == 1 + 4
    assert sorted(names["distances"], key=names["distances"].get) == [5, 4, 3, 2, 1]

    receiver = make_server("127.0.0.1", port, names["app"])
    threading.Thread(target=receiver.serve_forever, daemon=True).start()
    try:
        job = server.submit(names["request"] | {"callback_url": f"http://127.0.0.1:{port}/done"})
        eventually(lambda: server.get(job)["callback"]["status"] == "delivered", what="the callback")
    finally:
        receiver.shutdown()
    assert f"{job['id']} succeeded" in capsys.readouterr().out
