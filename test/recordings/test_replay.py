"""`eis stabilize` on bags with the faults of real robots."""

import tracemalloc
from collections import deque

import av
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from eis_ros import Config, Frame, Stabilizer
from eis_ros.recordings.opening import open_recording
from eis_ros.recordings.replay import Replay
from eis_ros.settings.loading import Settings
from eis_ros.simulation.robot import Robot

ROBOT = Robot(duration=1, width=160, height=120, colour=False)
GYRO_ALONE = ("-p", "estimator:=none", "-p", "auto_calibrate:=false")


@pytest.fixture
def stabilize(bags, eis, tmp_path):
    """The output's messages by topic, the summary and the warnings."""

    def run(rows, *options, kind="mcap"):
        code, summary, warnings = eis(
            "stabilize", bags.write(rows, kind), tmp_path / "out", *options
        )
        assert code == 0, warnings
        return bags.read(tmp_path / "out"), summary, warnings

    return run


def stamps(messages):
    return [m.header.stamp.sec * 10**9 + m.header.stamp.nanosec for m in messages]


def rotation(q):
    return Rotation.from_quat([q.x, q.y, q.z, q.w])


def mentions(warnings, words):
    return sum(words in line for line in warnings)


def with_imu(bags, rows, rate=(0.0, 0.0, 0.0), clock=0.0):
    times = np.arange(-10, rows[-1][1] * 100 + 10) / 100
    imu = [("/imu", t, bags.imu(t + clock, rate)) for t in times]
    return sorted(rows + imu, key=lambda row: row[1])


@pytest.mark.parametrize("kind", ["ros1", "mcap"])
def test_a_replay_gives_what_the_pipeline_gives_on_the_nodes_topics(bags, stabilize, kind):
    config = Config(auto_calibrate=False)
    stabilizer, expected = Stabilizer(config), []
    rows = [("/camera_info", 0, bags.info(0, ROBOT.camera.fx, 160, 120))]
    for sample in ROBOT.samples():
        t = ROBOT.seconds(sample.stamp_ns)
        if isinstance(sample, Frame):
            rows.append(("/image", t + 1e-6 * len(rows), bags.image(t, sample.image)))
            expected += stabilizer.add_frame(sample)
        else:
            rows.append(("/imu", t + 1e-6 * len(rows), bags.imu(t, sample.rate)))
            expected += stabilizer.add_imu(type(sample)(sample.stamp_ns, sample.rate))
    expected += stabilizer.flush()

    out, summary, _ = stabilize(rows, "-p", "auto_calibrate:=false", kind=kind)
    names = ("image", "camera_info", "pose", "pose_raw", "correction", "imu")
    assert out.keys() == {"/tf", *(f"/stabilized/{name}" for name in names)}
    for name in names:
        assert stamps(out[f"/stabilized/{name}"]) == [r.frame.stamp_ns for r in expected]
    for image, result in zip(out["/stabilized/image"], expected, strict=True):
        np.testing.assert_array_equal(image.data.reshape(120, 160), result.image)
    assert "30 frames" in summary
    assert "/imu, in use" in summary


def test_the_mount_comes_from_tf_static(bags, stabilize):
    imu_from_optical = Rotation.from_euler("x", 90, degrees=True)  # optical y is the IMU's z
    rows = [("/tf_static", -1, bags.link("imu", "optical", imu_from_optical.as_quat()))]
    out, _, _ = stabilize(rows + with_imu(bags, bags.numbered(6), (0.1, 0.0, 0.2)), *GYRO_ALONE)
    first, *_, last = (rotation(m.pose.orientation) for m in out["/stabilized/pose_raw"])
    np.testing.assert_allclose((first.inv() * last).as_rotvec(), (0.05, 0.1, 0), atol=1e-3)


def test_a_calibration_file_beats_camera_info(bags, stabilize, tmp_path):
    (tmp_path / "ost.yaml").write_text(
        "image_width: 64\nimage_height: 48\ndistortion_coefficients: [0, 0, 0, 0, 0]\n"
        "camera_matrix: [80, 0, 31.5, 0, 80, 23.5, 0, 0, 1]"
    )
    rows = [("/camera_info", 0, bags.info(0, focal=99.0)), *bags.numbered(1)]
    out, _, _ = stabilize(rows, "--calibration", tmp_path / "ost.yaml")
    assert out["/stabilized/camera_info"][0].k[0] == pytest.approx(80 / 2 / 0.8, rel=0.02)


def test_an_all_zero_camera_info_gives_way_to_the_field_of_view(bags, stabilize):
    rows = [("/camera_info", 0, bags.info(0, focal=0.0)), *bags.numbered(3)]
    out, _, warnings = stabilize(rows, "-p", "field_of_view:=90")
    assert out["/stabilized/camera_info"][0].k[0] == pytest.approx(16 / 0.8, rel=0.02)
    assert mentions(warnings, "matrix is zero") == 1


def test_size_and_encoding_may_change(bags, stabilize):
    frames = [
        (np.full((24, 32, 3), (9, 8, 7), np.uint8), "rgb8"),
        (np.full((10, 12), 4000, np.uint16), "mono16"),
        (np.full((2, 2, 4), 5, np.uint8), "bgra8"),
    ]
    out, _, _ = stabilize([("/image", n, bags.image(n, *f)) for n, f in enumerate(frames)])
    assert [(m.encoding, m.width, m.data.tobytes()) for m in out["/stabilized/image"]] == [
        (encoding, pixels.shape[1], pixels.tobytes()) for pixels, encoding in frames
    ]


def test_compressed_frames_keep_their_colours_and_a_broken_one_is_counted(bags, stabilize):
    blue = np.full((24, 32, 3), (255, 0, 0), np.uint8)
    frames = [bags.compressed(n / 10, blue, "rgb8; png compressed bgr8") for n in range(4)]
    for broken in frames[1:3]:
        broken.data = broken.data[:40]
    out, summary, warnings = stabilize(
        [("/image/compressed", n / 10, f) for n, f in enumerate(frames)]
    )
    assert [(m.encoding, *m.data[:3]) for m in out["/stabilized/image"]] == [
        ("rgb8", 0, 0, 255)
    ] * 2
    assert stamps(out["/stabilized/image/compressed"]) == [bags.ns(0), bags.ns(0.3)]
    assert "2 unreadable" in summary
    assert mentions(warnings, "damaged or cut off") == 1


def test_a_camera_with_no_readable_frame_is_refused(bags, eis, tmp_path):
    source = bags.write([("/image", 0, bags.image(0, encoding="hologram"))])
    code, _, lines = eis("stabilize", source, tmp_path / "out", "-p", "use_imu:=false")
    assert code == 2
    assert "hologram" in lines[0]
    assert lines[1] == f"eis: no frame in /image of {source} could be read"
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize(
    ("stamp", "words"),
    [(lambda n: None, "stamps are zero"), (lambda n: n % 10 / 10 - 100 * (n >= 10), "jumped")],
    ids=["zero", "looped"],
)
def test_bad_stamps_are_named_once_and_a_video_still_runs_forward(
    bags, eis, tmp_path, stamp, words
):
    source = bags.write([("/image", n / 10, bags.image(stamp(n))) for n in range(20)])
    _, _, warnings = eis("stabilize", source, tmp_path / "out.mp4")
    assert mentions(warnings, words) == 1
    with av.open(str(tmp_path / "out.mp4")) as container:
        times = [frame.time for frame in container.decode()]
    assert len(times) == 20
    np.testing.assert_allclose(np.diff(times), 0.1, atol=0.035)


def test_an_imu_on_another_clock_is_named_and_costs_no_frame(bags, stabilize):
    out, _, warnings = stabilize(with_imu(bags, bags.numbered(30), clock=-1e6))
    assert len(out["/stabilized/image"]) == 30
    assert mentions(warnings, "IMU's clock") == 1


def test_no_imu_means_vision_alone_unless_a_parameter_needs_one(bags, eis, tmp_path):
    source = bags.write(bags.numbered(3))
    assert mentions(eis("stabilize", source, tmp_path / "a")[2], "vision alone") == 1
    code, _, [line] = eis("stabilize", source, tmp_path / "b", "-p", "horizon_lock:=true")
    assert (code, "horizon_lock needs an IMU" in line) == (2, True)


def test_lookahead_loses_no_frame_at_the_end(bags, stabilize):
    out, _, _ = stabilize(bags.numbered(4), "-p", "lookahead:=10")
    assert [m.data[0] for m in out["/stabilized/image"]] == [0, 1, 2, 3]


def test_memory_does_not_grow_with_the_recording(bags):
    recording = open_recording(bags.write(bags.numbered(120, size=(400, 500))))
    tracemalloc.start()
    try:
        deque(Replay(recording, Settings(Config())), maxlen=0)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 120 * 400 * 500 / 2
