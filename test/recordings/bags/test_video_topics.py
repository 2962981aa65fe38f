"""H.264 and H.265 in a bag. Each picture is a flat grey that tells its number."""

from fractions import Fraction

import av
import numpy as np
import pytest
from rosbags.typesys import get_types_from_msg

from eis_ros import Config, InputError
from eis_ros.recordings.opening import open_recording
from eis_ros.recordings.replay import read_frames

COUNT, KEYFRAME_EVERY, STEP = 12, 4, 16
FOXGLOVE = "foxglove_msgs/CompressedVideo"
FFMPEG = "ffmpeg_image_transport_msgs/FFMPEGPacket"
COMPRESSED = "sensor_msgs/CompressedImage"
DEFINITIONS = {
    FOXGLOVE: "builtin_interfaces/Time timestamp\nstring frame_id\nuint8[] data\nstring format",
    FFMPEG: "std_msgs/Header header\nint32 width\nint32 height\nstring encoding\nuint64 pts\n"
    "uint8 flags\nbool is_bigendian\nuint8[] data",
}
ENCODERS = {"h264": "x264", "h265": "x265"}


def encoded(codec, b_frames=0):
    """Each packet's picture number and its bytes, in the order of sending."""
    encoder = av.CodecContext.create(f"lib{ENCODERS[codec]}", "w")
    encoder.width, encoder.height, encoder.pix_fmt = 64, 48, "yuv420p"
    encoder.time_base = Fraction(1, 10)
    keyframes = f"keyint={KEYFRAME_EVERY}:scenecut=0:open-gop=0:repeat-headers=1"
    quiet = ":log-level=none" if codec == "h265" else ""
    settings = f"{keyframes}:bframes={b_frames}:b-adapt=0:qp=10{quiet}"
    encoder.options = {f"{ENCODERS[codec]}-params": settings}
    packets = []
    for number in range(COUNT):
        frame = av.VideoFrame.from_ndarray(np.full((48, 64, 3), STEP * number, np.uint8), "bgr24")
        frame.pts = number
        packets += encoder.encode(frame)
    return [(packet.pts, bytes(packet)) for packet in packets + encoder.encode(None)]


@pytest.fixture
def rows(bags):
    for kind, text in DEFINITIONS.items():
        bags.store.register(get_types_from_msg(text, kind.replace("/", "/msg/")))

    def rows(packets, format, kind=FOXGLOVE, topic="/camera/image_raw/video"):
        made = []
        for sent, (number, data) in enumerate(packets):
            header, data = bags.header(number / 10, "optical"), np.frombuffer(data, np.uint8)
            fields = {
                FOXGLOVE: (header.stamp, header.frame_id, data, format),
                FFMPEG: (header, 64, 48, format, number, 0, False, data),
                COMPRESSED: (header, format, data),
            }
            made.append((topic, sent / 10 + 0.5, bags.message(kind, *fields[kind])))
        return made

    return rows


@pytest.fixture
def read(bags):
    def read(rows):
        """The pictures' numbers, each checked against its stamp, and the kinds of warning."""
        problems, recording = [], open_recording(bags.write(rows), Config(use_imu=False))
        frames = list(read_frames(recording, problems.append))
        numbers = [round(frame.image.mean() / STEP) for frame in frames]
        assert [frame.stamp_ns for frame in frames] == [bags.ns(n / 10) for n in numbers]
        return numbers, [problem.kind for problem in problems]

    return read


@pytest.mark.parametrize(
    ("kind", "codec", "format"),
    [
        (FOXGLOVE, "h264", "h264"),
        (FOXGLOVE, "h265", "h265"),
        (FFMPEG, "h264", "libx264"),
        (FFMPEG, "h264", "h264;yuv420p;bgr8;bgr8"),
        (FFMPEG, "h265", "hevc_nvenc"),
        (COMPRESSED, "h264", "H264"),
        (COMPRESSED, "h265", "H.265"),
        (COMPRESSED, "h264", ""),
    ],
)
def test_every_picture_comes_out_with_its_stamp(rows, read, kind, codec, format):
    assert read(rows(encoded(codec), format, kind)) == (list(range(COUNT)), [])


@pytest.mark.parametrize("codec", ENCODERS)
@pytest.mark.parametrize("stamped", ["when taken", "when sent"])
def test_b_frames_are_put_back_in_order(rows, read, codec, stamped):
    packets = encoded(codec, b_frames=2)
    assert packets != sorted(packets)
    if stamped == "when sent":
        packets = list(enumerate(data for _, data in packets))
    assert read(rows(packets, codec)) == (list(range(COUNT)), [])


@pytest.mark.parametrize("codec", ENCODERS)
def test_a_recording_that_joins_a_stream_begins_at_the_next_keyframe(rows, read, codec):
    expected = list(range(KEYFRAME_EVERY, COUNT))
    assert read(rows(encoded(codec)[1:], codec)) == (expected, ["no_keyframe"])


def test_parameter_sets_may_have_a_message_of_their_own(rows, read):
    (number, first), *rest = encoded("h264")
    keyframe = first.index(b"\0\0\1\x65")
    packets = [(number, first[:keyframe]), (number, first[keyframe:]), *rest]
    assert read(rows(packets, "h264")) == (list(range(COUNT)), [])


def test_a_damaged_packet_is_named_and_the_next_keyframe_recovers(rows, read):
    packets = encoded("h264")
    packets[KEYFRAME_EVERY - 1] = (KEYFRAME_EVERY - 1, b"noise" * 9)
    expected = [number for number in range(COUNT) if number != KEYFRAME_EVERY - 1]
    assert read(rows(packets, "h264")) == (expected, ["damaged_video"])


def test_a_bag_comes_out_raw_with_the_lens_and_the_frame_of_its_camera(bags, rows, eis, tmp_path):
    info = ("/camera/camera_info", 0, bags.info(0, 80.0, 64, 48))
    other = ("/rear/camera_info", 0, bags.info(0, 40.0, 64, 48))
    source = bags.write([info, other, *rows(encoded("h264"), "h264")])
    assert eis("stabilize", source, tmp_path / "out")[0] == 0
    written = bags.read(tmp_path / "out")
    assert [image.encoding for image in written["/stabilized/image"]] == ["bgr8"] * COUNT
    assert written["/stabilized/image"][0].header.frame_id == "optical_stabilized"
    assert written["/stabilized/camera_info"][0].k[0] == pytest.approx(80 / 0.8)


def test_raw_frames_are_preferred_to_the_same_cameras_video(bags, rows):
    raw = ("/camera/image_raw", 0, bags.image(0))
    source = bags.write([raw, *rows(encoded("h264"), "h264")])
    assert open_recording(source).image_topic == "/camera/image_raw"


def test_what_cannot_be_decoded_is_refused_as_that(bags, rows):
    with pytest.raises(InputError, match="video in the format 'h999', for which PyAV has no"):
        open_recording(bags.write(rows([(0, b"noise")], "h999")))
    theora = ("/image/theora", 0, ("theora_image_transport/msg/Packet", b"\0\1\0\0"))
    with pytest.raises(InputError, match=r"theora holds .*Packet, which cannot be decoded"):
        open_recording(bags.write([theora], name="theora"))


def test_ros_1s_ffmpeg_packet_ends_in_its_number_and_its_flags(bags):
    fields = (
        "uint8[] data\nint32 img_width\nint32 img_height\nstring encoding\nuint64 pts\nuint8 flags"
    )
    kind = FFMPEG.replace("/", "/msg/")
    bags.store.register(get_types_from_msg(f"std_msgs/Header header\n{fields}", kind))
    made = [
        (bags.header(n / 10, "optical"), np.frombuffer(data, np.uint8), 64, 48, "libx264", n, 1)
        for n, data in encoded("h264")
    ]
    rows = [("/video", n / 10, bags.message(FFMPEG, *each)) for n, each in enumerate(made)]
    frames = read_frames(
        open_recording(bags.write(rows, "ros1"), Config(use_imu=False)), pytest.fail
    )
    assert [round(frame.image.mean() / STEP) for frame in frames] == list(range(COUNT))


@pytest.mark.parametrize(("luma", "chroma"), [(200, 0), (188, 128)])
def test_a_grey_cameras_video_is_grey_with_or_without_chroma(bags, rows, luma, chroma):
    encoder = av.CodecContext.create("libx264", "w")
    encoder.width, encoder.height, encoder.pix_fmt, encoder.time_base = (
        64,
        48,
        "yuv420p",
        Fraction(1),
    )
    planes = np.repeat(np.uint8([luma, luma, chroma]), 24 * 64).reshape(72, 64)
    (packet,) = encoder.encode(av.VideoFrame.from_ndarray(planes, "yuv420p")) + encoder.encode(None)
    path = bags.write(rows([(0, bytes(packet))], "h264;yuv420p;mono8;mono8", FFMPEG))
    (frame,) = read_frames(open_recording(path, Config(use_imu=False)), pytest.fail)
    assert frame.image.shape == (48, 64) and frame.image == pytest.approx(200, abs=1)
