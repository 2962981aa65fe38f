"""The other ways to see the same walk: the full view, the gimbal, and the gimbal with `deblur`."""

import cv2
import numpy as np

from eis_ros.arrays import Image
from eis_ros.config import Config
from eis_ros.errors import InputError
from eis_ros.ros.transport import shipped_file
from eis_ros.samples import Frame
from eis_ros.settings.parameter_files import read_parameters
from eis_ros.simulation.feeding import covering, feed
from eis_ros.simulation.robot import Robot
from eis_ros.stabilizer import Stabilizer

ZOOM, CLICK, CLICK_EVERY = 2.5, (0.72, 0.55), 2.0  # shares of the input; s
TITLES = (
    *("camera", "default", "operator.yaml: the full view"),
    *("camera, enlarged", "gimbal: zoomed, on a click", "the same with deblur"),
)


class Views:
    def __init__(self, robot: Robot) -> None:
        if not (preset := shipped_file("operator.yaml")):
            raise InputError("config/operator.yaml is missing; install eis_ros again")
        configs = Config().updated(read_parameters(preset)), Config(zoom=ZOOM)
        self._stabilizers = list(map(Stabilizer, (*configs, Config(zoom=ZOOM, deblur=True))))
        self._samples = robot.imu_and_commands()
        self._next_click_ns = 0

    def tiles(self, frame: Frame, steady: Image) -> list[Image]:
        """One for each of `TITLES`. `steady` is the default output."""
        for sample in covering(self._samples, frame):
            for stabilizer in self._stabilizers:
                feed(stabilizer, sample)

        full, *close = ([*s.add_frame(frame), *s.release()][-1] for s in self._stabilizers)
        size = np.array(frame.image.shape[1::-1])
        if frame.stamp_ns >= self._next_click_ns:
            self._next_click_ns = frame.stamp_ns + round(CLICK_EVERY * 1e9)
            for stabilizer in self._stabilizers[1:]:
                stabilizer.look_at([*full.warp.source.to_plane(size[None] * CLICK)[0], 1.0])
        side = (size * Config.crop / ZOOM).astype(int).tolist()
        part = cv2.getRectSubPix(frame.image, side, (size * CLICK).tolist())
        enlarged = cv2.resize(part, size.tolist())
        return [frame.image, steady, full.image, enlarged, *(each.image for each in close)]


def titled(image: Image, title: str, width: int) -> Image:
    height = round(width * len(image) / image.shape[1])
    small = cv2.resize(image, (width - 2, height), interpolation=cv2.INTER_AREA)
    framed = cv2.copyMakeBorder(small, 24, 0, 1, 1, cv2.BORDER_CONSTANT)
    cv2.putText(framed, title, (6, 17), cv2.FONT_HERSHEY_SIMPLEX, 0.45, (255,) * 3, 1, cv2.LINE_AA)
    return framed


def sheet(tiles: list[Image], width: int) -> Image:
    """Two rows of three, each so wide."""
    named = [titled(tile, title, width) for tile, title in zip(tiles, TITLES, strict=True)]
    return np.vstack([np.hstack(named[:3]), np.hstack(named[3:])])
