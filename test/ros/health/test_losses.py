"""Frames without numbers. Times are in periods of a 30 Hz camera."""

from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("rclpy")

from live_rig import BUILD, image_message

from eis_ros.ros.health.losses import Losses
from eis_ros.ros.topics.subscriptions import Arrival

PERIOD = 10**9 / 30
NONE = {"overload": 0, "transport": 0, "unknown": 0}
NOISE = np.random.default_rng(0).normal(size=3000)


def frame(stamp, arrival, skipped=None):
    message = SimpleNamespace(header=BUILD.header(10**12 + round(stamp * PERIOD), ""))
    return Arrival(round(arrival * PERIOD), message, skipped)


def counted(stamps):
    losses = Losses()
    for index, stamp in enumerate(stamps):
        losses.add([frame(stamp, index)], round(index * PERIOD), overflowed=False)
    return losses.counts


@pytest.mark.parametrize("jitter", [0, 0.03])
def test_gaps_in_a_cadence_are_counted_with_no_cause_given(jitter):
    lost = [20, 30, 31, 32, 35, 37, 60]
    assert counted(np.delete(np.arange(80) + jitter * NOISE[:80], lost)) == NONE | {"unknown": 7}


@pytest.mark.parametrize(
    "steps",
    [
        pytest.param([20] * 40, id="slow"),
        pytest.param([1] * 20 + [2] * 20 + [1] * 20 + [3] * 6 + [1] * 20, id="rate changes"),
        pytest.param([1, 2] * 30, id="throttled"),
        pytest.param([1] * 20 + [30] + [1] * 20, id="pause"),
        pytest.param(([1] * 20 + [-20]) * 3, id="loop"),
        pytest.param([0] * 20 + [1] * 20 + [0, 0, 3] + [1] * 20, id="stuck"),
        pytest.param([1] * 20 + [1.95, 0.05] + [1] * 20, id="late stamp"),
        pytest.param([1] * 20 + [2, -1, 2] + [1] * 20, id="out of order"),
        *(pytest.param(1 + np.diff(s * NOISE), id=f"jitter {s}") for s in (0.1, 0.2, 0.4)),
    ],
)
def test_an_uneven_camera_has_lost_nothing(steps):
    assert counted(np.cumsum(steps)) == NONE


@pytest.mark.parametrize(
    ("stamp_of", "first", "last_take"),
    [
        pytest.param(lambda time: time, 11, 0, id="true stamps"),
        pytest.param(lambda time: 0, 11, 0, id="stuck stamps"),
        pytest.param(lambda time: time - 500 * (time > 5), 11, 0, id="loop"),
        pytest.param(lambda time: time + 500 * (time > 5), 11, 0, id="jump"),
        pytest.param(lambda time: time, 311, 301, id="after a pause"),
    ],
)
def test_the_ten_frames_that_a_full_queue_pushed_out_are_overload(stamp_of, first, last_take):
    losses = Losses()
    losses.add([frame(stamp_of(0), 0)], 0, overflowed=False)
    losses.add([], round(last_take * PERIOD), overflowed=False)
    queue = [frame(stamp_of(time), time) for time in range(first, first + 15)]
    losses.add(queue, queue[-1].received_ns, overflowed=True)
    assert losses.counts == NONE | {"overload": 10}


@pytest.mark.parametrize("cost", [1.0, 1.35, 2.5, 10.4])
def test_a_queue_of_one_that_is_always_overloaded_shows_its_period_all_the_same(cost):
    losses, taken = Losses(), np.floor(cost * np.arange(60))
    for time in taken:
        losses.add([frame(time, time)], round(time * PERIOD), overflowed=True)
    judged = taken[5:-5]  # a step is judged by the five on each side
    assert losses.counts == NONE | {"overload": (np.diff(judged) - 1).sum()}


def test_numbers_tell_the_queues_losses_from_those_on_the_way():
    losses = Losses()
    losses.add([frame(0, 0, skipped=3), frame(3, 3, skipped=2)], 0, overflowed=True)
    losses.add([frame(5, 5, skipped=1)], 0, overflowed=False)
    assert losses.counts == NONE | {"overload": 3, "transport": 3}


def test_a_node_with_no_numbers_reports_missing_frames_and_blames_nobody(rig, monkeypatch):
    monkeypatch.setenv("EIS_TEST_MESSAGE_INFO", "cyclone")
    rig.host(use_imu=False)
    rig.attach()
    for index in [*range(10), *range(12, 20)]:
        stamp = 10**12 + round(index * PERIOD)
        rig.publishers["image"].publish(image_message(stamp, np.zeros((8, 8), np.uint8)))
        rig.wait_for(stamp)
    report = rig.report(lambda report: report["missing_frames"] == "2")
    assert (report["dropped_overload"], report["dropped_transport"]) == ("0", "0")
