"""One simulated walk, as cameras of several kinds would see it."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import cv2

from eis_ros.arrays import Image
from eis_ros.geometry.camera import Camera
from eis_ros.samples import DepthFrame, Frame, ImuSample
from eis_ros.simulation.feeding import covering
from eis_ros.simulation.robot import Command, Robot

SIZES = {"vga": (640, 480), "720p": (1280, 720), "1080p": (1920, 1080), "4k": (3840, 2160)}
RENDERED = (960, 540)  # rendering costs far more than stabilizing, so one size serves all
BARREL, READOUT = (-0.28, 0.07), 0.025  # a wide lens, and a slow rolling shutter in seconds
OPERATOR = {"crop": 1.0, "fill": 0.35, "responsiveness": 0.5}  # as in config/operator.yaml


class Delivery(NamedTuple):
    """A frame, after the commands before it and the IMU's samples that cover it."""

    samples: list[ImuSample | Command]
    frame: Frame
    depth: DepthFrame | None


@dataclass(frozen=True)
class Case:
    size: str
    name: str = "colour"
    parameters: Mapping[str, Any] = field(default_factory=dict)
    colour: bool = True
    lens: bool = False  # with distortion and a rolling shutter
    depth: bool = False
    jpeg: bool = False  # in and out

    def __str__(self) -> str:
        return f"{self.size} {self.name}"

    def delivery(self, rendered: Delivery) -> Delivery:
        """The middle of the rendered frame, in a new buffer as if it had just arrived."""
        samples, frame, depth = rendered
        width, height = SIZES[self.size]
        cut = round(RENDERED[0] - RENDERED[1] * width / height) // 2

        def sized(image: Image, way: int) -> Image:
            return cv2.resize(image[:, cut : RENDERED[0] - cut], (width, height), None, 0, 0, way)

        assert frame.camera
        camera: Camera = replace(
            frame.camera, width=RENDERED[0] - 2 * cut, cx=frame.camera.cx - cut
        )
        image = frame.image if self.colour else cv2.cvtColor(frame.image, cv2.COLOR_BGR2GRAY)
        frame = Frame(frame.stamp_ns, sized(image, cv2.INTER_LINEAR), camera.resized(width, height))
        if not (depth and self.depth):
            return Delivery(samples, frame, None)
        return Delivery(samples, frame, replace(depth, image=sized(depth.image, cv2.INTER_NEAREST)))


def cases(size: str) -> list[Case]:
    """Three cameras of that size, and then the uses that are typical of it. 4K has fewer."""
    if size == "4k":
        return [Case(size), Case(size, "colour to 720p", {"output_width": SIZES[size][0] // 3})]
    uses = {
        "vga": [
            Case(size, "colour and depth", depth=True),
            Case(size, "colour and depth, rigid", {"motion_model": "rigid"}, depth=True),
        ],
        "720p": [Case(size, "colour, operator", OPERATOR)],
        "1080p": [
            Case(size, "JPEG to half size", {"output_width": SIZES[size][0] // 2}, jpeg=True)
        ],
    }
    lens = Case(size, "colour, lens", {"readout_time": READOUT}, lens=True)
    return [Case(size), Case(size, "mono", colour=False), lens, *uses[size]]


def walk(
    seconds: float, *, rate: float = 30.0, lens: bool = False, depth: bool = False
) -> Iterator[list[Delivery]]:
    """A second at a time."""
    robot = Robot(
        duration=seconds,
        frame_rate=rate,
        width=RENDERED[0],
        height=RENDERED[1],
        distortion=BARREL if lens else (),
        readout_time=READOUT if lens else 0.0,
    )
    samples, depths = robot.imu_and_commands(), robot.depths() if depth else iter(())
    deliveries = (
        Delivery(list(covering(samples, frame, READOUT)), frame, next(depths, None))
        for frame in robot.frames()
    )
    while second := list(itertools.islice(deliveries, round(robot.frame_rate))):
        yield second
