"""Runs the simulated robot and the node on this machine, and receives both pictures."""

import os
import signal
import subprocess
import sys
import time
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Image as ImageMessage

from eis_ros.arrays import Image
from eis_ros.errors import InputError
from eis_ros.messages.images import read_image
from eis_ros.messages.inputs import stamp_ns
from eis_ros.ros.transport import local_environment

PATIENCE = 60.0  # s without a frame; a small computer takes long to start two interpreters
UNPAIRED = 60  # frames kept while their twins are on the way


def walk_over_dds() -> Generator[tuple[int, Image, Image], None, None]:
    """Each frame's stamp, and its picture before and after, until the generator is closed."""
    local = local_environment()
    os.environ.clear()
    os.environ.update(local)
    shaky: dict[int, ImageMessage] = {}
    steady: deque[ImageMessage] = deque(maxlen=UNPAIRED)

    with ExitStack() as stack:
        processes = [
            stack.enter_context(running(f"eis_ros.ros.{m}")) for m in ("node", "simulator")
        ]
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(context.try_shutdown)
        node = rclpy.create_node("audience", context=context)
        stack.callback(node.destroy_node)
        node.create_subscription(
            ImageMessage, "image", lambda m: shaky.update({stamp_ns(m.header): m}), 10
        )
        node.create_subscription(ImageMessage, "stabilized/image", lambda m: steady.append(m), 10)
        executor = SingleThreadedExecutor(context=context)
        stack.callback(executor.shutdown)
        executor.add_node(node)

        heard = time.monotonic()
        while time.monotonic() - heard < PATIENCE and all(p.poll() is None for p in processes):
            executor.spin_once(timeout_sec=0.2)
            while steady and stamp_ns(steady[0].header) <= max(shaky, default=0):
                after = steady.popleft()
                if before := shaky.pop(stamp := stamp_ns(after.header), None):
                    yield stamp, read_image(before).pixels, read_image(after).pixels
                    heard = time.monotonic()
            for old in sorted(shaky)[:-UNPAIRED]:
                del shaky[old]
    raise InputError("no stabilized frames arrive; see the messages above for the cause")


@contextmanager
def running(module: str) -> Iterator["subprocess.Popen[bytes]"]:
    """A process that is asked to end when the block does, and made to if it will not."""
    process = subprocess.Popen([sys.executable, "-m", module])
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
