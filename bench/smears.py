"""Blurred walks that `deblur` might harm, and what it does to each."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import cv2
import numpy as np

from bench.aimed import aimed
from eis_ros import Config, Frame, StabilizedFrame
from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.simulation import textures
from eis_ros.simulation.robot import GAMMA, Robot, Sample

SETTLED = 1.5  # s


def _noisy(image: Image, seconds: float) -> Image:
    noise = np.random.default_rng(round(1e3 * seconds)).normal(0, 10, image.shape)
    return cv2.convertScaleAbs((image / 2 + noise).clip(0))


def _coded(image: Image, _: float) -> Image:
    jpeg = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, 15])[1]
    return np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_UNCHANGED))


def _overexposed(image: Image, _: float) -> Image:
    """The lamps, the paper and the brighter tiles are clipped, after they were smeared."""
    return cv2.convertScaleAbs(image, alpha=2.2 ** (1 / GAMMA))


def _with_subject(image: Image, seconds: float) -> Image:
    """The camera keeps it near the middle, and so it is sharp."""
    side = len(image) // 3
    paint = textures.cargo(np.random.default_rng(0), 1.0, 1 / side)[..., 1]
    left, image = round(image.shape[1] * (0.37 + 0.03 * np.sin(seconds))), image.copy()
    image[side : 2 * side, left : left + side] = paint
    return image


def _same(image: Image, _: float) -> Image:
    return image


@dataclass(frozen=True)
class Case:
    robot: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, Any] = field(default_factory=dict)
    spoil: Callable[[Image, float], Image] = _same  # what the camera sends
    ideal: Callable[[Image, float], Image] = _same  # what that makes of a sharp picture, at best


CASES = {
    "a quadruped, at 20 ms": Case(),
    "a humanoid": Case({"body": "humanoid"}),
    "no gyro": Case(parameters={"use_imu": False}),
    "at 10 ms": Case({"exposure_time": 0.01}),
    "no blur": Case({"exposure_time": 0.0}),
    "no blur, and `exposure_time` 20 ms": Case({"exposure_time": 0.0}, {"exposure_time": 0.02}),
    "a quick spin, at 30 ms": Case({"exposure_time": 0.03, "spin": 3.0}),
    "clipped lamps and highlights": Case(spoil=_overexposed, ideal=_overexposed),
    "darkness, with noise of 10 levels": Case(spoil=_noisy, ideal=lambda image, _: image // 2),
    "JPEG quality 15": Case(spoil=_coded),
    "legs in view": Case({"attachment": "legs"}),
    "an overlay": Case({"attachment": "overlay"}),
    "a subject that the camera follows": Case(spoil=_with_subject, ideal=_with_subject),
}


def spoiled(samples: Iterable[Sample], spoil: Callable[[Image, float], Image]) -> Iterator[Sample]:
    for each in samples:
        yield replace(each, image=spoil(each.image, each.tag)) if isinstance(each, Frame) else each


def true_blur(robot: Robot, result: StabilizedFrame) -> Vector:
    """As `stabilized/blur` gives it, from the scene's depth and the camera's path."""
    view, seconds = result.camera, result.frame.tag
    spots = np.mgrid[0.05:1:0.1, 0.05:1:0.1].reshape(2, -1).T * (view.width, view.height)
    rays = np.c_[view.to_plane(spots), np.ones(len(spots))] @ result.correction.T
    rays /= rays[:, 2:]
    x, y = robot.camera.to_pixels(rays[:, :2]).astype(int).T
    depths = replace(robot, attachment="none").true_depth(seconds)
    depths = depths[y.clip(0, robot.height - 1), x.clip(0, robot.width - 1)]
    points = (rays * depths.clip(max=1e3)[:, None]) @ robot.gait.orientation(seconds).T

    def seen(t: float) -> Matrix:
        moved = points + robot.gait.position(seconds) - robot.gait.position(t)
        rays = moved @ robot.gait.orientation(t) @ result.correction
        return view.to_pixels(rays[:, :2] / rays[:, 2:])

    smears = seen(seconds + robot.exposure_time / 2) - seen(seconds - robot.exposure_time / 2)
    return np.append(smears.mean(axis=0), np.sqrt(np.mean(np.sum(smears**2, axis=1))))


def restoration(case: Case, robot: Robot) -> dict[str, float]:
    """The exposure found, the blur stated and true, and the gain in PSNR: usual, and least."""
    robot = replace(robot, **case.robot)
    sharp, rows = replace(robot, exposure_time=0.0), []
    config = Config(deblur=True, **case.parameters)
    for result in aimed(spoiled(robot.samples(), case.spoil), [], config):
        if (seconds := result.frame.tag) >= SETTLED:
            assert result.blur is not None and result.trace.exposure is not None
            true = result.warp.apply(case.ideal(sharp.image(seconds + 1e-6), seconds))  # new noise
            before, after = result.warp.apply(result.frame.image), result.image
            gain = cv2.PSNR(after, true) - cv2.PSNR(before, true)
            rows.append([result.trace.exposure, result.blur[2], true_blur(robot, result)[2], gain])
    exposure, stated, true_length, _ = np.median(rows, axis=0)
    gains = np.array(rows)[:, 3]
    found = {"exposure": 1e3 * exposure, "stated": stated, "true": true_length}
    return found | {"gain": gains.mean(), "least": gains.min()}
