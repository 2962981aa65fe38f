"""config/operator.yaml and config/fastdds_link.xml, between two hosts of this test's own.

EIS_TEST_LINK=require fails where the hosts cannot be made, and EIS_TEST_LINK=skip makes none.
"""

import os
import time

import pytest
import two_hosts
from two_hosts import until
from watched_robot import COMPRESSED, CONFIG, PRESET, VIDEO, WatchedRobot, film

from eis_ros.settings.parameter_files import read_parameters

STALLED_FRAMES = 45
STALL = 0.008  # Mbit/s: in all of `PATIENCE`, it carries four frames


@pytest.fixture
def link(tmp_path):
    pytest.importorskip("rclpy")
    wish = os.environ.get("EIS_TEST_LINK")
    if wish == "skip":
        pytest.skip("EIS_TEST_LINK=skip")
    if obstacle := two_hosts.obstacle():
        (pytest.fail if wish == "require" else pytest.skip)(obstacle)
    with two_hosts.linked_hosts(tmp_path / "log") as link:
        yield link
    print((tmp_path / "log").read_text("utf-8"))


def test_a_stalled_link_holds_up_nobody_on_the_robot_and_leaves_no_backlog(link, tmp_path):
    frames = film(tmp_path / "frames.npy", 640, 480, count=3)
    robot = WatchedRobot(link.robot, tmp_path, frames, CONFIG / "fastdds_link.xml", PRESET)
    operator = robot.watch(link.station, COMPRESSED)
    until(lambda: len(operator.seen()) >= 5)
    sizes = [frame.size for frame in operator.seen()]
    assert link.station.received_bytes() > sum(sizes)  # so not through shared memory

    link.lose(0.02)
    link.robot.limit(STALL)
    stall_s = time.time()
    until(lambda: link.robot.queued_bytes() > 2 * max(sizes))
    # It must find the node while the buffer is full, and the node must not wait for the link.
    local = robot.watch(link.robot, COMPRESSED)
    until(lambda: len(local.seen()) >= STALLED_FRAMES)

    last_s = local.seen()[-1].stamp_s
    link.robot.limit(20)
    until(lambda: sum(frame.stamp_s > last_s for frame in operator.seen()) >= 10)
    stamps = [frame.stamp_s for frame in operator.seen()]
    assert stamps == sorted(set(stamps))
    # What the queue held, and the three frames that the node keeps to send again.
    assert sum(stall_s < stamp <= last_s for stamp in stamps) <= 5 + 3


def test_lost_video_packets_are_sent_again_so_the_operators_pictures_are_whole(link, tmp_path):
    pytest.importorskip("av")
    frames, small = film(tmp_path / "frames.npy", 320, 240, count=6), ("-p", "video_bitrate:=0.2")
    arguments = *PRESET, *small, "-p", "max_rate:=5"
    robot = WatchedRobot(link.robot, tmp_path, frames, CONFIG / "fastdds_link.xml", arguments)
    local, operator = (robot.watch(host, VIDEO, depth=50) for host in (link.robot, link.station))
    until(lambda: local.seen() and operator.seen())
    missed = set()

    def is_mended():
        """A busy computer may leave the link cut for longer than the node keeps its packets."""
        link.lose(1)
        cut_s = time.time()
        until(lambda: local.seen()[-1].stamp_s > cut_s)
        missed.add(local.seen()[-1].stamp_s)
        link.lose(0)
        until(lambda: operator.seen()[-1].stamp_s > max(missed))
        return missed & {frame.stamp_s for frame in operator.intact(local)}

    until(is_mended)


def depth_of(node, topic):
    (publisher,) = (each for each in node.publishers if each.topic_name == topic)
    return publisher.qos_profile.depth


def test_the_preset_follows_a_remapped_picture_and_draws_no_warning(rig, capfd):
    node = rig.host({"cli_args": ["--ros-args", *PRESET, "-r", "stabilized/image:=view/image"]})
    assert depth_of(node, f"{rig.namespace}/view/image/compressed") == 3
    assert depth_of(node, f"{rig.namespace}/view/image") == 5
    assert "WARN" not in capfd.readouterr().err


def test_an_override_for_the_resolved_topic_beats_the_presets(rig):
    topic = f"{rig.namespace}/{COMPRESSED}"
    override = {f"qos_overrides.{topic}.publisher.depth": 7}
    assert depth_of(rig.host({"cli_args": ["--ros-args", *PRESET]}, **override), topic) == 7


def test_eis_reads_the_preset_with_no_warning():
    warnings = []
    assert "jpeg_quality" in read_parameters(CONFIG / "operator.yaml", warn=warnings.append)
    assert warnings == []
