"""The example requests that the console offers."""

from functools import cache
from pathlib import Path

import orjson

_PACKAGE = Path(__file__).parents[1]
_IN_THE_WHEEL, _IN_THE_CHECKOUT = _PACKAGE / "examples", _PACKAGE.parents[1] / "examples"


@cache
def examples() -> list[dict[str, str]]:
    """Each keeps its text, so that the editor shows it as it was laid out."""
    folder = _IN_THE_WHEEL if _IN_THE_WHEEL.is_dir() else _IN_THE_CHECKOUT
    return [_example(path) for path in sorted(folder.glob("*.json"))]


def _example(path: Path) -> dict[str, str]:
    text = path.read_text(encoding="utf-8")
    about = orjson.loads(text)["metadata"]
    return {"name": path.stem, "title": about["title"], "description": about["description"], "text": text}
