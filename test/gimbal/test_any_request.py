from dataclasses import replace

import cv2
import numpy as np
import pytest
from walks import recording, walker

from eis_ros import Camera, Config, DepthFrame, Frame, Stabilizer
from eis_ros.config import MOTION_MODEL_NAMES, SMOOTHER_NAMES
from eis_ros.simulation.feeding import feed

ROBOT = walker(body="humanoid", duration=2.5, depth=True)
SIZES = [(240, 180), (240, 180), (135, 240), (241, 33), (17, 16), (2, 2), (1, 1)]
KINDS = [
    lambda grey: grey,
    lambda grey: grey[..., None],
    lambda grey: np.dstack([grey] * 4),
    lambda grey: np.dstack([grey] * 3).astype(np.int16) - 100,
    lambda grey: np.where(grey > 200, np.nan, grey).astype(np.float32),
    lambda grey: 0 * grey,
]


def any_config(random):
    smoother = random.choice(["elastic"] * 8 + [*SMOOTHER_NAMES])
    return Config(
        hold=random.random() < 0.6,
        zoom=random.choice([1, 1.3, 8]),
        pan=random.choice([0, 5, -80]),
        tilt=random.choice([0, 80]),
        crop=random.choice([0.3, 0.8, 1]),
        fill=random.choice([0, 0, 0.3]),
        enabled=random.random() < 0.9,
        adaptive_crop=random.random() < 0.2,
        output_width=random.choice([0, 0, 64]),
        lookahead=random.choice([0, 4]) * (smoother == "elastic"),
        smoother=smoother,
        motion_model=random.choice(MOTION_MODEL_NAMES),
    )


def any_call(stabilizer, random, stamp_ns):
    stamp_ns = random.choice([0, stamp_ns, stamp_ns - 10**9, stamp_ns + 10**8, 5])
    point = *random.normal(0, random.choice([0.2, 50]), 2), 1
    calls = [
        lambda: stabilizer.look_at(point, stamp_ns, virtual=random.random() < 0.5),
        lambda: stabilizer.look_at(point, stamp_ns),
        lambda: stabilizer.look_at_pixel(*random.uniform(-5, 100, 2), stamp_ns),
        lambda: stabilizer.reconfigure(any_config(random)),
        stabilizer.look_ahead,
        stabilizer.reset,
    ]
    return calls[random.choice(6, p=[0.25, 0.2, 0.2, 0.25, 0.05, 0.05])]() or []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(12))
def test_every_frame_comes_back_with_a_true_rotation(seed):
    random = np.random.default_rng(seed)
    size, kind = SIZES[seed % len(SIZES)], KINDS[random.integers(len(KINDS))]
    camera = Camera.nominal(*size, random.choice([10, 65, 120]))
    camera = replace(camera, model="equidistant") if seed % 3 == 0 else camera
    stabilizer, results = Stabilizer(any_config(random)), []
    for item in recording(ROBOT):
        if isinstance(item, DepthFrame):
            item = replace(item, image=cv2.resize(item.image, size))
        elif isinstance(item, Frame):
            item = replace(item, image=kind(cv2.resize(item.image, size)), camera=camera)
            results += any_call(stabilizer, random, item.stamp_ns) if random.random() < 0.2 else []
        results += feed(stabilizer, item)
    results += stabilizer.flush()
    assert len(results) == 75
    for result in results[::3]:
        assert result.correction @ result.correction.T == pytest.approx(np.eye(3), abs=1e-6)
        assert result.image.shape[:2] == (result.camera.height, result.camera.width)
