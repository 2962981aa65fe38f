"""The processes at the ends of a link: `link_ends.py camera ...` and `link_ends.py viewer ...`."""

import argparse
import array
import itertools
import struct
import time
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np
import rclpy
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CompressedImage, Image

FRAME_RATE = 30


def camera(node: Node, options: argparse.Namespace) -> None:
    """Play the frames forwards and backwards, each stamped as it is sent."""
    publisher = node.create_publisher(Image, "image", 5)
    frames = np.load(options.frames)
    _, height, width, _ = frames.shape
    layout = {"height": height, "width": width, "step": 3 * width, "encoding": "bgr8"}
    messages = [Image(data=array.array("B", frame.tobytes()), **layout) for frame in frames]
    film = itertools.cycle(messages + messages[-2:0:-1])

    def publish() -> None:
        message = next(film)
        message.header.stamp = node.get_clock().now().to_msg()
        publisher.publish(message)

    node.create_timer(1 / FRAME_RATE, publish)


def viewer(node: Node, options: argparse.Namespace) -> None:
    """Write a line for each frame: its stamp and its arrival in seconds, and its bytes.

    Video is decoded first, and its line ends with the picture's checksum.
    """
    record = options.record.open("w", buffering=1)

    def take(serialized: bytes) -> None:
        seconds, nanoseconds = struct.unpack_from("<iI", serialized, 4)
        print(seconds + nanoseconds / 1e9, time.time(), len(serialized), file=record)

    def decode(message: CompressedImage) -> None:
        stamp_s = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
        with suppress(av.InvalidDataError):
            for picture in decoder.decode(av.Packet(message.data.tobytes())):
                checksum = zlib.crc32(picture.to_ndarray())
                print(stamp_s, time.time(), len(message.data), checksum, file=record)

    if is_video := options.topic.endswith("/h264"):
        import av

        decoder = av.CodecContext.create("h264", "r")
    kind = Image if options.topic.endswith("/image") else CompressedImage
    qos = QoSProfile(
        depth=options.depth, reliability=ReliabilityPolicy[options.reliability.upper()]
    )
    node.create_subscription(
        kind, options.topic, decode if is_video else take, qos, raw=not is_video
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("role", choices=("camera", "viewer"))
    parser.add_argument("--namespace", default="/")
    parser.add_argument("--frames", type=Path)
    parser.add_argument("--record", type=Path)
    parser.add_argument("--topic")
    parser.add_argument("--reliability", default="reliable")
    parser.add_argument("--depth", type=int, default=10)
    options = parser.parse_args()
    rclpy.init(args=[])
    node = rclpy.create_node(options.role, namespace=options.namespace)
    {"camera": camera, "viewer": viewer}[options.role](node, options)
    rclpy.spin(node)
