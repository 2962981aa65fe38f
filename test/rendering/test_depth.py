"""Depth through a camera that only turns. A scene of planes gives the exact answer."""

from dataclasses import replace

import numpy as np
import pytest
import walks
from panorama import CAMERA, FULL_VIEW, Panorama
from scipy.spatial.transform import Rotation

from bench.truth import true_depth
from eis_ros import Config, DepthFrame, Frame, StabilizedDepth
from eis_ros.rendering.depth import steady_depth
from eis_ros.rendering.view import View
from eis_ros.rendering.warp import Warp
from eis_ros.simulation.feeding import with_depth

NEAR, FAR = 1.0, 3.0  # m along the real camera's axis


def stepped(width=CAMERA.width, height=CAMERA.height):
    """Stripes at two depths, and a hole in the middle."""
    y, x = (np.indices((height, width)) + 0.5) / np.reshape((height, width), (2, 1, 1))
    metres = np.where(x * 8 % 2 < 1, NEAR, FAR)
    return np.where(np.hypot(x - 0.5, y - 0.5) < 0.15, np.nan, metres).astype(np.float32)


def millimetres(metres):
    return np.uint16(np.nan_to_num(metres) * 1000)


def steadied(depth, as_image=False, **parameters):
    """Pairs of a frame and its depth in metres, with NaN for a hole."""
    samples = []
    for frame, imu in Panorama(seconds=0.8).frames():
        samples += [*imu, frame, DepthFrame(frame.stamp_ns, depth)]
        if as_image:
            samples[-2:] = [replace(frame, image=depth, is_depth=True)]
    results = list(with_depth(samples, Config(**parameters)))
    frames = [each for each in results if not isinstance(each, StabilizedDepth)]
    depths = frames if as_image else [each for each in results if isinstance(each, StabilizedDepth)]
    assert {each.image.dtype for each in depths} == {depth.dtype}
    unit = 1000 if depth.dtype == np.uint16 else 1
    metres = [np.where(each.image == 0, np.nan, each.image / unit) for each in depths]
    return list(zip(frames, metres, strict=True))[10::3]


def real_points(result, metres):
    """As `depth_image_proc` and tf2 would give them."""
    v, u = np.indices(metres.shape)
    rays = np.dstack([u, v, np.ones_like(u)]) @ result.camera.inverse_matrix.T
    return (rays * metres[..., None]) @ result.correction.T + result.shift


@pytest.mark.parametrize(
    ("depth", "options"),
    [
        (stepped(), {}),
        (millimetres(stepped()), {}),
        (millimetres(stepped(120, 90)), {}),
        (stepped(480, 360), {"output_width": 100, "output_height": 100}),
        (millimetres(stepped()), {"as_image": True, "estimator": "none", "output_width": 120}),
        (stepped(), {"as_image": True, "estimator": "none"}),
    ],
)
def test_each_point_is_where_the_real_camera_measured_it_and_a_hole_stays_one(depth, options):
    pairs = steadied(depth, **options)
    assert min(result.correction[2, 2] for result, _ in pairs) < 0.997  # or nothing would show
    for result, metres in pairs:
        assert metres.shape == (result.camera.height, result.camera.width)
        points = real_points(result, metres)
        z = points[..., 2][~np.isnan(metres)]
        assert np.minimum(abs(z - NEAR), abs(z - FAR)).max() < 1e-3
        pixels = real_points(result, np.ones_like(metres)) @ CAMERA.matrix.T
        x, y = np.moveaxis((pixels[..., :2] / pixels[..., 2:] + 0.5) / (240, 180), 2, 0)
        off_centre, is_clear = np.hypot(x - 0.5, y - 0.5), abs(x * 8 % 1 - 0.5) < 0.45
        assert np.isnan(metres[off_centre < 0.14]).all()
        is_clear &= off_centre > 0.16
        assert abs(points[..., 2] - np.where(x * 8 % 2 < 1, NEAR, FAR))[is_clear].max() < 1e-3


@pytest.mark.parametrize("as_image", [False, True])
def test_where_the_picture_is_remembered_there_is_no_depth(as_image):
    wall = np.full((CAMERA.height, CAMERA.width), 2000, np.uint16)
    pairs = steadied(wall, as_image, estimator="none", **FULL_VIEW)
    assert max(np.mean(result.live_mask == 0) for result, _ in pairs) > 0.05
    for result, metres in pairs:
        assert np.isnan(metres[result.live_mask == 0]).all()
        assert np.isnan(metres[result.live_mask > 0]).mean() < 0.01


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (np.uint16(65535), 0),
        (np.float32(0), np.nan),
        (np.float32(-1), np.nan),
        (np.float32(np.inf), np.inf),
        (np.float32(-np.inf), -np.inf),
    ],
)
def test_what_is_no_distance_does_not_become_one(value, expected):
    frame = Frame(1, np.zeros((48, 64), np.uint8))
    *_, depth = with_depth([frame, DepthFrame(1, np.full((48, 64), value))])
    np.testing.assert_array_equal(depth.image, expected)


def test_each_row_of_a_rolling_shutter_is_turned_from_its_own_axis():
    row_turns = np.linspace(-1, 1, CAMERA.height)[:, None] * (0.02, 0.04, 0.01)
    v, u = np.indices((CAMERA.height, CAMERA.width))
    rays = np.dstack([u, v, np.ones_like(u)]) @ CAMERA.inverse_matrix.T
    forward = Rotation.from_rotvec(row_turns).as_matrix()[:, None, 2]
    wall = np.float32(FAR / (rays * forward).sum(axis=2))
    assert np.ptp(wall) > 0.03 * FAR
    view = View(Warp(CAMERA, CAMERA, np.eye(3), row_turns), np.eye(3), 0.0, fills=False)
    steady = steady_depth(wall, view, np.empty_like(wall))
    assert steady[15:-15, 15:-15] == pytest.approx(FAR, rel=0.002)


@pytest.mark.parametrize("wall", [np.float32(2.0), np.uint16(2000)])
def test_with_fill_depth_has_holes_just_where_the_picture_is_not_live(wall):
    robot = walks.walker(duration=1, depth=True, distortion=(-0.2, 0.04, 0, 0, 0))
    flat = np.full((robot.height, robot.width), wall)
    items = walks.recording(robot, depth=lambda t, depth: replace(depth, image=flat))
    walk = walks.run(robot, items, crop=1.0, fill=0.3)
    is_live = np.array([result.live_mask > 0 for result in walk.results])
    is_measured = np.array([depth.image > 0 for depth in walk.depths])
    assert not is_live.all()
    assert not (is_measured & ~is_live).any()
    assert is_measured[is_live].mean() > 0.999


def test_a_lens_and_a_rolling_shutter_are_taken_out_of_the_distances_too():
    options = {"distortion": (-0.25, 0.06, 0, 0, 0), "readout_time": 0.03, "gait_strength": 3}
    robot = walks.walker(duration=2, speed=0.0, depth=True, **options)

    def exact(t, depth):
        return replace(depth, image=robot.true_depth(t))

    run = walks.run(robot, walks.recording(robot, depth=exact), readout_time=0.03)
    for result, depth in list(zip(run.results, run.depths, strict=True))[30::3]:
        true = true_depth(robot, result)
        errors = (depth.image / true - 1)[true < 3]
        assert np.median(abs(errors)) < 0.006
