"""What the executables share: start-up, a clean exit, and settings for the whole process."""

import gc
import signal
import sys
from collections.abc import Callable, Sequence

import cv2
import numpy as np
import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from eis_ros.config import Config
from eis_ros.errors import InputError, LibraryError
from eis_ros.samples import Frame
from eis_ros.settings.allocator import LARGEST_REUSED_BLOCK, reuse_frame_buffers
from eis_ros.stabilizer import Stabilizer

SIGNAL_PERIOD = 0.25  # s; Python runs a signal's handler only once the executor wakes


def rehearse() -> None:
    """So that no real frame pays for memory that is new, or for a library's first call."""
    np.ones(LARGEST_REUSED_BLOCK - 2**20, np.uint8)
    scene = cv2.resize(np.random.default_rng(0).integers(0, 256, (30, 44, 3), np.uint8), (176, 120))
    stabilizer = Stabilizer(Config(use_imu=False))
    for step in range(4):
        frame = Frame((30 + step) * 10**9 // 30, scene[:, step : step + 160])
        for result in stabilizer.add_frame(frame):
            result.render()


def run(
    build: Callable[[], Node], args: Sequence[str] | None = None, *, stabilizes: bool = False
) -> int:
    """Spin a node until Ctrl-C or SIGTERM, and give the exit code."""
    # rclpy's own handlers would end the context in the middle of a callback that publishes.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    reuse_frame_buffers()
    if stabilizes:
        rehearse()
    try:
        node = _start(build, args)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        rclpy.try_shutdown()
        return 2

    node.create_timer(SIGNAL_PERIOD, lambda: None, clock=Clock(clock_type=ClockType.STEADY_TIME))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    gc.freeze()  # or each full collection walks every module, and delays a frame
    try:
        while not signals and rclpy.ok():
            executor.spin_once()
    except LibraryError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        for spun in executor.get_nodes():
            spun.destroy_node()
        executor.shutdown()
        rclpy.try_shutdown()
    for number in (signal.SIGINT, signal.SIGTERM):  # a terminal and `ros2 launch` both send one
        signal.signal(number, signal.SIG_IGN)
    return 0


def _start(build: Callable[[], Node], args: Sequence[str] | None) -> Node:
    try:
        rclpy.init(args=args and list(args), signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        cause = str(error).partition(", at ")[0]  # the rest is a place in rcl's source
        raise InputError(f"cannot use the ROS arguments: {cause}") from None
    return build()
