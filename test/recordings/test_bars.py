import cv2
import numpy as np
import pytest
from walks import frames_of, walker

from eis_ros import Camera
from eis_ros.recordings.bars import Window, find_window
from eis_ros.recordings.opening import open_recording
from eis_ros.recordings.replay import read_frames

PICTURES = [frame.image for frame in frames_of(walker(duration=1))[::3]]  # 240×180


def framed(left, top, right, bottom, level=0):
    return [np.pad(p, ((top, bottom), (left, right)), constant_values=level) for p in PICTURES]


@pytest.mark.parametrize("bars", [(40, 0, 40, 0), (0, 30, 0, 30), (20, 10, 20, 10), (0, 0, 0, 24)])
@pytest.mark.parametrize("level", [0, 16])
def test_bars_are_found_to_the_pixel(bars, level):
    window = find_window(framed(*bars, level))
    assert (window.left, window.top, window.width, window.height) == (*bars[:2], 240, 180)


def test_coding_noise_a_subtitle_and_a_fade_do_not_hide_them():
    frames = [np.zeros((240, 240), np.uint8), *framed(0, 30, 0, 30)]
    frames[3][220:230, 100:140] = 255
    coded = (cv2.imencode(".jpg", frame, [cv2.IMWRITE_JPEG_QUALITY, 90])[1] for frame in frames)
    window = find_window(cv2.imdecode(data, cv2.IMREAD_GRAYSCALE) for data in coded)
    assert (window.top, window.height) == pytest.approx((30, 180), abs=2)


def vignetted(picture):
    rows, columns = np.ogrid[-1:1:180j, -1:1:240j]
    return np.uint8(picture * np.clip(1.6 - 2 * np.hypot(rows, columns), 0, 1))


@pytest.mark.parametrize(
    "frames",
    [
        PICTURES,
        [picture // 16 for picture in PICTURES],
        list(map(vignetted, PICTURES)),
        [cv2.circle(np.zeros_like(p), (120, 90), 85, 255, -1) & p for p in PICTURES],
        [p * (np.arange(240) > 10 + 6 * n) for n, p in enumerate(PICTURES)],
        [framed(50, 0, 0, 0)[0]] * 5,
    ],
    ids=["clean", "night", "vignette", "fisheye's circle", "moving wall", "still wall"],
)
def test_what_is_dark_in_the_scene_is_no_bar(frames):
    assert find_window(frames) is None


def test_a_calibration_or_a_mask_may_be_of_the_frame_or_of_the_picture():
    window, picture = Window((320, 180), 40, 0, 240, 180), Camera(240, 180, 200, 200, 120, 90)
    assert window.camera(Camera(320, 180, 200, 200, 160, 90)) == window.camera(picture) == picture
    mask = np.tile(np.arange(320), (180, 1))
    assert window.mask(mask)[0, 0] == window.mask(mask[:, 40:280])[0, 0] == 40


@pytest.mark.parametrize(("options", "width"), [((), 240), (("--keep-bars",), 320)])
def test_a_videos_bars_are_left_out_unless_they_are_asked_for(eis, make_video, options, width):
    source = make_video([cv2.cvtColor(p, cv2.COLOR_GRAY2BGR) for p in framed(40, 0, 40, 0)])
    _, _, warnings = eis("stabilize", source, output := source.with_name("out.mkv"), *options)
    frames = list(read_frames(open_recording(output, keep_bars=True)))
    assert {frame.image.shape[:2] for frame in frames} == {(180, width)}
    is_left_out = not options
    assert any("black bars are left out" in line for line in warnings) == is_left_out
    assert all(frame.image[:, [0, -1]].mean() > 30 for frame in frames) == is_left_out
