"""`motion_model` `rigid` on the simulated humanoid, judged by where it truly was."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import walks

from bench import truth
from eis_ros import Config, DepthFrame, InputError
from eis_ros.geometry.depth_map import DepthMap

HUMANOID = walks.walker(body="humanoid", depth=True, duration=4.5)
SETTLED = 45  # frames


@cache
def plain():
    return walks.run(HUMANOID, motion_model="rigid")


def bob_left(run, start=SETTLED):
    paths = (truth.true_positions(run.robot, run.results[start:], steadied=s) for s in (1, 0))
    return np.divide(*(truth.bob(path, run.robot.frame_rate) for path in paths))


def wrong_pixels(run):
    return max(
        truth.wrong_pixels(result.image, truth.true_view(run.robot, result)).mean()
        for result in run.results[SETTLED::10]
    )


def largest_jolt(run):
    """Of the virtual camera's path, against the real one's."""
    paths = (truth.true_positions(run.robot, run.results, steadied=s) for s in (1, 0))
    return np.divide(*(np.linalg.norm(np.diff(path, 2, axis=0), axis=1).max() for path in paths))


def late(items, seconds):
    def arrival(item):
        return item.stamp_ns + isinstance(item, DepthFrame) * seconds * walks.SECOND

    return sorted(items, key=arrival)


def test_the_bob_goes_and_both_streams_are_what_the_virtual_camera_would_see():
    run = plain()
    assert bob_left(run) < 1 / 3
    assert wrong_pixels(run) < 0.004
    assert not run.problems
    for result, depth in list(zip(run.results, run.depths, strict=True))[SETTLED::10]:
        true = truth.true_depth(HUMANOID, result)
        ratios = (depth.image / 1000 / true)[true < 4]
        assert np.mean(ratios > 0) > 0.97
        assert np.median(abs(ratios - 1)) < 0.006


def test_the_poses_have_the_way_that_the_robot_went():
    results = plain().results[SETTLED:]
    to_true = HUMANOID.gait.orientation(results[0].frame.tag) @ results[0].raw_orientation.T
    for name, steadied in (("raw_position", False), ("position", True)):
        true = truth.true_positions(HUMANOID, results, steadied=steadied)
        told = np.array([getattr(result, name) for result in results]) @ to_true.T
        assert np.linalg.norm(true[-1] - true[0]) > 1
        assert np.abs(told - told[0] - true + true[0]).max() < 0.06
        assert truth.bob(told - true, HUMANOID.frame_rate) < 0.003


def test_turns_are_as_steady_as_with_rotation_which_has_no_position():
    turned = walks.run(HUMANOID)
    assert plain().shake() < 1.05 * turned.shake()
    assert not any(result.position.any() or result.shift.any() for result in turned.results)


def test_no_pixel_comes_from_outside_the_input():
    for result in plain().results:
        x, y = result.warp.maps()
        assert min(x.min(), y.min(), 239 - x.max(), 179 - y.max()) > -0.5


@pytest.mark.parametrize(
    "items",
    [
        lambda: walks.recording(HUMANOID, depth=lambda t, d: None if round(30 * t) % 4 else d),
        lambda: late(walks.recording(HUMANOID), 0.15),
    ],
    ids=["a quarter of the rate", "late"],
)
def test_a_frame_without_its_own_depth_goes_by_the_last(items):
    run = walks.run(HUMANOID, items(), motion_model="rigid")
    assert bob_left(run) < 1 / 3
    assert wrong_pixels(run) < 0.004
    assert not run.problems


def test_false_near_returns_change_neither_the_picture_nor_the_depth_around_them():
    random, count = np.random.default_rng(0), 15  # as dense as a hundred in 640×480

    def spoilt(t, depth):
        image = depth.image.copy()
        image.flat[random.integers(image.size, size=count)] = 400
        return replace(depth, image=image)

    run = walks.run(HUMANOID, walks.recording(HUMANOID, depth=spoilt), motion_model="rigid")
    assert bob_left(run) < 1 / 3
    assert wrong_pixels(run) < 0.004
    for depth, clean in zip(run.depths, plain().depths, strict=True):
        # The crop enlarges each pixel 1.6 times in area.
        assert np.count_nonzero((depth.image > 0) & (depth.image < 500)) <= 2 * count
        assert (
            np.count_nonzero(clean.image) - np.count_nonzero(depth.image) < 0.005 * depth.image.size
        )


@pytest.mark.parametrize("delay", [0, 0.15])
def test_each_depth_image_is_reduced_to_a_depth_map_once(monkeypatch, delay):
    reduced, reduce = [], DepthMap.of
    monkeypatch.setattr(
        DepthMap, "of", lambda d, camera: reduced.append(id(d)) or reduce(d, camera)
    )
    items = late(walks.recording(HUMANOID), delay)[:250]
    for depth in walks.run(HUMANOID, items, motion_model="rigid").depths:
        depth.render()
    assert len(reduced) == len(set(reduced)) > 15


@pytest.mark.parametrize(
    ("options", "parameters"),
    [
        ({"attachment": "legs"}, {}),
        ({}, {"use_imu": False}),
        ({}, {"lookahead": 6}),
    ],
    ids=str,
)
def test_the_travel_is_that_against_the_scene(options, parameters):
    run = walks.run(replace(HUMANOID, **options), motion_model="rigid", **parameters)
    assert bob_left(run) < 0.5
    way = run.results[-1].raw_position - run.results[SETTLED].raw_position
    true = truth.true_positions(run.robot, run.results, steadied=False)
    assert np.linalg.norm(way) == pytest.approx(np.linalg.norm(true[-1] - true[SETTLED]), rel=0.1)


def test_a_thing_that_crosses_and_hides_the_scene_is_not_taken_for_it():
    robot = replace(HUMANOID, body="whegs", moving_object="textured", width=320, height=240)
    run = walks.run(robot, motion_model="rigid")
    true = truth.true_positions(robot, run.results, steadied=False)
    way = (run.results[-1].raw_position - run.results[20].raw_position) @ run.results[
        20
    ].raw_orientation
    assert np.linalg.norm(way - (true[-1] - true[20]) @ run.truth[20].as_matrix()) < 0.25
    assert bob_left(run) < 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda depth: None, "no depth arrives"),
        (lambda depth: replace(depth, image=0 * depth.image), "hardly a valid pixel"),
        (lambda depth: replace(depth, image=np.float32(depth.image)), "its unit"),
    ],
)
def test_without_depth_it_eases_back_to_rotation_says_why_and_returns(change, cause):
    robot = replace(HUMANOID, duration=5.5)
    items = walks.recording(robot, depth=walks.between(1.2, 3.6, change))
    run = walks.run(robot, items, motion_model="rigid")
    is_shifted = [result.shift.any() for result in run.results]
    assert all(is_shifted[5:45])
    assert not any(is_shifted[78:108])
    assert all(is_shifted[112:])
    assert largest_jolt(run) < 1.1
    assert all(cause in run.problems_at(t)["no_travel"] for t in (3.5, 3.8))
    assert not run.problems_at(5.4)


@pytest.mark.parametrize("change", [{"motion_model": "rotation"}, {"enabled": False}], ids=str)
def test_switching_it_off_makes_no_jump(change):
    config = Config(motion_model="rigid").updated(change)
    actions = {60: lambda stabilizer: stabilizer.reconfigure(config)}
    run = walks.run(HUMANOID, actions=actions, motion_model="rigid")
    assert run.results[62].shift.any()
    assert not any(result.shift.any() for result in run.results[85:])
    assert largest_jolt(run) < 1.1


def test_a_reset_eases_the_shift_out_and_counts_the_way_anew():
    run = walks.run(HUMANOID, actions={60: lambda each: each.reset()}, motion_model="rigid")
    assert np.linalg.norm(run.results[61].raw_position) < 0.05
    assert [run.results[count].shift.any() for count in (62, 81, 100)] == [True, False, True]
    assert largest_jolt(run) < 1.1


def test_with_fill_the_live_mask_is_kept_and_depth_ends_with_it():
    run = walks.run(HUMANOID, motion_model="rigid", crop=1.0, fill=0.2)
    assert bob_left(run) < 1 / 3
    for result, depth in list(zip(run.results, run.depths, strict=True))[SETTLED::7]:
        (x, y), is_live = result.warp.maps(), result.live_mask > 0
        assert min(x[is_live].min(), y[is_live].min()) > -1
        assert max(x[is_live].max() - 239, y[is_live].max() - 179) < 1
        assert not depth.image[~is_live].any()


@pytest.mark.parametrize("lacking", [{"use_depth": False}, {"estimator": "none"}])
def test_it_is_refused_without_what_it_needs(lacking):
    with pytest.raises(InputError, match=next(iter(lacking))):
        Config(motion_model="rigid", **lacking)
