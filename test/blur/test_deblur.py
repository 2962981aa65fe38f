from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest
import walks

from bench.smears import CASES, true_blur
from eis_ros import Frame

ROBOT = walks.walker(width=320, height=240, duration=2.6, exposure_time=0.03, body="humanoid")
SHARP = replace(ROBOT, exposure_time=0.0)
SETTLED = 40  # frames


def restored(spoil=lambda image, t: image, robot=ROBOT, **parameters):
    items = walks.recording(robot, lambda t, frame: replace(frame, image=spoil(frame.image, t)))
    return walks.run(robot, items, **{"deblur": True, **parameters}).results


@cache
def usual():
    return restored()


def gain(results, ideal=lambda image, t: image):
    """In dB, against the sharp picture of the same instant with other noise."""
    gains = []
    for result in results[SETTLED::3]:
        seconds = result.frame.tag
        true = result.warp.apply(ideal(SHARP.image(seconds + 1e-6), seconds))
        before, after = (
            np.mean((np.float32(picture) - true) ** 2)
            for picture in (result.warp.apply(result.frame.image), result.image)
        )
        gains.append(10 * np.log10(before / after))
    return np.mean(gains)


def changes(results, where=np.s_[:]):
    """The RMS change of the input's levels."""
    steps = [(np.float32(r.source) - r.frame.image)[where] for r in results[SETTLED:]]
    return np.sqrt(np.mean(np.square(steps)))


@pytest.mark.parametrize("use_imu", [True, False])
def test_it_finds_the_exposure_and_brings_the_picture_nearer_to_the_sharp_one(use_imu):
    results = usual() if use_imu else restored(use_imu=False)
    assert results[-1].trace.exposure == pytest.approx(0.03, rel=0.2)
    assert gain(results) > 1


def test_the_blur_is_the_true_smear_in_the_outputs_pixels():
    results = restored(deblur=False, sharp_rate=1, output_width=480)[SETTLED:]
    stated, true = (np.array([f(r) for r in results]) for f in (lambda r: r.blur, _true_blur))
    assert np.median(np.abs(stated - true).max(axis=1) / true[:, 2]) < 0.2
    assert all(result.source is result.frame.image for result in results)


def _true_blur(result):
    return true_blur(ROBOT, result)


def test_it_follows_a_change_of_the_exposure():
    robot = replace(ROBOT, duration=4.6)
    short = {
        frame.stamp_ns: frame for frame in walks.frames_of(replace(robot, exposure_time=0.012))
    }
    items = walks.recording(robot, lambda t, frame: short[frame.stamp_ns] if t > 2.6 else frame)
    exposures = [result.trace.exposure for result in walks.run(robot, items, deblur=True).results]
    assert (exposures[75], exposures[-1]) == pytest.approx((0.03, 0.012), rel=0.25)


def test_sharp_frames_pass_untouched_and_a_wrong_start_is_given_up():
    assert changes(restored(robot=SHARP)) == 0
    assert restored(robot=SHARP, exposure_time=0.02)[-1].blur[2] < 1


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if not case.robot][3:])
def test_a_spoiled_picture_is_made_no_worse(name):
    case = CASES[name]
    assert gain(restored(case.spoil, **case.parameters), case.ideal) > -0.3


@pytest.mark.parametrize("white", [255, 246])
def test_a_clipped_lamp_does_not_ring(white):
    def with_lamp(image, _):
        return cv2.circle(image.copy(), (160, 120), 9, white, cv2.FILLED)

    assert changes(restored(with_lamp), np.s_[104:136, 144:176]) < 0.1 * changes(usual())


def test_what_the_mask_hides_is_left():
    mask = np.full((240, 320), 255, np.uint8)
    mask[:, :160] = 0
    results = restored(mask=mask)
    assert changes(results, np.s_[:, :140]) == 0 < 1 < changes(results, np.s_[:, 180:])


@pytest.mark.parametrize(
    "convert",
    [
        lambda image, _: np.uint16((image / 255) ** 2.2 * 4095),
        lambda image, _: np.float32((image / 255) ** 2.2),
        lambda image, _: cv2.cvtColor(image, cv2.COLOR_GRAY2BGRA),
    ],
    ids=["uint16", "float32", "bgra"],
)
def test_any_kind_of_picture_is_restored(convert):
    results = restored(convert)
    assert gain(results, convert) > 1
    assert (np.atleast_3d(results[-1].image)[..., 3:] == 255).all()


def test_a_depth_image_is_never_filtered():
    items = walks.recording(
        ROBOT, lambda t, frame: replace(frame, image=np.uint16(frame.image) + 500, is_depth=True)
    )
    assert changes(walks.run(ROBOT, items, deblur=True).results) == 0


def test_a_frame_is_the_same_whenever_it_is_rendered_and_its_input_is_not_changed():
    stabilizer, eager = walks.Stabilizer(walks.Config(deblur=True)), []
    for item in walks.recording(ROBOT):
        eager += [result.image for result in walks.feed(stabilizer, item)]
    assert np.array_equal(eager[SETTLED:70], [result.image for result in restored()[SETTLED:70]])
    frame: Frame = usual()[50].frame
    assert np.array_equal(frame.image, ROBOT.image(frame.tag))


def test_switched_off_nothing_is_measured_and_it_can_be_switched_on_and_off_in_a_run():
    def switch(**parameters):
        return lambda stabilizer: stabilizer.reconfigure(walks.Config(lookahead=2, **parameters))

    actions = {10: switch(deblur=True), 60: switch(), 70: lambda s: s.set_blur_wanted(True)}
    results = walks.run(ROBOT, actions=actions, lookahead=2).results
    assert [results[i].blur is None for i in (5, 30, 65, 76)] == [True, False, True, False]
    assert changes(results[:60]) > 1 and results[76].source is results[76].frame.image


def test_with_fill_the_live_pixels_are_restored_too():
    assert gain(restored(fill=0.2, crop=0.6)) > 1


@pytest.mark.parametrize("rate", [1, 3, 10, 30, 100])
def test_the_sharpest_frames_come_at_about_their_rate_and_are_sharper(rate):
    results = walks.run(replace(ROBOT, duration=4.6), sharp_rate=rate).results
    picked = [result for result in results if result.is_sharpest]
    assert len(picked) == pytest.approx(4.6 * min(rate, 30), abs=2)
    if rate <= 3:
        every, best = (np.mean([_true_blur(r)[2] for r in each]) for each in (results, picked[1:]))
        assert best < 0.7 * every
