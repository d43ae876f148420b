"""The `Sources` that resolve references: the steps that all share, and the one for files on this machine."""

import shutil
import weakref
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import mkdtemp
from typing import IO, Any

from submax.errors import InvalidProblem, TooLarge
from submax.io.files import files, stacks
from submax.io.files.content import Content, Description, ReadingOptions
from submax.io.files.pieces import pieces_of
from submax.io.files.references import Reference
from submax.io.files.resolve import resolve
from submax.io.labelled import Labelled
from submax.io.sources import Shape
from submax.runtime.machine import memory_limit

LARGEST_PART = 0.2  # of the memory; a step holds several copies of its part


class FileSources(ABC):
    """A subclass says where the files are."""

    def check(self, reference: Mapping[str, Any], shape: Shape) -> int | None:
        if stacks.stack_key(reference):
            rows = self.check_each(reference, shape)
            return None if None in rows else sum(filter(None, rows))
        parsed = self.parse(reference, shape)
        return parsed.check(self.describe(parsed.source))

    def load(self, reference: Mapping[str, Any], shape: Shape) -> Labelled:
        self.check(reference, shape)
        if stacks.stack_key(reference):
            return self._load_stack(reference, shape)
        parsed = self.parse(reference, shape)
        content = self.read(parsed.source, parsed.options)
        if (fitted := parsed.fitted(content.description)) is not parsed:
            content = self.read(fitted.source, fitted.options)
        return resolve(content, shape, parsed.pick(content.description), parsed.indices)

    def members(self, stack: Mapping[str, Any]) -> list[dict[str, Any]]:
        """A reference for each of the files that stand one below the other."""
        return stacks.members_of(stack, "files" if "files" in stack else "datasets")

    def check_each(self, stack: Mapping[str, Any], shape: Shape) -> list[int | None]:
        """The rows of each of those files, where they are known."""
        if shape is Shape.EDGES or stack.get("long"):
            raise InvalidProblem.at("", "Only files with a row for each item can stand one below the other. Join them.")
        rows, headers = [], []
        for position, member in enumerate(self.members(stack)):
            with stacks.as_member(position, member):
                rows.append(self.check(member, shape))
                parsed = self.parse(member, shape)
                headers.append(stacks.Header(*parsed.header(self.describe(parsed.source))))
                stacks.require_alike(headers[-1], headers[0])
        return rows

    def loaded_bytes(self, stack: Mapping[str, Any], shape: Shape) -> int:
        """Roughly what those files would take in memory."""
        total = 0
        for parsed in (self.parse(member, shape) for member in self.members(stack)):
            file = self.describe(parsed.source)
            numbers = 0 if file.kind == "sparse" else (file.rows or 0) * (parsed.header(file)[0] or 0)
            total += max(8 * numbers, self.size(parsed.source))
        return total

    def _load_stack(self, stack: Mapping[str, Any], shape: Shape) -> Labelled:
        each = []
        for position, member in enumerate(self.members(stack)):
            with stacks.as_member(position, member):
                each.append(stacks.require_rows(self.load(member, shape)))
                stacks.require_alike(stacks.header_of(each[-1]), stacks.header_of(each[0]))
        return stacks.stacked(each)

    def read_once(self, source: str, options: ReadingOptions) -> Content:
        """For a caller that lets the content go before it reads the next."""
        return self.read(source, options)

    def size(self, source: str) -> int:
        """Of the file in bytes, or 0 if that is not known."""
        return 0

    @abstractmethod
    def parse(self, reference: Mapping[str, Any], shape: Shape) -> Reference: ...

    @abstractmethod
    def describe(self, source: str) -> Description: ...

    @abstractmethod
    def read(self, source: str, options: ReadingOptions) -> Content: ...


class LocalFiles(FileSources):
    """Resolves `{"file": PATH}` relative to a folder. It keeps what it has read, so make one for each request."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._descriptions: dict[str, Description] = {}
        self._contents: dict[tuple[str, ReadingOptions], Content] = {}
        self._stacked: set[str] = set()  # these are not kept, since together they may not fit in memory
        self._parts: dict[str, list[str]] = {}

    def members(self, stack: Mapping[str, Any]) -> list[dict[str, Any]]:
        if "files" not in stack:
            return super().members(stack)
        names = [part for name in stacks.matching_files(self._folder, stack["files"]) for part in self._parts_of(name)]
        self._stacked.update(names)
        return super().members({**stack, "files": names})

    def _parts_of(self, name: str) -> list[str]:
        """The file; or its pieces, in the temporary folder, if it is too large to be a part and can be cut."""
        if name not in self._parts:
            self._parts[name], most = [name], int(LARGEST_PART * memory_limit())
            if self.size(name) > most:
                weakref.finalize(self, shutil.rmtree, scratch := mkdtemp(prefix="submax-"), ignore_errors=True)
                with suppress(TooLarge):
                    self._parts[name] = [
                        str(piece.rename(Path(scratch, f"piece {number} of {piece.name}")))
                        for number, piece in enumerate(pieces_of(self._folder / name, most // 2), 1)
                    ]
        return self._parts[name]

    def size(self, source: str) -> int:
        return (self._folder / source).stat().st_size

    def parse(self, reference: Mapping[str, Any], shape: Shape) -> Reference:
        if "dataset" in reference:
            raise InvalidProblem.at(
                "/dataset",
                "Only a service has datasets. Send the request with `submax submit`, or name a local file as "
                '{"file": PATH}.',
            )
        return Reference.parse(reference, "file", shape)

    def describe(self, source: str) -> Description:
        if source not in self._descriptions:
            with self._open(source) as file:
                self._descriptions[source], content = files.survey(
                    file, memory_limit(), keep=source not in self._stacked
                )
            if content is not None and source not in self._stacked:
                self._contents[source, ReadingOptions()] = content
        return self._descriptions[source]

    def read(self, source: str, options: ReadingOptions) -> Content:
        if (source, options) in self._contents:
            return self._contents[source, options]
        with self._open(source) as file:
            content = files.read(file, options, memory_limit())
        if source not in self._stacked:
            self._contents[source, options] = content
        return content

    @contextmanager
    def _open(self, source: str) -> Iterator[IO[bytes]]:
        path = self._folder / source
        try:
            file = path.open("rb")
        except (OSError, ValueError) as error:
            raise InvalidProblem.at(
                "/file", f"Cannot read {str(path)!r}: {getattr(error, 'strerror', error)}."
            ) from None
        with file:
            yield file
