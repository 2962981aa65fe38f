"""A driver to be killed: `python -m live_driver camera|imu reliable|best_effort`.

It prints a line once the node has matched it. Then, for each frame number that it reads, it sends
its part of the rig's walk for that frame, and prints another.
"""

import os
import sys
import time

import rclpy
from live_rig import IMU_LEAD, WALKER, gyro_message, image_message, is_matched, qos
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Image, Imu


def camera_messages(seconds):
    return [image_message(WALKER.start_ns + round(seconds * 1e9), WALKER.image(seconds))]


def imu_messages(seconds):
    end = seconds + IMU_LEAD
    for sample in WALKER.imu_samples():
        if (stamped := WALKER.seconds(sample.stamp_ns)) > end + 1e-6:
            return
        if stamped > end - 1 / WALKER.frame_rate + 1e-6:
            yield gyro_message(sample)


def main(sensor, reliability):
    messages, kind, topic = {
        "camera": (camera_messages, Image, "image"),
        "imu": (imu_messages, Imu, "imu"),
    }[sensor]
    node = rclpy.create_node(sensor)
    publisher = node.create_publisher(kind, topic, qos(reliability == "reliable"))
    while not is_matched(node, publisher):
        time.sleep(0.01)
    print("matched", flush=True)
    for line in sys.stdin:
        for message in messages(int(line) / WALKER.frame_rate):
            publisher.publish(message)
        print("sent", flush=True)
    os._exit(0)  # beside killed peers, taking the middleware down may never end


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    main(*sys.argv[1:3])
