"""Times are in milliseconds."""

import pytest

from eis_ros.ros import wall_clock
from eis_ros.ros.topics.arrivals import ArrivalClock

MS = 10**6
START = 10**6


@pytest.fixture
def take(monkeypatch):
    """Gives the arrivals of the messages that were sent at those times, as Cyclone DDS would."""
    now = [START * MS]
    monkeypatch.setattr(wall_clock, "now_ns", lambda: now[0])
    clock = ArrivalClock()

    def take(at, sent, skew=-5000, received=None):
        now[0] = (START + at) * MS
        told = [now[0] if received is None else received] * len(sent)
        infos = [
            {"source_timestamp": round((START + time + skew) * MS), "received_timestamp": each}
            for time, each in zip(sent, told, strict=True)
        ]
        return [arrival / MS - START for arrival in clock.arrivals(infos, now[0])]

    return take


@pytest.mark.parametrize("received", [None, 0], ids=["time of the take", "zero"])
def test_a_batch_is_spread_as_it_was_sent(take, received):
    assert take(10, [10], received=received) == [10]
    assert take(100, [15, 20, 60], received=received) == pytest.approx([15, 20, 60], abs=0.1)


def test_a_true_arrival_is_believed(take):
    assert take(100, [10], received=(START + 40) * MS) == [40]


@pytest.mark.parametrize("step", [-3600_000, 3600_000])
def test_a_sender_whose_clock_is_set_is_followed_at_once(take, step):
    take(10, [10])
    assert take(40, [40], skew=step) == [40]
    assert take(110, [70, 100], skew=step) == pytest.approx([70, 100], abs=0.1)


@pytest.mark.parametrize("drift", [-2e-4, 2e-4])
def test_a_drifting_sender_does_not_make_frames_seem_old(take, drift):
    arrivals = [take(time, [time], skew=drift * time) for time in range(50, 100_000, 50)]
    assert arrivals[-1] == pytest.approx([99_950], abs=0.01)


def test_frames_that_were_held_up_on_their_way_did_not_wait_for_the_node(take):
    take(10, [10])
    take(250, [])
    assert take(490, [40, 70, 480]) == [490] * 3
