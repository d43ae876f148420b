"""Tells a file's format from its bytes, and hands it to that format's reader."""

import errno
import gzip
import io
import json
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from tempfile import TemporaryFile
from typing import IO
from zipfile import ZipFile

from submax.errors import SubmaxError
from submax.io.files import array_files, json_data
from submax.io.files.content import Content, Description, ReadingOptions, require_memory, require_within, unreadable

_JSON_START = re.compile(r'\s*(?:(?:```|//).*\n\s*)*(\{\s*["}]|\[\s*([-\d"\[\]{]|null|true|false|NaN))')
_PICKLE_START = re.compile(rb"\x80[\x02-\x05]")


def describe(file: IO[bytes], limit: int) -> Description:
    """What a seekable file holds. Raises `InvalidProblem`, or `TooLarge` if it unpacks to over `limit` bytes."""
    return survey(file, limit, keep=False)[0]


def survey(file: IO[bytes], limit: int, *, keep: bool) -> tuple[Description, Content | None]:
    """The description; with `keep`, also the content of a format that has to be parsed to be described."""
    with opened(file, limit) as (file, format, size):
        if format == "npy":
            return array_files.describe_npy(file, size), None
        if format == "npz":
            return array_files.describe_npz(ZipFile(file)), None
        if format == "parquet":
            from submax.io.files import parquet

            return parquet.describe(file, limit), None
        content = _read(file, format, size, ReadingOptions(), limit, keep)
        return content.description, content if keep else None


def read(file: IO[bytes], options: ReadingOptions, limit: int) -> Content:
    """Parse a seekable file. `options` must have been checked against its description."""
    with opened(file, limit) as (file, format, size):
        return _read(file, format, size, options, limit, keep=True)


def _read(file: IO[bytes], format: str, size: int, options: ReadingOptions, limit: int, keep: bool) -> Content:
    if format == "npy":
        return array_files.read_npy(file, size)
    if format == "npz":
        return array_files.read_npz(ZipFile(file), file, options.array)
    if format == "json":
        require_memory(size * json_data.BYTES_PER_CHARACTER, "this JSON")
        return json_data.read(file.read(), options.array, limit)

    # Arrow takes tens of megabytes, which a process that sees no table is spared.
    from submax.io.files import delimited, parquet, workbook
    from submax.io.files.text_table import TextTable

    if format == "parquet":
        return parquet.read(file, limit)
    if format == "xlsx":
        rows, sheets = workbook.read_rows(file, options.sheet, limit)
    else:
        rows, sheets = delimited.read_rows(file, options.separator), []
    table = TextTable(rows, options, limit, keep=keep)
    table.description = replace(table.description, sheets=sheets)
    return table


@contextmanager
def opened(file: IO[bytes], limit: int) -> Iterator[tuple[IO[bytes], str, int]]:
    """The file without its gzip layer, its format and its size."""
    format = "gzip"
    try:
        with ExitStack() as stack:
            if _start(file).startswith(b"\x1f\x8b"):
                file = _gunzip(file, stack.enter_context(TemporaryFile()), limit)
            size = file.seek(0, io.SEEK_END)
            require_within(limit, size)
            format = "zip"
            format = _format(file, limit)
            file.seek(0)
            yield file, format, size
    except (SubmaxError, MemoryError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            # A full disk, say, is this machine's fault. A seek before the start is the file's.
            raise
        # On damaged bytes the libraries raise errors of many kinds, none of them documented.
        raise unreadable(f"The {format} file is damaged ({str(error)[:200]}). Save or copy it again.") from error


def _start(file: IO[bytes]) -> bytes:
    file.seek(0)
    start = file.read(4096)
    file.seek(0)
    return start


def _gunzip(file: IO[bytes], target: IO[bytes], limit: int) -> IO[bytes]:
    with gzip.GzipFile(fileobj=file, mode="rb") as packed:
        while block := packed.read(1 << 20):
            require_within(limit, target.tell() + len(block))
            target.write(block)
    return target


def _format(file: IO[bytes], limit: int) -> str:
    start = _start(file)
    if not start:
        raise unreadable("The file is empty.")
    if start.startswith(b"\x93NUMPY"):
        return "npy"
    if start.startswith((b"PAR1\x15", b"PAR1\x19")):
        return "parquet"
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_format(ZipFile(file), limit)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise unreadable("This is an old .xls workbook, or one with a password. Save it as .xlsx without a password.")
    if _PICKLE_START.match(start):
        raise unreadable("This is a Python pickle, which is never read. Save it with numpy.save or as Parquet.")
    return "json" if _JSON_START.match(start.decode(json.detect_encoding(start), "replace")) else "csv"


def _zip_format(archive: ZipFile, limit: int) -> str:
    # zipfile never yields more of a member than its entry declares.
    require_within(limit, sum(member.file_size for member in archive.infolist()))
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        return "xlsx"
    if names and all(name.endswith(".npy") for name in names):
        return "npz"
    raise unreadable("This zip archive is neither .xlsx nor .npz. Unpack it, or compress the one file with gzip.")
