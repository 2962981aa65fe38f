import math
from dataclasses import replace

import cv2
import numpy as np
import pytest

from eis_ros.evaluation.image_motion import ImageMotion, MotionMeter, turn_lag
from eis_ros.evaluation.metrics import FIGURES, Evaluator
from eis_ros.evaluation.registration import footprint
from eis_ros.simulation.robot import Robot

ROBOT = Robot(width=320, height=240, colour=False)
SCENE = ROBOT.image(0.0)
TIMES = np.arange(60) / 30
WAVE = np.sin(2 * np.pi * 5 * TIMES)
WAVE_SHAKE = (2 - 2 * math.cos(2 * np.pi * 5 / 30)) / math.sqrt(2)  # its RMS second difference


def view(x=0.0, roll=0.0, zoom=1.25, size=(240, 180)):
    """A window on the scene, `zoom` times narrower than it, shifted by `x` scene pixels."""
    warp = cv2.getRotationMatrix2D((160 + x, 120), math.degrees(roll), zoom * size[0] / 320)
    warp[:, 2] += np.divide(size, 2) - (160 + x, 120)
    return cv2.warpAffine(SCENE, warp, size, flags=cv2.INTER_CUBIC)


def measured(times, images):
    meter = MotionMeter()
    for seconds, image in zip(times, images, strict=True):
        meter.add(seconds, image)
    return meter.motion()


def of_path(x):
    steps = np.zeros((len(x), 4))
    steps[1:, 0] = np.diff(x)
    return ImageMotion(np.arange(len(x)) / 30, steps, np.zeros(len(x)), np.zeros(len(x)))


def test_a_sine_has_its_own_shake_and_jitter_whatever_the_pan_beneath_it():
    motion = measured(TIMES, [view(x, zoom=4 / 3) for x in 3 * WAVE + 10 * TIMES])
    assert motion.shake == pytest.approx(3 * WAVE_SHAKE, rel=0.04)
    assert motion.jitter == pytest.approx(3 / math.sqrt(2), rel=0.06)
    assert motion.tracked == 1


def test_roll_counts_by_what_it_does_halfway_to_a_corner():
    motion = measured(TIMES, [view(roll=0.03 * w, zoom=4 / 3) for w in WAVE])
    assert motion.jitter == pytest.approx(0.03 * 75 / math.sqrt(2), rel=0.06)


def test_dropped_frames_in_a_steady_pan_are_not_shake():
    times = np.delete(TIMES, [10, 25, 26, 40])
    motion = measured(times, [view(30 * t - 30, zoom=4 / 3) for t in times])
    whole = measured(TIMES, [view(30 * t - 30, zoom=4 / 3) for t in TIMES])
    assert motion.shake < 0.03
    assert motion.jitter == pytest.approx(whole.jitter, abs=0.02)


def test_blank_frames_are_left_out():
    images = [view(x, zoom=4 / 3) for x in 3 * WAVE]
    images[20:32] = [np.zeros_like(images[0])] * 12
    motion = measured(TIMES, images)
    assert motion.shake == pytest.approx(3 * WAVE_SHAKE, rel=0.06)
    assert motion.tracked == pytest.approx(46 / 59)


def test_psnr_is_opencvs_and_stays_finite_for_equal_frames():
    images = [view(0), view(2)]
    assert measured([0, 0.1], images).psnr == pytest.approx(cv2.PSNR(*images))
    assert measured([0, 0.1], [SCENE, SCENE]).psnr == pytest.approx(58.92, abs=0.01)


def test_stability_is_the_share_of_energy_in_the_five_slowest_waves():
    turn = 2 * np.pi * np.arange(301) / 300
    assert of_path(2 * np.sin(5 * turn) + np.sin(6 * turn)).stability == pytest.approx(4 / 5)


@pytest.mark.parametrize("size", [(320, 240), (240, 180)])
def test_figures_are_in_the_inputs_pixels_however_the_output_is_zoomed_or_sized(size):
    evaluator = Evaluator()
    for seconds, x in zip(TIMES[:32], 3 * WAVE, strict=False):
        original = view(x, zoom=1, size=(320, 240))
        evaluator.add(seconds, original, view(x / 2, zoom=1.6, size=size))
    found = evaluator.evaluation(skip=0)
    assert found.cropping == pytest.approx(1 / 1.6, abs=0.005)
    assert found.distortion > 0.99
    assert found.shake_removed == pytest.approx(0.5, abs=0.02)


def test_an_output_that_is_cut_to_another_shape_is_not_distorted():
    evaluator = Evaluator()
    for count in range(40):
        original = view(x=3 * (count % 2), zoom=1)
        evaluator.add(count / 30, original, cv2.resize(original[30:150], (360, 180)))
    found = evaluator.evaluation(0)
    assert found.distortion > 0.99
    assert found.cropping == pytest.approx((2 / 3) ** 0.5, abs=0.01)
    assert found.after.shake == pytest.approx(found.before.shake, rel=0.03)


def test_distortion_is_the_ratio_of_the_stretches():
    found = footprint(SCENE, cv2.resize(SCENE[30:210, 16:304], (320, 240)))
    assert found.distortion == pytest.approx(0.75 / 0.9, abs=0.01)
    assert found.cropping == pytest.approx(math.sqrt(0.75 * 0.9), abs=0.01)


def test_taking_out_a_lens_is_not_distortion():
    wide = replace(ROBOT, distortion=(-0.25, 0.06))
    lens, image = wide.camera, wide.image(0.0)
    kept = cv2.resize(image[24:216, 32:288], (320, 240))
    assert footprint(image, kept, lens).cropping == pytest.approx(0.8, abs=0.005)

    found = footprint(image, SCENE, lens)
    columns, rows = cv2.initUndistortRectifyMap(
        lens.matrix, np.array(lens.distortion), None, lens.matrix, (320, 240), cv2.CV_32FC1
    )
    shown = np.zeros_like(image)
    shown[np.rint(rows).astype(int), np.rint(columns).astype(int)] = 1
    assert found.cropping == pytest.approx(math.sqrt(shown.mean()), abs=0.01)
    assert found.distortion > 0.995


def test_pictures_of_different_scenes_do_not_match():
    assert footprint(SCENE, replace(ROBOT, spin=1.0).image(1.5)) is None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("frames", [0, 1, 2, 40])
@pytest.mark.parametrize("shape", [(1, 1), (2, 3000, 3), (48, 64)])
def test_what_cannot_be_measured_is_nan(frames, shape):
    evaluator = Evaluator()
    for index in range(frames):
        evaluator.add(index / 30, np.zeros(shape, np.uint8), np.zeros(shape, np.uint8))
    found = evaluator.evaluation(skip=0)
    for figure in FIGURES:
        assert math.isnan(found.output(figure)) or figure.name in ("psnr", "tracked")


@pytest.mark.parametrize("lag", [-0.1, 0.0, 0.25])
def test_turn_lag_is_the_delay_of_the_view_at_any_zoom_and_drift(lag):
    t = np.arange(300) / 30
    real, late = (200 * np.tanh(3 * np.sin(t - delay)) for delay in (0, lag))
    assert turn_lag(real + 5 * np.sin(30 * t), 1.25 * late + 4 * t, 30) == pytest.approx(
        lag, abs=0.011
    )


def test_with_no_turn_there_is_no_turn_lag():
    t = np.arange(300) / 30
    assert math.isnan(turn_lag(50 * t + 5 * np.sin(30 * t), 50 * t, 30))
