from dataclasses import replace
from itertools import pairwise

import cv2
import numpy as np
import pytest
import walks

from bench.aimed import scenery
from eis_ros import InputError

ROBOT = walks.walker(duration=1.5, body="quadruped")
BENT = replace(ROBOT, distortion=(-0.28, 0.07, 0.002, 0, 0), readout_time=0.03)
SPOTS = np.mgrid[20:220:25, 20:160:25].reshape(2, -1).T + 0.0


@pytest.mark.parametrize(
    ("robot", "parameters"),
    [
        (ROBOT, {"output_width": 300}),
        (BENT, {"readout_time": 0.03}),
        (BENT, {"motion_model": "affine"}),
        (replace(ROBOT, depth=True), {"motion_model": "rigid"}),
    ],
    ids=["plain", "lens and shutter", "affine", "rigid"],
)
def test_points_map_as_the_pixels_do_and_back(robot, parameters):
    result = walks.run(robot, **parameters).results[-3]
    x, y = SPOTS.astype(int).T
    drawn = [result.warp.apply(ramp)[y, x] for ramp in np.float32(np.mgrid[:180, :240][::-1])]
    assert result.to_raw(SPOTS) == pytest.approx(np.transpose(drawn), abs=0.1)
    assert result.from_raw(result.to_raw(SPOTS)) == pytest.approx(SPOTS, abs=1e-3)


def true_pixels(robot, places, seconds):
    """Each is seen when its own row is read."""
    rows = np.full(len(places), robot.height / 2)
    for _ in range(5):
        t = seconds + robot.readout_time * (rows / (robot.height - 1) - 0.5)
        rays = np.einsum("ni,nij->nj", places - robot.gait.position(t), robot.gait.orientation(t))
        lens = robot.camera.matrix, np.array(robot.distortion or (0.0,) * 5, float)
        pixels = cv2.projectPoints(rays, np.zeros(3), np.zeros(3), *lens)[0][:, 0]
        rows = pixels[:, 1]
    return pixels


@pytest.mark.parametrize(
    ("robot", "parameters"), [(ROBOT, {"use_imu": False}), (BENT, {"readout_time": 0.03})]
)
def test_raw_points_are_carried_from_the_last_frame_to_where_they_truly_are(robot, parameters):
    results, misses, moves = walks.run(robot, **parameters).results, [], []
    places = scenery(robot, 1.0, SPOTS / (240, 180))
    for last, new in pairwise(results[20:]):
        before, after = (true_pixels(robot, places, each.frame.tag) for each in (last, new))
        misses.append(np.hypot(*(new.from_last_raw(before) - after).T))
        moves.append(np.hypot(*(before - after).T))
    assert np.median(misses) < 0.2 < 1 < np.median(moves)
    assert results[0].from_last_raw(SPOTS) == pytest.approx(SPOTS, abs=0.5)


@pytest.mark.parametrize("name", ["to_raw", "from_raw", "from_last_raw"])
def test_points_keep_their_shape_and_bad_ones_are_refused(name):
    mapped = getattr(walks.run(ROBOT).results[-1], name)
    boxes = SPOTS[:4].reshape(2, 2, 2)
    assert mapped(boxes.tolist())[1, 0] == pytest.approx(mapped(boxes[1, 0]), abs=0.01)
    assert mapped([]).size == 0
    assert np.isnan(mapped([(np.nan, 1), (5, 5)])).tolist() == [[True, True], [False, False]]
    with pytest.raises(InputError, match=r"pairs of x and y, not of the shape \(3,\)"):
        mapped([1, 2, 3])
    with pytest.raises(InputError, match="must be numbers"):
        mapped("here")
