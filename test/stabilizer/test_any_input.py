"""Seeded property tests: whatever arrives, in whatever order."""

import numpy as np
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from walks import feed, frames_of, walker

from eis_ros import Camera, Config, Frame, ImuSample, Stabilizer
from eis_ros.config import ESTIMATOR_NAMES, MOTION_MODEL_NAMES, SMOOTHER_NAMES
from eis_ros.timing.alignment import MOST_WAITING

WALK = [frame.image for frame in frames_of(walker(width=96, height=72, duration=0.3))]
NOISE = np.random.default_rng(0).integers(0, 256, (72, 96, 3), np.uint8)
ODD = [NOISE, NOISE[:1, :1], NOISE[:40, :3], 0 * NOISE, np.full((72, 96), np.nan, np.float32)]
CAMERAS = [
    None,
    Camera(96, 72, 80, 80, 40, 30),
    Camera(96, 72, 60, 60, 48, 36, "plumb_bob", (-0.3, 0.08, 0.001)),
    Camera(96, 72, 30, 30, 48, 36, "equidistant", (0.01,)),
]

numbers = st.floats(-3, 3) | st.floats()
vectors = st.none() | st.tuples(numbers, numbers, numbers)
# None is a stamp of zero.
steps = st.integers(0, 40_000_000) | st.integers(-(10**10), 10**10) | st.none()
frames = st.tuples(st.sampled_from(WALK + ODD), st.sampled_from(CAMERAS))
samples = st.tuples(vectors, vectors, st.none() | st.tuples(*[numbers] * 4))


def without_contradiction(**parameters):
    if (parameters["motion_model"], parameters["estimator"]) == ("rigid", "none"):
        reject()
    return Config(**parameters)


configs = st.builds(
    without_contradiction,
    estimator=st.sampled_from(ESTIMATOR_NAMES),
    smoother=st.sampled_from(SMOOTHER_NAMES),
    motion_model=st.sampled_from(MOTION_MODEL_NAMES),
    crop=st.floats(0.3, 1),
    time_offset=st.floats(-0.2, 0.2),
    readout_time=st.sampled_from([0, 0.03]),
) | st.builds(Config, lookahead=st.integers(0, 6), horizon_lock=st.booleans())
configs |= st.builds(
    Config,
    motion_model=st.sampled_from(MOTION_MODEL_NAMES),
    crop=st.floats(0.3, 1),
    adaptive_crop=st.booleans(),
    fill=st.floats(0, 0.5),
    fill_age=st.floats(0, 10),
    output_width=st.sampled_from([0, 16, 301]),
    output_height=st.sampled_from([0, 77]),
    readout_time=st.sampled_from([0, 0.03]),
    lookahead=st.integers(0, 2),
)
events = st.tuples(steps, st.one_of(frames, frames, samples, samples, samples, configs))


def assert_sound(result):
    for rotation in (result.orientation, result.raw_orientation):
        assert np.allclose(rotation @ rotation.T, np.eye(3))
    assert np.isfinite([result.rate_covariance, result.orientation_covariance]).all()
    assert np.isfinite(result.rate).all()
    image, is_live = result.frame.image, result.live_mask == 255
    assert result.image.shape == (result.camera.height, result.camera.width, *image.shape[2:])
    assert is_live.all() or result._painter
    for source, size in zip(result.warp.maps(), image.shape[1::-1], strict=True):
        assert ((source[is_live] >= -0.5) & (source[is_live] <= size - 0.5)).all()


@settings(max_examples=120)
@given(configs, st.lists(events, min_size=10, max_size=50))
def test_every_frame_comes_back_once_in_order_with_a_finite_pose_and_no_border(config, events):
    stabilizer, clock, sent, results = Stabilizer(config), 10**12, 0, []
    for step, event in events:
        clock += step or 0
        stamp = 0 if step is None else clock
        if isinstance(event, Config):
            results += stabilizer.reconfigure(event)
        elif len(event) == 2:
            results += feed(stabilizer, Frame(stamp, *event, tag=sent))
            sent += 1
        else:
            results += feed(stabilizer, ImuSample(stamp, *event))
        assert sent - len(results) <= stabilizer.waiting + stabilizer.config.lookahead
    results += stabilizer.flush()
    assert [result.frame.tag for result in results] == list(range(sent))
    for result in results:
        assert_sound(result)


def test_a_flood_of_frames_within_the_wait_is_not_hoarded():
    stabilizer = Stabilizer(Config(imu_timeout=1.0))
    stabilizer.add_imu(ImuSample(1, (0, 0, 0)))
    finished = sum(len(stabilizer.add_frame(Frame(10**5 * n, WALK[0]))) for n in range(1, 201))
    assert (stabilizer.waiting, finished) == (MOST_WAITING, 200 - MOST_WAITING)
