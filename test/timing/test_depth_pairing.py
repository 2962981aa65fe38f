"""Which depth goes with which frame, and how long a frame waits. Times are milliseconds."""

import numpy as np
import pytest

from eis_ros import Config, DepthFrame, Frame, InputError, Stabilizer
from eis_ros.simulation.feeding import feed

MS, START = 10**6, 10**18
PICTURE = np.zeros((24, 32), np.uint8)
FRAMES = [33 * count for count in range(90)]


def play(depths, frames=FRAMES, shape=(24, 32), **parameters):
    """`depths` are pairs of a stamp and an arrival. Gives the pairs of stamps and the waits."""
    stabilizer = Stabilizer(Config(use_imu=False, **parameters))
    events = [(at, Frame(START + at * MS, PICTURE)) for at in frames]
    events += [(at, DepthFrame(START + t * MS, np.ones(shape, np.uint16))) for t, at in depths]
    pairs, waits = [], []
    for now, sample in sorted(events, key=lambda event: event[0]):
        waits += [now - (each.frame.stamp_ns - START) // MS for each in feed(stabilizer, sample)]
        stamps = [(each.stamp_ns, each.source.stamp_ns) for each in stabilizer.take_depths()]
        pairs += [tuple((stamp - START) // MS for stamp in both) for both in stamps]
    return pairs, waits, {problem.kind: problem.message for problem in stabilizer.status.problems}


@pytest.mark.parametrize("apart", [0, 11, -11])
@pytest.mark.parametrize("delay", [-50, 0, 15, 70, 800])
@pytest.mark.parametrize("every", [1, 3])
def test_each_depth_finds_its_frame_and_no_frame_waits_for_it(apart, delay, every):
    frames = FRAMES[:40]
    pairs, waits, problems = play([(t + apart, t + delay) for t in frames[::every]], frames)
    assert pairs == [(t, t + apart) for t in frames[::every]]
    assert set(waits) == {0}
    assert not problems.keys() & {"depth_stamps", "depth_not_aligned"}


def test_of_quicker_depth_the_nearest_is_taken():
    pairs, _, _ = play([(t, t + 4) for t in range(2, 1000, 11)], FRAMES[:30])
    assert pairs[1:] == [(t, t + 2) for t in FRAMES[1:30]]


def test_with_lookahead_depth_comes_out_with_its_frame_and_not_before():
    pairs, waits, _ = play([(t, t) for t in FRAMES], lookahead=40)
    assert [frame for frame, _ in pairs] == FRAMES[:50]
    assert len(waits) == 50


@pytest.mark.parametrize(
    ("depths", "waits"),
    [
        ([(t, t + 10) for t in FRAMES], [10] * 8),
        ([(t, t + 10) for t in FRAMES[::2]], [10, 0] * 4),
        ([(t, t + 100) for t in FRAMES], [0] * 8),
        ([(t, t + 10) for t in FRAMES[:12]], [10, 10, 33, 0, 0, 0, 0, 0]),
    ],
    ids=["prompt", "half the rate", "late", "stopped"],
)
def test_rigid_waits_only_for_depth_that_is_next_and_for_one_frame_at_most(depths, waits):
    assert play(depths, FRAMES[:20], motion_model="rigid")[1][10:18] == waits


@pytest.mark.parametrize(("apart", "delay", "gap"), [(5000, 0, "+5.000"), (0, 1485, "-1.485")])
def test_depth_that_no_frame_is_near_is_named(apart, delay, gap):
    frames = [33 * count for count in range(80 + delay // 33)]
    pairs, _, problems = play([(t + apart, t + delay) for t in frames[:80]], frames)
    assert not pairs
    assert gap in problems["depth_stamps"]


def test_depth_of_another_shape_is_refused_with_the_cure():
    pairs, _, problems = play([(t, t) for t in FRAMES], shape=(18, 32))
    assert not pairs
    assert "aligned_depth_to_color" in problems["depth_not_aligned"]


def test_use_depth_false_ignores_it():
    assert not play([(t, t) for t in FRAMES], use_depth=False)[0]


@pytest.mark.parametrize("is_stamped", [False, True])
def test_arrival_pairs_depth_that_has_no_stamps(is_stamped):
    stabilizer = Stabilizer(Config(use_imu=False))
    for count in range(1, 6):
        stamp_ns = (count * 33 - 30) * MS * is_stamped
        stabilizer.add_frame(Frame(stamp_ns, PICTURE, arrival_ns=count * 33 * MS, tag=count))
        depth = np.full((24, 32), count, np.float32)
        stabilizer.add_depth(DepthFrame(0, depth, arrival_ns=(count * 33 + 3) * MS))
    assert [(each.tag, each.image[12, 16]) for each in stabilizer.take_depths()] == [
        (count, pytest.approx(count, rel=1e-3)) for count in range(1, 6)
    ]


@pytest.mark.parametrize("image", [PICTURE, np.ones((4, 4, 3), np.uint16), np.ones(4, np.float32)])
def test_what_cannot_be_depth_is_refused(image):
    with pytest.raises(InputError, match="millimetres"):
        DepthFrame(1, image)
