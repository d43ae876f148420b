"""The client and `submax submit` against what the first release (revision 0001) really replied, played back."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from click.testing import CliRunner

from submax import Client, SubmaxWarning
from submax_cli.main import main
from tests.migrations.make_data_folder import FOLDERS
from tests.support.requests import SMALL

JOB = json.loads((FOLDERS / "r0001/replies.json").read_text())["jobs"]["neighbors"]

pytestmark = pytest.mark.filterwarnings("error::submax.SubmaxWarning")


class Replay(BaseHTTPRequestHandler):
    def do_GET(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(JOB).encode())

    do_POST = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def url():
    with HTTPServer(("127.0.0.1", 0), Replay) as server:
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize(("method", "argument"), [("solve", SMALL), ("wait", JOB["id"])])
def test_each_warning_is_raised_once_at_the_callers_line(url, method, argument):
    with Client(url) as client, pytest.warns(SubmaxWarning, match="2 nearest items alone") as raised:
        result = getattr(client, method)(argument)
    assert [(each.message.code, each.filename) for each in raised] == [("objective_unknown", __file__)]
    assert (result.selected, result.optimal) == (JOB["result"]["selected"], False)


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_the_terminal_shows_a_warning_once_and_apart_from_the_result(url, flags):
    done = CliRunner().invoke(main, ["submit", "-", "--url", url, *flags], json.dumps(SMALL), catch_exceptions=False)
    [line] = done.stderr.splitlines()
    assert line.startswith("Warning (objective_unknown): An earlier release measured")
    if flags:
        assert json.loads(done.stdout)["objective"]["value"] is None
    else:
        assert "The total distance is not known, so nothing is proved of it." in done.stdout
