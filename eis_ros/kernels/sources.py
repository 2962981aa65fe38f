"""The native source files. `setup.py` runs this too, so it needs only the standard library."""

import hashlib
from pathlib import Path

FILES = sorted(Path(__file__).parent.glob("native/*.[ch]pp"))


def digest() -> str:
    """The module is built with it, so that a stale build is never used."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in FILES)).hexdigest()[:16]
