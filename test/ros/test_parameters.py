from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy")

import cv2
from geometry_msgs.msg import PoseStamped, TransformStamped
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python
from scipy.spatial.transform import Rotation
from std_srvs.srv import Trigger

from eis_ros import InputError
from eis_ros.config import ESTIMATOR_NAMES, PARAMETERS, SMOOTHER_NAMES
from eis_ros.messages.inputs import stamp_ns


def angles(corrections):
    turns = [message.transform.rotation for message in corrections]
    return Rotation.from_quat([(q.x, q.y, q.z, q.w) for q in turns]).magnitude()


def test_every_estimator_and_smoother_can_be_switched_to_without_losing_a_frame(rig):
    rig.start()
    frames = rig.walk(3)
    choices = [{"estimator": name} for name in ESTIMATOR_NAMES[::-1]]
    for choice in choices + [{"smoother": name} for name in SMOOTHER_NAMES[::-1]]:
        assert rig.set(**choice).successful
        frames += rig.walk(4)
    assert [stamp_ns(m.header) for m in rig.steady] == [frame.stamp_ns for frame in frames]


def test_enabled_eases_the_correction_out_and_in_and_reset_starts_afresh(rig):
    corrections = rig.listen(TransformStamped, "stabilized/correction")
    poses = rig.listen(PoseStamped, "stabilized/pose_raw")
    rig.robot = replace(rig.robot, spin=0.1)
    rig.start()
    rig.walk(30, corrections)
    assert rig.set(enabled=False).successful
    rig.walk(75, corrections)
    assert angles(corrections[30:35]).max() > 0.01
    assert angles(corrections[-10:]).max() < 0.001
    assert rig.set(enabled=True).successful
    rig.walk(45, corrections)
    assert angles(corrections[105:106]) < 0.005
    assert angles(corrections[-15:]).max() > 0.01

    assert rig.call(Trigger, "stabilizer/reset").success
    rig.walk(1, poses)
    ahead = poses[-1].pose.orientation  # a level optical frame that looks along x
    assert np.allclose(np.abs([ahead.x, ahead.y, ahead.z, ahead.w]), 0.5, atol=0.01)


def test_every_parameter_is_described_with_its_range(rig):
    node = rig.host()
    for name, parameter in PARAMETERS.items():
        assert np.all(node.get_parameter(name).value == np.array(parameter.default))
        assert node.describe_parameter(name).description.startswith(parameter.help)
    (crop,) = node.describe_parameter("crop").floating_point_range
    (lookahead,) = node.describe_parameter("lookahead").integer_range
    assert (crop.from_value, crop.to_value) == PARAMETERS["crop"].limits
    assert (lookahead.from_value, lookahead.to_value) == PARAMETERS["lookahead"].limits


@pytest.mark.parametrize("automatically", [False, True])
def test_a_whole_number_is_taken_for_a_fraction(rig, automatically):
    options = {"automatically_declare_parameters_from_overrides": automatically}
    node = rig.host(options, crop=1, camera_from_imu=[1, 0, 0, 0, 1, 0, 0, 0, 1])
    assert node.get_parameter("crop").value == 1.0
    assert rig.set(smoothness=1, gyro_bias_time=[5, 6, 7]).successful


AS_TEXT = {
    "gyro_noise": ("1e-4", 1e-4),
    "particles": ("1e3", 1000),
    "gyro_bias_sigma": ("[1e-4, 0.01, 1]", [1e-4, 0.01, 1.0]),
    "gyro_bias_time": (["1e2", "2e2", "3e2"], [100.0, 200.0, 300.0]),
    "smoothness": (1, 1.0),
}


@pytest.mark.parametrize("is_live", [False, True], ids=["at start-up", "while running"])
@pytest.mark.parametrize("rectified", [True, "true"], ids=["bool", "text"])
def test_a_value_in_another_type_reads_back_in_the_parameters_own(rig, is_live, rectified):
    values = AS_TEXT | {"rectified": (rectified, "true")}
    given = {name: value for name, (value, _) in values.items()}
    rig.host(**{} if is_live else given)
    if is_live:
        changes = [Parameter(name, value=v).to_parameter_msg() for name, v in given.items()]
        results = rig.call(SetParameters, "stabilizer/set_parameters", parameters=changes).results
        assert [result.reason for result in results if not result.successful] == []
    read = rig.call(GetParameters, "stabilizer/get_parameters", names=list(values)).values
    assert repr(list(map(parameter_value_to_python, read))) == repr([v for _, v in values.values()])


def test_a_refused_change_gives_its_reason_and_changes_nothing(rig):
    node = rig.host()
    for change, reason in [
        ({"crop": 2.0}, "out of range"),
        ({"crop": 2}, "from 0.3 to 1"),
        ({"crop": "wide"}, "must be a number"),
        ({"smoother": "lowpas"}, "one of elastic, lowpass"),
        ({"estimator": "none", "use_imu": False}, "no sensor"),
        ({"mask": "/no/such/mask.png"}, "/no/such/mask.png"),
        ({"image_transport": "compressed"}, "read-only"),
    ]:
        result = rig.set(**change)
        assert not result.successful
        assert reason in result.reason
        assert all(node.get_parameter(name).value == PARAMETERS[name].default for name in change)
    assert rig.set(crop=0.7).successful  # no refused value lingers, to be checked again


def test_threads_reach_opencv_and_zero_leaves_it_alone(rig):
    rig.host(threads=2)
    assert cv2.getNumThreads() == 2
    for threads in (0, 1):
        assert rig.set(threads=threads).successful
        rig.report()
        assert cv2.getNumThreads() == (threads or 2)


def test_a_parameter_of_other_nodes_is_ignored_with_a_warning(rig, capfd):
    assert not rig.host(robot_description="<robot/>").has_parameter("robot_description")
    assert "Ignoring robot_description" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"estimator": "flow"}, "one of optical_flow"),
        ({"lookahead": 1000}, "from 0 to 60"),
        ({"calibration": "/no/such.yaml"}, "/no/such.yaml"),
        ({"qos_overrides.{}/imu.subscription.reliability": "sure"}, "reliable or best_effort"),
        ({"qos_overrides.{}/stabilized/image.publisher.depth": "deep"}, "whole number"),
    ],
)
def test_a_bad_start_is_refused_with_the_valid_choices(rig, values, reason):
    with pytest.raises(InputError, match=reason):
        rig.host(**{name.format(rig.namespace): value for name, value in values.items()})


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [(("-p", "crop:=2.0"), "from 0.3 to 1"), (("--params-file", "nowhere.yaml"), "nowhere.yaml")],
)
def test_the_executable_refuses_in_a_line(rig, arguments, reason):
    assert rig.wait_for_exit(rig.spawn("-m", "eis_ros.ros.node", "--ros-args", *arguments)) == 2
    assert reason in rig.log.splitlines()[-1]
