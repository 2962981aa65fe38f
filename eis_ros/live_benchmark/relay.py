"""The floor for a live node in Python: it takes each input, and hands each frame straight back."""

import sys

from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Image, Imu

from eis_ros.ros.process import run

QUEUE = 50


class Relay(Node):
    def __init__(self) -> None:
        super().__init__("relay")
        publisher = self.create_publisher(Image, "stabilized/image", 10)
        self.create_subscription(Image, "image", publisher.publish, QUEUE)
        self.create_subscription(CameraInfo, "camera_info", lambda _: None, QUEUE)
        self.create_subscription(Imu, "imu", lambda _: None, QUEUE)


if __name__ == "__main__":
    sys.exit(run(Relay))
