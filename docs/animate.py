"""Remake the README's animation: the simulated camera, the default output and the full view."""

from pathlib import Path

import cv2
import numpy as np
from PIL import Image as Pillow

from eis_ros import Config
from eis_ros.arrays import Image
from eis_ros.settings.parameter_files import read_parameters
from eis_ros.simulation.feeding import stabilized
from eis_ros.simulation.robot import Robot

PATH = Path(__file__).with_name("before-after.webp")
ROBOT = Robot(duration=5.5, frame_rate=20.0)  # browsers time frames in whole milliseconds
FULL_VIEW = Config().updated(read_parameters(Path(__file__).parents[1] / "config/operator.yaml"))
TITLES = "camera", "stabilized: default", "stabilized: full view"
START = 2.5  # s
TILE = (240, 180)
QUALITY = 20  # with the above, it keeps the file under 600 kB


def tile(image: Image, title: str) -> Image:
    small = cv2.resize(image, TILE, interpolation=cv2.INTER_AREA)
    framed = cv2.copyMakeBorder(small, 24, 0, 1, 1, cv2.BORDER_CONSTANT)
    cv2.putText(framed, title, (8, 17), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (255,) * 3, 1, cv2.LINE_AA)
    return cv2.cvtColor(framed, cv2.COLOR_BGR2RGB)


if __name__ == "__main__":
    samples = list(ROBOT.samples())
    first, *rest = (
        Pillow.fromarray(np.hstack([*map(tile, (r.frame.image, r.image, full.image), TITLES)]))
        for r, full in zip(stabilized(samples), stabilized(samples, FULL_VIEW), strict=True)
        if r.trace.seconds >= START
    )
    period_ms = round(1000 / ROBOT.frame_rate)
    first.save(
        PATH, save_all=True, append_images=rest, duration=period_ms, quality=QUALITY, method=4
    )
    print(f"Wrote {PATH}: {PATH.stat().st_size // 1000} kB")
