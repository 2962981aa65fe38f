"""A camera and the node on a host of `two_hosts`, and viewers on either host."""

import itertools
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from two_hosts import ROOT, Host

from eis_ros.ros.transport import PROFILE_VARIABLES
from eis_ros.simulation.robot import Robot

CONFIG, ENDS = ROOT / "config", Path(__file__).with_name("link_ends.py")
PRESET = ("--params-file", str(CONFIG / "operator.yaml"))
RAW, COMPRESSED, VIDEO = (f"stabilized/image{end}" for end in ("", "/compressed", "/h264"))
NAMESPACE = "/robot/front"  # the preset must not depend on it


class Sighting(NamedTuple):
    stamp_s: float
    arrival_s: float
    size: float  # bytes
    checksum: float = 0  # of a decoded picture


@dataclass(frozen=True)
class Viewer:
    process: subprocess.Popen[bytes]
    record: Path

    def seen(self) -> list[Sighting]:
        lines = self.record.read_text("utf-8").split("\n")[:-1]  # the last may be unfinished
        return [Sighting(*map(float, line.split())) for line in lines]

    def intact(self, local: "Viewer") -> list[Sighting]:
        """The frames that equal those of a viewer who lost nothing."""
        true = {(each.stamp_s, each.checksum) for each in local.seen()}
        return [each for each in self.seen() if (each.stamp_s, each.checksum) in true]


def film(path: Path, width: int, height: int, count: int) -> Path:
    """Frames of the simulated walk, rendered beforehand so that the camera costs little."""
    robot = Robot(width=width, height=height)
    np.save(path, [robot.image(1 + index / robot.frame_rate) for index in range(count)])
    return path


class WatchedRobot:
    """Every process on the robot has `profile`. The station has none."""

    def __init__(
        self, host: Host, folder: Path, frames: Path, profile: Path, arguments: tuple[str, ...]
    ) -> None:
        self._host, self._folder, self._numbers = host, folder, itertools.count()
        self._environment = dict.fromkeys(PROFILE_VARIABLES, str(profile))
        node = ("-m", "eis_ros.ros.node", "--ros-args", "-r", f"__ns:={NAMESPACE}")
        host.python(*node, "-p", "use_imu:=false", *arguments, environment=self._environment)
        camera = (ENDS, "camera", f"--namespace={NAMESPACE}", f"--frames={frames}")
        host.python(*camera, environment=self._environment)

    def watch(self, host: Host, topic: str, **options: object) -> Viewer:
        """`options` are those of `link_ends.py`."""
        record = self._folder / f"viewer_{next(self._numbers)}"
        record.touch()
        options |= {"namespace": NAMESPACE, "topic": topic, "record": record}
        flags = (f"--{name}={value}" for name, value in options.items())
        environment = self._environment if host is self._host else {}
        return Viewer(host.python(ENDS, "viewer", *flags, environment=environment), record)
