"""Lengths are pixels of a 640×480 picture, by the simulator's truth."""

from dataclasses import replace

import numpy as np
import pytest
from walks import between, frames_of, recording, walker

from bench.aimed import aimed, at, cartons, reports, scenery, shown, track
from bench.articulated import Jointed, turning
from bench.truth import rms
from eis_ros import Config, InputError, Stabilizer
from eis_ros.simulation.feeding import feed

OPTIONS = {"body": "quadruped", "speed": 0.3, "turn_rate": 0, "width": 320, "height": 240}
ROBOT = walker(duration=5, **OPTIONS)


def on_the_wall(robot=ROBOT, share=(0.36, 0.44)):
    place = scenery(robot, 1.0, [share])[0]
    return lambda _: place


def looked(robot, path, calls, items=None, **parameters):
    results = list(aimed(items or recording(robot), calls, Config(**{"zoom": 2, **parameters})))
    return results, track(robot, results, path)


def states(results):
    return [result.trace.gimbal for result in results]


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"use_imu": False},
        {"lookahead": 10},
        {"smoother": "lowpass"},
        {"zoom": 6},
        {"pan": -5, "horizon_lock": True},
        {"crop": 1, "fill": 0.3},
    ],
    ids=str,
)
def test_one_late_message_centres_a_near_thing_within_a_second_and_keeps_it(parameters):
    path = on_the_wall()
    results, places = looked(ROBOT, path, reports(ROBOT, path, [1.0], delay=0.3), **parameters)
    assert np.hypot(*places[25]) > 40
    assert np.hypot(*places[70:].T).max() < 2
    assert set(states(results)[45:]) == {"following"}
    assert np.abs(np.diff(places, 2, axis=0)).max() < 8
    first, last = (path(0) - ROBOT.gait.position(t) for t in (1, 5))
    assert 500 * np.linalg.norm(first / np.linalg.norm(first) - last / np.linalg.norm(last)) > 10


@pytest.mark.parametrize("model", ["translation", "similarity", "affine"])
def test_a_planar_model_centres_it_too(model):
    path = on_the_wall()
    for result in looked(ROBOT, path, reports(ROBOT, path, [1.0]), motion_model=model)[0][75:]:
        t = result.frame.tag
        real = (path(t) - ROBOT.gait.position(t)) @ ROBOT.gait.orientation(t)
        x, y, z = np.linalg.solve(result.warp.matrix, real)
        assert 500 * np.hypot(x, y) / z < 2


@pytest.mark.parametrize("model", ["rotation", "rigid"])
@pytest.mark.parametrize("how", ["pixel", "virtual"])
def test_what_the_steady_picture_showed_is_centred(how, model):
    robot = replace(ROBOT, depth=model == "rigid", distortion=(-0.2, 0.04))
    path, parameters = on_the_wall(robot, (0.4, 0.62)), {"motion_model": model}
    seen = looked(robot, path, [], **parameters)[0][50]
    ray = (path(0) - robot.gait.position(seen.frame.tag)) @ robot.gait.orientation(seen.frame.tag)
    ray, stamp = (ray - seen.shift) @ seen.correction, seen.frame.stamp_ns
    x, y = seen.camera.to_pixels(ray[None])[0]
    call = {
        "pixel": lambda stabilizer: stabilizer.look_at_pixel(x, y, stamp),
        "virtual": lambda stabilizer: stabilizer.look_at(ray, stamp, virtual=True),
    }[how]
    assert np.hypot(*looked(robot, path, [at(robot, 2, call)], **parameters)[1][100:].T).max() < 2


@pytest.mark.parametrize("kind", [np.uint16, np.float32])
def test_a_thermal_cameras_narrow_range_is_followed(kind):
    path = on_the_wall()
    items = recording(ROBOT, lambda t, frame: replace(frame, image=frame.image.astype(kind) + 7000))
    assert np.hypot(*looked(ROBOT, path, reports(ROBOT, path, [1.0]), items)[1][70:].T).max() < 2


SWAYING = replace(ROBOT, moving_object="swaying", object_size=0.25, duration=6)


def test_a_subject_that_moves_is_followed_from_one_message():
    path = cartons(SWAYING)
    assert np.ptp(looked(SWAYING, path, [])[1][:, 0]) > 30
    assert np.hypot(*looked(SWAYING, path, reports(SWAYING, path, [1.0]))[1][70:].T).max() < 1.5


def test_a_noisy_detector_does_not_shake_a_subject_that_the_picture_shows():
    path = cartons(SWAYING)
    calls = reports(SWAYING, path, np.arange(1, 6, 0.1), noise=5)
    places = looked(SWAYING, path, calls)[1][90:]
    assert rms(np.hypot(*places.T)) < 3  # the reports' is 7
    assert rms(np.diff(places, 2, axis=0).ravel()) < 0.3


def test_a_detector_alone_follows_a_subject_that_the_picture_does_not_show():
    start = on_the_wall()(0)
    speed = 0.06 * np.linalg.norm(start - ROBOT.gait.position(1.0))  # 30 px/s

    def path(t):
        return start - (0, speed * (t - 1), 0)

    places = looked(ROBOT, path, reports(ROBOT, path, np.arange(1, 5, 0.2), delay=0.25, noise=1))[1]
    assert rms(np.hypot(*places[90:].T)) < 4  # the delay alone would leave 10


def test_a_message_far_from_the_last_names_a_new_target():
    one, other = on_the_wall(), on_the_wall(share=(0.66, 0.5))
    calls = reports(ROBOT, one, [1.0, 1.2]) + reports(ROBOT, other, [1.4])
    assert np.hypot(*looked(ROBOT, other, calls)[1][85:].T).max() < 2


def test_pan_moves_the_view_beside_a_target_which_is_still_followed():
    path = on_the_wall()
    pan = at(ROBOT, 2.2, lambda stabilizer: stabilizer.reconfigure(Config(zoom=2, pan=-4)))
    places = looked(ROBOT, path, [*reports(ROBOT, path, [1.0]), pan])[1]
    assert places[105:] == pytest.approx(np.tile((-35, 0), (45, 1)), abs=2)


def off_axis(result):
    return np.degrees(np.arccos(result.correction[2, 2]))


@pytest.mark.parametrize("hold", [False, True])
def test_look_ahead_eases_back(hold):
    robot, path = replace(ROBOT, duration=7, speed=0), on_the_wall()
    calls = [*reports(robot, path, [1.0]), at(robot, 2.5, Stabilizer.look_ahead)]
    results, places = looked(robot, path, calls, hold=hold)
    assert states(results)[-1] == ("holding" if hold else "free")
    assert np.mean([off_axis(result) for result in results[-30:]]) < 2.5 < 7 < off_axis(results[70])
    assert np.abs(np.diff(places[70:], 2, axis=0)).max() < 3


@pytest.mark.parametrize("is_stream", [False, True])
def test_a_target_that_leaves_the_picture_is_waited_for_at_the_edge_and_then_left(is_stream):
    options = OPTIONS | {"colour": False, "duration": 8, "speed": 0}
    robot = Jointed(joint=turning((0, 1, 0), 35, 1.5, 1.5), **options)
    path = on_the_wall(robot)
    calls = reports(robot, path, np.arange(1, 8, 0.2) if is_stream else [1.0])
    results = looked(robot, path, calls, frames_of(robot), use_imu=False)[0]
    assert (states(results)[45], states(results)[110]) == ("following", "out of reach")
    assert states(results)[-1] == ("out of reach" if is_stream else "free")
    assert min(off_axis(result) for result in results[95:125]) > 10
    assert max(off_axis(result) for result in results[-30:]) < 4


def covered(start, end):
    return recording(
        replace(ROBOT, duration=7),
        between(start, end, lambda f: replace(f, image=f.image[::-1].copy())),
    )


def test_a_target_that_is_hidden_for_a_moment_is_found_again():
    path = on_the_wall()
    results, places = looked(ROBOT, path, reports(ROBOT, path, [1.0]), covered(2.5, 3.3))
    assert (states(results)[95], states(results)[120]) == ("lost", "following")
    assert np.hypot(*places[140:].T).max() < 2


def test_one_that_stays_hidden_is_lost_and_the_view_comes_back():
    path = on_the_wall()
    results = looked(ROBOT, path, reports(ROBOT, path, [1.0]), covered(2.0, 7.0))[0]
    assert (states(results)[100], states(results)[-1]) == ("lost", "free")
    assert off_axis(results[-1]) < 4 < off_axis(results[100])


@pytest.mark.parametrize(
    ("point", "cause"),
    [((np.nan, 0, 1), "finite"), ((0, 1), "3 finite"), ((0, 0, -1), "front"), ((0, 0, 0), "front")],
)
def test_a_bad_point_is_refused(point, cause):
    with pytest.raises(InputError, match=cause):
        Stabilizer().look_at(point)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda s: s.look_at_pixel(400, 10), "outside stabilized/image, which has 320×240"),
        (lambda s: s.look_at((0.1, 0, 1), ROBOT.start_ns - 60 * 10**9), "-62.0 s from the newest"),
        (lambda s: s.look_at((0.1, 0, 1), ROBOT.start_ns + 62 * 10**9), "+60.0 s from the newest"),
    ],
)
def test_a_request_that_fits_no_frame_is_named_and_changes_nothing(call, cause):
    path, messages = on_the_wall(), []
    note = at(ROBOT, 2.2, lambda s: messages.extend(p.message for p in s.status.problems))
    calls = reports(ROBOT, path, [1.0])
    places = looked(ROBOT, path, [*calls, at(ROBOT, 2.01, call), note])[1]
    assert [cause in message for message in messages] == [True]
    assert (places == looked(ROBOT, path, calls)[1]).all()


def test_a_reset_ends_it_with_no_jump():
    path = on_the_wall()
    results, places = looked(
        ROBOT, path, [*reports(ROBOT, path, [1.0]), at(ROBOT, 2.5, Stabilizer.reset)]
    )
    assert states(results)[-1] == "free"
    assert np.abs(np.diff(places[70:], axis=0)).max() < 8


def test_a_change_of_smoother_does_not_let_go():
    path = on_the_wall()
    change = at(ROBOT, 2.5, lambda s: s.reconfigure(Config(zoom=2, smoothness=0.9)))
    assert (
        np.hypot(*looked(ROBOT, path, [*reports(ROBOT, path, [1.0]), change])[1][70:].T).max() < 2
    )


def test_a_request_before_the_first_frame_waits_for_it():
    stabilizer = Stabilizer(Config(zoom=2))
    place = scenery(ROBOT, 0.0, [(0.62, 0.45)])[0]
    stabilizer.look_at((place - ROBOT.gait.position(0.0)) @ ROBOT.gait.orientation(0.0))
    results = [result for item in recording(ROBOT) for result in feed(stabilizer, item)]
    assert np.hypot(*shown(ROBOT, results[60], place)) < 3


def test_a_patch_beside_the_subject_is_exchanged_for_one_on_it():
    """The first reports miss it. Once the reports stop, only the picture can follow it."""
    robot = replace(SWAYING, duration=8, object_size=0.12)
    path = cartons(robot)

    def reported(t):
        return path(t) + np.array([0, 0, np.interp(t, (1.2, 2.2), (0.95, 0))])

    places = looked(robot, path, reports(robot, reported, np.arange(1, 4.5, 0.1), 0.1))[1]
    assert np.ptp(places[170:], axis=0).max() < 2  # it sways by 40
