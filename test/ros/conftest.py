"""These tests use real rclpy and real DDS, on this machine only, and skip where there is none."""

import os

import pytest

from eis_ros.ros.isolation import local_environment


@pytest.fixture(scope="session")
def context(tmp_path_factory):
    rclpy = pytest.importorskip("rclpy")
    before, local = dict(os.environ), local_environment()
    os.environ.clear()
    os.environ.update(local, ROS_LOG_DIR=str(tmp_path_factory.mktemp("ros_log")))
    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    yield context
    context.try_shutdown()
    os.environ.clear()
    os.environ.update(before)


@pytest.fixture
def rig(context, tmp_path, monkeypatch):
    import live_message_info
    from live_rig import Rig

    live_message_info.install(monkeypatch.setattr)
    rig = Rig(context, tmp_path)
    rig.clock.install(monkeypatch.setattr)  # for the nodes in this process
    yield rig
    rig.close()
