"""A robot that walks down a hallway with a camera and an IMU, and knows the truth."""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import cv2
import numpy as np
from numpy.typing import ArrayLike

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.config import DEFAULT_MOUNT
from eis_ros.errors import InputError
from eis_ros.geometry.camera import Camera
from eis_ros.samples import DepthFrame, Frame, ImuSample, check_frame_size
from eis_ros.simulation.attachments import ATTACHMENTS, SELF_LIT, SOLID, SOLID_RANGE, Attachment
from eis_ros.simulation.bodies import BODIES
from eis_ros.simulation.driver import FrameTimes, frame_times, measured_depth
from eis_ros.simulation.gait import Gait
from eis_ros.simulation.hallway import Hallway, hallway, inverse_ranges, unit_rays
from eis_ros.simulation.lights import LIGHTS, lit
from eis_ros.simulation.moving_objects import BlackBox, CartonStack, MovingObject, sway

MOVING_OBJECTS = ("none", "box", "textured", "swaying")
CHOICES = {
    "body": tuple(BODIES),
    "moving_object": MOVING_OBJECTS,
    "attachment": ("none", *ATTACHMENTS),
    "light": ("steady", *LIGHTS),
}
GRAVITY = np.array([0.0, 0.0, 9.81])
ACCELEROMETER_NOISE = 2e-3  # m/s²/√Hz
ACCELEROMETER_BIAS = 0.03  # m/s²
BIAS_TIME = 1000.0  # s, the correlation time of the gyro's bias
BIAS_WAVES = 64
IMU_BATCH = 100  # samples computed at once
IMU_OVERRUN = 0.06  # s; the IMU runs on past the last frame, to cover its exposure and readout
COMMAND_RATE = 20.0  # Hz
SHARP_TURN = 0.8  # rad/s
PIXEL_NOISE = 1.5  # grey levels
BLUR_STEP = 1.5  # px between the sharp pictures that are averaged into a blurred one
MOST_BLUR_STEPS, NEAREST = 16, 2.0  # the second in m, of what travel smears
GAMMA = 2.2
_LIGHT = np.arange(256, dtype=np.float32) ** GAMMA

Sample: TypeAlias = Frame | DepthFrame | ImuSample


@dataclass(frozen=True)
class Command:
    stamp_ns: int
    speed: float  # m/s
    yaw_rate: float  # rad/s


@dataclass(frozen=True, kw_only=True)
class Robot:
    """The same options always give the same recording. Seconds count from the first frame.

    The options that share a name with a parameter are that parameter's true value.
    """

    seed: int = 0
    duration: float = 10.0  # s; may be math.inf
    start_ns: int = 1_700_000_000 * 10**9  # the first frame's stamp

    width: int = 640
    height: int = 480
    colour: bool = True  # BGR, or else mono
    depth: bool = False  # aligned to the picture, and stamped alike
    frame_rate: float = 30.0
    field_of_view: float = 65.0
    distortion_model: str = "plumb_bob"
    distortion: tuple[float, ...] = ()
    readout_time: float = 0.0
    exposure_time: float = 0.0

    imu_rate: float = 200.0
    time_offset: float = 0.0
    camera_from_imu: ArrayLike = DEFAULT_MOUNT  # 3×3, or nine numbers row by row
    gyro_scale: float = 1.0  # the readings are rad/s over this
    gyro_noise: float = 5e-4
    gyro_bias_sigma: float = 0.01

    body: str = "whegs"
    speed: float = Gait.speed
    gait_strength: float = Gait.strength
    stride_rate: float | None = Gait.stride_rate
    turns: float = Gait.turns  # how far the Whegs robot weaves
    turn_rate: float = SHARP_TURN  # how fast the others turn
    spin: float = Gait.spin

    moving_object: str = "none"  # a box or a textured stack crosses from 1 s to 5 s; one sways
    object_size: float | None = None  # share of the width; by default 0.25, 0.75 and 0.5 for those
    attachment: str = "none"
    light: str = "steady"
    bare_walls: bool = False

    stamp_jitter: float = 0.0  # s; each frame is stamped up to this much late
    lose_every: int = 0  # frames between those that are lost with no gap in the stamps
    repeats: int = 0  # how many more times each picture is sent, in place of new ones

    def __post_init__(self) -> None:
        check_frame_size(self.width, self.height)
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                what = name.replace("_", " ")
                raise InputError(f"the {what} must be one of {', '.join(choices)}")
        for name in ("duration", "frame_rate", "imu_rate", "gyro_scale", "object_size"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise InputError(f"the robot's {name} must be above 0, not {value}")
        for name in ("seed", "stamp_jitter", "lose_every", "repeats"):
            if not (value := getattr(self, name)) >= 0:
                raise InputError(f"the robot's {name} must be 0 or more, not {value}")

    # What the sensors give

    def samples(self) -> Iterator[Sample]:
        """The sensors' streams as they arrive, which is in the order of their stamps."""
        streams: list[Iterator[Sample]] = [self.imu_samples(), self.frames()]
        streams += [self.depths()] if self.depth else []
        return heapq.merge(*streams, key=lambda sample: sample.stamp_ns)

    def samples_and_commands(self) -> Iterator[Sample | Command]:
        streams: tuple[Iterator[Sample | Command], ...] = self.commands(), self.samples()
        return heapq.merge(*streams, key=lambda sample: sample.stamp_ns)

    def imu_and_commands(self) -> Iterator[ImuSample | Command]:
        streams: tuple[Iterator[ImuSample | Command], ...] = self.commands(), self.imu_samples()
        return heapq.merge(*streams, key=lambda sample: sample.stamp_ns)

    def commands(self) -> Iterator[Command]:
        for count in itertools.count():
            if (seconds := count / COMMAND_RATE) >= self.duration:
                return
            yield Command(self._stamp_ns(seconds), self.speed, float(self.gait.command(seconds)))

    def frames(self) -> Iterator[Frame]:
        """Each is tagged with the true time of its exposure, for asking `gait` where it was."""
        for exposed, stamped in self._frame_times():
            yield Frame(self._stamp_ns(stamped), self.image(exposed), self.camera, tag=exposed)

    def depths(self) -> Iterator[DepthFrame]:
        rng = np.random.default_rng([self.seed, *b"depth"])
        for exposed, stamped in self._frame_times():
            yield DepthFrame(self._stamp_ns(stamped), measured_depth(self.true_depth(exposed), rng))

    def imu_samples(self) -> Iterator[ImuSample]:
        rng = np.random.default_rng([self.seed, *b"imu"])
        mount = np.reshape(self.camera_from_imu, (3, 3))
        force_bias = rng.normal(0, ACCELEROMETER_BIAS, 3)
        end = self.duration + max(self.time_offset, 0) + IMU_OVERRUN
        for first in itertools.count(0, IMU_BATCH):
            stamped = np.arange(first, first + IMU_BATCH) / self.imu_rate
            t = stamped - self.time_offset
            noise = rng.normal(0, math.sqrt(self.imu_rate), (2, IMU_BATCH, 3))
            rates = self.gait.rate(t) @ mount + self.gyro_bias(t) + self.gyro_noise * noise[0]
            specific_force = self.gait.acceleration(t) + GRAVITY
            forces = np.einsum("ni,nij->nj", specific_force, self.gait.orientation(t)) @ mount
            forces += force_bias + ACCELEROMETER_NOISE * noise[1]
            for seconds, rate, force in zip(stamped, rates / self.gyro_scale, forces, strict=True):
                if seconds > end:
                    return
                yield ImuSample(self._stamp_ns(seconds), rate, force)

    def image(self, seconds: float) -> Image:
        """The picture whose middle row is half exposed at that time."""
        image = self._exposed(seconds) if self.exposure_time else self._sharp_image(seconds)
        if self._attachment and self.attachment not in SELF_LIT:
            self._attachment.draw(image, seconds)
        if self.light in LIGHTS:
            image = lit(image, self.light, self.seed, seconds)
        if self._attachment and self.attachment in SELF_LIT:
            self._attachment.draw(image, seconds)
        start = np.random.default_rng([self.seed, abs(round(seconds * 1e6))]).integers(image.size)
        noise = self._pixel_noise[start : start + image.size].reshape(image.shape)
        return cv2.add(image, noise, dtype=cv2.CV_8U)

    # The truth

    @cached_property
    def camera(self) -> Camera:
        pinhole = Camera.nominal(self.width, self.height, self.field_of_view)
        return replace(pinhole, model=self.distortion_model, distortion=self.distortion)

    @cached_property
    def gait(self) -> Gait:
        """The camera's true path."""
        weaves = self.body == "whegs"
        return Gait(
            seed=self.seed,
            body=BODIES[self.body],
            speed=self.speed,
            strength=self.gait_strength,
            stride_rate=self.stride_rate,
            turns=self.turns if weaves else 0.0,
            turn_rate=0.0 if weaves else self.turn_rate,
            spin=self.spin,
        )

    @property
    def hallway(self) -> Hallway:
        return hallway(self.seed, self.camera.fx, self.colour, self.bare_walls)

    def true_depth(self, seconds: float) -> Image:
        """Metres along the optical axis, and infinite where nothing reflects."""
        origins, rays = self._sightlines(seconds)
        ranges = 1 / inverse_ranges(origins, rays)
        if self._object:
            self._object.draw_ranges(ranges, seconds, rays)
        if self._attachment and self.attachment in SOLID:
            cover = np.zeros((self.height, self.width, 3)[: 2 + self.colour], np.uint8)
            self._attachment.draw(cover, seconds)
            ranges[np.atleast_3d(cover).any(axis=2)] = SOLID_RANGE
        return np.where(ranges > 0, ranges * self._rays[:, 2], np.float32(np.inf))

    def seconds(self, stamp_ns: int) -> float:
        """A stamp's time."""
        return (stamp_ns - self.start_ns) / 1e9

    def gyro_bias(self, seconds: ArrayLike) -> Vector:
        """rad/s in the IMU's axes."""
        rates, phases = self._bias_waves
        waves = np.cos(np.asarray(seconds)[..., None, None] * rates + phases)
        return np.asarray(self.gyro_bias_sigma * math.sqrt(2 / BIAS_WAVES) * waves.sum(axis=-1))

    def _stamp_ns(self, seconds: float) -> int:
        return self.start_ns + round(float(seconds) * 1e9)

    def _frame_times(self) -> Iterator[FrameTimes]:
        every = frame_times(
            self.seed, self.frame_rate, self.stamp_jitter, self.lose_every, self.repeats
        )
        return itertools.takewhile(lambda times: max(times) < self.duration, every)

    def _exposed(self, seconds: float) -> Image:
        """The sensor adds up light, as the camera turns and travels."""
        ends = self.gait.position(seconds + self.exposure_time * np.array([-0.5, 0.5]))
        angle = np.linalg.norm(self.gait.rate(seconds)) * self.exposure_time
        angle += np.linalg.norm(ends[1] - ends[0]) / NEAREST
        steps = min(int(angle * self.camera.fx / BLUR_STEP) + 1, MOST_BLUR_STEPS)
        moments = seconds + self.exposure_time * ((np.arange(steps) + 0.5) / steps - 0.5)
        total = sum(cv2.LUT(self._sharp_image(moment), _LIGHT) for moment in moments)
        return np.asarray(cv2.convertScaleAbs(cv2.pow(np.asarray(total) / steps, 1 / GAMMA)))

    def _sharp_image(self, seconds: float) -> Image:
        origins, rays = self._sightlines(seconds)
        image = self.hallway.view(origins, rays)
        if self._object:
            self._object.draw(image, seconds, rays)
        return image

    def _sightlines(self, seconds: float) -> tuple[Matrix, Matrix]:
        """Each row's origin and each pixel's unit ray, in the world."""
        rows = np.linspace(-0.5, 0.5, self.height) if self.readout_time else np.zeros(1)
        t = seconds + self.readout_time * rows
        turns = self.gait.orientation(t).astype(np.float32)
        rays = np.empty((3, self.height, self.width), np.float32)
        np.matmul(turns, self._rays, out=rays.swapaxes(0, 1))
        return self.gait.position(t).T[..., None], rays

    @cached_property
    def _rays(self) -> Matrix:
        return unit_rays(self.camera)

    @cached_property
    def _object(self) -> MovingObject | None:
        if self.moving_object == "box":
            return BlackBox(self.object_size or 0.25)
        if self.moving_object == "textured":
            return CartonStack(self.object_size or 0.75, self.camera, self.gait, self.colour)
        if self.moving_object == "swaying":
            return CartonStack(self.object_size or 0.5, self.camera, self.gait, self.colour, sway)
        return None

    @cached_property
    def _attachment(self) -> Attachment | None:
        shape = (self.height, self.width, 3) if self.colour else (self.height, self.width)
        kind = ATTACHMENTS.get(self.attachment)
        return kind(np.random.default_rng([self.seed, *b"attachment"]), shape) if kind else None

    @cached_property
    def _pixel_noise(self) -> Image:
        """Two frames' worth. Each frame takes a different stretch, which is cheaper than a draw."""
        size = 2 * self.width * self.height * (3 if self.colour else 1)
        noise = np.random.default_rng([self.seed, *b"pixels"]).standard_normal(size, np.float32)
        return np.asarray(np.rint(PIXEL_NOISE * noise), np.int8)

    @cached_property
    def _bias_waves(self) -> tuple[Matrix, Matrix]:
        """Waves whose rates are Cauchy-distributed add up to a Gauss-Markov process."""
        rng = np.random.default_rng([self.seed, *b"bias"])
        shape = (3, BIAS_WAVES)
        return rng.standard_cauchy(shape) / BIAS_TIME, rng.uniform(0, 2 * np.pi, shape)
