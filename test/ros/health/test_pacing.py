import pytest

from eis_ros.ros.health.pacing import Pacing, Plan

MS = 10**6


def after(frames, interval_ms=40, slowness=1.0):
    """A pacing that has seen so many frames, the last of them stamped 0 and arriving at 0."""
    pacing = Pacing()
    for index in range(1 - frames, 1):
        pacing.add_frame(round(index * interval_ms * MS * slowness), index * interval_ms * MS)
    return pacing


def test_it_listens_for_an_imu_that_is_about_to_cover_the_frame():
    assert after(5).plan(1, 0.1, -3 * MS, 10 * MS) == Plan(90 * MS, watch_imu=True)


def test_it_sleeps_through_samples_that_cannot_cover_the_oldest_frame():
    assert after(5).plan(2, 0.23, -130 * MS, 0) == Plan(90 * MS, watch_imu=False)


def test_the_wait_ends_on_time_however_far_behind_the_imu_is():
    assert after(5).plan(1, 0.1, -(10**18), 99 * MS).sleep_ns == MS
    assert after(5).plan(1, 0.1, -(10**18), 100 * MS).sleep_ns == 0


@pytest.mark.parametrize(("slowness", "wait_ms"), [(10, 1000), (0.25, 100), (10**4, 10_000)])
def test_slow_playback_stretches_the_wait_up_to_a_limit(slowness, wait_ms):
    assert after(5, slowness=slowness).plan(1, 0.1, 0, 0).sleep_ns == wait_ms * MS


def test_stuck_stamps_and_a_clock_that_is_set_back_leave_the_wait_as_it_is():
    pacing = Pacing()
    for index in range(5):
        pacing.add_frame(index * 40 * MS, 0)
    assert pacing.plan(1, 0.1, 0, -3600_000 * MS).sleep_ns == 100 * MS


@pytest.mark.parametrize(("interval_ms", "pause_ms"), [(40, 500), (1000, 4000)])
def test_a_pause_is_told_once_and_not_between_the_frames_of_a_slow_camera(interval_ms, pause_ms):
    pacing = after(5, interval_ms)
    told = [pacing.has_just_paused((pause_ms + extra) * MS) for extra in (-1, 1, 2)]
    assert told == [False, True, False]


def latencies_ms(cost_ms, interval_ms=20, frames=300):
    """Of each frame that a node which follows `Pacing` puts out, by the frame's number."""
    pacing, now, was_newest, out = Pacing(), 0, True, {}
    for index in range(frames):
        arrival = index * interval_ms * MS
        now = max(now, arrival)
        if was_newest:
            pacing.begin_batch(arrival)
        was_newest = now < arrival + interval_ms * MS
        if was_newest or not pacing.is_stale(arrival, now):
            now += cost_ms(index) * MS
            pacing.worked_until(now)
            out[index] = (now - arrival) / MS
    return out


def test_a_short_stall_costs_no_frame():
    assert len(latencies_ms(lambda index: 200 if index == 100 else 10)) == 300


def test_a_slow_spell_that_leaves_it_only_a_little_behind_costs_no_frame():
    latencies = latencies_ms(lambda index: 21 if 100 <= index < 200 else 15, interval_ms=20)
    assert len(latencies) == 300
    assert max(latencies.values()) == 21 + 99


def test_under_lasting_overload_only_the_newest_frame_is_worked_on():
    latencies = latencies_ms(lambda index: 50 if index < 200 else 10)
    assert max(latencies.values()) <= 250 + 50
    assert max(latencies.get(index, 0) for index in range(60, 200)) <= 50 + 20
    assert set(range(205, 300)) <= set(latencies)


def strained(pacing, start_ms, seconds, work_ms):
    """Whether it is, after each of so many seconds of frames at 25 Hz."""
    states = []
    for began in range(start_ms, start_ms + round(1000 * seconds), 40):
        pacing.add_work(began * MS, (began + work_ms) * MS)
        states.append(pacing.is_strained)
    return states


def test_work_is_shed_before_the_frames_fill_all_the_time_and_taken_up_again_with_room_to_spare():
    pacing = Pacing()
    assert not any(strained(pacing, 0, 10, work_ms=30))
    assert strained(pacing, 10_000, 0.5, work_ms=39)[-1]
    assert all(strained(pacing, 10_520, 10, work_ms=26))  # which is what shedding has left
    assert not strained(pacing, 20_520, 1, work_ms=12)[-1]


def test_one_slow_frame_sheds_nothing():
    pacing = Pacing()
    strained(pacing, 0, 2, work_ms=10)
    pacing.add_work(2000 * MS, 2300 * MS)
    assert not any([pacing.is_strained, *strained(pacing, 2320, 1, work_ms=10)])
