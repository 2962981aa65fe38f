"""The checks rest once they have converged, and wake when the gyro fits worse."""

from dataclasses import replace
from unittest.mock import patch

import pytest
from walks import between, recording, run, walker

from eis_ros.calibration import calibrator
from eis_ros.calibration.lens import selection

ROBOT = walker(duration=16)


def test_a_walk_with_nothing_wrong_is_soon_left_alone():
    with (
        patch.object(calibrator, "refine", wraps=calibrator.refine) as fits,
        patch.object(selection, "misfit", wraps=selection.misfit) as comparisons,
    ):
        counts = []
        walk = run(
            ROBOT, actions={240: lambda _: counts.extend([fits.call_count, comparisons.call_count])}
        )
    assert "time_offset" in walk.calibration.uncertainty
    assert fits.call_count - counts[0] <= 2 < counts[0]
    assert comparisons.call_count == counts[1] > 0


def test_an_offset_that_changes_during_a_rest_is_looked_at_within_a_second():
    later = between(11, 99, lambda sample: replace(sample, stamp_ns=sample.stamp_ns + 15_000_000))
    with patch.object(calibrator, "refine", wraps=calibrator.refine) as fits:
        counts = []
        count = dict.fromkeys((300, 330, 360), lambda _: counts.append(fits.call_count))
        walk = run(ROBOT, recording(ROBOT, imu=later), count)
    assert counts[0] == counts[1] < counts[2]
    assert walk.statuses[320].calibration.time_offset == pytest.approx(0, abs=0.002)
