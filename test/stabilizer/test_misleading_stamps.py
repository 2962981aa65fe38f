"""Stamps that look sound, but are not the times of their pictures."""

from dataclasses import replace

import numpy as np
import pytest
from walks import between, frames_of, recording, run, walker


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"stamp_jitter": 0.02}, "stamp_jitter"),
        ({"lose_every": 50}, "lost_frames"),
        ({"repeats": 1}, "repeated_frames"),
        ({"repeats": 2}, "repeated_frames"),
    ],
    ids=str,
)
def test_the_fault_is_named_the_gyro_is_kept_and_every_frame_keeps_its_stamp(options, warning):
    robot = walker(**options)
    walk = run(robot)
    assert walk.problems == {warning}
    assert walk.gyro_states(1.5) == {"in use"}
    assert walk.shake(1.5) < 1.5 * run(walker()).shake(1.5)
    assert [r.frame.stamp_ns for r in walk.results] == [f.stamp_ns for f in frames_of(robot)]


@pytest.mark.parametrize("seed", range(3))
def test_the_pose_makes_up_the_turn_of_a_lost_frame(seed):
    """With no accelerometer, since levelling still turns the pose by more than is allowed here."""
    robot = walker(seed=seed, lose_every=50, speed=0, turns=0, spin=0.6)
    walk = run(robot, recording(robot, imu=lambda _, sample: replace(sample, acceleration=None)))

    def miss(first, last):
        found = walk.results[first].raw_orientation.T @ walk.results[last].raw_orientation
        return found - (walk.truth[first].inv() * walk.truth[last]).as_matrix()

    drift = miss(60, 75)  # in a steady spin, vision cannot tell the bias from the focal length
    assert miss(45, 60) == pytest.approx(drift, abs=0.6 / 30 / 10)
    assert miss(48, 54) == pytest.approx(miss(54, 60), abs=0.6 / 30 / 10)


@pytest.mark.parametrize(("body", "seed"), [("whegs", 13), ("quadruped", 13), ("humanoid", 14)])
def test_a_lost_frame_is_found_though_the_bob_blurs_its_trace(body, seed):
    walk = run(walker(body=body, seed=seed, lose_every=50, duration=3))
    assert walk.problems == {"lost_frames"}


def test_stamps_that_are_uneven_but_true_are_believed():
    robot, random = walker(), np.random.default_rng(0)

    def later(t, frame):
        t += (delay := random.uniform(0, 0.015))
        stamp_ns = frame.stamp_ns + round(delay * 1e9)
        return replace(frame, stamp_ns=stamp_ns, image=robot.image(t), tag=t)

    walk = run(robot, recording(robot, later))
    assert walk.problems == set()
    assert walk.rotation_error() < 0.3


def test_a_frame_that_is_dropped_with_a_gap_in_the_stamps_is_no_fault():
    robot = walker()
    walk = run(robot, recording(robot, between(2, 2.05, lambda frame: None)))
    assert walk.problems == set()
    assert walk.rotation_error() < 0.3


@pytest.mark.parametrize("use_imu", [True, False])
def test_a_picture_that_freezes_stays_still_and_is_steady_again_afterwards(use_imu):
    robot = walker()
    frozen = frames_of(robot)[44]
    freeze = between(1.5, 2.5, lambda frame: replace(frame, image=frozen.image, tag=frozen.tag))
    walk = run(robot, recording(robot, freeze), use_imu=use_imu)
    assert walk.problems == {"repeated_frames"}
    assert walk.jolts(1.9, 2.45).max() < 0.35 * run(robot).jolts(steadied=False).max()
    assert walk.shake(3.2) < 1 / 3
    assert walk.gyro_states(1) == {"in use" if use_imu else "off"}
