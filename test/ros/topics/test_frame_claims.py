"""Several stabilizers on one camera."""

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import TransformStamped
from sensor_msgs.msg import Image


def another(rig, name, *more, **parameters):
    """Its corrections, which are its links on `/tf`, and its images."""
    topics = "stabilized/correction", "stabilized/image"
    rules = [f"__node:={name}", *(f"{topic}:={name}/{topic}" for topic in topics), *more]
    options = {"cli_args": ["--ros-args", *(word for rule in rules for word in ("-r", rule))]}
    heard = (
        rig.listen(TransformStamped, f"{name}/{topics[0]}"),
        rig.listen(Image, f"{name}/{topics[1]}"),
    )
    node = rig.host(options, **parameters)
    rig.wait_for_the_node(name)
    return node, *heard


def names(rig, *nodes):
    """The virtual frame of each, which must be the same in all its messages."""
    for name in [node.get_name() for node, _, _ in nodes]:
        rig.sync(name)
    last = rig.walk(3, nodes[0][2])[-1]
    found = []
    for _, links, images in nodes:
        rig.wait_for(last.stamp_ns, images), rig.wait_for(last.stamp_ns, links)
        (name,) = {e.child_frame_id for e in links} | {e.header.frame_id for e in images}
        found.append(name)
    return found


def test_the_first_keeps_the_name_and_later_ones_say_that_they_take_another(rig, capfd):
    rig.connect()
    nodes = [another(rig, name) for name in ("detector", "alpha", "operator")]
    plain, ours = "optical_stabilized", rig.namespace.replace("/", "_")
    assert names(rig, *nodes) == [plain, f"{plain}{ours}_alpha", f"{plain}{ours}_operator"]
    log = capfd.readouterr().err
    assert log.count(f"{rig.namespace}/detector has the frame {plain} already") == 2


def test_one_that_joins_a_running_one_gives_way_even_with_a_chosen_name(rig):
    rig.connect()
    first = another(rig, "first", virtual_frame="eye")
    assert names(rig, first) == ["eye"]
    second = another(rig, "second", virtual_frame="eye")
    assert names(rig, first, second) == ["eye", f"eye{rig.namespace.replace('/', '_')}_second"]


@pytest.mark.parametrize("apart", ["name", "tf", "time"])
def test_with_no_clash_the_usual_name_stays(rig, capfd, apart):
    rig.connect()
    rules, parameters = ["/tf:=tf"] * (apart == "tf"), {"virtual_frame": "eye" * (apart == "name")}
    first, *_ = another(rig, "first", *rules, **parameters)
    second = another(rig, "second")
    if apart == "time":
        rig.executor.remove_node(first)
        first.destroy_node()
        rig.until(lambda: rig.node.count_publishers("/tf/_claims") == 1)
    assert names(rig, second) == ["optical_stabilized"]
    assert "already" not in capfd.readouterr().err
