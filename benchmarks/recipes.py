"""The recipes in docs/, so that what is measured is what the manual says."""

import re
from pathlib import Path
from types import SimpleNamespace

DOCS = Path(__file__).parents[1] / "docs"


def page(name: str) -> str:
    """The text of the manual's page of this name, in whichever folder it is."""
    (path,) = DOCS.rglob(f"{name}.md")
    return path.read_text("utf-8")


def python_of(name: str) -> str:
    return "\n".join(re.findall(r"```python\n(.*?)```", page(name), re.DOTALL))


def recipes(name: str) -> SimpleNamespace:
    """Run the page's Python, and return all that it defines."""
    names = {"__name__": name}
    exec(python_of(name), names)
    return SimpleNamespace(**names)
