"""The definitions of the messages that are read from bags and written to them."""

from functools import cache

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from eis_ros.video.packets import COMPRESSED_VIDEO, FFMPEG_PACKET

ROS1_FFMPEG_PACKET = f"{FFMPEG_PACKET}Ros1"  # the same name had other fields in ROS 1
FIELDS = {
    COMPRESSED_VIDEO: "builtin_interfaces/Time timestamp, string frame_id, uint8[] data, "
    "string format",
    FFMPEG_PACKET: "std_msgs/Header header, int32 width, int32 height, string encoding, "
    "uint64 pts, uint8 flags, bool is_bigendian, uint8[] data",
    ROS1_FFMPEG_PACKET: "std_msgs/Header header, uint8[] data, int32 img_width, "
    "int32 img_height, string encoding",
}


@cache
def message_types() -> Typestore:
    """Our few types are the same in every release, so a bag's own definitions are not needed."""
    store = get_typestore(Stores.ROS2_JAZZY)
    for kind, fields in FIELDS.items():
        store.register(get_types_from_msg(fields.replace(", ", "\n"), kind))
    return store


@cache
def release_types(release: Stores) -> Typestore:
    """The standard types of one ROS release."""
    return get_typestore(release)
