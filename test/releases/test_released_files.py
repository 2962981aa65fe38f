"""What a release wrote opens whole. Expected values are read by PyYAML and rosbags themselves."""

from collections import defaultdict
from dataclasses import asdict

import interface
import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from eis_ros import Config
from eis_ros.cli.main import main
from eis_ros.recordings.opening import open_recording
from eis_ros.recordings.recording import ImuMessages
from eis_ros.recordings.replay import read_frames
from eis_ros.settings.parameter_files import read_parameters

BAGS = {"walk": "", "steady": "/stabilized"}  # and the namespace of their topics


def messages(bag):
    by_topic = defaultdict(list)
    with AnyReader([bag]) as reader:
        for connection, _, data in reader.messages():
            by_topic[connection.topic].append(reader.deserialize(data, connection.msgtype))
    return dict(by_topic)


def outline(message):
    """What a reader of the bag relies on, whatever the picture and the poses are."""
    stamped = message.transforms[0] if hasattr(message, "transforms") else message
    details = ("child_frame_id", "encoding", "width", "height", "distortion_model")
    return message.__msgtype__, asdict(stamped.header), [getattr(stamped, n, None) for n in details]


def test_every_value_of_a_parameter_file_arrives(release):
    for path, stored in interface.parameter_files(release).items():
        stored.pop("qos_overrides", None)  # only the node has a use for these
        stored = {n: tuple(v) if isinstance(v, list) else v for n, v in stored.items()}
        config = Config().updated(read_parameters(path, "/image"))
        assert config != Config()
        assert {name: getattr(config, name) for name in stored} == stored


@pytest.mark.parametrize("whole_folder", [True, False], ids=["folder", "mcap"])
@pytest.mark.parametrize(("name", "namespace"), BAGS.items(), ids=BAGS)
def test_every_frame_and_imu_sample_of_a_bag_arrives(release, name, namespace, whole_folder):
    bag, problems = release.folder / name, []
    stored = messages(bag)
    path = bag if whole_folder else bag / f"{name}.mcap"
    recording = open_recording(path, imu_topic=f"{namespace}/imu")
    frames = list(read_frames(recording, problems.append))
    images, infos = stored[f"{namespace}/image"], stored[f"{namespace}/camera_info"]
    assert (len(frames), problems) == (6, [])
    for frame, image, info in zip(frames, images, infos, strict=True):
        assert frame.stamp_ns == image.header.stamp.sec * 10**9 + image.header.stamp.nanosec
        assert np.array_equal(frame.image, image.data.reshape(image.height, image.width, 3))
        assert np.array_equal(frame.camera.matrix.ravel(), info.k)
    runs = [event.arrivals for event in recording.events() if isinstance(event, ImuMessages)]
    assert sum(map(len, runs)) == len(stored[f"{namespace}/imu"])


def test_an_output_bag_is_not_said_to_lack_the_imu_messages_that_it_holds(release):
    problems = []
    list(read_frames(open_recording(release.folder / "steady"), problems.append))
    assert ["has only a stabilizer's own Imu" in problem.message for problem in problems] == [True]


def test_a_stored_bag_and_calibration_still_give_a_bag_of_the_same_form(release, tmp_path):
    folder, output = release.folder, tmp_path / "steady"
    calibrated = f"--params={folder / 'calibrated.yaml'}"
    assert main(["stabilize", str(folder / "walk"), str(output), calibrated]) == 0
    now = messages(output)
    for topic, released in messages(folder / "steady").items():
        assert list(map(outline, now[topic])) == list(map(outline, released))
