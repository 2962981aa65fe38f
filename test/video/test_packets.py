"""The fields are those of each package's own definition, and rosbags serializes them."""

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from eis_ros.messages.builder import Builder
from eis_ros.video.packets import (
    COMPRESSED_VIDEO,
    FFMPEG_PACKET,
    GO2_VIDEO,
    VIDEO_TOPICS,
    EncodedPicture,
    VideoPacket,
)

DEFINITIONS = {
    COMPRESSED_VIDEO: "builtin_interfaces/Time timestamp\nstring frame_id\nuint8[] data\n"
    "string format",
    FFMPEG_PACKET: "std_msgs/Header header\nint32 width\nint32 height\nstring encoding\n"
    "uint64 pts\nuint8 flags\nbool is_bigendian\nuint8[] data",
}
DATA, OTHER = b"\0\0\0\x01\x65\x88 the largest", b"\0\0\0\x01\x65\x88 small"


def store_with(definitions):
    store = get_typestore(Stores.ROS2_JAZZY)
    for kind, text in definitions.items():
        store.register(get_types_from_msg(text, kind))
    return store


@pytest.mark.parametrize("kind", VIDEO_TOPICS.values())
def test_each_type_carries_the_stamp_the_frame_and_the_stream(kind):
    build = Builder((store := store_with(DEFINITIONS)).types)
    picture = EncodedPicture(build.header(5 * 10**9 + 7, "eye"), DATA, (64, 48), 3, is_key=True)
    message = store.deserialize_cdr(store.serialize_cdr(picture.message(kind, build), kind), kind)
    assert VideoPacket.of(message, 9) == VideoPacket(5 * 10**9 + 7, 9, "eye", "h264", DATA)
    if kind == FFMPEG_PACKET:
        assert (message.width, message.height, message.pts, message.flags) == (64, 48, 3, 1)


@pytest.mark.parametrize(
    ("fields", "values", "wanted"),
    [
        ("uint8[] video720p\nuint8[] video360p\nuint8[] video180p", (DATA, OTHER, OTHER), DATA),
        ("uint32 resolution\nuint8[] data", (720, DATA), DATA),
        ("uint32 resolution\nuint8[] data", (360, OTHER), b""),
    ],
)
def test_unitrees_largest_stream_is_found_in_either_layout(fields, values, wanted):
    store = store_with({GO2_VIDEO: f"uint64 time_frame\n{fields}"})
    arrays = (np.frombuffer(v, np.uint8) if isinstance(v, bytes) else v for v in values)
    cdr = store.serialize_cdr(store.types[GO2_VIDEO](123, *arrays), GO2_VIDEO)
    assert VideoPacket.of(bytes(cdr), 9) == VideoPacket(9, 9, "", "h264", wanted)
