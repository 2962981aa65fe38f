"""Folders and patterns of images. Each picture is a flat grey that tells its number."""

import cv2
import numpy as np
import pytest

from eis_ros import InputError
from eis_ros.recordings.opening import open_recording
from eis_ros.recordings.replay import read_frames

UNIX_NS = 1_700_000_000 * 10**9


@pytest.fixture
def folder(tmp_path):
    def folder(*names):
        for number, name in enumerate(names):
            assert cv2.imwrite(str(tmp_path / name), np.full((24, 32), 100 + number, np.uint8))
        return tmp_path

    return folder


def read(path, **options):
    """The pictures' numbers, their stamps, and the warnings by kind."""
    problems = []
    frames = list(read_frames(open_recording(path, **options), problems.append))
    numbers = [round(frame.image.mean()) - 100 for frame in frames]
    return numbers, [f.stamp_ns for f in frames], {p.kind: p.message for p in problems}


@pytest.mark.parametrize(
    "names",
    [
        ("frame9.png", "frame10.png", "frame100.png"),
        ("IMG_0009.JPG", "img_0010.jpg", "IMG_0011.jpeg"),
        ("0.tiff", "1.tiff", "2.tiff"),
        ("run2_9.bmp", "run2_10.bmp", "run10_1.bmp"),
    ],
)
def test_numbers_give_the_order_and_the_assumed_rate_is_told(folder, names):
    numbers, stamps, warnings = read(folder(*names))
    assert numbers == [0, 1, 2]
    assert np.diff(stamps) == pytest.approx(1e9 / 30)
    assert "--frame-rate" in warnings["frame_rate"]


def test_a_given_rate_sets_the_times(folder):
    _, stamps, warnings = read(folder("1.png", "2.png"), frame_rate=8)
    assert (np.diff(stamps), warnings) == (125_000_000, {})


@pytest.mark.parametrize(
    "form",
    [
        "1700000000{:03d}000000.png",
        "1700000000{:03d}.png",
        "1700000000.{:03d}000.png",
        "cam2_1700000000_{:03d}000000.png",
    ],
)
def test_names_that_are_stamps_give_the_times(folder, form):
    milliseconds = (0, 50, 125)
    stamps = [UNIX_NS + each * 10**6 for each in milliseconds]
    assert read(folder(*map(form.format, milliseconds))) == ([0, 1, 2], stamps, {})


@pytest.mark.parametrize("pattern", ["right_%04d.png", "right_*.png", "RIGHT_000[1-2].*"])
def test_a_pattern_chooses_one_of_two_series(folder, pattern):
    path = folder("left_0001.png", "left_0002.png", "right_0001.png", "right_0002.png")
    assert read(path / pattern)[0] == [2, 3]
    with pytest.raises(InputError, match=r"2 series of images; choose one, as '.*left_\*"):
        open_recording(path)


def test_strays_and_broken_files_are_named_and_the_rest_is_read(folder):
    path = folder("1.png", "2.png", "3.png", "mask.png")
    (path / "2.png").write_bytes((path / "2.png").read_bytes()[:40])
    (path / "._1.png").write_bytes(b"what macOS leaves")
    (path / "notes.txt").write_text("A walk.")
    numbers, _, warnings = read(path, frame_rate=10)
    assert numbers == [0, 2]
    assert warnings["stray_images"].endswith(": mask.png")
    assert "2.png" in warnings["unreadable_frame"]


def test_deep_pictures_keep_every_bit(tmp_path):
    pixels = np.random.default_rng(0).integers(0, 2**16, (24, 32), np.uint16)
    cv2.imwrite(str(tmp_path / "1.tif"), pixels)
    (frame,) = read_frames(open_recording(tmp_path))
    np.testing.assert_array_equal(frame.image, pixels)


def test_a_folder_becomes_a_bag_or_a_video_and_no_image_is_overwritten(folder, eis, bags):
    path = folder("1.png", "2.png", "3.png")
    assert eis("stabilize", path, path / "out.mkv", "--frame-rate", 10)[0] == 0
    assert read(path / "out.mkv")[0] == [0, 1, 2]
    assert eis("stabilize", path, path / "out")[0] == 0
    assert len(bags.read(path / "out")["/stabilized/image"]) == 3
    assert eis("stabilize", path / "*.png", path / "1.png", "--overwrite")[0] == 2
    assert read(path)[0] == [0, 1, 2]
