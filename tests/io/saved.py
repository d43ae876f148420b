"""Files as other programs save them, and a short way to read one back."""

import csv
import io
import warnings

import numpy as np
import openpyxl

import submax
from submax.io.files import files
from submax.io.files.content import ReadingOptions
from submax.io.files.references import Reference
from submax.io.files.sources import FileSources
from submax.io.notices import gathering
from submax.io.sources import Columns, Shape

LIMIT = 1 << 30


class OneFile(FileSources):
    def __init__(self, data):
        self.data = data.encode() if isinstance(data, str) else data

    def parse(self, reference, shape):
        return Reference.parse({"file": "f", **reference}, "file", shape)

    def describe(self, source="f"):
        return files.describe(io.BytesIO(self.data), LIMIT)

    def read(self, source, options=ReadingOptions()):  # noqa: B008 (it is frozen)
        return files.read(io.BytesIO(self.data), options, LIMIT)


def load(data, shape, **reference):
    """What a reference to these bytes gives, as plain lists."""
    return _plain(OneFile(data).load(reference, Shape(shape)).values)


def warnings_of(data, shape, **reference):
    with gathering() as notices:
        load(data, shape, **reference)
    return [found["code"] for found in notices]


class ManyFiles(FileSources):
    """A reference's "file" is the file's content."""

    def __init__(self):
        self.contents = {}

    def parse(self, reference, shape):
        return Reference.parse(reference, "file", shape)

    def describe(self, source):
        return OneFile(source.encode("latin-1")).describe()

    def read(self, source, options):
        return self.contents.setdefault((source, options), OneFile(source.encode("latin-1")).read("f", options))


def file(data, **options):
    return {"file": (data.encode() if isinstance(data, str) else data).decode("latin-1"), **options}


def solve(kind, k=None, budget=None, costs=None, options=None, **fields):
    """The result of a request with files in it."""
    request = {"oracle": {"type": kind, **fields}, "algorithm": "exact", **(options or {})}
    if k is not None:
        request["constraint"] = {"type": "cardinality", "k": k}
    if costs is not None:
        request["constraint"] = {"type": "knapsack", "costs": costs, "budget": budget}
    with warnings.catch_warnings(action="ignore", category=submax.SubmaxWarning):
        return submax.solve(request, sources=ManyFiles())


def codes(result):
    return [found["code"] for found in result.warnings]


def _plain(value):
    if isinstance(value, Columns):
        return [_plain(column) for column in value.columns]
    if hasattr(value, "toarray"):
        return value.toarray().tolist()
    return value.tolist() if isinstance(value, np.ndarray) else value


def as_csv(rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(**sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(workbook.save)


def written(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()
