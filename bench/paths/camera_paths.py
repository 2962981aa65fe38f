"""A camera's orientation at each frame, generated or read from a file."""

from dataclasses import dataclass, replace
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from eis_ros.arrays import Vector
from eis_ros.errors import InputError
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.rotations import BODY_FROM_OPTICAL
from eis_ros.simulation.bodies import HUMANOID, QUADRUPED, WHEGS, Body
from eis_ros.simulation.gait import Gait
from eis_ros.simulation.joystick import Joystick
from eis_ros.simulation.robot import COMMAND_RATE

DURATION = 13.0  # s
FRAME_RATES = (30.0, 30.0, 20.0, 30.0, 60.0, 15.0)  # by seed, in turn
MOST_VIBRATION = 2.5e-3  # rad RMS, of footfalls and motors: too quick for any frame rate
TRACKING_NOISE = 1e-4  # rad a frame
VGA, WIDESCREEN = Camera.nominal(640, 480, 69), Camera.nominal(640, 360, 65)

HAND = Body(
    stride_rate=0.9,
    harmonics=np.pad(
        [[0.010, 0.003, 0.005], [0.008, 0.015, 0.003], [0.003, 0.003, 0.003]], ((0, 0), (0, 3))
    ),
    roughness=np.array([0.024, 0.016, 0.009, 0, 0, 0]),
    rough_band=(0.2, 6.0),
)
WHEELS = Body(
    stride_rate=2.5,
    harmonics=np.pad([[0.010, 0.008, 0.002]], ((0, 0), (0, 3))),
    roughness=np.array([0.012, 0.014, 0.006, 0, 0, 0]),
    rough_band=(0.5, 5.0),
)


@dataclass(frozen=True, eq=False)
class CameraPath:
    name: str
    camera: Camera
    frame_rate: float
    orientations: Rotation  # world from optical frame
    commands: Vector | None  # the yaw rate that is commanded at each frame


@dataclass(frozen=True)
class Family:
    """Paths of one kind. Each seed draws a strength and a pace of its own."""

    gait: Gait
    strengths: tuple[float, float]
    camera: Camera = VGA
    strength_sigma: float = 0.15  # of the logarithm of the shake's strength, over time
    tilt_rate: float = 0.0  # rad/s of a head that looks up and down
    is_commanded: bool = True


FAMILIES = {
    "whegs": Family(Gait(body=replace(WHEGS, rough_waves=200), turns=0.2), (0.6, 1.4)),
    "quadruped": Family(Gait(body=QUADRUPED, turns=0, turn_rate=0.8), (0.6, 1.2)),
    "humanoid": Family(Gait(body=HUMANOID, turns=0, turn_rate=0.7), (0.3, 0.8)),
    "swaying humanoid": Family(Gait(body=HUMANOID, turns=0, turn_rate=0.6), (2.0, 3.2)),
    "halting humanoid": Family(
        Gait(body=HUMANOID, turns=0, turn_rate=0.4), (0.5, 1.3), VGA, 0.7, 0.4, is_commanded=False
    ),
    "wheels": Family(Gait(body=WHEELS, turns=0, turn_rate=0.4), (0.4, 1.6), WIDESCREEN, 0.4),
    "hand-held": Family(
        Gait(body=HAND, turns=0, turn_rate=0.1, ramp=0.8), (0.7, 1.6), WIDESCREEN, 0.3, 0.04, False
    ),
}
CHANGING = "change of gait"  # from one of the first three to the next, halfway
KINDS = (*FAMILIES, CHANGING)


def generated_path(name: str, seed: int) -> CameraPath:
    if name == CHANGING:
        return _joined(*(generated_path(KINDS[(seed + step) % 3], seed) for step in (0, 1)))
    family, rng = FAMILIES[name], np.random.default_rng([seed, *name.encode()])
    frame_rate = FRAME_RATES[seed % len(FRAME_RATES)]
    t = np.arange(round(DURATION * frame_rate)) / frame_rate
    gait = replace(
        family.gait,
        seed=int(rng.integers(2**31)),
        strength=rng.uniform(*family.strengths),
        stride_rate=family.gait.body.stride_rate * rng.uniform(0.8, 1.3),
        delay=rng.uniform(0.0, 0.15),
        ramp=family.gait.ramp * rng.uniform(0.6, 1.6),
    )
    on_the_spot = replace(gait, turns=0, turn_rate=0).orientation(t) @ BODY_FROM_OPTICAL.T
    angles = Rotation.from_matrix(on_the_spot).as_euler("ZYX")
    waves = np.sin(np.outer(t, rng.uniform(0.3, 2.0, 8)) + rng.uniform(0, 2 * np.pi, 8)).sum(axis=1)
    angles += rng.normal(0, rng.uniform(0, MOST_VIBRATION), angles.shape)
    angles *= np.exp(family.strength_sigma * (waves / 2 - family.strength_sigma))[:, None]
    angles[:, 0] += gait.heading(t)
    angles[:, 1] += Joystick(gait.seed + 1, family.tilt_rate, 0.0, gait.ramp).heading(t)
    angles += rng.normal(0, TRACKING_NOISE, angles.shape).cumsum(axis=0)
    commands = gait.command(t // (1 / COMMAND_RATE) / COMMAND_RATE) if family.is_commanded else None
    orientations = Rotation.from_euler("ZYX", angles) * Rotation.from_matrix(BODY_FROM_OPTICAL)
    return CameraPath(name, family.camera, frame_rate, orientations, commands)


def _joined(first: CameraPath, second: CameraPath) -> CameraPath:
    before, after, half = first.orientations, second.orientations, len(first.orientations) // 2
    rest = before[half] * after[half].inv() * after[half:]
    orientations = Rotation.from_quat(np.r_[before[:half].as_quat(), rest.as_quat()])
    return replace(first, name=CHANGING, orientations=orientations, commands=None)


def read_path(file: Path, frame_rate: float = 30.0) -> CameraPath:
    """An .npz file with the seconds `t`, and `quat_xyzw`: world from a body with x ahead and z up.

    It may have `command` too, whose last column is the yaw rate.
    """
    try:
        with np.load(file) as arrays:
            seconds, bodies = arrays["t"], Rotation.from_quat(arrays["quat_xyzw"])
            t = np.arange(seconds[0], seconds[-1], 1 / frame_rate)
            orientations = Slerp(seconds, bodies)(t) * Rotation.from_matrix(BODY_FROM_OPTICAL)
            commands = None
            if "command" in arrays:
                yaw_rates = arrays["command"].reshape(len(seconds), -1)[:, -1]
                commands = yaw_rates[seconds.searchsorted(t, "right") - 1]
    except (OSError, EOFError, BadZipFile, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{file} is no .npz file with t and quat_xyzw: {error}") from None
    if seconds[-1] - seconds[0] < 3:
        raise InputError(f"{file} lasts under 3 s, which is too short to judge")
    return CameraPath(file.name, VGA, frame_rate, orientations, commands)
