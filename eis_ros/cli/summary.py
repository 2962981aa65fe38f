"""What `eis stabilize` says at its end: what it used, and what came of that."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from eis_ros.calibration.values import Calibration
from eis_ros.config import DEFAULT_MOUNT
from eis_ros.geometry.rotations import angle_between
from eis_ros.recordings.replay import Replay
from eis_ros.results import MARGIN_SPENT, Result, StabilizedFrame, Status

SAME_OFFSET, SAME_MOUNT, SAME_SCALE = 0.003, 2.0, 0.05  # s, degrees and a share, beyond the doubt


class Summary:
    def __init__(self) -> None:
        self._seconds = self._margin_used = 0.0
        self._at_the_edge = self._with_gyro = self._covered = 0
        self._states: Counter[str] = Counter()

    def watch(self, results: Iterable[Result]) -> Iterator[Result]:
        for result in results:
            if isinstance(result, StabilizedFrame):
                self._seconds = result.trace.seconds
                self._margin_used += result.trace.margin_used
                self._at_the_edge += result.trace.margin_used >= MARGIN_SPENT
                self._with_gyro += result.trace.uses_gyro
                self._covered += result.trace.gyro_rate is not None
                self._states[result.trace.gimbal] += 1
            yield result

    def text(
        self, replay: Replay, kept: int | None, output: Path, is_video: bool, elapsed: float
    ) -> str:
        """`kept` counts the topics that were copied, if that was asked for."""
        recording, frames, status = replay.recording, replay.frames, replay.stabilizer.status
        # Only a video's count is a guess. A bag's includes messages that never reach the feeder.
        lost = 0 if recording.is_video else (recording.frame_count or 0) - frames
        dropped = f", {lost} unreadable and dropped" if lost > 0 else ""
        depth = f"{recording.depth_topic}, for {replay.depths} of the frames"
        rows = {
            "camera": recording.image_topic or recording.path,
            "depth": recording.depth_topic and depth + "; a video does not hold it" * is_video,
            "gyro": self._gyro(recording.imu_source, status, frames),
            "accel": recording.accel_topic,
            "mount": self._covered and _mount(status, _mount_source(replay)),
            "found": _changes(status),
            "cmd_vel": recording.cmd_vel_topic,
            "look_at": recording.look_at_topic,
            "gimbal": set(self._states) != {"free"} and _shares(self._states, frames),
            "kept": kept is not None and f"{kept} other topic{'s' * (kept != 1)}",
            "margin": f"{self._margin_used / frames:.0%} in use on average; "
            f"it ran out in {self._at_the_edge / frames:.0%} of the frames",
        }
        head = (
            f"Wrote {output}: {frames} frame{'s' * (frames != 1)} ({self._seconds:.1f} s)"
            f"{dropped}, in {elapsed:.1f} s"
        )
        return "\n".join([head, *(f"  {name:7} {text}" for name, text in rows.items() if text)])

    def _gyro(self, source: str, status: Status, frames: int) -> str:
        if not source:
            return "none, so vision alone"
        if not self._with_gyro:
            cause = "the picture never confirmed it" if self._covered else "it covered no frame"
            return f"{source}, not used: {cause}"
        return f"{source}, {status.gyro} at the end; used for {self._with_gyro} of the frames"


def _shares(states: Counter[str], frames: int) -> str:
    shares = (f"{state} in {count / frames:.0%}" for state, count in states.most_common())
    return f"{', '.join(shares)} of the frames"


def _mount_source(replay: Replay) -> str:
    if replay.config.camera_from_imu != DEFAULT_MOUNT:
        return "camera_from_imu"
    return replay.mount_source or "the default"


def _mount(status: Status, source: str) -> str:
    found = status.calibration
    degrees = math.degrees(angle_between(found.camera_from_imu, status.given.camera_from_imu))
    sigma = found.uncertainty.get("camera_from_imu")
    if sigma is None and degrees < SAME_MOUNT:
        return f"{source}, unchecked" + f": {found.waiting_for}" * bool(found.waiting_for)
    if sigma is not None and degrees < SAME_MOUNT + 2 * sigma:
        return f"{source}, confirmed within {max(degrees, sigma):.1f}°"
    how = "mirrored" if math.isinf(degrees) else f"turned by {degrees:.0f}°"
    return f"{source} was overruled: the mount is {how}" + ", roughly" * (sigma is None)


def _changes(status: Status) -> str:
    found, given = status.calibration, status.given
    changes = []
    if _differs(found, given, "time_offset", SAME_OFFSET) and not found.clock_drift:
        changes.append(f"time_offset {found.time_offset:+.3f} s")
    if _differs(found, given, "gyro_scale", SAME_SCALE * given.gyro_scale):
        changes.append(f"gyro_scale {found.gyro_scale:.3g}")
    if _differs(found, given, "field_of_view", SAME_SCALE * given.field_of_view):
        changes.append(f"field_of_view {found.field_of_view:.1f}°")
    if _differs(found, given, "readout_time", SAME_OFFSET):
        changes.append(f"readout_time {found.readout_time:.3f} s")
    return f"{', '.join(changes)}; `eis calibrate` saves the values" if changes else ""


def _differs(found: Calibration, given: Calibration, name: str, least: float) -> bool:
    """Only a value that is determined counts."""
    change = abs(getattr(found, name) - getattr(given, name))
    return bool(change > least + found.uncertainty.get(name, math.inf))
