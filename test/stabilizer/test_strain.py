"""A slow computer, a bare sky, odd clocks and wild samples: never worse, and no false cause."""

from dataclasses import replace

import numpy as np
import pytest
import strains
from strains import SMALL, uneven_shake, wild_rate, wild_stamp, with_drops, with_outlier
from walks import commanded, frames_of, recording, run, walker

from eis_ros import Frame, ImuSample
from eis_ros.simulation.robot import CHOICES, Command

seeds = pytest.mark.parametrize("seed", range(3))
sensors = pytest.mark.parametrize("use_imu", [True, False], ids=["gyro", "vision"])


@seeds
@sensors
def test_frames_that_are_dropped_at_random_in_a_turn_leave_half_the_shake(seed, use_imu):
    robot = walker(seed=seed, gait_strength=0.3, turns=0, speed=0, spin=0.35)
    walk = run(robot, with_drops(recording(robot), (1, 2, 3), seed), use_imu=use_imu)
    assert uneven_shake(walk) < 0.5
    assert walk.problems == set()


@seeds
@sensors
def test_a_computer_that_keeps_few_frames_steadies_them_and_blames_no_blank_image(seed, use_imu):
    robot = walker(seed=seed, body="quadruped", duration=6)
    walk = run(robot, with_drops(recording(robot), range(4, 10), seed), use_imu=use_imu)
    assert uneven_shake(walk) < 1
    assert walk.problems == set()


@seeds
def test_dust_before_soft_clouds_is_no_evidence_against_the_gyro(seed):
    walk = run(strains.UnderClouds(seed=seed, **SMALL))
    assert walk.shake() < 0.15
    assert walk.gyro_states(1) == {"in use"}
    assert walk.problems == {"nothing_to_track"}


def test_a_dim_scene_that_stays_put_all_over_is_evidence_against_it():
    still = frames_of(walker(speed=0, gait_strength=0, turns=0))

    def dim(t, frame):
        return replace(frame, image=still[round(30 * t)].image // 6)

    assert run(walker(), recording(walker(), dim)).gyro_states(1) == {"distrusted"}


@seeds
@pytest.mark.parametrize("size", [2, 6, 15])
def test_an_imu_that_is_stamped_in_batches_steadies_as_well_as_any(seed, size):
    robot = walker(seed=seed, readout_time=0.025)
    walk = run(robot, strains.with_batches(robot, size))
    assert walk.shake(2) < run(robot).shake(2) + 0.02
    assert walk.rotation_error(2) < 0.3
    assert walk.problems == set()


@pytest.mark.parametrize(
    ("seed", "rate", "offset", "words"),
    [(0, 0.963, 0, "slow"), (1, 1.02, 0, "fast"), (2, 0.97, 0.2, "slow")],
)
def test_a_gyros_clock_that_is_a_few_percent_off_is_fitted_and_named(seed, rate, offset, words):
    robot = walker(seed=seed, duration=8, time_offset=offset)
    walk = run(robot, strains.with_clock(robot, rate))
    assert walk.calibration.clock_drift == pytest.approx(rate - 1, abs=0.001)
    assert walk.problems == {"clock_rate"}
    assert f"{abs(rate - 1):.1%} {words}" in walk.problems_at(7.9)["clock_rate"]
    assert walk.gyro_states(6) == {"in use"}
    assert walk.rotation_error(6, 7.5) < 0.3


@seeds
def test_the_rim_of_a_fisheye_is_not_named_as_fixed_in_view(seed):
    walk = run(strains.WithFisheye(seed=seed, **SMALL | {"width": 320, "height": 240}))
    assert walk.problems == set()
    assert walk.shake() < 0.25


@pytest.mark.parametrize(("seed", "strength"), [(0, 1), (1, 0.3), (2, 0.1)])
def test_rows_that_a_vibration_leaves_still_are_not_named_as_fixed_in_view(seed, strength):
    assert run(strains.Vibrating(seed=seed, gait_strength=strength, **SMALL)).problems == set()


@seeds
@pytest.mark.parametrize(
    ("kind", "index", "change"),
    [
        (Command, 50, lambda command: replace(command, yaw_rate=30.0)),
        (ImuSample, 503, wild_rate(20)),
        (ImuSample, 503, wild_stamp(3600)),
        (ImuSample, 503, wild_stamp(0.1)),
        (Frame, 75, wild_stamp(-3600)),
        (Frame, 75, wild_stamp(0.5)),
    ],
    ids=["command", "rate", "IMU's stamp", "a little", "frame's stamp", "the same a little"],
)
def test_one_wild_sample_changes_nothing(seed, kind, index, change):
    robot = walker(seed=seed, duration=3.3)
    items = commanded(robot)
    plain, spoilt = run(robot, items), run(robot, with_outlier(items, kind, index, change))
    differences = [
        a.correction - b.correction for a, b in zip(plain.results, spoilt.results, strict=True)
    ]
    assert 500 * np.abs(differences).max() < 0.5  # px
    assert spoilt.problems <= {"image_stamps", "imu_stamps"}


def test_a_reset_forgets_the_learned_mask_and_makes_no_kick():
    walk = run(walker(attachment="legs"), actions={90: lambda each: each.reset()}, use_imu=False)
    assert walk.results[85]._seen.body.max() == 1
    assert walk.results[91]._seen.body.max() < 0.5
    assert walk.jolts(2.9, 3.2).max() < 0.4 * walk.jolts(steadied=False).max()


@pytest.mark.parametrize("seed", range(16))
def test_no_mix_of_drops_turns_and_outliers_makes_the_view_shakier_than_the_input(seed):
    """Bare walls come alone: in a turn, an attachment or a lamp would be all there is to see."""
    random = np.random.default_rng([seed, 1])
    sights = {name: random.choice(CHOICES[name]) for name in ("attachment", "light")}
    robot = walker(
        seed=seed,
        duration=3.5,
        body=random.choice(CHOICES["body"]),
        spin=random.choice([0, 0.3, -0.6]),
        stamp_jitter=random.choice([0, 0, 0.008]),
        gait_strength=random.choice([0.3, 1, 1.6]),
        **({"bare_walls": True} if random.random() < 0.25 else sights),
    )
    skips = [(1,), (1, 1, 1, 2), (1, 2, 3), (2, 3, 4, 5)][random.integers(4)]
    items = with_drops(commanded(robot), skips, seed)
    items = [replace(i, arrival_ns=i.stamp_ns) if isinstance(i, Frame) else i for i in items]
    for kind, change in [
        (Command, lambda command: replace(command, yaw_rate=random.uniform(-50, 50))),
        (ImuSample, wild_rate(random.uniform(-30, 30, 3))),
        (ImuSample, wild_stamp(random.normal(0, 5))),
        (Frame, wild_stamp(random.choice([-1, 1]) * 10 ** random.uniform(0, 4))),
    ]:
        count = sum(isinstance(item, kind) for item in items)
        items = with_outlier(items, kind, random.integers(count // 3, count - 1), change)
    for use_imu in (True, False):
        assert uneven_shake(run(robot, items, use_imu=use_imu)) <= 1
