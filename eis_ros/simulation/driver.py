"""A camera's driver, which may give a picture a stamp that is not its own."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np


class Shot(NamedTuple):
    """Both in seconds from the first frame."""

    exposed: float
    stamped: float


def shots(seed: int, rate: float, jitter: float, lose_every: int, repeats: int) -> Iterator[Shot]:
    """Without end. The driver counts what it sends, so a frame that it loses leaves no gap."""
    rng = np.random.default_rng([seed, *b"stamps"])
    for sent in itertools.count():
        taken = sent + (sent // lose_every if lose_every else 0)
        yield Shot((taken - taken % (repeats + 1)) / rate, sent / rate + jitter * rng.random())
