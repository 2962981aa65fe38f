import os
import sqlite3
import struct
from contextlib import closing
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
import yaml
from mcap.reader import make_reader
from mcap.writer import CompressionType
from mcap.writer import Writer as McapWriter
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.rosbag2.metadata import parse_qos
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

FOREVER = {"sec": 9223372036, "nsec": 854775807}
# As Humble records it. In rmw's numbers, 1 is reliable and transient local.
LATCHED = {
    "history": 3, "depth": 0, "reliability": 1, "durability": 1, "deadline": FOREVER,
    "lifespan": FOREVER, "liveliness": 1, "liveliness_lease_duration": FOREVER,
    "avoid_ros_namespace_conventions": False,
}  # fmt: skip
SENSOR = {**LATCHED, "history": 1, "depth": 5, "reliability": 2, "durability": 2}
QOS = {"/tf_static": [LATCHED, LATCHED], "/sonar": [SENSOR], "/tf": [{**SENSOR, "depth": 100}]}
PING, PING_TEXT = "acme_msgs/msg/Ping", "uint8 echo  # ours\n"
PING_HASH = "RIHS01_699d616479a82c34790623986d5b4a625e6997768f61886b05ea5d292195288e"
TF = "tf2_msgs/msg/TFMessage"
PINGS = [(-1, b"\0\1\0\0\7"), (0.15, b"\0\0\0\0\x08\xaa\xbb\xcc"), (9, b"\0\1\0\0\x09")]


def record(bags, kind="mcap", compression=None, name="in", first=0, more=()):
    """Three frames, transforms, a custom type, and a topic with no messages."""
    link = bags.link("odom", "base", (0.0, 0.0, 0.0, 1.0))
    rows = [*bags.numbered(3, first), ("/tf_static", -2, link), ("/tf", 0.05, link), *more]
    rows += [("/sonar", seconds, (PING, data)) for seconds, data in PINGS]
    plugin = rosbag2.StoragePlugin[kind.upper()]
    writer = rosbag2.Writer(bags.folder / name, version=9, storage_plugin=plugin)
    if compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    links, ping = {}, {"msgdef": PING_TEXT, "rihs01": PING_HASH}
    with writer:
        writer.add_connection("/silent", PING, **ping)
        for topic, seconds, message in sorted(rows, key=lambda row: row[1]):
            if not isinstance(message, tuple):
                msgtype = message.__msgtype__
                message = msgtype, bags.store.serialize_cdr(message, msgtype)
            if topic not in links:
                types = ping if message[0] == PING else {"typestore": bags.store}
                qos = parse_qos(QOS.get(topic, []))
                links[topic] = writer.add_connection(
                    topic, message[0], offered_qos_profiles=qos, **types
                )
            writer.write(links[topic], bags.ns(seconds), message[1])
    return writer.path


def storage_file(path):
    return path if path.is_file() else next(f for f in path.iterdir() if f.suffix != ".yaml")


def contents(path):
    """Each topic, through the reference MCAP reader."""
    with storage_file(path).open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        summary, topics = reader.get_summary(), {}
        for channel in summary.channels.values():
            assert channel.topic not in topics
            topics[channel.topic] = SimpleNamespace(
                schema=summary.schemas[channel.schema_id],
                qos=yaml.safe_load(channel.metadata["offered_qos_profiles"]),
                type_hash=channel.metadata.get("topic_type_hash"),
                messages=[],
            )
        for _, channel, message in reader.iter_messages():
            topics[channel.topic].messages.append((message.log_time, message.data))
    return topics


def decoded(path):
    """The messages by topic, by no other definitions than the output's own."""
    messages = {}
    with AnyReader([path]) as reader:
        for link, _, data in reader.messages():
            if link.msgdef.data:
                messages.setdefault(link.topic, []).append(reader.deserialize(data, link.msgtype))
    return messages


@pytest.fixture
def keep(eis, tmp_path):
    def run(path, name="out"):
        output = tmp_path / name
        code, out, err = eis("stabilize", path, output, "--keep-topics", "-p", "use_imu:=false")
        assert code == 0, err
        warnings = "\n".join(line for line in err if "camera_info" not in line)
        return SimpleNamespace(path=output, out=out, warnings=warnings, topics=contents(output))

    return run


def assert_kept(bags, topics):
    sonar = topics["/sonar"]
    assert sonar.messages == [(bags.ns(seconds), data) for seconds, data in PINGS]
    assert (sonar.schema.name, sonar.schema.encoding) == (PING, "ros2msg")
    assert (sonar.schema.data.decode(), sonar.type_hash) == (PING_TEXT, PING_HASH)
    assert {name: topics[name].qos for name in QOS} == QOS
    assert topics["/silent"].messages == []
    assert "/image" not in topics


@pytest.mark.parametrize(
    ("kind", "compression", "is_one_file"),
    [("mcap", None, True), ("mcap", "FILE", False), ("sqlite3", "MESSAGE", True)],
)
def test_bytes_times_types_and_qos_are_kept(bags, keep, kind, compression, is_one_file):
    path = record(bags, kind, compression)
    run = keep(storage_file(path), "out.mcap") if is_one_file else keep(path)
    assert_kept(bags, run.topics)
    assert "  kept    4 other topics\n" in run.out


def test_the_output_is_in_log_order_with_one_tf_and_metadata_for_humble(bags, keep):
    run = keep(record(bags))
    with storage_file(run.path).open("rb") as file:
        times = [m.log_time for _, _, m in make_reader(file).iter_messages(log_time_order=False)]
    assert times == sorted(times)
    children = [message.transforms[0].child_frame_id for message in decoded(run.path)["/tf"]]
    assert children == ["optical_stabilized", "base", "optical_stabilized", "optical_stabilized"]
    metadata = yaml.safe_load((run.path / "metadata.yaml").read_text())
    rows = metadata["rosbag2_bagfile_information"]["topics_with_message_count"]
    listed = {row["topic_metadata"]["name"]: row["topic_metadata"] for row in rows}
    assert {name: yaml.safe_load(listed[name]["offered_qos_profiles"]) for name in QOS} == QOS
    assert listed["/sonar"]["type_description_hash"] == PING_HASH


def test_without_the_flag_only_the_outputs_are_written(bags, eis, tmp_path):
    _, out, _ = eis("stabilize", record(bags), tmp_path / "out")
    topics = contents(tmp_path / "out")
    assert [name for name in topics if not name.startswith("/stabilized/")] == ["/tf"]
    assert len(topics["/tf"].messages) == 3
    assert "kept" not in out


def test_a_split_bag_gives_one_topic_from_all_its_files(bags, keep):
    path = record(bags, name="a")
    (path / "metadata.yaml").unlink()
    later = record(bags, name="b", first=3, more=[("/late", 0.4, (PING, b"\0\1\0\0\1"))])
    storage_file(later).rename(path / "b.mcap")
    topics = keep(path).topics
    assert (len(topics["/sonar"].messages), len(topics["/late"].messages)) == (6, 1)
    assert topics["/tf_static"].qos == QOS["/tf_static"]


def test_an_mcap_without_its_index_keeps_everything_and_is_warned_of_once(bags, keep):
    file = storage_file(path := record(bags))
    os.truncate(file, file.read_bytes().index(b"serialized_metadata"))
    run = keep(path)
    assert_kept(bags, run.topics)
    assert run.warnings.count("cut off") == 1


def test_a_database_that_rosbags_refuses_keeps_everything(bags, keep):
    file = storage_file(record(bags, "sqlite3", more=[("/twist", 0, bags.twist(1.0))]))
    with closing(sqlite3.connect(file)) as database, database:  # rosbag2 found no definition
        database.execute(
            "UPDATE message_definitions SET encoding = 'unknown', encoded_message_definition = ''"
            " WHERE topic_type LIKE '%Twist'"
        )
    run = keep(file)
    assert_kept(bags, run.topics)
    assert decoded(run.path)["/twist"][0].angular.z == 1


@pytest.mark.parametrize("variance", [b"", struct.pack("<f", 0.5)], ids=["humble", "jazzy"])
def test_an_old_database_gets_the_standard_definitions_that_fit(bags, keep, variance):
    data = struct.pack("<4sqI2sBx4f", b"\0\1\0\0", 0, 2, b"a", 0, 1, 0, 9, 2.5) + variance
    more = [("/range", 0, ("sensor_msgs/msg/Range", data))]
    file = storage_file(record(bags, "sqlite3", more=more))
    with closing(sqlite3.connect(file)) as database:
        database.executescript(
            "DROP TABLE message_definitions; DROP TABLE schema; DROP TABLE metadata;"
            "UPDATE topics SET type_description_hash = ''"
        )
    run = keep(file)
    (distance,) = decoded(run.path)["/range"]
    assert (distance.range, hasattr(distance, "variance")) == (2.5, bool(variance))
    sonar = run.topics["/sonar"]
    assert (sonar.schema.name, sonar.schema.encoding, sonar.type_hash) == (PING, "", "")
    assert [data for _, data in sonar.messages] == [data for _, data in PINGS]
    assert run.topics["/tf_static"].qos == QOS["/tf_static"]


def test_what_cannot_be_kept_is_named(bags, keep, tmp_path):
    with (tmp_path / "in.mcap").open("wb") as file:
        writer = McapWriter(file, compression=CompressionType.NONE)
        writer.start("ros2")
        image = bags.store.serialize_cdr(bags.image(0), "sensor_msgs/msg/Image")
        for topic, schema, encoding, metadata in [
            ("/image", ("sensor_msgs/msg/Image", "ros2msg", b""), "cdr", {}),
            ("/stabilized/pose", (PING, "ros2msg", b"uint8 a"), "cdr", {}),
            ("/notes", ("Note", "jsonschema", b"{}"), "json", {}),
            ("/a", (PING, "ros2msg", b"uint8 a"), "cdr", {"topic_type_hash": PING_HASH}),
            ("/b", (PING, "ros2msg", b"int8 b"), "cdr", {"offered_qos_profiles": "- {"}),
        ]:
            number = writer.register_schema(*schema)
            channel = writer.register_channel(topic, encoding, number, metadata)
            writer.add_message(channel, 1, bytes(image), 1)
        writer.finish()
    run = keep(tmp_path / "in.mcap")
    assert "/stabilized/pose is left out: the stabilizer has an output of that name" in run.warnings
    assert "/notes is left out: it is serialized as 'json'" in run.warnings
    assert "the QoS of /b cannot be read" in run.warnings
    assert f"/b and /a have different definitions of {PING}" in run.warnings
    assert run.topics["/stabilized/pose"].schema.name == "geometry_msgs/msg/PoseStamped"
    assert run.topics["/a"].type_hash == PING_HASH
    assert "kept    2 other topics" in run.out


@pytest.mark.parametrize("is_indexed", [True, False])
def test_ros1_messages_become_what_ros2_nodes_read(bags, keep, tmp_path, is_indexed):
    old = get_typestore(Stores.ROS1_NOETIC)
    old.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TF))
    for kind, text in [
        ("tf/msg/tfMessage", "geometry_msgs/TransformStamped[] transforms"),
        (PING, "byte LOST=-1\nHeader header\nbyte level\nfloat64 depth"),
    ]:
        old.register(get_types_from_msg(text, kind))
    header = struct.pack("<4I1s", 77, 5, 6, 1, b"a")  # seq, stamp and frame_id
    link = struct.pack("<I", 1) + header + struct.pack("<I1s7d", 1, b"b", 1, 2, 3, 0, 0, 0, 1)
    image = header + struct.pack("<3I5sB2I", 24, 32, 5, b"mono8", 0, 32, 768) + bytes(768)
    info = header + struct.pack("<4I30d6IB", 24, 32, 0, 0, *range(30), *[0] * 7)
    ping = header + struct.pack("<bd", -1, 2.5)
    rows = [
        ("/image", "sensor_msgs/msg/Image", image, {}),
        ("/rear/camera_info", "sensor_msgs/msg/CameraInfo", info, {}),
        ("/tf_static", TF, link, {"latching": 1}),
        ("/tf", TF, link, {}),
        ("tf", "tf/msg/tfMessage", link, {}),
        ("/range", "sensor_msgs/msg/Range", header + struct.pack("<B4f", 0, 1, 0, 9, 2.5), {}),
        ("/sonar", PING, ping, {}),
        ("/short", PING, ping[:-1], {}),
        ("/serial", "std_msgs/msg/Int16", b"\7\0", {"msgdef": ""}),
        ("/broken", "acme_msgs/msg/Odd", b"\0", {"msgdef": "Absent part", "md5sum": "0"}),
        ("/changed", "std_msgs/msg/Bool", b"\0\0", {"msgdef": "int16 data", "md5sum": "0"}),
    ]
    with rosbag1.Writer(path := tmp_path / "in.bag") as writer:
        for topic, kind, data, options in rows:
            if "md5sum" not in options:
                text, md5 = old.generate_msgdef(kind)
                options = {"msgdef": text, "md5sum": md5, **options}
            writer.write(writer.add_connection(topic, kind, **options), 10**9, data)
    if not is_indexed:
        os.truncate(path, path.stat().st_size - 200)
    run = keep(path)
    messages = decoded(run.path)
    assert messages["/rear/camera_info"][0].k.tolist() == list(range(9))
    assert [m.transforms[0].child_frame_id for m in messages["/tf"]] == ["b", "b", "a_stabilized"]
    assert (messages["/range"][0].range, messages["/range"][0].variance) == (2.5, 0)
    assert (messages["/sonar"][0].level, messages["/serial"][0].data) == (-1, 7)
    cdr = struct.pack("<4s3I2sbxd", b"\0\1\0\0", 5, 6, 2, b"a", -1, 2.5)
    assert run.topics["/sonar"].messages == [(10**9, cdr)]
    assert [profile["durability"] for profile in run.topics["/tf_static"].qos] == [1]
    assert run.topics["/tf_static"].type_hash == bags.store.hash_rihs01(TF)
    assert run.topics["/tf"].qos is None
    assert "/broken is left out: the bag's definition of acme_msgs/msg/Odd" in run.warnings
    assert "/changed is left out: std_msgs/msg/Bool has other fields in ROS 2" in run.warnings
    assert f"messages on /short that are not a valid {PING} are left out" in run.warnings


def test_the_flag_is_refused_unless_both_sides_are_bags(bags, eis, tmp_path):
    (images := tmp_path / "images").mkdir()
    cv2.imwrite(str(images / "0.png"), np.full((24, 32), 99, np.uint8))
    for source, output, cause in [
        (record(bags), "out.mp4", "out.mp4 is a video"),
        (images, "out", "images is not a bag, so it has no topics to keep"),
    ]:
        code, _, err = eis("stabilize", source, tmp_path / output, "--keep-topics")
        assert code == 2
        assert cause in err[-1]
        assert not (tmp_path / output).exists()
