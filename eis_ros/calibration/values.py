"""How the camera and the IMU relate, and how well that is known."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from eis_ros.arrays import Matrix
from eis_ros.config import DEFAULT_MOUNT, Config
from eis_ros.geometry.rotations import orthonormalized


@dataclass(frozen=True, eq=False)
class Calibration:
    """The values bear the names and units of the parameters that set them."""

    time_offset: float
    camera_from_imu: Matrix
    gyro_scale: float
    field_of_view: float
    readout_time: float
    exposure_time: float
    # One standard deviation for each value that the motion has determined, by name, in the
    # value's unit (degrees for the mount). Any other value is as given, or only a guess.
    uncertainty: Mapping[str, float] = field(default_factory=dict)
    waiting_for: str = ""  # while the offset or the mount is undetermined: how to move the camera
    clock_drift: float = 0.0  # s by which `time_offset` grows each second, if that is notable
    epoch: float | None = None  # the time at which it holds then, on the pipeline's own axis
    is_mount_assumed: bool = False  # nobody gave one, or vouched for the default

    @classmethod
    def given(cls, config: Config, mount: Matrix | None = None) -> Calibration:
        """What the user set. `mount` comes from /tf_static, and yields to the parameter."""
        is_assumed = mount is None and config.camera_from_imu == DEFAULT_MOUNT
        if mount is None or config.camera_from_imu != DEFAULT_MOUNT:
            mount = np.reshape(config.camera_from_imu, (3, 3))
        return cls(
            time_offset=config.time_offset,
            camera_from_imu=orthonormalized(mount),
            gyro_scale=config.gyro_scale,
            field_of_view=config.field_of_view,
            readout_time=config.readout_time,
            exposure_time=config.exposure_time,
            is_mount_assumed=is_assumed and config.auto_calibrate,
        )

    def at(self, time: float) -> Calibration:
        """With the `time_offset` that holds at that time."""
        if not self.clock_drift:
            return self
        gained = 0.0 if self.epoch is None else self.clock_drift * (time - self.epoch)
        return replace(self, time_offset=self.time_offset + gained, epoch=time)

    def part(self, names: Collection[str]) -> dict[str, Any]:
        """Those values. An offset holds only together with its drift."""
        clock = ("clock_drift", "epoch") if "time_offset" in names else ()
        return {name: getattr(self, name) for name in (*names, *clock)}

    def turned(self, rotation: Matrix) -> Calibration:
        """For a camera whose axes are these from ours."""
        return replace(self, camera_from_imu=rotation @ self.camera_from_imu)

    def is_near(self, other: Calibration) -> bool:
        """Whether a gyro's record under one still speaks for the other."""
        doubt = other.uncertainty.get("time_offset", 0.0)
        return (
            abs(self.time_offset - other.time_offset) < 0.005 + 3 * doubt
            and abs(self.gyro_scale / other.gyro_scale - 1) < 0.1
            and np.abs(self.camera_from_imu - other.camera_from_imu).max() < 0.1
        )
