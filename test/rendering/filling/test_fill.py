"""What `fill` shows past the input's edge, against the true view."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest
from panorama import CAMERA, FULL_VIEW, Panorama, detail, reach, sway, view_of
from walks import commanded, run, walker

from bench.truth import true_view, wrong_pixels
from eis_ros import Camera, Config, Frame, Stabilizer

SWAYING = Panorama()
SETTLED = 20  # frames, by which the camera has been to both sides
RED = (0, 0, 255)


@cache
def plain():
    return list(SWAYING.stabilized(**FULL_VIEW))


def filled_most(results):
    result = max(results[SETTLED:], key=lambda result: np.mean(result.live_mask == 0))
    assert np.mean(result.live_mask == 0) > 0.08
    return result, result.live_mask == 0


def error(picture, truth, where):
    return np.abs(np.float32(picture) - truth)[where].mean()


def test_the_whole_field_of_view_is_shown_steady_true_and_sharp():
    results = plain()
    assert {result.camera for result in results} == {CAMERA}
    pans = [
        (SWAYING.orientation(r.frame.tag).as_matrix() @ r.correction)[0, 2] for r in results[15:]
    ]
    assert np.ptp(pans) < 0.2 * 2 * 0.16
    result, filled = filled_most(results)
    truth = SWAYING.truth(result)
    assert error(result.image, truth, filled) < 2 * error(result.image, truth, ~filled) + 1
    assert detail(result.image, filled) > 0.85 * detail(result.image, ~filled)


@pytest.mark.parametrize("fill", [0.03, 0.1])
def test_the_view_reaches_as_far_as_fill_and_no_further(fill):
    reaches = np.array([reach(result) for result in SWAYING.stabilized(crop=1.0, fill=fill)])
    assert 0.9 * fill < reaches.max() < fill + 1e-6


def test_every_pixel_that_the_mask_calls_live_is_the_inputs_and_the_rest_lie_outside():
    for result in plain()[::3]:
        matrix = CAMERA.matrix @ result.correction @ result.camera.inverse_matrix
        pixels = np.float64(np.mgrid[:180, :240][::-1].transpose(1, 2, 0))
        x, y = np.float32(cv2.perspectiveTransform(pixels, matrix)).transpose(2, 0, 1)
        beyond = np.maximum(np.abs(x - 119.5) - 119.5, np.abs(y - 89.5) - 89.5)
        live = result.live_mask == 255
        assert (live | (result.live_mask == 0)).all()
        assert beyond[live].max() < 0.5
        assert (beyond[~live] > 0.3).all()
        frame = cv2.remap(result.frame.image, x, y, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
        assert cv2.absdiff(result.image, frame)[live].max() <= 3


def test_without_fill_all_is_live():
    *_, result = replace(SWAYING, seconds=0.3).stabilized()
    assert (result.live_mask.shape, result.live_mask.min()) == ((180, 240), 255)


def test_a_result_is_the_same_whenever_and_wherever_it_is_rendered():
    buffer = np.empty((180, 240, 3), np.uint8)

    def into_one_buffer(t, image):
        buffer[:] = image
        return buffer

    at_once = [r.render() for r in Panorama(spoil=into_one_buffer).stabilized(**FULL_VIEW)]
    with ThreadPoolExecutor(3) as pool:
        later = list(pool.map(lambda result: result.render(), plain()[::-1]))
    np.testing.assert_array_equal(at_once, later[::-1])


@pytest.mark.parametrize("size", [{}, {"output_width": 333, "output_height": 251}], ids=str)
def test_nothing_shows_of_what_the_buffer_held_before(size):
    for result in list(SWAYING.stabilized(fill_age=0.1, **FULL_VIEW, **size))[::3]:
        black, white = (np.full_like(result.image, level) for level in (0, 255))
        np.testing.assert_array_equal(result.render(black), result.render(white))


@pytest.mark.parametrize(
    "parameters",
    [
        {"use_imu": False},
        {"estimator": "none"},
        {"lookahead": 5},
        {"smoother": "lowpass"},
        {"output_width": 110},
        {"output_width": 333, "output_height": 251},
    ],
    ids=str,
)
def test_it_is_true_under_other_parameters(parameters):
    result, filled = filled_most(list(SWAYING.stabilized(**FULL_VIEW, **parameters)))
    assert wrong_pixels(result.image, SWAYING.truth(result))[filled].mean() < 0.02


@pytest.mark.parametrize(
    ("dtype", "channels", "gain", "offset"),
    [
        (np.uint8, np.s_[..., 1:2], 1, 0),
        (np.uint16, np.s_[..., 1], 4, 20_000),
        (np.int16, np.s_[..., [0, 1, 2, 1]], 100, -11_000),
        (np.float32, np.s_[...], 1e-3, 0),
    ],
)
def test_every_kind_of_pixel_is_remembered(dtype, channels, gain, offset):
    def encoded(t, image):
        return np.ascontiguousarray(np.float32(image[channels]) * gain + offset, dtype)

    result, filled = filled_most(list(Panorama(spoil=encoded).stabilized(**FULL_VIEW)))
    assert (result.image.shape, result.image.dtype) == (result.frame.image.shape, dtype)
    assert error(result.image, encoded(0, SWAYING.truth(result)), filled) < 3 * gain


def test_pixels_that_are_no_numbers_do_not_spread():
    def with_holes(t, image):
        image = np.float32(image)
        image[60:64, :8] = image[60:64, -8:] = np.nan
        return image

    result, filled = filled_most(list(Panorama(spoil=with_holes).stabilized(**FULL_VIEW)))
    assert np.isfinite(result.image[filled]).all()
    assert np.median(np.abs(result.image - SWAYING.truth(result))[filled]) < 3


def test_what_is_remembered_takes_on_a_new_exposure_and_white_balance():
    def lit(t, image):
        return np.uint8(image * np.where(round(t * 30) % 7 < 3, (1.3, 1.2, 1.1), 0.8))

    for result in list(Panorama(spoil=lit).stabilized(**FULL_VIEW))[SETTLED:]:
        if (filled := result.live_mask == 0).mean() > 0.08:
            assert error(result.image, lit(result.frame.tag, SWAYING.truth(result)), filled) < 4


def test_a_lamp_that_lights_one_side_leaves_no_step_at_the_seam():
    result, filled = filled_most(plain())
    moment = result.frame.tag
    sides = 1 + 0.15 * np.linspace(-1, 1, 240)[:, None] ** 2

    def lit(t, image):
        return np.uint8(image * sides) if t == moment else image

    result = next(r for r in Panorama(spoil=lit).stabilized(**FULL_VIEW) if r.frame.tag == moment)
    near = cv2.dilate(np.uint8(filled), np.ones((7, 7))) & cv2.dilate(
        np.uint8(~filled), np.ones((7, 7))
    )
    gains = [
        result.image[side].mean() / SWAYING.truth(result)[side].mean()
        for side in ((near > 0) & filled, (near > 0) & ~filled)
    ]
    assert gains[1] > 1.07
    assert gains[0] == pytest.approx(gains[1], abs=0.025)


@pytest.mark.parametrize("use_imu", [True, False])
@pytest.mark.parametrize("kind", ["foot", "passer-by"])
def test_what_is_not_the_scene_is_not_remembered(kind, use_imu):
    def with_object(t, image):
        if kind == "foot":  # one on each side, stepping
            top = 120 + round(8 * np.sin(7 * t))
            image[top:, :45] = image[top:, -45:] = RED
        else:
            top = round(130 * t) - 40
            image[max(top, 0) : max(top + 40, 0), -30:] = RED
        return image

    for result in Panorama(spoil=with_object).stabilized(use_imu=use_imu, **FULL_VIEW):
        blue, green, red = np.int16(result.image[result.live_mask == 0]).T
        assert np.sum(red - np.maximum(blue, green) > 130) < 10
        assert np.abs(result._painter._layers.tones[:, 0] - 1).max() < 0.15  # nor does it tint


def test_what_the_mask_covers_is_not_remembered():
    mask = np.full((180, 240), 255, np.uint8)
    mask[:90] = 0
    result, filled = filled_most(list(SWAYING.stabilized(mask, **FULL_VIEW)))
    above, below = (detail(result.image[rows], filled[rows]) for rows in np.s_[:70, 110:])
    assert above < 0.2 * below


def test_a_pixel_has_faded_to_a_blur_by_fill_age():
    def turn_and_stay(t):
        return (0, 0.25 * np.clip((t - 0.1) / 0.2, 0, 1) ** 2, 0)

    scene = Panorama(turn_and_stay, seconds=0.8)
    results = list(scene.stabilized(smoother="lowpass", smoothness=1.0, fill_age=0.4, **FULL_VIEW))
    fresh, stale = results[10], results[21]  # the camera stopped at frame 9
    for result, least, most in ((fresh, 0.8, 1.2), (stale, 0, 0.1)):
        filled = result.live_mask == 0
        assert filled.mean() > 0.08
        assert least < detail(result.image, filled) / detail(result.image, ~filled) < most
    assert abs(stale.image[filled].mean() - stale.image[~filled].mean()) < 15


@pytest.mark.parametrize("event", ["cut", "reset", "jump", "fill_age 0"])
def test_nothing_is_remembered_from_before(event):
    first = round(filled_most(plain())[0].frame.tag * 30) - 1
    stabilizer = Stabilizer(Config(fill_age=0 if event == "fill_age 0" else 1, **FULL_VIEW))
    results = []
    for count, (frame, samples) in enumerate(replace(SWAYING, seconds=(first + 4) / 30).frames()):
        if count == first and event == "reset":
            results += stabilizer.reset()
        if count >= first and event == "cut":
            turn = SWAYING.orientation(frame.tag).as_matrix()
            frame = replace(frame, image=view_of(turn, seed=1))
        if count >= first and event == "jump":
            frame, *samples = (replace(s, stamp_ns=s.stamp_ns - 10**11) for s in (frame, *samples))
        results += stabilizer.add_imu(*samples) + stabilizer.add_frame(frame)
    result = results[first]
    if event == "jump":  # a new stream starts with the view on the camera
        assert result.live_mask.min() == 255
        return
    filled = result.live_mask == 0
    assert filled.mean() > 0.08
    assert detail(result.image, filled) < 0.1 * detail(result.image, ~filled)


def test_fill_eases_in_and_out_with_no_jump_and_no_border():
    def to(**changes):
        return lambda stabilizer: stabilizer.reconfigure(stabilizer.config.updated(changes))

    scene = Panorama(lambda t: sway(t) / 3, seconds=2.0)
    results = list(scene.stabilized(at={5: to(fill=0.1), 30: to(fill=0.0)}, crop=1.0))
    reaches = np.array([reach(result).max() for result in results])
    assert reaches[:5].max() < 1e-6 < 0.04 < reaches[20:33].max()
    assert reaches[46:].max() < 1e-6
    assert all(result.live_mask.all() for result in results[46:])


def test_only_a_few_frames_are_kept_however_long_fill_age_is():
    *_, last = SWAYING.stabilized(fill_age=10, **FULL_VIEW)
    assert 4 < len(last._painter._past) <= 8


@pytest.mark.parametrize(
    "options",
    [{}, {"distortion": (-0.3, 0.05, 0, 0, -0.02), "readout_time": 0.025}],
    ids=["pinhole", "a lens that folds past its rim, and a rolling shutter"],
)
def test_seams_hold_while_a_robot_walks_past_near_walls(options):
    robot = walker(body="humanoid", duration=3, speed=0.9, gait_strength=2, **options)

    def wrong(**parameters):
        given = {"readout_time": robot.readout_time, "auto_calibrate": False, **FULL_VIEW}
        results = run(robot, commanded(robot), **given, **parameters).results[30::4]
        filled = np.array([result.live_mask == 0 for result in results])
        is_wrong = np.array([wrong_pixels(r.image, true_view(robot, r)) for r in results])
        assert filled.mean() > 0.03
        assert is_wrong[~filled].mean() < 0.01
        return is_wrong[filled].mean()

    by_rotation_alone = wrong(estimator="none")
    assert wrong() < min(0.6 * by_rotation_alone, 0.15)


@pytest.mark.parametrize("shape", [(1, 1), (2, 300), (37, 23, 3)])
def test_a_frame_of_any_shape_and_a_change_of_type_do_no_harm(shape):
    stabilizer = Stabilizer(Config(estimator="none", **FULL_VIEW))
    camera = Camera.nominal(shape[1], shape[0], 100)
    for count, (frame, samples) in enumerate(replace(SWAYING, seconds=0.4).frames()):
        image = np.full(shape, 90, np.uint8 if count < 6 else np.uint16)
        stabilizer.add_imu(*samples)
        (result,) = stabilizer.add_frame(Frame(frame.stamp_ns, image, camera))
        np.testing.assert_array_equal(result.image, image)
