"""The types that `imu` takes, and where each has its time, its rate, its force and its orientation.

A vendor's fields are found by name, in the installed package or in the bag's own definition. So the
package is no dependency. Bags from before Iron hold no definitions, and get the layout given here.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from eis_ros.errors import InputError
from eis_ros.messages.inputs import ABSENT
from eis_ros.messages.motion.fields import Field, FieldReader, flattened
from eis_ros.messages.transforms import frame_name
from eis_ros.samples import ImuSample

IMU = "sensor_msgs/msg/Imu"


@dataclass(frozen=True, kw_only=True)
class Adapter:
    """Paths of fields, which are empty where the type has none. Units are rad/s and m/s²."""

    layout: str  # up to the last field that is read; `_` is skipped
    time: Mapping[str, int]  # each part of it, with its unit in nanoseconds
    frame: str = ""
    rate: str = ""
    force: str = ""
    orientation: str = ""
    is_w_first: bool = False  # or else x, y, z, w
    is_z_down: bool = False  # forward, right, down; or else forward, left, up (REP 103)
    has_header: bool = False  # so its stamps are on the robot's clock, and its layout is standard
    marks_absence: bool = False  # in the first entry of each part's covariance (REP 145)
    has_twist: bool = False  # its rate is one, in axes that have yet to be found


_HEADER = "int32 sec, uint32 nanosec, string frame_id"
_STAMPED = Adapter(layout="", time={"sec": 10**9, "nanosec": 1}, has_header=True)
_IMU_PARTS = {"orientation": 4, "angular_velocity": 3, "linear_acceleration": 3}
_IMU = (f"float64[{n}] {p}, float64 {p}_covariance, float64[8] _" for p, n in _IMU_PARTS.items())


def _unitree(layout: str, time: Mapping[str, int], path: str = "imu_state.") -> Adapter:
    orientation, rate, force = (path + n for n in ("quaternion", "gyroscope", "accelerometer"))
    return Adapter(
        layout=layout.format(f"float32[4] {orientation}, float32[3] {rate}, float32[3] {force}"),
        time=time,
        rate=rate,
        force=force,
        orientation=orientation,
        is_w_first=True,
    )


# The best first.
ADAPTERS = {
    IMU: replace(
        _STAMPED,
        layout=", ".join([_HEADER, *_IMU]),
        frame="frame_id",
        rate="angular_velocity",
        force="linear_acceleration",
        orientation="orientation",
        marks_absence=True,
    ),
    "px4_msgs/msg/SensorCombined": Adapter(
        layout="uint64 timestamp, float32[3] gyro_rad, uint8[8] _, float32[3] accelerometer_m_s2",
        time={"timestamp": 10**3},
        rate="gyro_rad",
        force="accelerometer_m_s2",
        is_z_down=True,
    ),
    # A humanoid's second IMU is in the torso, and so on the camera's side of the waist.
    "unitree_hg/msg/IMUState": _unitree("{}", {}, path=""),
    "unitree_hg/msg/LowState": _unitree("uint8[10] _, uint32 tick, {}", {"tick": 10**6}),
    "unitree_go/msg/LowState": _unitree(
        "uint8[22] _, {}, uint8[1032] _, uint32 tick", {"tick": 10**6}
    ),
    "unitree_go/msg/SportModeState": _unitree(
        "int32 stamp.sec, uint32 stamp.nanosec, uint32 _, {}",
        {"stamp.sec": 10**9, "stamp.nanosec": 1},
    ),
    "nav_msgs/msg/Odometry": replace(
        _STAMPED,
        layout=f"{_HEADER}, string child_frame_id, float64[3] _, float64[4] orientation, "
        "float64[39] _, float64[3] angular",
        frame="child_frame_id",
        rate="angular",
        orientation="orientation",
        has_twist=True,
    ),
    "geometry_msgs/msg/PoseStamped": replace(
        _STAMPED,
        layout=f"{_HEADER}, float64[3] _, float64[4] orientation",
        orientation="orientation",
    ),
}
READABLE = ", ".join(dict.fromkeys(kind.rpartition("/")[2] for kind in ADAPTERS))


class SourceReader:
    """Reads one of the `ADAPTERS`. `fields` are its type's own, if those are known."""

    def __init__(self, kind: str, fields: Iterable[Field] | None = None) -> None:
        self.kind, self.adapter = kind, (adapter := ADAPTERS[kind])
        if fields is None or adapter.has_header:
            pairs = (field.split() for field in adapter.layout.split(", "))
            fields = flattened((name, kind) for kind, name in pairs)
        parts = adapter.rate, adapter.force, adapter.orientation
        marks = [f"{part}_covariance" * adapter.marks_absence for part in parts]
        try:
            self._reader = FieldReader(
                fields, {*adapter.time, adapter.frame, *parts, *marks} - {""}
            )
        except InputError as error:
            raise InputError(f"this {kind} cannot be read: {error}") from None
        places = self._reader.places
        self._time = [(places[path].start, unit) for path, unit in adapter.time.items()]
        self._frame = places.get(adapter.frame)
        self._parts = [(places.get(p), places.get(m)) for p, m in zip(parts, marks, strict=True)]

    def read(self, data: bytes, arrival_ns: int | None = None) -> tuple[ImuSample, str]:
        """The sample and its frame. Raises `struct.error` if the bytes are too few."""
        values, adapter = self._reader.read(data), self.adapter
        rate, force, orientation = (
            None if not place or (mark and values[mark.start] == ABSENT) else values[place]
            for place, mark in self._parts
        )
        if adapter.is_z_down:
            rate, force = _z_up(rate), _z_up(force)
        if adapter.is_w_first and orientation:
            orientation = [*orientation[1:], orientation[0]]
        stamp_ns = sum(values[place] * unit for place, unit in self._time)
        frame = frame_name(values[self._frame.start]) if self._frame else ""
        return ImuSample(stamp_ns, rate, force, orientation, arrival_ns), frame


def _z_up(vector: Sequence[Any] | None) -> Sequence[float] | None:
    return vector and (vector[0], -vector[1], -vector[2])
