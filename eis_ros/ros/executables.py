"""The entry points. pip installs them even where there is no ROS 2, so they must say so."""

import importlib
import os
import sys

NO_ROS = (
    "error: this needs ROS 2 ({error}). Source your ROS 2 installation, or, with none, run "
    "`pip install '.[ros]'` in the folder of eis_ros."
)


def stabilizer_node() -> int:
    return run_with_ros("eis_ros.ros.node")


def managed_stabilizer_node() -> int:
    return run_with_ros("eis_ros.ros.managed")


def stabilizer_container() -> int:
    return run_with_ros("eis_ros.ros.container")


def simulated_robot() -> int:
    return run_with_ros("eis_ros.ros.simulator")


def run_with_ros(module: str) -> int:
    """The exit code of that module's `main`."""
    # The matrices are tiny, and BLAS's idle threads spin. This must precede NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        try:
            importlib.import_module("rclpy.node")
        except ImportError as error:
            print(NO_ROS.format(error=str(error).partition("\n")[0]), file=sys.stderr)
            return 2
        return int(importlib.import_module(module).main())
    except KeyboardInterrupt:  # during the imports, before the node listens for it
        return 0
