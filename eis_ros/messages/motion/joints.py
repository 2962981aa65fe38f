"""Carries an IMU's samples across the joints that `/tf` shows between it and the camera.

With J(t) the turn of the joints since the first sample, in the IMU's axes, an IMU that was fixed to
the camera would read

    rate′ = J·rate − log(J(t)·J(t − dt)ᵀ) / dt        force′ = J·force        R′ = R·Jᵀ
"""

from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from eis_ros.arrays import Matrix
from eis_ros.geometry import rotations
from eis_ros.messages.transforms import Chain
from eis_ros.samples import ImuSample

LONGEST_WAIT_NS = 70_000_000  # robot_state_publisher sends 20 a second by default
MOST_WAITING = 200


class Joints:
    """For one camera and one IMU. A sample waits for `/tf` only while a joint is moving."""

    def __init__(self, chain: Chain) -> None:
        """`chain` is the camera from the IMU. Samples are given as if it stayed as it is now."""
        self._chain, self._joints, self._mount = chain, chain.joints, chain.rotation()
        self._waiting: deque[ImuSample] = deque()
        self._last: tuple[int, Matrix] | None = None

    def carry(self, samples: Iterable[ImuSample], gyro_scale: float) -> list[ImuSample]:
        """Those that are ready, also from earlier calls."""
        waiting, ready = self._waiting, []
        waiting += samples
        known_ns = min(joint.known_until for joint in self._joints)
        while waiting and (
            waiting[0].stamp_ns <= known_ns
            or not 0 <= waiting[-1].stamp_ns - waiting[0].stamp_ns < LONGEST_WAIT_NS
            or waiting[0].stamp_ns > known_ns + LONGEST_WAIT_NS
            or len(waiting) > MOST_WAITING
        ):
            ready.append(self._carried(waiting.popleft(), gyro_scale))
        return ready

    def _carried(self, sample: ImuSample, gyro_scale: float) -> ImuSample:
        joint = self._mount.T @ self._chain.rotation(sample.stamp_ns)
        (last_ns, last), self._last = self._last or (0, joint), (sample.stamp_ns, joint)
        dt = (sample.stamp_ns - last_ns) / 1e9
        turning = rotations.log(joint @ last.T) / (dt * gyro_scale) if dt > 0 else 0.0
        rate, force, xyzw = sample.rate, sample.acceleration, sample.orientation_xyzw
        if xyzw is not None and any(xyzw[:3]):
            with suppress(ValueError):  # the pipeline will name it
                xyzw = rotations.quaternion_xyzw(rotations.from_quaternion(xyzw) @ joint.T)
        return replace(
            sample,
            rate=joint @ rate - turning if rate is not None and any(rate) else rate,
            acceleration=None if force is None else joint @ np.asarray(force),
            orientation_xyzw=xyzw,
        )
