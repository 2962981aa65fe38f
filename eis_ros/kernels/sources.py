"""The native source, and how to compile it. `setup.py` runs this, before NumPy is installed."""

import hashlib
from pathlib import Path

FILES = sorted(Path(__file__).parent.glob("native/*.[ch]pp"))


def digest() -> str:
    """The module is built with it, so that a stale build is never used."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in FILES)).hexdigest()[:16]


def options() -> list[str]:
    """For GCC or Clang. Python's own `-fwrapv` would keep loops from being vectorized."""
    language = ["-std=c++17", "-fopenmp-simd", "-fvisibility=hidden", "-Wno-psabi"]
    speed = ["-O3", "-g0", "-fno-wrapv", "-fno-math-errno", "-fno-trapping-math"]
    return [*language, *speed, f'-DDIGEST="{digest()}"']
