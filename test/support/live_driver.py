"""A driver to be killed: `live_driver.py camera|imu reliable|best_effort START_NS`.

It joins the walk that began at that time, so that its stamps and its motion fit the other's.
"""

import contextlib
import math
import sys
import time

import rclpy
from live_rig import gyro_message, image_message, qos
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Image, Imu

from eis_ros.simulation.robot import Robot


def camera(robot):
    while (seconds := math.ceil(robot.seconds(time.time_ns()) * 30) / 30) < robot.duration:
        stamp_ns = robot.start_ns + round(seconds * 1e9)
        yield stamp_ns, image_message(stamp_ns, robot.image(seconds))


def imu(robot):
    joined_ns = time.time_ns()
    for sample in robot.imu_samples():
        if sample.stamp_ns > joined_ns:
            yield sample.stamp_ns, gyro_message(sample)


def main(sensor, reliability, start_ns):
    robot = Robot(start_ns=int(start_ns), duration=120, width=160, height=120, colour=False)
    robot.image(0.0)
    stream, kind, topic = (camera, Image, "image") if sensor == "camera" else (imu, Imu, "imu")
    node = rclpy.create_node(sensor)
    publisher = node.create_publisher(kind, topic, qos(reliability == "reliable"))
    print(f"{sensor} {reliability} sends from {time.time_ns()}", flush=True)
    for stamp_ns, message in stream(robot):
        time.sleep(max(stamp_ns - time.time_ns(), 0) / 1e9)
        publisher.publish(message)


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    with contextlib.suppress(KeyboardInterrupt):
        main(*sys.argv[1:4])
