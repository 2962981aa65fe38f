import cv2
import numpy as np
import pytest
from walks import recording, run, walker

from bench.aimed import aimed, at
from bench.truth import rms
from eis_ros import Camera, Config, Frame, Stabilizer

STILL = walker(speed=0, turns=0, gait_strength=0, duration=3)


def changed(robot, seconds, **parameters):
    return at(robot, seconds, lambda stabilizer: stabilizer.reconfigure(Config(**parameters)))


def angles(result):
    """Degrees to the left, and upwards."""
    x, y, z = result.correction[:, 2]
    return np.degrees([np.arctan2(-x, z), np.arcsin(-y)])


def test_they_hold_from_the_first_frame():
    for result in run(STILL, zoom=4, pan=12, tilt=-7).results:
        assert result.camera.fx == pytest.approx(STILL.camera.fx * 4 / 0.8)
        assert angles(result) == pytest.approx((12, -7), abs=0.2)


@pytest.mark.parametrize("smoother", ["elastic", "lowpass", "imm"])
def test_they_ease_to_new_values(smoother):
    call = changed(STILL, 0.5, zoom=3, pan=-10, tilt=5, smoother=smoother)
    results = list(aimed(recording(STILL), [call], Config(zoom=2, smoother=smoother)))
    turns, zooms = np.array([angles(r) for r in results]), np.log([r.camera.fx for r in results])
    assert turns[-1] == pytest.approx((-10, 5), abs=0.2)
    assert np.exp(zooms[-1] - zooms[0]) == pytest.approx(1.5, abs=1e-3)
    assert np.abs(np.diff(turns, 2, axis=0)).max() < 0.25
    assert np.abs(np.diff(zooms, 2)).max() < 0.02


def test_a_pan_beyond_the_margin_is_said_to_be_out_of_reach():
    assert run(STILL, pan=20).statuses[-1].gimbal == "out of reach"
    assert run(STILL, pan=20, zoom=4).statuses[-1].gimbal == "free"


def test_a_close_up_has_the_full_inputs_detail():
    stripes = np.tile(np.uint8([0, 0, 255, 255]), (1080, 480))
    stabilizer = Stabilizer(Config(use_imu=False, crop=1, zoom=3, output_width=640))
    (result,) = stabilizer.add_frame(Frame(1, stripes, Camera.nominal(1920, 1080, 65)))
    assert result.image.shape == (360, 640)
    assert result.image.std() > 0.7 * stripes.std()


def test_a_zoomed_view_answers_to_the_part_of_the_picture_that_it_shows():
    """The left of the picture bobs, as a near thing does, and the larger part stands still."""
    paint = cv2.GaussianBlur(np.random.default_rng(0).uniform(0, 255, (300, 400)), (0, 0), 2)
    paint = cv2.normalize(paint, None, 0, 255, cv2.NORM_MINMAX, cv2.CV_8U)
    camera, bobs = Camera.nominal(400, 300, 65), 0.8 * np.sin(np.arange(90) * 0.7)
    stabilizer, places = Stabilizer(Config(use_imu=False, zoom=4, pan=17)), []
    for count, bob in enumerate(bobs):
        image = cv2.warpAffine(paint, np.array([[1, 0, 0], [0, 1, bob]]), (400, 300))
        image[:, 170:] = paint[:, 170:]
        for result in stabilizer.add_frame(Frame(10**9 + count * 33_333_333, image, camera)):
            places.append(result.warp.trace(np.zeros((1, 2)))[0, 1] - bob)
    assert rms(np.diff(places[30:], 2)) < 0.5 * rms(np.diff(bobs, 2))


@pytest.mark.parametrize(
    ("lens", "parameters"),
    [
        ({}, {}),
        ({"field_of_view": 100}, {"motion_model": "similarity"}),
        ({"distortion": (-0.28, 0.07), "readout_time": 0.03}, {"readout_time": 0.03}),
        ({"distortion_model": "equidistant", "distortion": (0.01,), "field_of_view": 110}, {}),
        ({"depth": True}, {"motion_model": "rigid"}),
    ],
    ids=str,
)
def test_no_border_shows_whatever_is_asked(lens, parameters):
    robot, random = walker(body="humanoid", **lens), np.random.default_rng(1)
    calls = []
    for t in np.arange(0.3, 4, 0.6):
        pan, tilt = random.uniform(-60, 60, 2)
        zoom, hold = random.choice([1, 2, 8]), random.random() < 0.5
        calls.append(changed(robot, t, pan=pan, tilt=tilt, zoom=zoom, hold=hold, **parameters))
        point = (*random.uniform(-1, 1, 2), 1)
        calls += [at(robot, t + 0.3, lambda s, point=point: s.look_at(point))] * (not hold)
    for result in aimed(recording(robot), calls, Config(**parameters)):
        x, y = result.warp.maps()
        assert min(x.min(), y.min()) > -0.6
        assert x.max() < robot.width - 0.4
        assert y.max() < robot.height - 0.4


@pytest.mark.parametrize("parameters", [{}, {"crop": 1, "fill": 0.3}], ids=str)
def test_the_picture_and_the_depth_are_those_of_the_camera_that_is_published(parameters):
    robot = walker(depth=True, width=320, height=240, duration=2)
    walk = run(robot, zoom=2.5, pan=9, tilt=-6, **parameters)
    result, depth = walk.results[-1], walk.depths[-1]
    to_input = robot.camera.matrix @ result.correction @ result.camera.inverse_matrix
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    true = cv2.warpPerspective(result.frame.image, to_input, (320, 240), flags=flags)
    assert np.abs(result.image.astype(int) - true).mean() < 0.5
    rays = result.camera.to_plane(np.indices((320, 240)).T.reshape(-1, 2) * 1.0)
    forward = (rays @ result.correction[2, :2] + result.correction[2, 2]).reshape(240, 320)
    ranges = cv2.warpPerspective(
        robot.true_depth(result.frame.tag), to_input, (320, 240), flags=flags
    )
    valid = depth.image > 0
    assert np.median(np.abs(depth.image[valid] / 1000 / (ranges / forward)[valid] - 1)) < 0.01
