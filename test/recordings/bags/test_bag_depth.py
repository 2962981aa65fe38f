"""`eis stabilize` on bags with depth, laid out as a RealSense's driver does."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest

COLOUR = "/camera/color/image_raw"
ALIGNED, NATIVE = "/camera/aligned_depth_to_color/image_raw", "/camera/depth/image_rect_raw"
PRESET = Path(__file__).parents[3] / "config/rgbd.yaml"
TIMES = np.arange(6) / 30
STEP = np.tile(np.uint16([1000] * 16 + [3000] * 15 + [0]), (24, 1))


def in_frame(message, frame_id):
    return replace(message, header=replace(message.header, frame_id=frame_id))


@pytest.fixture
def depth(bags):
    def make(t, frame_id="optical", pixels=STEP, encoding="16UC1"):
        return in_frame(bags.image(t + 0.004, pixels, encoding), frame_id)

    return make


@pytest.fixture
def packed(bags):
    def make(t):
        message = bags.compressed(t, STEP, "16UC1; compressedDepth png")
        return replace(message, data=np.r_[np.zeros(12, np.uint8), message.data])

    return make


@pytest.fixture
def stabilize(bags, eis, tmp_path):
    """`topics` give a message for each time. The colour camera is there unless it is None."""

    def run(topics, *options, kind="mcap"):
        camera = {COLOUR: bags.image, "/camera/color/camera_info": lambda t: bags.info(t, 30)}
        makers = {topic: make for topic, make in (camera | topics).items() if make}
        rows = [(topic, t, make(t)) for t in TIMES for topic, make in makers.items()]
        source, output = bags.write(rows, kind), tmp_path / "out"
        code, summary, said = eis("stabilize", source, output, "-p", "use_imu:=false", *options)
        return (None if code else bags.read(output)), summary, "\n".join(said)

    return run


def values(messages):
    return {value for message in messages for value in message.data.view(np.uint16).tolist()}


@pytest.mark.parametrize("kind", ["mcap", "ros1"])
def test_the_depth_that_fits_is_found_and_has_the_pictures_header_and_size(stabilize, depth, kind):
    topics = {NATIVE: lambda t: depth(t, "depth_optical", STEP // 2), ALIGNED: depth}
    out, summary, said = stabilize(topics, "-p", "output_width:=16", kind=kind)
    depths, pictures = out["/stabilized/depth"], out["/stabilized/image"]
    assert [m.header for m in depths] == [m.header for m in pictures]
    assert {(m.width, m.height, m.encoding) for m in depths} == {(16, 12, "16UC1")}
    assert values(depths) == {1000, 3000}
    assert f"{ALIGNED}, for 6 of" in summary
    assert "depth" not in said


@pytest.mark.parametrize("asked", [(), ("--depth-topic", ALIGNED)])
def test_compressed_depth_is_taken_before_its_jpeg(bags, stabilize, packed, asked):
    def spoilt(t):
        return bags.compressed(t, np.uint8(STEP // 20), "16UC1; jpeg compressed mono8")

    topics = {f"{ALIGNED}/compressed": spoilt, f"{ALIGNED}/compressedDepth": packed}
    assert values(stabilize(topics, *asked)[0]["/stabilized/depth"]) == {1000, 3000}


@pytest.mark.parametrize("is_asked", [False, True])
@pytest.mark.parametrize("evidence", ["the frame depth_optical", "32×18", "focal length"])
def test_depth_that_is_not_aligned_is_refused_with_the_cure(
    bags, stabilize, depth, evidence, is_asked
):
    topics = {
        "the frame depth_optical": {NATIVE: lambda t: depth(t, "depth_optical")},
        "32×18": {NATIVE: lambda t: depth(t, pixels=STEP[:18])},
        "focal length": {NATIVE: depth, "/camera/depth/camera_info": lambda t: bags.info(t, 20)},
    }[evidence]
    out, _, said = stabilize(topics, *["--depth-topic", NATIVE] * is_asked)
    assert out is None if is_asked else "/stabilized/depth" not in out
    assert evidence in said
    assert "aligned_depth_to_color" in said


def test_two_frames_that_tf_static_puts_in_one_place_are_aligned(bags, stabilize, depth):
    topics = {
        ALIGNED: lambda t: depth(t, "aligned"),
        "/tf_static": lambda t: bags.link("optical", "aligned", (0.0, 0.0, 0.0, 1.0)),
    }
    assert len(stabilize(topics)[0]["/stabilized/depth"]) == len(TIMES)


def test_of_two_that_fit_the_user_chooses(stabilize, depth):
    topics = {ALIGNED: depth, "/filtered/depth": lambda t: depth(t, pixels=STEP * 2)}
    out, _, said = stabilize(topics)
    assert "/stabilized/depth" not in out
    assert f"--depth-topic: {ALIGNED}, /filtered/depth" in said


@pytest.mark.parametrize(
    ("name", "cause"), [("/missing", "no message on /missing"), ("/other", "'mono8', not 16UC1")]
)
def test_a_named_topic_that_is_no_depth_is_refused(bags, stabilize, name, cause):
    out, _, said = stabilize({"/other": bags.image}, "--image-topic", COLOUR, "--depth-topic", name)
    assert out is None
    assert cause in said


def test_the_empty_compressed_depth_of_a_colour_camera_is_passed_over(bags, stabilize, depth):
    def empty(t):
        return bags.message("sensor_msgs/CompressedImage", bags.header(t, ""), "", np.uint8([]))

    _, summary, said = stabilize({f"{COLOUR}/compressedDepth": empty, ALIGNED: depth})
    assert f"{ALIGNED}, for 6 of" in summary
    assert not said


@pytest.mark.parametrize(
    ("topic", "frame_id"), [("/thermal/image", "optical"), ("/boson/image", "")]
)
def test_a_thermal_camera_is_still_a_second_camera(stabilize, depth, topic, frame_id):
    assert "2 cameras" in stabilize({topic: lambda t: depth(t, frame_id)})[2]


def test_another_cameras_depth_is_not_taken_even_in_the_same_frame(bags, stabilize, depth):
    topics = {"/rear/color/image_raw": bags.image, "/rear/depth/image_raw": depth}
    out, _, said = stabilize(topics, "--image-topic", COLOUR)
    assert "/stabilized/depth" not in out
    assert not said


def test_the_depths_lens_is_not_taken_for_the_pictures(bags, stabilize, depth):
    topics = {
        "/camera/color/camera_info": None,
        NATIVE: lambda t: depth(t, "depth_optical"),
        "/camera/depth/camera_info": lambda t: bags.info(t, 20),
    }
    nominal = 16 / np.tan(np.radians(65 / 2))
    assert stabilize(topics)[0]["/stabilized/camera_info"][0].k[0] == pytest.approx(nominal / 0.8)


def test_depth_that_is_neither_stabilized_nor_kept_is_named(stabilize, depth):
    _, _, said = stabilize({ALIGNED: lambda t: depth(t + 100)}, "--keep-topics")
    assert f"no depth of {ALIGNED} was stabilized" in said


@pytest.mark.parametrize(
    ("topic", "options", "is_depth", "is_said"),
    [
        (NATIVE, (), True, False),
        (f"{NATIVE}/compressedDepth", (), True, False),
        ("/image", (), True, True),
        ("/image", ("-p", "image_is_depth:=false"), False, False),
    ],
)
def test_depth_as_the_image_gets_no_distances_in_between(
    stabilize, depth, packed, topic, options, is_depth, is_said
):
    topics = {COLOUR: None, topic: packed if "compressed" in topic else depth}
    out, _, said = stabilize(topics, *options)
    assert (values(out["/stabilized/image"]) == {1000, 3000}) == is_depth
    assert ("image_is_depth" in said) == is_said
    assert "/stabilized/depth" not in out


def test_a_folder_of_depth_images_keeps_its_distances_too(bags, eis, tmp_path):
    (folder := tmp_path / "depth").mkdir()
    for count in range(3):
        cv2.imwrite(str(folder / f"{count}.png"), STEP)
    assert eis("stabilize", folder, tmp_path / "out", "--keep-bars")[0] == 0
    assert values(bags.read(tmp_path / "out")["/stabilized/image"]) == {1000, 3000}


def test_a_simulated_walk_replays_into_a_stack_with_its_shift_and_position(bags, eis, tmp_path):
    options = ("depth:=true", "duration:=1.5", "width:=160", "height:=120", "body:=humanoid")
    eis("simulate", tmp_path / "in", *(part for each in options for part in ("-p", each)))
    arguments = ("--params", PRESET, "--keep-topics")
    assert eis("stabilize", tmp_path / "in", tmp_path / "out", *arguments)[::2] == (0, [])
    out = bags.read(tmp_path / "out")
    assert {"/imu", "/true_pose"} <= out.keys()
    assert not {"/image", "/depth"} & out.keys()
    assert len(out["/stabilized/depth"]) == 45

    def xyz(point):
        return np.array([point.x, point.y, point.z])

    shift = xyz(out["/tf"][-1].transforms[0].transform.translation)
    raw, virtual, true = (
        np.array([xyz(message.pose.position) for message in out[topic]])
        for topic in ("/stabilized/pose_raw", "/stabilized/pose", "/true_pose")
    )
    assert np.linalg.norm(virtual[-1] - raw[-1]) == pytest.approx(np.linalg.norm(shift))
    assert np.linalg.norm(shift) > 0.005
    assert np.linalg.norm(raw[-1]) == pytest.approx(np.linalg.norm(true[-1] - true[0]), rel=0.1)
