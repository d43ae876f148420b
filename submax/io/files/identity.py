"""A dataset's id, which the client and the service each work out from its bytes."""

import hashlib
from typing import IO


def content_id(file: IO[bytes]) -> str:
    """The SHA-256 of a seekable file, in hex."""
    file.seek(0)
    digest = hashlib.sha256()
    while block := file.read(1 << 20):
        digest.update(block)
    return digest.hexdigest()
