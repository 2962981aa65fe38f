"""A camera_info that does not fit is named, and nothing else takes the blame."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from walks import degrees_between, recording, run, walker

from bench import wrong_lenses
from bench.wrong_lenses import bearing_error, before_zoom, for_size
from eis_ros import Camera, Config, Frame, Stabilizer
from eis_ros.simulation.feeding import stabilized

SIZE = {"width": 320, "height": 240}
PLAIN = walker(**SIZE)
FISHEYE = walker(distortion_model="equidistant", distortion=(0.02, -0.01), field_of_view=90, **SIZE)
MISTAKES = {
    "half the size": (PLAIN, for_size(0.5), "about 160×120, and these are 320×240"),
    "twice the size": (PLAIN, for_size(2), "about 640×480"),
    "fisheye": (FISHEYE, wrong_lenses.as_plumb_bob, "set distortion_model to equidistant"),
    "no distortion": (FISHEYE, wrong_lenses.without_distortion, "it gives no distortion"),
    "rectified": (PLAIN, wrong_lenses.before_rectifying, "set rectified to true"),
    "zoomed in": (PLAIN, before_zoom(1.5), "its focal length is 167 px"),
    "zoomed out": (PLAIN, before_zoom(0.7), "its focal length is 359 px"),
}


def told(robot, mistake, **parameters):
    camera = mistake(robot.camera)
    items = recording(robot, lambda t, frame: replace(frame, camera=camera))
    return run(robot, items, **parameters)


def last_error(walk):
    return bearing_error(walk.results[-1].warp.source, walk.robot.camera)


def last_problems(walk):
    return {problem.kind: problem.message for problem in walk.statuses[-1].problems}


@pytest.mark.parametrize(("robot", "mistake", "named"), MISTAKES.values(), ids=MISTAKES)
def test_it_is_named_and_replaced_and_the_deviations_are_honest(robot, mistake, named):
    walk = told(replace(robot, duration=6), mistake)
    found, sigmas = walk.calibration, walk.calibration.uncertainty
    assert walk.problems == {"unfit_lens"}
    assert last_problems(walk)["unfit_lens"].startswith("camera_info does not fit the picture")
    assert named in last_problems(walk)["unfit_lens"]
    assert last_error(walk) < min(1, bearing_error(mistake(robot.camera), robot.camera) / 2)
    assert walk.gyro_states(5) == {"in use"}
    assert abs(found.gyro_scale - 1) < min(0.02, 3 * sigmas["gyro_scale"])
    mount_error = degrees_between(found.camera_from_imu, robot.camera_from_imu)
    assert mount_error < min(2, 3 * sigmas["camera_from_imu"])


def test_a_default_k_is_also_given_the_focal_length_that_the_gyro_shows():
    walk = told(replace(PLAIN, duration=8), lambda true: before_zoom(0.92)(for_size(0.5)(true)))
    assert walk.results[-1].warp.source.fx == pytest.approx(PLAIN.camera.fx, rel=0.03)
    assert walk.calibration.gyro_scale == 1


def test_k_for_another_size_is_found_with_no_gyro():
    walk = told(PLAIN, for_size(0.5), use_imu=False)
    assert walk.problems == {"unfit_lens"}
    assert last_error(walk) < 0.1


def test_a_pinned_lens_is_named_and_stays_and_the_gyro_is_not_blamed():
    walk = told(PLAIN, for_size(0.5), auto_calibrate=False)
    assert walk.results[-1].warp.source == for_size(0.5)(PLAIN.camera)
    assert list(last_problems(walk)) == ["unfit_lens"]
    assert "auto_calibrate is false" in last_problems(walk)["unfit_lens"]


def test_a_lens_that_zooms_on_the_way_is_followed():
    robot, zoom = walker(duration=16), 1.5
    camera = robot.camera
    closer = cv2.getRotationMatrix2D((camera.cx, camera.cy), 0, zoom)

    def zoomed(t, frame):
        image = cv2.warpAffine(frame.image, closer, (camera.width, camera.height))
        return replace(frame, image=image) if t > 4 else frame

    walk = run(robot, recording(robot, zoomed))
    assert not walk.problems_at(4)
    assert walk.problems == {"unfit_lens"}
    assert walk.results[-1].warp.source.fx == pytest.approx(zoom * camera.fx, rel=0.05)
    assert walk.calibration.gyro_scale == pytest.approx(1, abs=0.04)


def test_a_right_camera_info_ends_the_warning():
    wrong = for_size(0.5)(PLAIN.camera)
    robot = replace(PLAIN, duration=6)
    walk = run(robot, recording(robot, lambda t, f: replace(f, camera=wrong) if t < 3 else f))
    assert "unfit_lens" in walk.problems_at(2.9)
    assert (last_problems(walk), last_error(walk)) == ({}, 0)


@pytest.mark.parametrize("scale", [0.7, 1.4])
def test_a_gyro_whose_scale_is_off_does_not_put_the_lens_in_doubt(scale):
    walk = run(replace(PLAIN, duration=6, gyro_scale=scale))
    assert (walk.problems, last_error(walk)) == (set(), 0)
    assert walk.calibration.gyro_scale == pytest.approx(scale, rel=0.03)


def test_a_picture_that_is_truly_cut_off_centre_keeps_its_lens():
    robot = replace(PLAIN, duration=6)
    cut = replace(robot.camera, width=230, height=180)

    def cropped(t, frame):
        return replace(frame, image=frame.image[:180, :230].copy(), camera=cut)

    walk = run(robot, recording(robot, cropped))
    assert (walk.problems, walk.results[-1].warp.source) == (set(), cut)


def test_a_camera_that_slides_before_a_flat_wall_keeps_its_lens():
    camera, wall = Camera.nominal(240, 180, 90), PLAIN.image(0)
    corners = np.random.default_rng(0).integers(20, 28, (90, 2))
    frames = [
        Frame(10**9 + index * 10**9 // 30, wall[y : y + 180, x : x + 240].copy(), camera)
        for index, (x, y) in enumerate(corners)
    ]
    assert {each.warp.source for each in stabilized(frames, Config(use_imu=False))} == {camera}


def test_a_calibration_file_is_named_as_the_source():
    stabilizer = Stabilizer(Config(use_imu=False), camera=for_size(2)(PLAIN.camera))
    for frame in recording(PLAIN, imu=lambda t, sample: None):
        stabilizer.add_frame(frame)
    (problem,) = stabilizer.status.problems
    assert problem.message.startswith("the calibration file does not fit")
