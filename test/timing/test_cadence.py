"""The clock behind a stream's stamps, for streams that are made from a known one."""

import numpy as np
import pytest

from eis_ros.timing.cadence import Cadence

START_NS = 1_700_000_000 * 10**9


def followed(stamps):
    """The cadence in the end, and each stamp's time on its even clock."""
    cadence, even = Cadence(1 / 30), []
    for stamp in stamps:
        cadence.add(START_NS + round(stamp * 1e9))
        even.append(stamp - cadence.lateness)
    return cadence, np.array(even)


def late(times, jitter, seed=0):
    return times + np.random.default_rng(seed).uniform(0, jitter, len(times))


def in_bursts(times, every, seed=0):
    """As a driver stamps them that empties a queue at about that interval."""
    reads = late(np.arange(1, times[-1] / every + 3) * every, every / 20, seed)
    batch = reads.searchsorted(times)
    return reads[batch] + 8e-5 * (np.arange(len(times)) - batch.searchsorted(batch))


def test_exact_stamps_are_left_as_they_are():
    stamps = np.delete(np.arange(90), [5, 70]) / 30
    assert followed(stamps)[1] == pytest.approx(stamps, abs=1e-8)


@pytest.mark.parametrize(
    "ticks",
    [
        np.arange(120) / 30,
        np.delete(np.arange(120), [40, 100, 101]) / 30,
        np.r_[np.arange(60) / 30, 2 + np.arange(200) / 25],
        np.r_[np.arange(900) / 30, 30 + np.arange(200) / 25],
    ],
    ids=["steady", "with gaps", "a change of rate", "the same after long"],
)
def test_the_even_clock_is_recovered_to_a_tenth_of_the_jitter(ticks):
    even = followed(late(ticks, 0.012))[1]
    assert np.abs(np.diff(even - ticks))[-30:].max() < 0.0012


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("skips", "jitter"),
    [
        ((1,), 0.75),
        ((1,) * 9 + (2,), 0.5),
        ((1, 2, 3), 0),
        ((1, 2, 3), 0.3),
        ((2, 3), 0.1),
        ((6, 7, 8, 9), 0),
        ((6, 7, 8, 9), 0.05),
        ((1,) * 20 + (25,), 0.1),
    ],
    ids=str,
)
def test_the_period_is_found_under_any_mix_of_drops_and_jitter(skips, jitter, seed):
    """`jitter` is in periods, and the clock runs up to 5% off."""
    random = np.random.default_rng(seed)
    period = random.uniform(0.95, 1.05) / 30
    ticks = period * random.choice(skips, 200).cumsum()
    cadence, even = followed(late(ticks, jitter * period, seed))
    assert cadence.period == pytest.approx(period, rel=0.002)
    assert min(skips) - 0.1 < cadence.interval / period < np.quantile(skips, 0.8) + 1.1
    assert np.std((even - ticks)[-50:]) <= 0.1 * jitter * period + 1e-8


@pytest.mark.parametrize("lost", [0, 1, 40], ids=["whole", "one lost", "a gap"])
@pytest.mark.parametrize(("rate", "every"), [(200, 0.01), (200, 0.03), (207, 0.032), (1000, 0.02)])
def test_bursts_are_spread_over_the_even_clock(rate, every, lost):
    ticks = np.delete(np.arange(4 * rate), np.s_[2 * rate : 2 * rate + lost]) / rate
    cadence, even = followed(stamps := in_bursts(ticks, every))
    assert cadence.is_bursty
    assert cadence.period == pytest.approx(1 / rate, rel=0.01)
    assert np.std((even - ticks)[-rate:]) < np.std(stamps - ticks) / 4


def test_a_stream_that_goes_back_keeps_its_period_until_it_shows_a_new_one():
    assert followed([*np.arange(20) / 10, -5])[0].period == pytest.approx(0.1)
    assert followed([*np.arange(20) / 10, -5, -4.98])[0].period == pytest.approx(0.02)
