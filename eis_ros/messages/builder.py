"""Messages from plain values, in the classes of whichever library is in use."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.geometry.camera import COEFFICIENTS, Camera
from eis_ros.messages.inputs import ABSENT
from eis_ros.samples import ImuSample

ZERO, NO_TURN = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0)


class Builder:
    """It suits the classes of `rosbags`. A subclass stores arrays as rclpy's classes want them."""

    def __init__(self, types: Mapping[str, Any]) -> None:
        self.types = types  # the classes, by names such as "sensor_msgs/msg/Image"

    def make(self, kind: str, /, **fields: Any) -> Any:
        return self.types[kind](**fields)

    def header(self, stamp_ns: int, frame_id: str) -> Any:
        sec, nanosec = divmod(stamp_ns, 10**9)
        sec = (sec + 2**31) % 2**32 - 2**31  # ROS 1's seconds were unsigned
        stamp = self.make("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)
        return self.make("std_msgs/msg/Header", stamp=stamp, frame_id=frame_id)

    def blank_image(
        self, header: Any, like: Image, encoding: str, topic: str = ""
    ) -> tuple[Any, Image]:
        """A message for a picture such as `like`, and the view of its data to draw into."""
        message = self.make(
            "sensor_msgs/msg/Image",
            header=header,
            height=like.shape[0],
            width=like.shape[1],
            encoding=encoding,
            is_bigendian=int(not np.little_endian),
            step=like.nbytes // like.shape[0],
            data=b"",
        )
        self._attach_buffer(message, topic, like.nbytes)
        return message, np.frombuffer(message.data, like.dtype).reshape(like.shape)

    def image(self, header: Any, picture: Image, encoding: str, topic: str = "") -> Any:
        message, pixels = self.blank_image(header, picture, encoding, topic)
        pixels[:] = picture
        return message

    def compressed_image(self, header: Any, format: str, data: Vector) -> Any:
        return self.make(
            "sensor_msgs/msg/CompressedImage",
            header=header,
            format=format,
            data=self.sequence(data),
        )

    def camera_info(self, header: Any, camera: Camera) -> Any:
        model = "plumb_bob" if camera.is_pinhole else camera.model
        whole = {"x_offset": 0, "y_offset": 0, "height": 0, "width": 0, "do_rectify": False}
        return self.make(
            "sensor_msgs/msg/CameraInfo",
            header=header,
            height=camera.height,
            width=camera.width,
            distortion_model=model,
            d=self.sequence(np.array(camera.distortion or [0.0] * COEFFICIENTS[model])),
            k=camera.matrix.flatten(),
            r=np.eye(3).ravel(),
            p=(camera.matrix @ np.c_[np.eye(3), np.negative([*camera.baseline, 0])] + 0.0).ravel(),
            binning_x=0,
            binning_y=0,
            roi=self.make("sensor_msgs/msg/RegionOfInterest", **whole),
        )

    def imu_sample(
        self,
        sample: ImuSample,
        frame_id: str,
        orientation_covariance: Matrix | None = None,
        rate_covariance: Matrix | None = None,
    ) -> Any:
        """As REP 145 has it: a covariance of zero is unknown, and −1 marks an absent part."""
        turn, rate, force = sample.orientation_xyzw, sample.rate, sample.acceleration
        return self.make(
            "sensor_msgs/msg/Imu",
            header=self.header(sample.stamp_ns, frame_id),
            orientation=self._quaternion(NO_TURN if turn is None else turn),
            orientation_covariance=_covariance(turn, orientation_covariance),
            angular_velocity=self._vector(ZERO if rate is None else rate),
            angular_velocity_covariance=_covariance(rate, rate_covariance),
            linear_acceleration=self._vector(ZERO if force is None else force),
            linear_acceleration_covariance=_covariance(force, None),
        )

    def twist(self, speed: float, yaw_rate: float) -> Any:
        linear, angular = self._vector((speed, 0, 0)), self._vector((0, 0, yaw_rate))
        return self.make("geometry_msgs/msg/Twist", linear=linear, angular=angular)

    def vector(self, header: Any, xyz: Iterable[float]) -> Any:
        return self.make(
            "geometry_msgs/msg/Vector3Stamped", header=header, vector=self._vector(xyz)
        )

    def pose(self, header: Any, xyzw: Iterable[float], position: Iterable[float] = ZERO) -> Any:
        point = self._vector(position, "Point")
        pose = self.make(
            "geometry_msgs/msg/Pose", position=point, orientation=self._quaternion(xyzw)
        )
        return self.make("geometry_msgs/msg/PoseStamped", header=header, pose=pose)

    def transform(
        self, header: Any, child: str, xyzw: Iterable[float], shift: Iterable[float] = ZERO
    ) -> Any:
        transform = self.make(
            "geometry_msgs/msg/Transform",
            translation=self._vector(shift),
            rotation=self._quaternion(xyzw),
        )
        return self.make(
            "geometry_msgs/msg/TransformStamped",
            header=header,
            child_frame_id=child,
            transform=transform,
        )

    def sequence(self, values: Vector) -> Any:
        """For a field of any length."""
        return values

    def _attach_buffer(self, image: Any, topic: str, size: int) -> None:
        image.data = np.empty(size, np.uint8)

    def _vector(self, xyz: Iterable[float], kind: str = "Vector3") -> Any:
        x, y, z = map(float, xyz)
        return self.make(f"geometry_msgs/msg/{kind}", x=x, y=y, z=z)

    def _quaternion(self, xyzw: Iterable[float]) -> Any:
        x, y, z, w = map(float, xyzw)
        return self.make("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w)


def _covariance(value: object, known: Matrix | None) -> Vector:
    if value is None:
        return np.array([ABSENT] + [0.0] * 8)
    return np.zeros(9) if known is None else known.flatten()
