"""Each type's fields are found in its bytes, which rosbags has written."""

import struct

import numpy as np
import pytest
from robot_messages import Reading, store
from walks import walker

from eis_ros import ImuSample, InputError
from eis_ros.messages.motion.fields import Field
from eis_ros.messages.motion.sources import IMU, SourceReader

PARTS = {"rate": [1.0, 2.0, 3.0], "acceleration": [4.0, 5.0, 6.0]}
PARTS["orientation_xyzw"] = [0.0, 0.6, 0.0, 0.8]


def serialized(message, **options):
    return bytes(store().serialize_cdr(message, message.__msgtype__, **options))


@pytest.mark.parametrize("absent", [None, *PARTS])
@pytest.mark.parametrize("little_endian", [True, False])
def test_an_imu_reads_alike_as_a_message_and_as_bytes(build, absent, little_endian):
    parts = {name: None if name == absent else value for name, value in PARTS.items()}
    for length in range(9):  # every alignment of what follows the name
        message = build.imu_sample(ImuSample(5_000_000_007, **parts), "i" * length)
        sample, frame = SourceReader(IMU).read(serialized(message, little_endian=little_endian), 9)
        assert vars(sample) == {"stamp_ns": 5_000_000_007, "arrival_ns": 9, **parts}
        assert frame == "i" * length


def test_a_message_that_is_cut_off_anywhere_is_not_read(build):
    data = serialized(build.imu_sample(ImuSample(0, **PARTS), "imu"))
    for length in range(len(data)):
        with pytest.raises(struct.error):
            SourceReader(IMU).read(data[:length])


def test_odometry_gives_its_child_frame_its_orientation_and_its_twist():
    reading = Reading(robot := walker(), next(robot.imu_samples()))
    sample, frame = SourceReader("nav_msgs/msg/Odometry").read(serialized(reading.odometry()))
    assert (frame, sample.stamp_ns) == ("body", robot.start_ns)
    assert sample.orientation_xyzw == pytest.approx(reading.turn.as_quat())
    assert sample.rate == pytest.approx(reading.sample.rate)


# Where the vendors' own .msg files put each part, in bytes after the preamble.
PLACES = {
    "unitree_go/msg/LowState": ("I", 1096, 10**6, 24),
    "unitree_hg/msg/LowState": ("I", 12, 10**6, 16),
    "unitree_go/msg/SportModeState": ("i", 0, 10**9, 12),
    "unitree_hg/msg/IMUState": ("I", 60, 0, 0),
}


@pytest.mark.parametrize("kind", PLACES)
def test_a_unitree_type_is_read_with_no_definition(kind):
    code, time_at, unit_ns, imu_at = PLACES[kind]
    body = bytearray(1200)
    struct.pack_into(f"<{code}", body, time_at, 77)
    struct.pack_into("<10f", body, imu_at, 1, 0, 0.5, 0, *range(1, 7))
    sample, _ = SourceReader(kind).read(b"\0\1\0\0" + body)
    assert (sample.stamp_ns, sample.orientation_xyzw) == (77 * unit_ns, [0, 0.5, 0, 1])
    assert (sample.rate, sample.acceleration) == ([1, 2, 3], [4, 5, 6])


def test_px4s_axes_become_forward_left_up():
    data = b"\0\1\0\0" + struct.pack(
        "<Q3fIi3fI4B", 77, 1, 2, 3, 5000, 0, 0, 0, -9.75, 5000, *[0] * 4
    )
    sample, _ = SourceReader("px4_msgs/msg/SensorCombined").read(data)
    assert sample.stamp_ns == 77_000
    assert np.array_equal([sample.rate, sample.acceleration], [(1, -2, -3), (0, 0, 9.75)])


def test_a_type_of_that_name_with_other_fields_is_refused_with_the_one_that_it_lacks():
    fields = [Field("timestamp", "uint64"), Field("gyro_rad", "float32", 3)]
    with pytest.raises(InputError, match="SensorCombined cannot be read: it has no accelerometer"):
        SourceReader("px4_msgs/msg/SensorCombined", fields)
