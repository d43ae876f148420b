"""`submax solve` and `submax submit`."""

import json
import os
import pty
import select
import signal
import subprocess

import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner
from rich.cells import cell_len

from submax_cli.main import main
from tests.support.processes import SUBMAX, environment, eventually
from tests.support.requests import SMALL, lasting


@pytest.fixture(params=["solve", "submit"])
def command(request):
    return ["solve"] if request.param == "solve" else ["submit", "--url", request.getfixturevalue("server").url]


@pytest.fixture
def run(command, tmp_path):
    def run(request, *flags, encoding="utf-8", **runner):
        path = tmp_path / "request.json"
        path.write_text(request if isinstance(request, str) else json.dumps(request), encoding)
        return CliRunner(**runner).invoke(main, [*command, str(path), *flags], catch_exceptions=False)

    return run


def test_the_picks_come_as_a_table_and_a_sentence(run):
    done = run(SMALL, encoding="utf-16")
    assert (done.exit_code, done.stderr) == (0, "")
    assert done.stdout.splitlines() == [
        "rank  index  label  gain  number of elements covered",
        "   1      1  east      3                           3",
        "   2      0  north     1                           4",
        "",
        "Picked 2 rows. They cover 4 of 5 elements. This is optimal: no other 2 picks can do better.",
    ]


def test_distances_are_told_as_distances(run, command):
    oracle = {"type": "facility_location", "distances": [[0, 4, 9], [4, 0, 6], [9, 6, 0]]}
    done = run({"oracle": oracle, "constraint": {"type": "cardinality", "k": 2}})
    tables = {  # Only `solve` has the data at hand, to say what each pick serves.
        "solve": [
            "rank  index  serves  mean distance  longest distance",
            "   1      1       2              2                 4",
            "   2      2       1              0                 0",
        ],
        "submit": ["rank  index  average distance", "   1      1           3.33333", "   2      2           1.33333"],
    }
    assert done.stdout.splitlines()[:5] == [
        *tables[command[0]],
        "",
        "Picked 2 rows. The average distance to the nearest pick is 1.33. "
        "This is optimal: no other 2 picks can do better.",
    ]


def test_files_are_found_beside_the_request_and_json_is_the_result(run, tmp_path):
    (tmp_path / "my data").mkdir()
    (tmp_path / "my data/t.csv").write_bytes("Ort;Wert\nKöln;1,5\n00501;2,25\nNA;-1\n".encode("cp1252"))
    weights, labels = ({"file": "my data/t.csv", "column": name} for name in ("wert", "ort"))
    oracle = {"type": "sum", "terms": [{"type": "linear", "weights": weights}]}
    result = json.loads(run({"oracle": oracle, "labels": labels, "metadata": {"file": "none"}}, "--json").stdout)
    assert (sorted(result["labels"]), result["value"]) == (["00501", "Köln"], 3.75)


def test_long_labels_keep_both_ends_and_the_columns_stay_aligned(run):
    labels = ["Once upon a time" + ", and then\n" * 500 + "the end", "東京" * 100, "short"]
    request = {"oracle": {"type": "linear", "weights": [3, 2, 1]}, "labels": labels}
    lines = run(request).stdout.splitlines()
    assert "Once upon a time" in lines[1] and "the end" in lines[1]
    assert len(set(map(cell_len, lines[:4]))) == 1 and len(lines[0]) < 100
    assert lines[4] == "Long labels are shortened here; --json gives them whole."
    assert json.loads(run(request, "--json").stdout)["labels"] == labels


def test_labels_reach_the_terminal_as_text(run):
    labels = ["[bold red]a[/] :smile:", "\x1b[2J\x1b]0;title\x07", "b\r\nc\x9b\u202e", "東京"]
    output = run({"oracle": {"type": "linear", "weights": [4, 3, 2, 1]}, "labels": labels}, charset="cp1252").stdout
    for shown in ("[bold red]a[/] :smile:", r"\x1b[2J\x1b]0;title\x07", r"b\r\nc\x9b\u202e", r"\u6771\u4eac"):
        assert shown in output


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ('{"oracle": NaN}', "request.json: Invalid JSON in line 1, column 12, at 'NaN}'"),
        ("[1]", "expected a request, such as"),
        (SMALL | {"\x1b[2J": 1}, r"/\x1b[2J: Unknown field"),
        ({"oracle": {"type": "linear", "weights": {"file": "gone.csv"}}}, "/oracle/weights/file: Cannot read"),
        ({"oracle": {"type": "linear", "weights": {"file": "gaps.csv", "column": "w"}}}, "Row 3, column 'w'"),
        ({"oracle": {"type": "linear", "weights": {"file": "empty.csv"}}}, "/oracle/weights: The file is empty"),
    ],
)
def test_an_error_goes_to_standard_error_with_no_traceback(run, tmp_path, request_, message):
    (tmp_path / "gaps.csv").write_text("name,w\na,1\nb,\n")
    (tmp_path / "empty.csv").touch()
    done = run(request_, "--json")
    assert (done.exit_code, done.stdout) == (1, "")
    assert message in done.stderr


def test_the_request_can_come_on_standard_input(command):
    assert json.loads(CliRunner().invoke(main, [*command, "-", "--json"], json.dumps(SMALL)).stdout)["value"] == 4


def test_a_terminal_shows_progress_and_ctrl_c_gives_the_best_set_so_far(command, tmp_path):
    (tmp_path / "request.json").write_text(json.dumps(lasting()))
    screen, terminal = pty.openpty()
    arguments, shown = [*SUBMAX, *command, tmp_path / "request.json", "--json"], bytearray()

    def read_screen():
        if select.select([screen], [], [], 0)[0]:
            shown.extend(os.read(screen, 1 << 16))
        return shown

    variables = environment(TERM="xterm", COLUMNS=120)
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=terminal, env=variables) as process:
        try:
            eventually(lambda: b", bound " in read_screen(), 300)
            process.send_signal(signal.SIGINT)
            eventually(lambda: read_screen() and process.poll() is not None)
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
        result = json.loads(process.stdout.read())
    assert (process.returncode, result["stopped_by"]) == (0, "cancelled")
    assert result["value"] > 700


def test_the_rows_and_the_assignment_are_written_in_the_format_of_their_endings(run, tmp_path):
    (tmp_path / "sites.csv").write_text("name,x,y\na,0,0\nb,1,0\nc,3,0\n")
    oracle = {"type": "facility_location", "points": {"file": "sites.csv", "columns": ["x", "y"]}}
    rows, served = tmp_path / "rows.csv", tmp_path / "served.parquet"
    request = {"oracle": oracle, "constraint": {"type": "cardinality", "k": 1}}
    assert run(request, "--output", str(rows), "--assignment", str(served)).exit_code == 0
    assert rows.read_text("utf-8-sig").split() == ["name,x,y", "b,1,0"]
    assert pq.read_table(served)["distance"].to_pylist() == [1, 0, 2]

    done = run(SMALL, "--output", str(rows), "--assignment", str(served))
    assert rows.read_text("utf-8-sig").split() == ["rank,index,label", "1,1,east", "2,0,north"]
    assert (done.exit_code, "has no assignment" in done.stderr, pq.read_table(served).num_rows) == (1, True, 3)
