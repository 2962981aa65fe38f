"""Only a frame that the stamps do not show as lost may realign the gyro."""

from types import SimpleNamespace

import numpy as np
import pytest

from eis_ros.fusion.lost_frames import LostFrames
from eis_ros.geometry.flow import turn_basis

PERIOD, FOCAL = 1 / 30, 500.0
RATE = np.array([0.0, 0.1, 0.0])  # rad/s
PLANE = np.random.default_rng(0).uniform(-0.5, 0.5, (20, 2))


def add(lost, time, dt, seen):
    tracks = SimpleNamespace(basis=turn_basis(PLANE), flow=0 * PLANE, focal=FOCAL)
    vision = SimpleNamespace(
        tracks=tracks, scene=SimpleNamespace(turn=seen, total=len(PLANE), weights=np.ones(20))
    )
    gyro, fused = SimpleNamespace(turn=RATE * dt), SimpleNamespace(vector=RATE * dt)
    motion = SimpleNamespace(gyro=gyro, vision=vision, camera_turn=fused, span=dt)
    lost.add(SimpleNamespace(imu_time=time, dt=dt, period=PERIOD), motion, True)
    return lost.explain(PERIOD, lambda _, seconds: SimpleNamespace(turn=RATE * seconds))


@pytest.mark.parametrize(("stamped", "slip"), [(1, PERIOD), (2, 0)], ids=["hidden", "stamped"])
def test_a_gap_in_the_stamps_is_no_hidden_loss_even_if_parallax_mimics_one(stamped, slip):
    """Passing a near wall moves the picture as much again as the turn does."""
    lost = LostFrames()
    for count in range(100):
        assert add(lost, count * PERIOD, PERIOD, 2 * RATE * PERIOD) == 0
    seen = (2 + stamped) * RATE * PERIOD
    assert add(lost, (99 + stamped) * PERIOD, stamped * PERIOD, seen) == slip


def test_one_frame_that_fits_by_chance_does_not_make_the_next_one_sudden():
    lost = LostFrames()
    assert add(lost, 0.0, PERIOD, RATE * PERIOD) == 0
    assert add(lost, PERIOD, PERIOD, 2 * RATE * PERIOD) == 0
