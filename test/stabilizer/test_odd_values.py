"""Pixels in other units than the usual ones."""

from dataclasses import replace

import numpy as np
import pytest
from walks import recording, run, walker


def test_depth_in_tenths_of_a_millimetre_gives_the_same_travel_and_comes_back_in_them():
    robot = walker(depth=True, duration=1.5)

    def within_reach(_, depth, counts=1):
        return replace(depth, image=np.where(depth.image < 6500, counts * depth.image, 0))

    plain = run(robot, recording(robot, depth=within_reach), motion_model="rigid")
    items = recording(robot, depth=lambda t, depth: within_reach(t, depth, 10))
    fine = run(robot, items, motion_model="rigid", depth_unit=1e-4)
    travel = plain.results[-1].position
    assert np.linalg.norm(travel) > 0.3 and fine.results[-1].position == pytest.approx(
        travel, abs=0.01
    )
    ours, theirs = fine.depths[-1].image, plain.depths[-1].image
    assert ours.dtype == np.uint16 and np.mean((ours == 0) != (theirs == 0)) < 0.01
    assert np.median(ours[theirs > 0] / theirs[theirs > 0]) == pytest.approx(10, rel=0.002)


@pytest.mark.parametrize("hole", [np.nan, np.inf])
def test_holes_in_a_thermal_image_spoil_neither_its_tracks_nor_its_filled_edge(hole):
    robot, random = walker(duration=2, gait_strength=2.0), np.random.default_rng(0)

    def in_kelvin(_, frame):
        kelvin = 282 + frame.image * np.float32(20 / 255)
        kelvin[random.random(kelvin.shape) < 0.01] = hole
        kelvin[:25, random.integers(200) :][:, :40] = hole
        return replace(frame, image=kelvin)

    walk = run(robot, recording(robot, in_kelvin), crop=1.0, fill=0.3)
    assert walk.shake() < 0.15
    filled = np.concatenate([each.image[each.live_mask == 0] for each in walk.results])
    assert len(filled) > 10_000 and 282 < filled.min() < filled.max() < 303
