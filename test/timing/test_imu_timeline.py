import numpy as np
import pytest

from eis_ros import ImuSample
from eis_ros.timing.imu_timeline import CAPACITY, ImuTimeline


def filled(times):
    timeline = ImuTimeline()
    for t in times:
        timeline.add(t, ImuSample(0, (np.cos(9 * t), 0.01 * t, 0.5)))
    return timeline


def test_the_integral_is_read_between_samples_long_after_the_oldest_were_forgotten():
    timeline = filled(np.arange(CAPACITY + 3000) / 1000)
    t = np.array([30.00037, 35.12345])
    exact = np.column_stack([np.sin(9 * t) / 9, 0.005 * t**2, 0.5 * t])
    assert np.diff(timeline.angles(t), axis=0) == pytest.approx(np.diff(exact, axis=0), abs=1e-5)
    assert not timeline.covers_each(np.array(1.0), np.array(1.1))


@pytest.mark.parametrize(
    ("start", "end", "covered"),
    [(0.1, 0.9, True), (0.9, 1.1, False), (1.05, 1.1, False), (1.3, 1.5, True), (1.9, 2.1, False)],
)
def test_a_gap_and_the_future_are_not_covered(start, end, covered):
    assert filled(np.r_[0:1:0.005, 1.2:2:0.005]).covers(start, end) == covered
