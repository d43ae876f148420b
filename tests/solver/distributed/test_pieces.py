"""A file that is too large is cut into pieces that say what it says, or it is refused."""

import gc
import gzip
import tempfile

import numpy as np
import pandas as pd
import pytest

import submax
from submax.io.files import sources
from submax.io.files.pieces import pieces_of
from submax.io.files.sources import LocalFiles
from submax.io.sources import Shape

NUMBERS = np.random.default_rng(0).normal(size=(300, 3)).round(5)
NAMES = [f'Café {i}, "no.\n{i}"; 5" disk' if i % 7 == 0 else f"#{i}" for i in range(300)]
TABLE = pd.DataFrame({"name": NAMES, **dict(zip("xyz", NUMBERS.T, strict=True))})
PLAIN = TABLE.to_csv(index=False)
FORMS = {
    "plain": PLAIN.encode(),
    "gzipped": gzip.compress(PLAIN.encode()),
    "with a title, a comment and empty rows": f"Depots\n\n{PLAIN}# the end\n\n,,,\n".encode(),
    "with an index": TABLE.to_csv().encode(),
    "from a German Excel": TABLE.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n").encode("cp1252"),
    "as Unicode text": TABLE.to_csv(index=False, sep="\t").encode("utf-16"),
}


def cut(folder, content, limit=4000):
    (folder / "whole").write_bytes(content)
    return [piece.rename(folder / f"{at}.piece") for at, piece in enumerate(pieces_of(folder / "whole", limit))]


@pytest.mark.parametrize("form", FORMS)
def test_the_pieces_of_a_table_hold_its_numbers_and_names(tmp_path, form):
    pieces, files = cut(tmp_path, FORMS[form]), LocalFiles(tmp_path)
    assert len(pieces) > 3
    assert max(piece.stat().st_size for piece in pieces) < 4000
    assert (files.load({"files": "*.piece", "columns": list("xyz")}, Shape.MATRIX).values == NUMBERS).all()
    assert files.load({"files": "*.piece", "column": "name"}, Shape.NAMES).values == NAMES


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1.5,2.5\n" * 900, "a row of names"),
        ("name,x\n" + "a,1\n" * 900 + "Total,900\n", "no row of totals"),
        ("x y\n" + "1.5 2.5\n" * 900, "plain table"),
        ("x,y\n" + "1,2\n" * 900 + "a,2\n" * 900, "read otherwise"),
        ("x\ty\n" + "1.234\t7\n" * 900 + "1.234,5\t7\n", "read otherwise"),
        ("[[1, 2]" + ", [3, 4]" * 900 + "]", "Only .npy"),
    ],
    ids=["no header", "totals", "spaces", "a type changes", "the decimal mark shows late", "JSON"],
)
def test_a_file_whose_pieces_could_be_misread_is_refused(tmp_path, text, cause):
    with pytest.raises(submax.TooLarge, match=f"'whole' is over the limit of 4,000 bytes.*{cause}.*several files"):
        cut(tmp_path, text.encode())


@pytest.mark.parametrize("name", ["all.npy", "all.parquet", "all.csv"])
def test_one_file_that_is_too_large_for_memory_is_solved_in_pieces(tmp_path, monkeypatch, name):
    features = pd.DataFrame(np.random.default_rng(0).random((3000, 4)), columns=list("abcd"))
    np.save(tmp_path / "all.npy", features.to_numpy())
    features.to_parquet(tmp_path / "all.parquet")
    features.to_csv(tmp_path / "all.csv", index=False)
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    monkeypatch.setattr(sources, "memory_limit", lambda: 300_000)
    oracle = {"type": "feature_based", "features": {"files": name}}
    request = {"oracle": oracle, "constraint": {"type": "cardinality", "k": 5}, "distribute": True}
    result = submax.solve(request, sources=LocalFiles(tmp_path))
    assert result.details["parts"] > 3
    assert result.value == pytest.approx(np.sqrt(features.iloc[result.selected].sum()).sum(), rel=1e-12)
    gc.collect()
    assert not list((tmp_path / "scratch").iterdir())
