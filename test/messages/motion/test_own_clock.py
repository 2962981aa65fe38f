import numpy as np
import pytest

from eis_ros import ImuSample
from eis_ros.messages.motion.own_clock import OwnClock

START, STEP = 1_700_000_000 * 10**9, 2 * 10**6
TRUE = START + STEP * np.arange(2000)


def stamped(times, camera_ns=0):
    arrivals = np.maximum.accumulate(TRUE + np.random.default_rng(0).integers(0, 10**7, len(TRUE)))
    clock, pairs = OwnClock(), zip(times.tolist(), arrivals.tolist(), strict=True)
    samples = (ImuSample(time, None, arrival_ns=arrival) for time, arrival in pairs)
    return np.array([clock.stamped(sample, camera_ns).stamp_ns for sample in samples])


@pytest.mark.parametrize("reboots_at", [None, 1000])
def test_a_clock_since_boot_keeps_its_steps_and_loses_the_delays(reboots_at):
    times = TRUE - START + 731 * 10**9
    times[reboots_at or len(times) :] -= 732 * 10**9
    stamps = stamped(times)
    assert np.diff(stamps).min() > 0
    assert np.abs(stamps - TRUE)[-500:].max() < 3 * 10**6
    assert np.median(np.abs(np.diff(stamps) - STEP)) < 10**3


def test_a_clock_that_never_ticks_gives_way_to_the_arrivals():
    stamps = stamped(0 * TRUE)
    assert np.diff(stamps).min() > 0
    assert np.abs(stamps - TRUE).max() < 1.1 * 10**7


def test_the_computers_clock_and_a_simulators_are_left_alone():
    assert np.array_equal(stamped(TRUE), TRUE)
    simulated = TRUE - START + 10**9
    assert np.array_equal(stamped(simulated, camera_ns=3 * 10**9)[1:-1], simulated[1:-1])
