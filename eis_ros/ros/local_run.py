"""Nodes for a run that stays on this machine, as the demo's and the benchmark's do."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from eis_ros.errors import InputError
from eis_ros.ros.isolation import local_environment

TIMEOUT = 120.0  # s; a small computer takes long to start an interpreter


def stay_local() -> None:
    """For this process and those that it starts. Call it before making any node."""
    local = local_environment()
    os.environ.clear()
    os.environ.update(local)


@contextmanager
def own_node(namespace: str = "") -> Iterator[Node]:
    """With a context and an executor of its own."""
    with ExitStack() as stack:
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(context.try_shutdown)
        node = rclpy.create_node("simulated_robot", namespace=namespace, context=context)
        stack.callback(node.destroy_node)
        executor = SingleThreadedExecutor(context=context)
        stack.callback(executor.shutdown)
        executor.add_node(node)
        yield node


def spin_until(
    node: Node, process: "subprocess.Popen[bytes]", condition: Callable[[], bool], seconds: float
) -> bool:
    """Whether the condition came to hold in time. `process` must live that long."""
    deadline = time.monotonic() + seconds
    while not condition() and (left := deadline - time.monotonic()) > 0:
        if process.poll() is not None:
            raise InputError("the node has ended; see the messages above for the cause")
        node.executor.spin_once(timeout_sec=min(left, 0.05))
    return condition()


@contextmanager
def running(module: str, *arguments: str) -> Iterator["subprocess.Popen[bytes]"]:
    """A process that is asked to end when the block does, and made to if it will not."""
    process = subprocess.Popen([sys.executable, "-m", module, *arguments])
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
