"""Where the picks' rows are, when the items came from several tables. Only one of those is read at a time."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.errors import InvalidProblem
from submax.io.files.content import Content
from submax.io.files.sources import FileSources
from submax.io.sources import Sources
from submax.request.splitting import layout_of
from submax.result import Result

Ranks = NDArray[np.int64]


def stacked_rows(
    request: Mapping[str, Any], result: Result, sources: Sources | None
) -> Iterator[tuple[Content, NDArray[np.int64], Ranks]]:
    """Each table that has picks, their rows in it, and their ranks. Nothing, if the items are not such tables' rows."""
    try:
        layout = layout_of(request)
    except InvalidProblem:
        return
    # In one piece, an earlier term could have put the items in another order.
    if not isinstance(sources, FileSources) or (layout.main.position and "parts" not in result.details):
        return
    picks, first = np.array(result.selected, np.int64), 0
    for member, rows in zip(sources.members(layout.stack), sources.check_each(layout.stack, layout.shape), strict=True):
        if rows is None or ((picks >= first) & (picks < first + rows)).any():
            reference = sources.parse(member, layout.shape)
            reference = reference.fitted(sources.describe(reference.source))
            content = sources.read_once(reference.source, reference.options)
            if content.description.kind != "table":
                return
            rows = content.description.rows or 0
            ranks = np.flatnonzero((picks >= first) & (picks < first + rows))
            yield content, picks[ranks] - first, ranks
        first += rows
