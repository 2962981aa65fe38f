import os
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from mcap.writer import Writer as McapWriter

from eis_ros import Config, InputError
from eis_ros.recordings.opening import open_recording
from eis_ros.recordings.replay import read_frames

FORMATS = [
    *(("ros1", compression) for compression in (None, "BZ2", "LZ4")),
    *(("mcap", compression) for compression in (None, "STORAGE", "FILE", "MESSAGE")),
    *(("sqlite3", compression) for compression in (None, "FILE")),
]
LARGE = (400, 500)  # five or six such frames fill a chunk


def numbers(path, **options):
    """The number in each frame that can be read, and the warnings."""
    problems = []
    frames = read_frames(open_recording(path, Config(use_imu=False), **options), problems.append)
    return [int(frame.image[0, 0]) for frame in frames], [problem.message for problem in problems]


@pytest.mark.parametrize(("topic", "is_bent"), [("/image_rect_raw", True), ("/image_rect", False)])
def test_a_d405s_frames_are_read_with_the_lens_that_they_are_stabilized_with(bags, topic, is_bent):
    info = bags.info(0, focal=50.0)
    info.d[0] = -0.05
    rows = [("/camera_info", 0, info), (topic, 0.1, bags.image(0, np.zeros((24, 32), np.uint8)))]
    (frame,) = read_frames(open_recording(bags.write(rows)))
    assert bool(frame.camera.distortion) == is_bent


def storage_file(path):
    return path if path.is_file() else next(f for f in path.iterdir() if f.suffix != ".yaml")


@pytest.mark.parametrize(("kind", "compression"), FORMATS)
def test_each_format_gives_its_frames_with_their_times_and_camera(bags, kind, compression):
    rows = [("/image", n + 0.25, bags.image(n, np.full((24, 32), n, np.uint8))) for n in range(3)]
    rows.insert(1, ("/camera_info", 0.26, bags.info(0, focal=50.0)))
    recording = open_recording(bags.write(rows, kind, compression=compression))
    assert (recording.frame_count, recording.frame_rate) == (3, 1)
    assert [
        (f.image[0, 0], f.stamp_ns, f.arrival_ns, f.camera.fx) for f in read_frames(recording)
    ] == [(n, bags.ns(n), bags.ns(n + 0.25), 50) for n in range(3)]


@pytest.mark.parametrize("kind", ["mcap", "sqlite3"])
def test_a_bag_opens_by_any_of_its_files_and_without_metadata(bags, kind):
    path = bags.write(bags.numbered(3), kind)
    path = path.rename(path.with_name("run #1? 100%"))
    assert numbers(path / "metadata.yaml") == numbers(storage_file(path)) == ([0, 1, 2], [])
    (path / "metadata.yaml").write_text("rosbag2_bagfile_information:\n  vers")
    assert numbers(path) == ([0, 1, 2], [])
    (path / "metadata.yaml").unlink()
    assert numbers(path) == ([0, 1, 2], [])


@pytest.mark.parametrize("kind", ["mcap", "sqlite3"])
@pytest.mark.parametrize("mode", ["FILE", "MESSAGE"])
def test_a_zstd_bag_opens_as_one_file_and_without_metadata(bags, kind, mode):
    path = bags.write(bags.numbered(3), kind, compression=mode)
    (path / "metadata.yaml").unlink()
    assert numbers(storage_file(path)) == numbers(path) == ([0, 1, 2], [])
    assert len(list(path.iterdir())) == 1


def test_a_zstd_file_that_is_cut_off_gives_its_first_frames(bags):
    noise = np.random.default_rng(0).integers(0, 256, (30, *LARGE), np.uint8)
    noise[:, 0, 0] = range(30)
    rows = [("/image", n / 10, bags.image(n / 10, pixels)) for n, pixels in enumerate(noise)]
    file = storage_file(bags.write(rows, compression="FILE"))
    os.truncate(file, file.stat().st_size // 2)
    found, (warning,) = numbers(file)
    assert found in (list(range(14)), list(range(15)))  # the cut is at the end of the 15th
    assert warning.startswith(f"{file} is cut off")


def test_split_files_are_read_in_number_order_and_a_lost_one_is_named(bags, tmp_path):
    (folder := tmp_path / "split").mkdir()
    for part in (9, 10):
        storage_file(bags.write(bags.numbered(1, part), name=f"p{part}")).rename(
            folder / f"split_{part}.mcap"
        )
    assert numbers(folder) == ([9, 10], [])
    names = "[split_8.mcap, split_9.mcap, split_10.mcap]"
    (folder / "metadata.yaml").write_text(
        f"rosbag2_bagfile_information: {{relative_file_paths: {names}}}"
    )
    assert numbers(folder) == ([9, 10], [f"{folder}/split_8.mcap is missing; the rest is read"])


@pytest.mark.parametrize("kind", ["ros1", "mcap", "sqlite3"])
def test_a_cut_off_bag_keeps_every_whole_frame(bags, kind):
    path = bags.write(bags.numbered(12, size=LARGE), kind)
    file = storage_file(path)
    os.truncate(file, file.read_bytes().index(bytes([9]) * 1000) + 100_000)
    assert numbers(path) == (
        list(range(9)),
        [f"{file} is cut off or damaged; what can be read is kept"],
    )


@pytest.mark.parametrize(("kind", "compression"), [("ros1", "LZ4"), ("mcap", "STORAGE")])
def test_a_compressed_bag_that_lost_its_index_keeps_its_chunks(bags, kind, compression):
    file = storage_file(bags.write(bags.numbered(12, size=LARGE), kind, compression=compression))
    os.truncate(file, file.stat().st_size - 20)
    assert numbers(file)[0] == list(range(12))


def test_a_camera_lost_with_the_cut_is_put_down_to_the_cut(bags):
    file = storage_file(bags.write([("/imu", 0, bags.imu(0)), *bags.numbered(1, size=LARGE)]))
    os.truncate(file, 100_000)
    with pytest.raises(InputError, match=r"no camera.*\n.*cut off"):
        open_recording(file)


def test_reading_resumes_after_a_damaged_chunk(bags):
    file = storage_file(bags.write(bags.numbered(30, size=LARGE), compression="STORAGE"))
    data = file.read_bytes().split(zstd_magic := b"\x28\xb5\x2f\xfd")
    file.write_bytes(zstd_magic.join(data[:2]) + b"oops" + zstd_magic.join(data[2:]))
    found, warnings = numbers(file)
    assert found[:6] == list(range(6))
    assert found[6:] == list(range(found[6], 30))
    assert 12 <= found[6] <= 18
    assert "damaged" in warnings[0]


def test_messages_in_a_write_ahead_log_are_not_lost(bags, tmp_path):
    live = storage_file(bags.write(bags.numbered(2), "sqlite3"))
    with closing(sqlite3.connect(live)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute(
            "INSERT INTO messages SELECT id + 2, topic_id, timestamp + 1e9, data FROM messages"
        )
        database.commit()
        shutil.copytree(live.parent, tmp_path / "killed")
    assert numbers(tmp_path / "killed") == ([0, 1, 0, 1], [])


def test_an_mcap_without_chunks_may_log_slightly_out_of_order(bags, tmp_path):
    with (tmp_path / "fast.mcap").open("wb") as file:
        writer = McapWriter(file, use_chunking=False)
        writer.start("ros2")
        schema = writer.register_schema("sensor_msgs/msg/Image", "ros2msg", b"")
        channel = writer.register_channel("/image", "cdr", schema)
        for log_ns, (_, _, image) in zip((5, 4, 6), bags.numbered(3), strict=True):
            data = bytes(bags.store.serialize_cdr(image, image.__msgtype__))
            writer.add_message(channel, log_ns, data, log_ns)
        writer.finish()
    assert numbers(tmp_path / "fast.mcap") == ([0, 1, 2], [])


def test_unknown_types_are_ignored_and_a_garbled_message_is_skipped(bags):
    rows = bags.numbered(3)
    rows.insert(1, ("/sonar", 0.01, ("acme_msgs/msg/Ping", b"\xff")))
    rows.insert(2, ("/image", 0.02, ("sensor_msgs/msg/Image", b"\0\1\0\0\7")))
    assert numbers(bags.write(rows)) == (
        [0, 1, 2],
        ["skipping messages on /image that are not a valid sensor_msgs/msg/Image"],
    )


def test_two_passes_at_once_do_not_disturb_each_other(bags):
    recording = open_recording(bags.write(bags.numbered(12, size=LARGE), "ros1"))
    pairs = zip(read_frames(recording), read_frames(recording), strict=True)
    assert [(a.image[0, 0], b.image[0, 0]) for a, b in pairs] == [(n, n) for n in range(12)]


def test_what_is_no_bag_is_refused_with_the_cause(bags, tmp_path):
    (tmp_path / "text.mcap").write_text("hello")
    for path, cause in [
        (tmp_path / "absent", "No such file"),
        (tmp_path / "text.mcap", "not a bag that can be read: it is text"),
        (bags.write([], name="empty"), "it is empty"),
        (bags.write(bags.numbered(1), name="day/run").parent, "did you mean .*day/run"),
    ]:
        with pytest.raises(InputError, match=cause):
            open_recording(path)
