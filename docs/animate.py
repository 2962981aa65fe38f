"""Remake the README's animation, which is the demo's, and the pictures of the manual."""

from pathlib import Path

import cv2
import numpy as np
from PIL import Image as Pillow

from eis_ros import Config, StabilizedFrame, Stabilizer
from eis_ros.arrays import Image
from eis_ros.demo.command import EXPOSURE
from eis_ros.demo.views import TITLES, Views, sheet, titled
from eis_ros.simulation.feeding import feed, stabilized
from eis_ros.simulation.robot import Robot

FOLDER = Path(__file__).with_name("pictures")
# Browsers time frames in whole milliseconds.
ROBOT = Robot(duration=6.0, frame_rate=20.0, exposure_time=EXPOSURE)
START, QUALITY = 4.0, 25  # s; with the second, the animation stays under 1 MB
STILLS = {"drive": (0, 1, 2), "inspect": (0, 4), "detect": (4, 5), "replay": (0, 1)}  # by tile


def save(name: str, pictures: list[Image], quality: int) -> None:
    first, *rest = (Pillow.fromarray(each[..., ::-1]) for each in pictures)
    path, period_ms = FOLDER / f"{name}.webp", round(1000 / ROBOT.frame_rate)
    first.save(path, save_all=True, append_images=rest, duration=period_ms, quality=quality)
    print(f"Wrote {path}: {path.stat().st_size // 1000} kB")


def with_depth() -> Image:
    robot = Robot(duration=2.0, body="humanoid", depth=True, turn_rate=0)
    stabilizer, results = Stabilizer(Config(motion_model="rigid")), list[StabilizedFrame]()
    for sample in robot.samples():
        results += feed(stabilizer, sample)
    depth = stabilizer.take_depths()[-1].image
    colours = cv2.applyColorMap(cv2.convertScaleAbs(depth, alpha=255 / 6000), cv2.COLORMAP_TURBO)
    tiles = results[-1].frame.image, results[-1].image, colours * (depth > 0)[..., None]
    names = "camera", "stabilized/image", "stabilized/depth"
    return np.hstack([titled(tile, name, 280) for tile, name in zip(tiles, names, strict=True)])


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    views = Views(ROBOT)
    walk = [views.tiles(result.frame, result.image) for result in stabilized(ROBOT.samples())]
    walk = walk[round(START * ROBOT.frame_rate) :]
    save("demo", [sheet(tiles, 240) for tiles in walk], QUALITY)
    most_blurred = max(walk[20:], key=lambda tiles: cv2.norm(tiles[4], tiles[5]))
    for name, indexes in STILLS.items():
        tiles = [titled(most_blurred[i], TITLES[i], 840 // len(indexes)) for i in indexes]
        save(name, [np.hstack(tiles)], 70)
    save("navigate", [with_depth()], 70)
