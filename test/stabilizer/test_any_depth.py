"""A seeded property test: `rigid` on a walk, whatever becomes of its depth and its parameters."""

from dataclasses import replace

import cv2
import numpy as np
import walks
from hypothesis import given, settings
from hypothesis import strategies as st

from eis_ros import Camera, Config, DepthFrame, Frame, Stabilizer

ROBOT = walks.walker(width=128, height=96, duration=1.2, depth=True, body="humanoid")
NOISE = np.random.default_rng(0).integers(0, 2**16, (96, 128), np.uint16)
DEPTHS = {
    "same": lambda image: image,
    "metres": lambda image: np.float32(image / 1000),
    "tiny": lambda image: cv2.resize(image, (4, 3), interpolation=cv2.INTER_NEAREST),
    "strided": lambda image: image[::2, ::2],
    "all near": lambda image: image // 20,
    "all far": lambda image: np.float32(image) * 1e30,
    "noise": lambda image: NOISE,
    "any bits": lambda image: np.tile(NOISE, 2).view(np.float32),
    "empty": lambda image: 0 * image,
}
LENSES = [ROBOT.camera, None, Camera(128, 96, 50, 50, 64, 48, "equidistant", (0.01,))]
configs = st.builds(
    Config,
    motion_model=st.sampled_from(["rigid"] * 4 + ["rotation", "affine"]),
    crop=st.sampled_from([0.3, 0.8, 1.0]),
    fill=st.sampled_from([0, 0, 0.3]),
    output_width=st.sampled_from([0, 0, 16, 301]),
    output_height=st.sampled_from([0, 0, 77]),
    readout_time=st.sampled_from([0, 0.03]),
    lookahead=st.sampled_from([0, 0, 3]),
    horizon_lock=st.booleans(),
)
changes = configs | st.sampled_from([*DEPTHS, *LENSES, "reset", "lost"])


@settings(max_examples=10)
@given(configs, st.dictionaries(st.integers(0, 35), changes, min_size=2, max_size=6))
def test_every_frame_comes_back_whole_and_any_depth_has_its_size(config, changes):
    stabilizer, results, count = Stabilizer(config), [], 0
    kind, camera = "same", ROBOT.camera
    for item in walks.recording(ROBOT):
        if isinstance(item, Frame):
            change, count = changes.get(count, kind), count + 1
            if isinstance(change, Config):
                results += stabilizer.reconfigure(change)
            elif change == "reset":
                results += stabilizer.reset()
            elif isinstance(change, str):
                kind = change
            else:
                camera = change
            item = replace(item, camera=camera)
        elif isinstance(item, DepthFrame):
            if kind == "lost":
                continue
            item = replace(item, image=DEPTHS[kind](item.image))
        results += walks.feed(stabilizer, item)
    results += stabilizer.flush()
    assert len(results) == count
    for result in results:
        assert np.isfinite(result.position).all()
        assert np.linalg.norm(result.shift) < 0.3
        assert result.image.shape == (result.camera.height, result.camera.width)
        for source, size in zip(result.warp.maps(), (128, 96), strict=True):
            assert (abs(source - (size - 1) / 2)[result.live_mask > 0] < size / 2 + 1).all()
    for depth in stabilizer.take_depths():
        assert depth.image.shape == (depth.camera.height, depth.camera.width)
        assert not (np.isfinite(depth.image) & (depth.image < 0)).any()
