"""A simulated robot's motion, as the messages in which real robots publish theirs.

The vendors' types have the field names of the real ones, among other fields of our own making.
"""

from functools import cache

import numpy as np
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

from eis_ros.messages.builder import Builder

_IMU_STATE = "float32[4] quaternion, float32[3] gyroscope, float32[3] accelerometer, int8 heat"
DEFINITIONS = {
    "unitree_go/msg/IMUState": _IMU_STATE,
    "unitree_go/msg/Motor": "uint8 mode, float64 angle, int8 heat",
    "unitree_go/msg/TimeSpec": "int32 sec, uint32 nanosec",
    "unitree_go/msg/LowState": "uint8 flag, IMUState imu_state, Motor[3] motors, uint32 tick, "
    "uint8[] rest",
    "unitree_go/msg/SportModeState": "TimeSpec stamp, string gait, IMUState imu_state",
    "unitree_hg/msg/IMUState": _IMU_STATE,
    "unitree_hg/msg/LowState": "uint32 tick, IMUState imu_state",
    "px4_msgs/msg/SensorCombined": "uint64 timestamp, float32[3] gyro_rad, "
    "float32[3] accelerometer_m_s2",
}
BOOTED = 731.0  # s before the first frame


@cache
def store():
    types = get_typestore(Stores.ROS2_JAZZY)
    for kind, fields in DEFINITIONS.items():
        types.register(get_types_from_msg(fields.replace(", ", "\n"), kind))
    return types


class Reading:
    """One sample of a robot's IMU, with that IMU's true orientation. Each method is a message."""

    def __init__(self, robot, sample):
        self.build, self.sample = Builder(store().types), sample
        self.t = robot.seconds(sample.stamp_ns)
        mount = np.reshape(robot.camera_from_imu, (3, 3))
        self.turn = Rotation.from_matrix(robot.gait.orientation(self.t) @ mount)

    def imu(self, rate=True, force=True, orientation=False, frame="imu"):
        sample = self.sample
        parts = (sample.rate if rate else None, sample.acceleration if force else None)
        xyzw = self.turn.as_quat() if orientation else None
        return self.build.imu_sample(type(sample)(sample.stamp_ns, *parts, xyzw), frame)

    def pose(self):
        return self.build.pose(self._header(), self.turn.as_quat())

    def odometry(self, twist_axes="child"):
        make, unknown, rate = self.build.make, np.zeros(36), self.sample.rate
        twist = self.build.twist(0, 0)
        rate = {"child": rate, "world": self.turn.apply(rate), "none": 0 * rate}[twist_axes]
        twist.angular.x, twist.angular.y, twist.angular.z = rate
        return make(
            "nav_msgs/msg/Odometry",
            header=self._header(),
            child_frame_id="body",
            pose=make(
                "geometry_msgs/msg/PoseWithCovariance", pose=self.pose().pose, covariance=unknown
            ),
            twist=make("geometry_msgs/msg/TwistWithCovariance", twist=twist, covariance=unknown),
        )

    def imu_state(self, package="unitree_hg"):
        parts = np.roll(self.turn.as_quat(), 1), self.sample.rate, self.sample.acceleration
        return store().types[f"{package}/msg/IMUState"](*map(np.float32, parts), 40)

    def go_low_state(self):
        motors = [store().types["unitree_go/msg/Motor"](1, 0.5, 30)] * 3
        fields = 7, self.imu_state("unitree_go"), motors, self._tick(), np.ones(5, np.uint8)
        return store().types["unitree_go/msg/LowState"](*fields)

    def hg_low_state(self):
        return store().types["unitree_hg/msg/LowState"](self._tick(), self.imu_state())

    def sport_mode_state(self):
        stamp = store().types["unitree_go/msg/TimeSpec"](
            *divmod(round(1e9 * (self.t + BOOTED)), 10**9)
        )
        return store().types["unitree_go/msg/SportModeState"](
            stamp, "trot", self.imu_state("unitree_go")
        )

    def sensor_combined(self):
        parts = (
            np.float32(part * (1, -1, -1)) for part in (self.sample.rate, self.sample.acceleration)
        )
        return store().types["px4_msgs/msg/SensorCombined"](self.sample.stamp_ns // 1000, *parts)

    def _header(self):
        return self.build.header(self.sample.stamp_ns, "odom")

    def _tick(self):
        return round(1e3 * (self.t + BOOTED))
