"""The recipes in docs/, so that what is measured is what the manual says."""

import re
from pathlib import Path
from types import SimpleNamespace


def python_of(page: str) -> str:
    text = (Path(__file__).parents[1] / "docs" / f"{page}.md").read_text("utf-8")
    return "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))


def recipes(page: str) -> SimpleNamespace:
    """Run the page's Python, and return all that it defines."""
    names = {"__name__": page}
    exec(python_of(page), names)
    return SimpleNamespace(**names)
