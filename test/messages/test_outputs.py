import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from eis_ros import Config, Frame, Stabilizer
from eis_ros.messages.images import read_image
from eis_ros.messages.inputs import stamp_ns, to_frame
from eis_ros.messages.outputs import TOPICS, Outputs
from eis_ros.simulation.robot import Robot

ROBOT = Robot(duration=0.7, width=320, height=240, colour=False)


@pytest.fixture(scope="module")
def result(image_message):
    stabilizer, results = Stabilizer(Config(sharp_rate=30)), []
    for sample in ROBOT.samples():
        if isinstance(sample, Frame):
            message = image_message(sample.image, "mono8", sample.stamp_ns)
            results += stabilizer.add_frame(to_frame(message, ROBOT.camera))
        else:
            results += stabilizer.add_imu(sample)
    return max(results, key=lambda each: Rotation.from_matrix(each.correction).magnitude())


@pytest.fixture
def outputs(result, build):
    return Outputs(result, Config(), build)


def rotation(q):
    return Rotation.from_quat([q.x, q.y, q.z, q.w]).as_matrix()


@pytest.mark.parametrize("topic", TOPICS, ids=lambda topic: topic.name)
def test_each_message_survives_the_wire_with_the_images_stamp(outputs, result, store, topic):
    message = store.deserialize_cdr(
        store.serialize_cdr(topic.build(outputs), topic.kind), topic.kind
    )
    stamped = message.transforms[0] if topic.name == "/tf" else message
    assert stamp_ns(stamped.header) == result.frame.stamp_ns


def test_the_model_and_the_transform_predict_the_picture(outputs, result):
    turn = rotation(outputs.correction().transform.rotation)
    real_from_steady = (
        ROBOT.camera.matrix @ turn @ np.linalg.inv(outputs.camera_info().k.reshape(3, 3))
    )
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    expected = cv2.warpPerspective(result.frame.image, real_from_steady, (320, 240), flags=flags)
    assert Rotation.from_matrix(turn).magnitude() > 0.005
    assert cv2.absdiff(read_image(outputs.image()).pixels, expected).mean() < 0.5


def test_the_poses_differ_by_the_correction(outputs):
    raw, steady = (rotation(m.pose.orientation) for m in (outputs.pose_raw(), outputs.pose()))
    assert np.allclose(raw @ rotation(outputs.correction().transform.rotation), steady)


def test_the_picture_is_in_a_child_of_the_real_optical_frame(outputs):
    link = outputs.tf().transforms[0]
    assert (link.header.frame_id, link.child_frame_id) == ("optical", "optical_stabilized")
    for message in (outputs.image(), outputs.compressed_image(), outputs.camera_info()):
        assert message.header.frame_id == "optical_stabilized"


@pytest.mark.parametrize("config", [Config(publish_tf=False), Config(virtual_frame="optical")])
def test_nothing_goes_on_tf_if_it_is_off_or_would_link_a_frame_to_itself(result, build, config):
    assert Outputs(result, config, build).tf() is None


def test_the_imu_output_has_the_rates_a_z_up_world_and_no_accelerometer(outputs, result):
    imu, seconds = outputs.imu(), ROBOT.seconds(result.frame.stamp_ns)
    rate = imu.angular_velocity
    assert imu.header.frame_id == "optical"
    assert [rate.x, rate.y, rate.z] == result.rate.tolist()
    assert np.allclose(rotation(imu.orientation)[2], ROBOT.gait.orientation(seconds)[2], atol=0.2)
    assert imu.linear_acceleration_covariance[0] == -1
    for covariance in (imu.orientation_covariance, imu.angular_velocity_covariance):
        assert np.linalg.eigvalsh(covariance.reshape(3, 3)).min() > 0


@pytest.mark.parametrize(("encoding", "shape"), [("mono16", (48, 64)), ("rgba8", (48, 64, 4))])
def test_the_output_has_the_inputs_size_and_encoding(image_message, build, encoding, shape):
    pixels = np.full(shape, 200, np.uint16 if "16" in encoding else np.uint8)
    config = Config(use_imu=False)
    (result,) = Stabilizer(config).add_frame(to_frame(image_message(pixels, encoding, frame_id="")))
    message = Outputs(result, config, build).image()
    assert (message.encoding, message.header.frame_id) == (encoding, "camera_stabilized")
    assert np.array_equal(read_image(message).pixels, pixels)
