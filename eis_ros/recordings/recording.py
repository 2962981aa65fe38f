"""What replay needs of a recording, whatever its format."""

from __future__ import annotations

import statistics
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, Protocol, TypeAlias

from eis_ros.arrays import Matrix
from eis_ros.errors import Problem
from eis_ros.messages.motion.sources import SourceReader
from eis_ros.recordings.bars import Window
from eis_ros.samples import Frame, ImuSample

DEFAULT_FRAME_RATE = 30.0  # where a recording gives none
# The first frame's stamp, where a recording has none. To ROS and the pipeline, zero is "no stamp".
START_NS = 10**6 * 10**9
MAX_IMU_BURST = 1000  # keeps memory bounded through a long gap between frames

Role: TypeAlias = Literal[
    "image", "depth", "camera_info", "tf_static", "tf", "cmd_vel", "look_at", "look_at_pixel"
]


@dataclass(frozen=True)
class BagMessage:
    """`role` is the node's input that it stands for."""

    role: Role
    message: Any
    log_ns: int


@dataclass(frozen=True)
class ImuMessages:
    """A run of them with nothing between: each one's log time, and its CDR."""

    arrivals: list[tuple[int, bytes]]
    reader: SourceReader | None  # None for the accelerometer's own topic


@dataclass(frozen=True)
class ImuRows:
    samples: list[ImuSample]


@dataclass(frozen=True, eq=False)
class Mount:
    camera_from_imu: Matrix


Event: TypeAlias = BagMessage | ImuMessages | Frame | ImuRows | Mount | Problem


class Recording(Protocol):
    """One camera, with any depth and IMU. It holds no open file, and can be read many times."""

    path: Path
    image_topic: str  # empty for a video, and for images outside a data set
    imu_source: str  # a topic or a table; empty without an IMU
    accel_topic: str  # empty unless the accelerometer has a topic of its own
    depth_topic: str  # empty without depth
    cmd_vel_topic: str  # empty without commands
    look_at_topic: str  # empty without requests
    is_compressed: bool  # its frames are `CompressedImage` messages
    frame_count: int | None  # as the file claims it
    is_video: bool
    has_stamps: bool  # its frames bear the stamps that the camera gave them
    window: Window | None  # the part of each frame that is given, if the rest is black bars

    @property
    def files(self) -> Sequence[Path]:
        """What it reads besides `path`, which no output may replace either."""

    @property
    def frame_rate(self) -> float:
        """Nominal, in Hz."""

    def events(self) -> Generator[Event, None, None]:
        """Everything that the stabilizer takes, in the order in which it was recorded."""


def median_rate(times_ns: Iterable[int]) -> float:
    """In Hz, from the steps that go forward."""
    steps = [later - earlier for earlier, later in pairwise(times_ns) if later > earlier]
    return 1e9 / statistics.median(steps) if steps else DEFAULT_FRAME_RATE
