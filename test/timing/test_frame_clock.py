import numpy as np
import pytest

from eis_ros.timing.frame_clock import FrameClock


def errors(ticks, jitter):
    """Of the recovered clock's intervals, over the last second."""
    stamps = ticks + np.random.default_rng(0).uniform(0, jitter, len(ticks))
    clock = FrameClock()
    even = stamps - [clock.lateness(stamp) for stamp in stamps]
    return np.abs(np.diff(even - ticks))[-30:]


def test_exact_stamps_are_left_as_they_are():
    assert not errors(np.delete(np.arange(90), [5, 70]) / 30, jitter=0).any()


@pytest.mark.parametrize(
    "ticks",
    [
        np.arange(120) / 30,
        np.delete(np.arange(120), [40, 100, 101]) / 30,
        np.r_[np.arange(60) / 30, 2 + np.arange(200) / 25],
    ],
    ids=["steady", "with gaps", "a change of rate"],
)
def test_the_even_clock_is_recovered_to_a_tenth_of_the_jitter(ticks):
    assert errors(ticks, jitter=0.012).max() < 0.0012
