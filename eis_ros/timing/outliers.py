"""Keeps a single wild sample out of a stream."""

GROWTH = 2.0  # times the largest so far
MEMORY_SAMPLES = 2000


class OutlierGate:
    """A size far beyond all recent ones is believed only once the next sample is as large.

    So a true leap costs one sample, the first time that it happens, and nothing is delayed.
    """

    def __init__(self, usual: float) -> None:
        """Sizes of about `usual` always pass."""
        self._usual = self._largest = usual
        self._last = float("inf")

    def admits(self, size: float) -> bool:
        last, self._last = self._last, size
        if size > GROWTH * self._largest and size > GROWTH * last:
            return False
        self._largest = max(size, self._usual, self._largest * (1 - 1 / MEMORY_SAMPLES))
        return True
