"""What goes wrong on real robots: each fault is named, and the picture stays steady."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from walks import SECOND, between, frames_of, recording, run, walker

from eis_ros import Camera, Frame, ImuSample, InputError, Stabilizer

ROBOT = walker()


def pixels(change):
    return lambda frame: replace(frame, image=change(frame.image))


def later(seconds):
    return lambda item: replace(item, stamp_ns=item.stamp_ns + round(seconds * SECOND))


def rate(change):
    return lambda sample: replace(sample, rate=change(np.asarray(sample.rate)))


def assert_no_kick(walk, start=1, end=None):
    assert len(walk.results) == 120
    assert walk.jolts(start, end).max() < 0.35 * walk.jolts(steadied=False).max()


@pytest.mark.parametrize(
    "change",
    [
        lambda image: cv2.cvtColor(image, cv2.COLOR_GRAY2BGRA),
        lambda image: image[..., None],
        lambda image: image.astype(np.uint16) + 21_000,  # a thermal camera's narrow range
        lambda image: image.astype(np.float32) / 255,
    ],
)
def test_any_layout_is_tracked_and_comes_back_as_it_went_in(change):
    walk = run(ROBOT, recording(ROBOT, between(0, 9, pixels(change))), use_imu=False)
    result = walk.results[-1]
    assert (result.image.shape, result.image.dtype) == (
        result.frame.image.shape,
        result.frame.image.dtype,
    )
    assert walk.shake() < 0.3


@pytest.mark.parametrize("grey", [0, 128, 255])
def test_the_gyro_carries_the_view_through_blank_frames(grey):
    walk = run(ROBOT, recording(ROBOT, between(1.5, 2.5, pixels(lambda image: 0 * image + grey))))
    assert_no_kick(walk)
    assert "nothing_to_track" in walk.problems_at(2.2)
    assert "nothing_to_track" not in walk.problems_at(3.9)


def test_frames_too_small_to_track_get_the_gyros_correction():
    tiny = pixels(lambda image: cv2.resize(image, (16, 12)))
    walk = run(ROBOT, recording(ROBOT, between(0, 9, tiny)))
    assert walk.results[-1].image.shape == (12, 16)
    assert walk.shake() < 0.3


@pytest.mark.parametrize("shape", [(0, 4), (4,), (4, 4, 2), (1, 20_000)])
def test_an_impossible_frame_is_refused(shape):
    with pytest.raises(InputError):
        Frame(0, np.zeros(shape, np.uint8))


def test_it_carries_on_at_a_new_size():
    doubled = pixels(lambda image: cv2.resize(image, (480, 360)))
    walk = run(ROBOT, recording(ROBOT, between(2, 9, doubled)))
    assert [walk.results[i].image.shape for i in (59, 60)] == [(180, 240), (360, 480)]
    assert walk.results[60].camera.fx == pytest.approx(2 * walk.results[59].camera.fx)
    assert walk.shake(2.5) < 0.3


def test_a_calibration_of_another_shape_is_named_and_not_used():
    other = Camera(1280, 720, 300, 300, 640, 360)
    walk = run(ROBOT, recording(ROBOT, lambda t, frame: replace(frame, camera=other)))
    assert "1280×720" in walk.problems_at(2)["camera_size"]
    assert walk.shake() < 0.3


def test_camera_info_that_comes_late_makes_no_jump():
    walk = run(ROBOT, recording(ROBOT, between(0, 2, lambda frame: replace(frame, camera=None))))
    assert_no_kick(walk)
    assert [list(walk.problems_at(t)) for t in (1.5, 3.5)] == [["no_camera_info"], []]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda t, frame: replace(frame, stamp_ns=0),
        lambda t, frame: replace(frame, stamp_ns=7, arrival_ns=frame.stamp_ns),
        between(2, 2.02, later(-1 / 30)),
        between(2, 2.02, later(-0.1)),
    ],
    ids=["zero", "stuck", "repeated", "out of order"],
)
def test_broken_image_stamps_are_named_and_stood_in_for(spoil):
    walk = run(ROBOT, recording(ROBOT, spoil))
    assert "image_stamps" in walk.problems
    assert_no_kick(walk)


def test_two_frames_that_swap_places_make_no_kick():
    frames = frames_of(ROBOT)
    swap = {frames[60]: frames[61], frames[61]: frames[60]}
    walk = run(ROBOT, recording(ROBOT, lambda t, frame: swap.get(frame, frame)))
    assert "image_stamps" in walk.problems
    assert_no_kick(walk)


@pytest.mark.parametrize("seconds", [-1000, -2, 3600])
def test_a_jump_in_time_is_a_clean_restart(seconds):
    jump = between(2, 9, later(seconds))
    walk = run(ROBOT, recording(ROBOT, jump, jump))
    assert "time_jump" in walk.problems_at(2.2)
    assert walk.results[60].correction == pytest.approx(np.eye(3), abs=0.02)
    assert walk.gyro_states(2.2) == {"in use"}
    assert_no_kick(walk, 2.2)


def test_an_imu_on_another_clock_is_named_and_then_aligned():
    walk = run(ROBOT, recording(ROBOT, imu=between(0, 9, later(-1_699_999_000))))
    assert "-1699999000.0 s" in walk.problems_at(2)["clocks"]
    assert walk.gyro_states(3.5) == {"in use"}
    assert_no_kick(walk)


@pytest.mark.parametrize(
    ("spoil", "kind"),
    [
        (between(0, 9, lambda sample: None), "no_imu"),
        (between(1.5, 2.8, lambda sample: None), "no_imu"),
        (between(2, 2.08, lambda sample: None), "imu_gap"),
        (between(1.5, 2.5, rate(lambda rate: rate * np.nan)), "gyro_invalid"),
        (between(1.5, 2.5, rate(lambda rate: None)), "gyro_invalid"),
        (between(0, 9, rate(np.degrees)), "gyro_degrees"),
        (between(0, 9, lambda sample: replace(sample, stamp_ns=0)), "imu_stamps"),
    ],
)
def test_a_faulty_imu_is_named_and_makes_no_kick(spoil, kind):
    walk = run(ROBOT, recording(ROBOT, imu=spoil))
    assert kind in walk.problems
    assert_no_kick(walk)


def test_a_gyro_on_other_axes_is_set_aside_until_it_is_calibrated_and_makes_no_kick():
    walk = run(ROBOT, recording(ROBOT, imu=between(0, 9, rate(lambda rate: rate[[1, 2, 0]]))))
    assert (walk.gyro_states(0.5, 1), walk.gyro_states(3.5)) == ({"distrusted"}, {"in use"})
    assert_no_kick(walk)


def test_a_gyro_that_saturates_in_a_quick_turn_is_named_and_makes_no_kick():
    robot, most = walker(speed=0, turns=0, spin=2.1), np.radians(125)
    walk = run(robot, recording(robot, imu=between(0, 9, rate(lambda r: r.clip(-most, most)))))
    assert "gyro_saturated" in walk.problems
    assert walk.rotation_error() < run(robot, use_imu=False).rotation_error()
    assert_no_kick(walk, 3)


def test_the_gyro_of_another_motion_is_never_used():
    other = iter(walker(seed=9).imu_samples())
    walk = run(ROBOT, recording(ROBOT, imu=lambda t, sample: next(other)))
    assert walk.gyro_states(1) == {"distrusted"}
    assert walk.shake() < 1.02 * run(ROBOT, use_imu=False).shake()


def arriving(delay):
    def arrival(item):
        t = ROBOT.seconds(item.stamp_ns)
        return delay(t) if isinstance(item, ImuSample) else t

    return sorted(recording(ROBOT), key=arrival)


def test_an_imu_that_comes_in_bursts_is_waited_for():
    walk = run(ROBOT, arriving(lambda t: np.ceil(t / 0.08) * 0.08))
    assert all(result.trace.gyro_rate is not None for result in walk.results[5:])


def test_an_imu_that_comes_too_late_is_named_and_not_waited_for():
    stabilizer, held = Stabilizer(), []
    for item in arriving(lambda t: t + 0.4):
        (stabilizer.add_frame if isinstance(item, Frame) else stabilizer.add_imu)(item)
        held.append(stabilizer.waiting)
    assert max(held) <= 4
    assert "imu_late" in {problem.kind for problem in stabilizer.status.problems}


@pytest.mark.parametrize(
    "spoil",
    [
        between(2, 2.02, pixels(lambda image: cv2.add(image, 0 * image + 170))),
        between(2, 9, pixels(lambda image: image // 3)),
        lambda t, frame: replace(
            frame, image=np.r_[frame.image[:130], frames_of(ROBOT)[0].image[:50]]
        ),
    ],
    ids=["flash", "exposure step", "own legs"],
)
def test_a_disturbed_picture_makes_no_kick(spoil):
    assert_no_kick(run(ROBOT, recording(ROBOT, spoil)))


@pytest.mark.parametrize("use_imu", [True, False])
def test_a_scene_cut_is_not_taken_for_motion(use_imu):
    items = recording(ROBOT, between(2, 9, pixels(lambda image: 255 - image)))
    walk = run(ROBOT, items, use_imu=use_imu)
    assert walk.jolts().max() < (0.35 if use_imu else 1) * walk.jolts(steadied=False).max()
    assert walk.shake(2.3) < 0.3
