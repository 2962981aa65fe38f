"""Plays footage to another process in real time, and measures that process."""

import os
import subprocess
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import Image

from eis_ros.errors import InputError
from eis_ros.evaluation.benchmark.footage import Delivery
from eis_ros.evaluation.benchmark.summary import LiveCost
from eis_ros.messages.serialized import read_stamp_ns
from eis_ros.ros.local_run import TIMEOUT, spin_until
from eis_ros.ros.simulator import SensorTopics

LAST_REPLY = 1.0  # s to wait for it at the end of a turn
USER_AND_SYSTEM = slice(11, 13)  # among the fields of /proc/PID/stat that follow the name


class Player:
    """A camera, an IMU and a viewer, in the namespace of `process`."""

    def __init__(self, node: Node, process: "subprocess.Popen[bytes]") -> None:
        self._process, self._sensors = process, SensorTopics(node)
        self._spin_until = partial(spin_until, node, process)
        self._sent: dict[int, float] = {}  # by stamp, until the frame is back
        self._delays: list[float] = []
        self._frames, self._cpu, self._at_start = 0, 0.0, 0.0
        output = node.create_subscription(Image, "stabilized/image", self._receive, 10, raw=True)
        if not self._spin_until(
            lambda: self._sensors.are_matched() and node.count_publishers(output.topic_name) > 0,
            TIMEOUT,
        ):
            raise InputError(f"{node.get_namespace()} has not connected for {TIMEOUT:g} s")

    def play(self, deliveries: Sequence[Delivery]) -> None:
        """Each frame goes out as soon as the IMU's samples that cover it have."""
        start, cpu = time.monotonic() - deliveries[0].samples[0].stamp_ns / 1e9, self._cpu_seconds()
        for samples, frame, _ in deliveries:
            for sample in samples:
                self._spin_until(lambda: False, start + sample.stamp_ns / 1e9 - time.monotonic())
                self._sensors.publish(sample)
            self._sent[frame.stamp_ns] = time.monotonic()
            self._sensors.publish(frame)
        last = deliveries[-1].frame.stamp_ns
        self._spin_until(lambda: last not in self._sent, LAST_REPLY)
        self._frames += len(deliveries)
        self._cpu += self._cpu_seconds() - cpu

    def forget(self) -> None:
        """Measure from now on."""
        self._at_start = 1e3 * max(self._delays, default=0.0)
        self._sent, self._delays, self._frames, self._cpu = {}, [], 0, 0.0

    def cost(self, name: str) -> LiveCost:
        if not self._spin_until(lambda: bool(self._delays), TIMEOUT):
            raise InputError(f"no frame came back from the {name}")
        median, p99 = (1e3 * np.percentile(self._delays, (50, 99))).tolist()
        cpu = 1e3 * self._cpu / self._frames
        return LiveCost(name, cpu, median, p99, self._frames, len(self._sent), self._at_start)

    def _receive(self, data: bytes) -> None:
        if sent := self._sent.pop(read_stamp_ns(data), None):
            self._delays.append(time.monotonic() - sent)

    def _cpu_seconds(self) -> float:
        """Of all its threads, the middleware's too."""
        fields = Path(f"/proc/{self._process.pid}/stat").read_text().rpartition(")")[2].split()
        return sum(map(int, fields[USER_AND_SYSTEM])) / os.sysconf("SC_CLK_TCK")
