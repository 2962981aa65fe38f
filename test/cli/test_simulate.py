import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from scipy.spatial.transform import Rotation

from eis_ros.cli.main import main
from eis_ros.simulation.robot import Robot

SMALL = ["-p", "width:=96", "-p", "height:=64", "-p", "duration:=0.5"]


def test_the_bag_holds_the_robots_samples_and_its_truth(tmp_path):
    assert main(["simulate", str(tmp_path / "walk"), *SMALL, "-p", "time_offset:=0.13"]) == 0
    topics = {}
    with AnyReader([tmp_path / "walk"]) as bag:
        for link, _, data in bag.messages():
            topics.setdefault(link.topic, []).append(bag.deserialize(data, link.msgtype))
    robot = Robot(width=96, height=64, duration=0.5, time_offset=0.13)

    assert [m.data.tobytes() for m in topics["/image"]] == [
        f.image.tobytes() for f in robot.frames()
    ]
    assert [m.angular_velocity.z for m in topics["/imu"]] == [
        s.rate[2] for s in robot.imu_samples()
    ]
    assert topics["/camera_info"][0].k[0] == pytest.approx(48 / np.tan(np.radians(32.5)))
    assert [m.angular.z for m in topics["/cmd_vel"]] == [c.yaw_rate for c in robot.commands()]
    turn = topics["/true_pose"][6].pose.orientation
    truth = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_matrix()
    assert truth == pytest.approx(robot.gait.orientation(0.2))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["walk", "-p", "widht:=64"], "valid names: duration"),
        (["walk", "-p", "duration:=.inf"], "from 0.1 to 86400"),
        (["walk", "-p", "camera_from_imu:=[1,0,0,1,0,0,1,0,0]"], "must be a rotation"),
        (["walk.mp4"], "cannot write .mp4"),
    ],
)
def test_a_wrong_option_is_named_and_nothing_is_written(
    arguments, cause, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", *arguments]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("option", [{"width": 1920, "height": 1080}, {"field_of_view": 5}])
def test_a_large_picture_and_a_long_lens_are_drawn(option):
    from eis_ros.simulation.robot import Robot

    assert Robot(colour=False, **option).image(0.0).std() > 2
