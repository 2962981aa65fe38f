"""`adaptive_crop`."""

from functools import cache

import cv2
import numpy as np
from panorama import CAMERA, Panorama, reach, sway

from eis_ros import Config
from eis_ros.rendering.zoom import Zoom


def crops(path, seconds, rate=30):
    config, times = Config(crop=0.6, adaptive_crop=True), np.arange(seconds * rate) / rate
    zoom, found = Zoom(config), []
    for turn in np.diff([path(t) for t in times], axis=0):
        zoom.follow(1 / rate, config, CAMERA, turn)
        found.append(zoom.crop)
    return np.array(found)


@cache
def rest_then_walk():
    scene = Panorama(lambda t: sway(t) * np.clip(t - 7.5, 0, 0.7), seconds=9.5)
    return scene, list(scene.stabilized(crop=0.6, adaptive_crop=True, estimator="none"))


def test_a_camera_at_rest_comes_to_show_nearly_all_and_a_walk_takes_it_back_in_time():
    scene, results = rest_then_walk()
    shown = np.array([CAMERA.fx / result.camera.fx for result in results])
    assert shown[0] < 0.601
    assert shown[220] > 0.95
    assert np.diff(shown).max() < 0.1 / 30
    assert shown[-1] < 0.75
    assert max(reach(result).max() for result in results) < 1e-6
    pans = [(scene.orientation(r.frame.tag).as_matrix() @ r.correction)[0, 2] for r in results]
    cameras = 2 * 0.7 * 0.16  # of which the widest view's margin would take up a seventh
    assert np.ptp(pans[225:]) < cameras / 3


def test_camera_info_follows_the_zoom_exactly():
    scene, results = rest_then_walk()
    for result in results[60::16]:
        assert cv2.absdiff(result.image, scene.truth(result)).mean() < 1.5


def test_a_gait_with_pauses_does_not_pump():
    for rate in (15, 30, 120):
        found = crops(lambda t: sway(t) / 4 * (t % 4 < 1.5), 30, rate)[5 * rate :]
        assert 0.62 < found.min() < found.max() < 0.9
        assert np.ptp(found) < 0.01


def test_a_steady_pan_needs_no_margin_and_no_shake_tightens_past_crop():
    assert crops(lambda t: (0, 0.5 * t, 0), 20)[-1] > 0.95
    assert crops(lambda t: 5 * sway(t) * (t > 8), 12).min() == 0.6
