"""CSV and TSV: tells the encoding and the separator, and leaves the parsing to the `csv` module."""

import codecs
import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import IO

from submax.errors import TooLarge, show
from submax.io.files import spaces
from submax.io.files.content import unreadable
from submax.io.files.text_table import LONE_EMPTY_CELL, TextRows

_LONGEST_LINE = 1 << 24
_SAMPLE_LINES = 200
_SEPARATORS = "\t;|,"  # of two that fit equally well the first wins, since commas are also found in numbers
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\w"\r\n])"?[\r\n]', re.IGNORECASE)
_FENCE = re.compile(r"```\w*\s*")  # around a table that was copied from Markdown
_NUMBER_WITH_COMMA = re.compile(r"[-+]?[\d.]+(,[\d.]+)*")
_NOT_WESTERN = re.compile(
    "\ufffd"  # a byte that Windows-1252 leaves undefined
    "|(?![€£–—…•·]{3})[^\x00-\x7f\xa0]{4}|ƒ.ƒ"  # another script
    "|Ã[\xa0-\xbf]|â€"  # UTF-8 in the same file
    "|[a-z][ŠŒŽŸ]|[a-z][³¹¿][a-z]"  # the Mac's and Central Europe's letters
)


def read_rows(file: IO[bytes], separator: str | None = None) -> TextRows:
    """`separator` is a character or "none". By default it is told from the first lines."""
    encoding, is_valid = _encoding(file)
    sample = file.read(1 << 20).decode(encoding, "replace")
    if len(re.findall("[\x00-\x08\x0e-\x19]", sample[:2000])) > max(len(sample[:2000]) // 50, 1):
        raise unreadable("The file is not CSV, TSV, xlsx, Parquet, .npy, .npz or JSON. Save it as one of these.")
    is_cut = bool(file.read(1))
    file.seek(0)
    declared = _DECLARED_SEPARATOR.match(sample)
    first = [line for line in islice(io.StringIO(sample, newline=""), _SAMPLE_LINES) if line.strip()]
    if is_cut and len(first) > 1:
        first.pop()  # the sample may end inside it
    spacing = spaces.survey(first)
    chosen = separator or (declared[1] if declared else _separator(first, spacing))
    rows = _rows(_lines(file, encoding, skip_first=bool(declared)), chosen, spacing)
    if not is_valid:
        rows = _refusing_garbled(rows, encoding)
    source = _text_rows(rows, chosen)
    if separator or not spacing.width or chosen not in (" ", "none"):
        return source
    other = "none" if chosen == " " else " "
    alternative = _text_rows(_rows(iter(first), other, spacing), other)
    return replace(source, alternative=alternative, may_be_thousands=spacing.thousands)


def _text_rows(rows: Iterator[list[str]], separator: str) -> TextRows:
    return TextRows("tsv" if separator == "\t" else "csv", rows, separator)


def _rows(lines: Iterator[str], separator: str, spacing: spaces.Spacing) -> Iterator[list[str]]:
    if separator == " ":
        return spaces.split(lines, spacing)
    if separator != "none":
        return _parse(lines, separator)
    # pandas writes a missing value as "", which would pass for an empty row and shift the items below it.
    return _parse((LONE_EMPTY_CELL if line.strip() == '""' else line for line in lines), "\t")


def _encoding(file: IO[bytes]) -> tuple[str, bool]:
    """The encoding, and whether the whole file is valid in it. Unmarked text is UTF-8 or else Windows-1252."""
    encoding = json.detect_encoding(file.read(4))
    file.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        while block := file.read(1 << 20):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return "cp1252" if encoding == "utf-8" else encoding, False
    finally:
        file.seek(0)
    return encoding, True


def _separator(lines: list[str], spacing: spaces.Spacing) -> str:
    """The separator that splits most rows into equally many cells; "none" for a single column."""
    data = [line for line in lines if not spaces.REMARK.match(line)]
    lines = data if len(data) > 1 else lines
    scores = {separator: _even_rows(lines, separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    if not scores[best] or (best == "," and spacing.decimal_commas) or (best == "\t" and spacing.beside_tabs):
        return " " if spacing.likely else "none"
    lone_header = "," not in lines[0] and not lines[0].startswith("#") and not _NUMBER_WITH_COMMA.match(lines[0])
    if best == "," and lone_header and all(_NUMBER_WITH_COMMA.fullmatch(line.strip()) for line in lines[1:]):
        return "none"  # one column with decimal commas
    return best


def _even_rows(lines: list[str], separator: str) -> int:
    widths: list[int] = []
    with suppress(csv.Error):  # the sample may end inside a cell
        widths.extend(map(len, csv.reader(lines, delimiter=separator, skipinitialspace=True)))
    split = Counter(width for width in widths if width > 1)
    if not split:
        return 0
    width, rows = split.most_common(1)[0]
    return rows if 2 * split.total() > len(widths) - widths.index(width) and (split.total() > 1 or widths[0] > 1) else 0


def _lines(file: IO[bytes], encoding: str, skip_first: bool) -> Iterator[str]:
    text = io.TextIOWrapper(file, encoding, errors="replace", newline="")
    try:
        if skip_first:
            text.readline()
            yield "\n"
        while line := text.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise TooLarge(f"A line is longer than {_LONGEST_LINE:,} characters. Save a wide matrix as .npy.")
            yield "\n" if line.startswith("```") and _FENCE.fullmatch(line) else line
    finally:
        if not file.closed:
            text.detach()  # or it would close the caller's file


def _parse(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_LINE))
    number = 0
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            number += 1
            yield row
    except csv.Error as error:
        raise unreadable(
            f"Row {number + 1} cannot be read ({error}). A cell that starts with a quote must end with one, "
            "and a quote inside it is written twice."
        ) from None


def _refusing_garbled(rows: Iterator[list[str]], encoding: str) -> Iterator[list[str]]:
    """A code page cannot be told from a few names, so text that is not plausibly Windows-1252 is refused."""
    garbled = _NOT_WESTERN if encoding == "cp1252" else re.compile("\ufffd")
    for number, row in enumerate(rows, 1):
        if not "".join(row).isascii():
            for column, cell in enumerate(row, 1):
                if garbled.search(cell):
                    raise unreadable(
                        f"Row {number}, column {column}: {show(cell)} is in an unknown encoding, or in a mix of two. "
                        'Save the file as UTF-8 (in Excel, "CSV UTF-8").'
                    )
        yield row
