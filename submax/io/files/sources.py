"""The `Sources` that resolve references: the steps that all share, and the one for files on this machine."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from submax.errors import InvalidProblem
from submax.io.files import files
from submax.io.files.content import Content, Description, Options
from submax.io.files.references import Reference
from submax.io.files.resolve import resolve
from submax.io.labelled import Labelled
from submax.io.sources import Shape
from submax.runtime.machine import memory_limit


class FileSources(ABC):
    """A subclass says where the files are."""

    def check(self, reference: Mapping[str, Any], shape: Shape) -> int | None:
        parsed = self.parse(reference, shape)
        return parsed.check(self.describe(parsed.source))

    def load(self, reference: Mapping[str, Any], shape: Shape) -> Labelled:
        self.check(reference, shape)
        parsed = self.parse(reference, shape)
        content = self.read(parsed.source, parsed.options)
        if (fitted := parsed.fitted(content.description)) is not parsed:
            content = self.read(fitted.source, fitted.options)
        return resolve(content, shape, parsed.pick(content.description), parsed.indices)

    @abstractmethod
    def parse(self, reference: Mapping[str, Any], shape: Shape) -> Reference: ...

    @abstractmethod
    def describe(self, source: str) -> Description: ...

    @abstractmethod
    def read(self, source: str, options: Options) -> Content: ...


class LocalFiles(FileSources):
    """Resolves `{"file": PATH}` relative to a folder. It keeps what it has read, so make one for each request."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._descriptions: dict[str, Description] = {}
        self._contents: dict[tuple[str, Options], Content] = {}

    def parse(self, reference: Mapping[str, Any], shape: Shape) -> Reference:
        if "dataset" in reference:
            raise InvalidProblem.at("/dataset", 'A dataset is on a service. Use `submax submit`, or {"file": PATH}.')
        return Reference.parse(reference, "file", shape)

    def describe(self, source: str) -> Description:
        if source not in self._descriptions:
            with self._open(source) as file:
                self._descriptions[source], content = files.survey(file, memory_limit(), keep=True)
            if content is not None:
                self._contents[source, Options()] = content
        return self._descriptions[source]

    def read(self, source: str, options: Options) -> Content:
        if (source, options) not in self._contents:
            with self._open(source) as file:
                self._contents[source, options] = files.read(file, options, memory_limit())
        return self._contents[source, options]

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
