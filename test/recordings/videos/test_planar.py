"""4:2:0 video in BT.709 goes from the decoder to the encoder as it is."""

import av
import numpy as np
import pytest
from walks import frames_of, walker

from eis_ros.recordings.videos import decoding, video_reader
from eis_ros.recordings.videos.video_writer import VideoWriter


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("planar") / "in.mp4"
    with VideoWriter(path, quality=5) as video:
        for frame in frames_of(walker(colour=True, duration=1.5)):
            video.write(frame.image)
    return path


def pictures(path):
    with av.open(str(path)) as container:
        return np.array([f.to_ndarray(format="bgr24") for f in container.decode(video=0)], float)


@pytest.mark.parametrize("width", [0, 101])
def test_it_never_becomes_bgr_and_shows_what_bgr_would(eis, clip, tmp_path, monkeypatch, width):
    # With no correction, the two runs have the same view although they track other pixels.
    options = "-p", f"output_width:={width}", "-p", "enabled:=false"
    assert eis("stabilize", clip, tmp_path / "bgr.mkv", *options)[0] == 0
    with monkeypatch.context() as patched:
        patched.setattr(video_reader, "as_planes", lambda *_: None)
        assert eis("stabilize", clip, tmp_path / "bgr.mp4", *options)[0] == 0
    monkeypatch.setattr(video_reader, "upright", None)
    assert eis("stabilize", clip, tmp_path / "yuv.mp4", *options)[0] == 0
    exact = pictures(tmp_path / "bgr.mkv")
    planar, converted = (
        pictures(tmp_path / name)[:, : exact.shape[1], : exact.shape[2]] - exact
        for name in ("yuv.mp4", "bgr.mp4")
    )
    assert np.abs(planar).mean() < 1.05 * np.abs(converted).mean()
    assert np.abs(planar.mean(axis=(0, 1, 2))).max() < 1.5


def test_the_colour_moves_with_the_brightness(eis, clip, tmp_path, monkeypatch):
    assert eis("stabilize", clip, tmp_path / "yuv.mp4")[0] == 0
    monkeypatch.setattr(video_reader, "as_planes", lambda *_: None)
    assert eis("stabilize", clip, tmp_path / "bgr.mp4")[0] == 0
    assert eis("stabilize", clip, tmp_path / "still.mp4", "-p", "enabled:=false")[0] == 0
    planar, exact, still = (
        np.diff(pictures(tmp_path / f"{name}.mp4")) for name in ("yuv", "bgr", "still")
    )
    assert np.abs(planar - exact).mean() < np.abs(still - exact).mean() / 2


@pytest.mark.parametrize("options", [("--side-by-side",), ("-p", "fill:=0.2")], ids=str)
def test_what_needs_whole_pixels_still_gets_its_colours(eis, clip, tmp_path, options):
    assert eis("stabilize", clip, tmp_path / "out.mp4", *options)[0] == 0
    source = next(decoding.sample(clip, 1, 1)).astype(float)
    assert (
        np.abs(np.diff(pictures(tmp_path / "out.mp4")[0])).mean()
        > np.abs(np.diff(source)).mean() / 2
    )
