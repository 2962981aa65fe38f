import io
import math
from dataclasses import fields, replace

import av
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from eis_ros.calibration.values import Calibration
from eis_ros.config import Config
from eis_ros.evaluation.image_motion import ImageMotion
from eis_ros.evaluation.metrics import Evaluation
from eis_ros.evaluation.report.advice import advice, verdict
from eis_ros.evaluation.report.charts import MOST_POINTS, thinned
from eis_ros.evaluation.report.excerpt import ComparedFrame, shakiest_excerpt
from eis_ros.evaluation.report.runs import History, Run, mount_change
from eis_ros.evaluation.report.sections import sections
from eis_ros.geometry.camera import Camera

GIVEN = Calibration.given(Config())
LENS = Camera.nominal(640, 480, 65)
PER_AXIS = ("path", "correction", "gyro_rate", "vision_rate", "bias")


def motion(shake, frames):
    seconds = np.arange(frames) / 30
    steps = shake * np.outer(np.sin(20 * seconds), [1, 0, 0, 0])
    return ImageMotion(seconds, steps, np.full(frames, shake), np.ones(frames))


def healthy_run(frames=100, before=5.0, after=0.5, calibration=GIVEN, **history):
    rng = np.random.default_rng(0)
    usual = {f.name: np.zeros(frames) for f in fields(History)}
    usual |= {name: rng.normal(size=(frames, 3)) for name in PER_AXIS}
    usual |= {"seconds": np.arange(frames) / 30, "features": np.full(frames, 100)}
    usual |= {"margin_used": rng.uniform(0, 0.9, frames)}
    evaluation = Evaluation(frames, motion(before, frames), motion(after, frames), 0.8, 1.0)
    return Run("", Config(), LENS, True, evaluation, History(**usual | history), calibration, ())


def test_a_healthy_run_gets_no_advice():
    assert advice(healthy_run()) == []


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"margin_used": np.r_[np.ones(12), np.zeros(88)]}, "in 12% of frames: try `crop` 0.75"),
        ({"margin_used": np.full(100, 0.25)}, "`crop` 0.93 would show more"),
        ({"gyro_rate": np.full((100, 3), np.nan)}, "vision alone"),
        ({"gyro_rate": np.r_[np.ones((70, 3)), np.full((30, 3), np.nan)]}, "did not cover 30%"),
        ({"distrusted": np.arange(100) >= 60}, "not used in 40% of frames: the recording ends"),
        ({"features": np.r_[np.full(75, 100), np.zeros(25)]}, "tracked in 25% of frames"),
        ({"calibration": replace(GIVEN, time_offset=0.13)}, "`time_offset` 0.1300"),
        ({"calibration": replace(GIVEN, waiting_for="nod the camera")}, "nod the camera"),
        (
            {"blur": np.full(100, 8.0), "exposure": np.full(100, 0.02)},
            "by 8 px, in an exposure of about 20 ms. If the light allows, 5 ms would leave 2 px",
        ),
        ({"after": 2.5}, "50% of the jitter remains. If 0.5 s of delay"),
    ],
)
def test_each_finding_gives_its_own_advice(changes, expected):
    (said,) = advice(healthy_run(**changes))
    assert expected in said


def test_sway_past_the_margin_is_advised_the_room_that_it_needs_and_no_delay():
    sway = np.outer(np.sin(2 * np.pi * np.arange(300) / 30), (0, 9, 0))
    run = healthy_run(300, after=2.5, path=sway, margin_used=np.abs(sway[:, 1]) > 5)
    (said,) = advice(run)
    # Half of 65° less 9° is 23.5°, whose tangent is 0.68 of that of 32.5°.
    assert said.endswith("so room helps more than delay: try `crop` 0.65.")


def test_sharp_turns_at_the_edge_are_not_taken_for_sway():
    turning = np.arange(300) % 120 > 70
    path = np.outer(turning.cumsum() * 46 / 30, (0, 1, 0))  # 0.8 rad/s
    margin, delay = advice(healthy_run(300, after=2.5, path=path, margin_used=turning))
    assert "sway" not in margin
    assert "try `lookahead` 15" in delay


@pytest.mark.parametrize(
    ("before", "after", "grade", "headline"),
    [
        (5.0, 0.5, "good", "90% of the shake is gone"),
        (5.0, 4.0, "fair", "20% of the shake is gone"),
        (2.0, 3.0, "poor", "The output shakes 50% more than the input"),
        (0.01, 0.02, "fair", "The camera was already steady"),
        (0.1, 1.0, "poor", "The output shakes 900% more than the input"),
        (0.0, 1.0, "poor", "The output shakes, and the input did not"),
    ],
)
def test_the_verdict_follows_the_figures(before, after, grade, headline):
    found = verdict(healthy_run(before=before, after=after))
    assert (found.grade, found.headline) == (grade, headline)


@pytest.mark.parametrize(("name", "axis"), [("pitch", "x"), ("yaw", "y"), ("roll", "z")])
def test_a_turn_by_the_margin_takes_the_view_to_the_inputs_edge(name, axis):
    run = healthy_run()
    points = [(x, y) for x in (-1, 1) for y in (-1, 1)] if name == "roll" else [(1, 0), (0, 1)]
    rays = np.c_[np.multiply(points, (320, 240)) * 0.8 / LENS.fx, np.ones(len(points))]
    turns = [Rotation.from_euler(axis, s * run.margins(0.8)[name], degrees=True) for s in (-1, 1)]
    seen = np.vstack([turn.apply(rays) for turn in turns])
    assert np.abs(seen[:, :2] / seen[:, 2:] * LENS.fx / (320, 240)).max() == pytest.approx(1)


def test_fill_counts_as_margin_and_is_what_the_advice_raises():
    run = replace(healthy_run(margin_used=np.ones(100)), config=Config(crop=1.0, fill=0.1))
    edge, beyond = np.degrees(np.arctan(np.array([320, 320 + 64]) / LENS.fx))
    assert run.margins(1.0)["yaw"] == pytest.approx(beyond - edge)
    assert advice(run) == ["The margin ran out in 100% of frames: try `fill` 0.20."]


def test_a_mounts_change_is_its_angle_and_a_mirror_is_half_a_turn():
    def change(matrix):
        return mount_change(GIVEN, replace(GIVEN, camera_from_imu=matrix @ GIVEN.camera_from_imu))

    assert change(Rotation.from_rotvec([0.3, 0, 0.4]).as_matrix()) == pytest.approx(
        math.degrees(0.5)
    )
    assert change(np.diag([1, -1, 1])) == pytest.approx(180)


def test_thinning_keeps_peaks_and_gaps():
    y = np.zeros(100_000)
    y[[123, 77_777]], y[40_000:50_000] = (5, -3), np.nan
    x, kept = thinned(np.arange(len(y)), y)
    assert len(x) <= MOST_POINTS
    assert {123, 77_777} <= set(x)
    assert np.isnan(kept[(x > 40_200) & (x < 49_800)]).all()


def test_the_charts_of_an_hour_take_under_half_a_megabyte():
    assert len(sections([healthy_run(frames=108_000)], (600.0, 620.0))) < 500_000


def test_the_video_is_the_shakiest_twenty_seconds_with_each_picture_in_its_place():
    pictures = [np.full((31, 41), grey, np.uint8) for grey in (40, 100, 160, 220)]
    frames = (
        ComparedFrame(i / 5, pictures, np.full(3, i % 2 * (230 < i < 260))) for i in range(400)
    )
    excerpt = shakiest_excerpt(frames, 5.0)
    assert excerpt.start < 46 < 52 < excerpt.end <= excerpt.start + 20

    with av.open(io.BytesIO(excerpt.mp4)) as video:
        frames = [frame.to_ndarray(format="bgr24") for frame in video.decode(video=0)]
    assert len(frames) == round((excerpt.end - excerpt.start) * 5) + 1
    assert frames[-1][15::30, 20::40, 1].ravel() == pytest.approx([40, 100, 160, 220], abs=4)
