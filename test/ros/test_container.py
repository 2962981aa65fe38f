"""Several nodes in one process: on the user's executor, and in the container."""

import threading
from importlib.util import find_spec

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped
from rclpy.executors import MultiThreadedExecutor
from rclpy.parameter import Parameter
from sensor_msgs.msg import Image

from eis_ros import InputError, StabilizedFrame, Stabilizer
from eis_ros.ros.container import find_component
from eis_ros.ros.node import StabilizerNode

PLUGIN = {"package_name": "eis_ros", "plugin_name": "eis_ros::StabilizerNode"}


def shared_inputs(rig):
    return [f"{topic}:={rig.namespace}/{topic}" for topic in ("image", "camera_info", "imu")]


@pytest.fixture
def guest(rig):
    """A node on the rig's own executor."""
    rig.connect()
    rig.host()


def test_two_stabilizers_share_the_users_threads_and_nothing_else(rig):
    rig.connect()
    executor = MultiThreadedExecutor(2, context=rig.context)
    poses = {}
    for name in ("front", "rear"):
        poses[name] = rig.listen(PoseStamped, f"{name}/stabilized/pose_raw")
        node = StabilizerNode(
            context=rig.context,
            namespace=f"{rig.namespace}/{name}",
            cli_args=["--ros-args", *(word for r in shared_inputs(rig) for word in ("-r", r))],
            parameter_overrides=[Parameter("world_frame", value=name)],
        )
        executor.add_node(node)
    spinner = threading.Thread(target=executor.spin)
    spinner.start()
    try:
        for name in poses:
            rig.wait_for_the_node(f"{name}/stabilizer")
        for _ in range(15):
            (frame,) = rig.walk(1, poses["front"])
            rig.wait_for(frame.stamp_ns, poses["rear"])
    finally:
        nodes = executor.get_nodes()
        executor.shutdown()
        spinner.join()
        for node in nodes:
            node.destroy_node()
    for name, heard in poses.items():
        assert [pose.header.frame_id for pose in heard] == [name] * 15
        assert rig.turn_error(heard) < 0.003


@pytest.mark.usefixtures("guest")
def test_nothing_is_rendered_until_someone_subscribes_to_a_picture(rig, monkeypatch):
    rendered, render = [], StabilizedFrame.render
    monkeypatch.setattr(StabilizedFrame, "render", lambda *a: rendered.append(a) or render(*a))
    poses = rig.listen(PoseStamped, "stabilized/pose")
    rig.wait_for_the_node()
    rig.walk(5, poses)
    assert not rendered
    pictures = rig.listen(Image, "stabilized/image")
    rig.report()
    rig.walk(3, pictures)
    assert len(rendered) == 3


@pytest.mark.usefixtures("guest")
def test_a_bug_in_the_pipeline_costs_a_frame_and_not_the_process(rig, monkeypatch):
    rig.steady = rig.listen(Image, "stabilized/image")
    rig.wait_for_the_node()
    with monkeypatch.context() as patch:
        patch.setattr(Stabilizer, "add_frame", lambda *_: 1 / 0)
        rig.send(rig.next_frame())
        report = rig.report(lambda report: "bug" in report["message"])
    assert "ZeroDivisionError" in report["message"]
    rig.walk(3)
    assert len(rig.steady) == 3


def test_a_node_that_is_destroyed_in_the_middle_of_a_frame_reports_no_bug(rig, monkeypatch, capfd):
    rig.connect()
    node, destroyed = rig.host(), []
    rig.wait_for_the_node()

    def destroy(stabilizer, frame):
        node.destroy_node()
        destroyed.append(node)
        return []

    monkeypatch.setattr(Stabilizer, "add_frame", destroy)
    rig.send(rig.next_frame())
    rig.until(lambda: destroyed)
    assert "bug" not in capfd.readouterr().err


def test_only_a_registered_class_can_be_loaded():
    assert find_component(*PLUGIN.values()) is StabilizerNode
    with pytest.raises(InputError, match=r"known: .*eis_ros eis_ros::StabilizerNode"):
        find_component("rclpy", "rclpy.node:Node")


@pytest.mark.skipif(bool(find_spec("composition_interfaces")), reason="its interfaces are here")
def test_without_its_interfaces_the_container_says_what_it_needs(rig):
    assert rig.wait_for_exit(rig.spawn("-m", "eis_ros.ros.container")) == 2
    assert "needs composition_interfaces" in rig.log


def test_the_container_loads_lists_and_unloads(rig):
    srv = pytest.importorskip("composition_interfaces.srv")
    services = "stabilizer_container/_container"
    rig.spawn_node(module="eis_ros.ros.container")
    rig.connect()
    rig.steady = rig.listen(Image, "rear/stabilized/image")

    def load(name, crop):
        return rig.call(
            srv.LoadNode,
            f"{services}/load_node",
            node_name=name,
            node_namespace=f"{rig.namespace}/{name}",
            remap_rules=shared_inputs(rig),
            parameters=[Parameter("crop", value=crop).to_parameter_msg()],
            log_level=30,
            **PLUGIN,
        )

    front, broken, rear = load("front", 0.7), load("broken", 7.0), load("rear", 0.9)
    assert (front.success, broken.success, rear.success) == (True, False, True)
    assert "from 0.3 to 1" in broken.error_message
    unload = f"{services}/unload_node"
    assert rig.call(srv.UnloadNode, unload, unique_id=front.unique_id).success
    assert not rig.call(srv.UnloadNode, unload, unique_id=front.unique_id).success
    listed = rig.call(srv.ListNodes, f"{services}/list_nodes")
    assert listed.full_node_names == [f"{rig.namespace}/rear/rear"]
    assert list(listed.unique_ids) == [rear.unique_id]
    rig.wait_for_the_node("rear/rear")
    rig.walk(5)
    assert len(rig.steady) == 5
