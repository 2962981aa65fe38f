"""A pole before a wall, from a camera that stands to one side. Geometry gives every pixel."""

import numpy as np
import pytest

from eis_ros import Camera
from eis_ros.geometry.depth_map import DepthMap
from eis_ros.rendering.depth import steady_depth
from eis_ros.rendering.rigid.parallax import Parallax
from eis_ros.rendering.rigid.rigid_warp import RigidWarp
from eis_ros.rendering.view import View
from eis_ros.rendering.warp import Warp

CAMERA = Camera(640, 480, 500, 500, 319.5, 239.5)
POLE, WALL = 0.8, 4.0  # m
COLUMNS = np.arange(CAMERA.width)


def scene(left, width):
    depth = np.full((CAMERA.height, CAMERA.width), WALL, np.float32)
    depth[:, left : left + width] = POLE
    return depth


def view_from(shift, depth):
    parallax = Parallax(np.array(shift), 0.0, DepthMap.of(depth, CAMERA), CAMERA)
    return View(RigidWarp.of(Warp(CAMERA, CAMERA, np.eye(3)), parallax), np.eye(3), 0.0, False)


def seen(view, depth):
    return steady_depth(depth, view, np.empty_like(depth))[240]


def moved(columns, distance, shift):
    x = (np.asarray(columns) - CAMERA.cx) / CAMERA.fx * distance
    return CAMERA.cx + CAMERA.fx * (x - shift[0]) / (distance - shift[2])


@pytest.mark.parametrize("shift", [(0.04, 0, 0), (-0.03, 0.02, 0), (0.03, 0, 0.05), (0, 0, -0.05)])
def test_the_pole_hides_the_wall_and_what_the_pole_hid_has_no_depth(shift):
    depth = scene(400, 60)
    view = view_from(shift, depth)
    row = seen(view, depth)
    pole, hidden = (moved([399.5, 459.5], distance, shift) for distance in (POLE, WALL))

    def within(ends, spare):
        return (ends[0] - spare < COLUMNS) & (ends[1] + spare > COLUMNS)

    is_wall = ~within(pole, 1) & ~within(hidden, 1) & within((10, 630), 0)
    is_unseen = within(hidden, -1) & ~within(pole, 1)
    assert row[within(pole, -1)] == pytest.approx(POLE - shift[2])
    assert row[is_wall] == pytest.approx(WALL - shift[2])
    assert is_unseen.sum() > 3
    assert np.isnan(row[is_unseen]).all()

    picture = view.warp.apply(np.uint8(depth == POLE) * 200)[240]
    assert (picture[within(pole, -1.5)] == 200).all()
    assert (picture[~within(pole, 1.5)] == 0).all()  # and so no second pole in the gap


@pytest.mark.parametrize("width", [1, 2, 5])
def test_a_wire_is_not_lost(width):
    for left, sideways in zip(range(300, 309), np.linspace(-0.045, 0.04, 9), strict=True):
        depth, shift = scene(left, width), (sideways, 0, 0)
        near = np.flatnonzero(seen(view_from(shift, depth), depth) < 1)
        assert len(near) == width
        assert near.mean() == pytest.approx(moved(left + (width - 1) / 2, POLE, shift), abs=0.6)


def as_type(metres, dtype):
    return np.uint16(np.nan_to_num(1000 * metres)) if dtype == np.uint16 else metres


@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
@pytest.mark.parametrize("behind", [WALL, np.nan], ids=["on a wall", "in a hole"])
def test_a_speck_or_a_pair_of_them_leaves_the_depth_map_as_it_was(dtype, behind):
    clean = scene(0, 0)
    clean[50:400, 50:600] = behind
    spoilt = clean.copy()
    spoilt[100:300:31, 100:500:31] = spoilt[101:200:31, 101:500:31] = spoilt[0, 9::31] = 0.4
    with_specks, without = (DepthMap.of(as_type(each, dtype), CAMERA) for each in (spoilt, clean))
    assert with_specks.inverse == pytest.approx(without.inverse, rel=1e-4)


@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
@pytest.mark.parametrize("spacing", [1, 3], ids=["whole", "broken"])
@pytest.mark.parametrize("way", [(1, 0), (0, 1), (1, 1), (1, -1), (1, 0.4)], ids=str)
def test_a_wire_of_one_pixel_is_in_the_depth_map_whichever_way_it_runs(dtype, spacing, way):
    depth = scene(0, 0)
    pixels = np.rint(np.outer(np.arange(-99, 100, spacing), way) + np.array([320, 240])).astype(int)
    depth[pixels[:, 1], pixels[:, 0]] = POLE
    inverse, _ = DepthMap.of(as_type(depth, dtype), CAMERA).at((pixels[5:-5] + 0.5) / (640, 480))
    assert 1 / inverse == pytest.approx(POLE, rel=0.01)


def test_depth_at_only_every_other_row_and_column_still_gives_a_depth_map():
    depth = np.full((CAMERA.height, CAMERA.width), np.nan, np.float32)
    depth[::2, ::2] = scene(400, 60)[::2, ::2]
    inverse, _ = DepthMap.of(depth, CAMERA).at(np.array([[430 / 640, 0.5], [0.2, 0.5]]))
    assert 1 / inverse == pytest.approx([POLE, WALL], rel=0.01)


def test_depth_that_comes_late_is_not_placed_by_an_older_one():
    shift, older, own = (0.04, 0, 0), scene(100, 60), scene(400, 60)
    late = view_from(shift, older)
    np.testing.assert_array_equal(seen(late, own), seen(view_from(shift, own), own))


def test_a_depth_map_that_is_carried_along_is_the_one_that_the_camera_would_measure():
    shift = np.array([0.05, 0.0, 0.1])
    depth_map = DepthMap.of(scene(400, 60), CAMERA).seen_from(np.eye(3), shift)
    columns = np.array([100, *moved([405, 455], POLE, shift), 600])
    inverse, _ = depth_map.at(np.column_stack([columns / 640, np.full(4, 0.5)]))
    assert 1 / inverse == pytest.approx(np.array([WALL, POLE, POLE, WALL]) - 0.1, rel=0.02)


def test_a_stereo_shadow_is_taken_for_the_wall_that_it_lies_on():
    depth = scene(0, 200)
    depth[:, 200:212] = np.nan
    depth_map = DepthMap.of(depth, CAMERA)
    inverse, is_sure = depth_map.at(np.array([[209 / 640, 0.5], [0.8, 0.5]]))
    assert 1 / inverse == pytest.approx(WALL, rel=0.1)
    assert is_sure.tolist() == [False, True]
