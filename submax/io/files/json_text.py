"""JSON as editors and shells save it: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""

import json
import re

import orjson

from submax.errors import SubmaxError

_NOT_A_NUMBER = re.compile(r"[-+]?(nan|inf)", re.IGNORECASE)
_DATA_FILES = {
    b"PAR1": "a Parquet file",
    b"PK\x03\x04": "a workbook or another zip archive",
    b"\x93NUMPY": "a numpy array",
    b"\x1f\x8b": "a gzip file",
}
_TABLE = re.compile(r"[^\s{\[][^\n{]*[,;\t|][^\n]*\n.")
_REFER = 'A request is a JSON object, which refers to data as {"file": PATH} or, once uploaded, as {"dataset": ID}.'
_WORD_END = re.compile(r"[-+.\w]*\Z")


class MalformedJson(SubmaxError, ValueError):
    """The text is not JSON. The message quotes the text at fault."""


def parse_json(data: bytes) -> tuple[object, bytes]:
    """The value in `data`, and `data` as plain UTF-8."""
    for start, kind in _DATA_FILES.items():
        if data.startswith(start):
            raise MalformedJson(f"This is {kind}, not JSON. {_REFER}")
    encoding = json.detect_encoding(data)
    if encoding != "utf-8":
        data = _decode(data, encoding).encode()
    try:
        return orjson.loads(data), data
    except orjson.JSONDecodeError as error:
        # orjson keeps no text when the bytes are at fault; decoding them finds the place.
        raise MalformedJson(_explain(error, error.doc or _decode(data, "utf-8"))) from None


def parse_json_lines(data: bytes) -> object:
    """As `parse_json`, but a file with a value on each line (JSON Lines) gives the list of them."""
    try:
        return parse_json(data)[0]
    except MalformedJson as whole:
        lines = _decode(data, json.detect_encoding(data)).replace("\r\n", "\n").replace("\r", "\n").split("\n")
        values: list[object] = []
        for number, line in enumerate(lines, 1):
            try:
                values += [orjson.loads(line)] if line.strip() else []
            except orjson.JSONDecodeError as error:
                if not values:
                    raise whole from None
                raise MalformedJson(_explain(error, line).replace("line 1,", f"line {number},", 1)) from None
        return values


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        before = error.object[max(error.start - 20, 0) : error.start].decode(error.encoding, "ignore")
        raise MalformedJson(
            f"The JSON is not valid {error.encoding.upper()}: byte 0x{error.object[error.start]:02X} "
            f"follows {before!r}. Save or send it as UTF-8."
        ) from None


def _explain(error: orjson.JSONDecodeError, text: str) -> str:
    if not text or text.isspace():
        return "The JSON is empty."
    if _TABLE.match(text[:10_000]):
        return f"This looks like a table, not JSON: it starts with {text[:30]!r}. {_REFER}"
    # The parser may stop inside a word, as after the sign of -Infinity; quote it from its start.
    word = _WORD_END.search(text, max(error.pos - 20, 0), error.pos)
    start = word.start() if word else error.pos
    fault = text[start : start + 30]
    place = f"at {fault!r}" if error.pos < len(text) else f"after {text[-30:]!r}"
    hint = " JSON has no NaN or infinity; give a finite number." if _NOT_A_NUMBER.match(fault) else ""
    return f"Invalid JSON in line {error.lineno}, column {error.colno}, {place}: {error.msg}.{hint}"
