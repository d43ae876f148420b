"""How large a request may be."""

from dataclasses import dataclass

METADATA_BYTES = 16 * 1024
TAG_LENGTH = 100


@dataclass(frozen=True)
class Limits:
    """A service sets its own; the library uses these."""

    items: int = 10_000_000
    depth: int = 8
    seconds: float = 86_400
