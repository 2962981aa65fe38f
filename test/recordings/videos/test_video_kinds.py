"""HDR and interlaced video."""

import av
import numpy as np
import pytest

from eis_ros import Frame
from eis_ros.errors import Problem
from eis_ros.recordings.opening import open_recording

BT709, BT2020, PQ, HLG = 1, 9, 16, 18  # ITU-T H.273
# Signals for an 18% grey card and for white paper, from ITU-R BT.2408.
CARD_AND_PAPER = {PQ: (0.38, 0.58), HLG: (0.38, 0.75)}


def write_hdr(path, transfer, signals):
    """Flat grey frames in ten bits."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream("ffv1", 25, width=32, height=32, pix_fmt="yuv444p10le")
        codec = stream.codec_context
        codec.color_primaries, codec.color_trc, codec.colorspace = BT2020, transfer, BT2020
        codec.color_range = 1
        for signal in signals:
            frame = av.VideoFrame(32, 32, "yuv444p10le")
            for plane, level in zip(frame.planes, (64 + 876 * signal, 512, 512), strict=True):
                plane.update(np.full(plane.buffer_size // 2, round(level), "<u2").tobytes())
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path


def frames_and_tags(path):
    with av.open(str(path)) as container:
        frames = list(container.decode(video=0))
    return frames, (frames[0].color_primaries, frames[0].color_trc, frames[0].colorspace)


@pytest.mark.parametrize("transfer", [PQ, HLG])
def test_mkv_keeps_the_depth_and_the_tags_of_hdr(eis, tmp_path, transfer):
    levels = [64, 501, 502, 503, 940]
    source = write_hdr(tmp_path / "in.mkv", transfer, (np.array(levels) - 64) / 876)
    assert eis("stabilize", source, tmp_path / "out.mkv")[0] == 0
    frames, tags = frames_and_tags(tmp_path / "out.mkv")
    assert (frames[0].format.name, tags) == ("yuv444p10le", (BT2020, transfer, BT2020))
    assert [np.frombuffer(frame.planes[0], "<u2")[0] for frame in frames] == levels


@pytest.mark.parametrize("transfer", [PQ, HLG])
def test_mp4_is_tone_mapped_with_its_highlights_and_says_so(eis, tmp_path, transfer):
    source = write_hdr(tmp_path / "in.mkv", transfer, [0, *CARD_AND_PAPER[transfer], 0.9])
    _, _, warnings = eis("stabilize", source, tmp_path / "out.mp4")
    frames, tags = frames_and_tags(tmp_path / "out.mp4")
    black, card, paper, lamp = (frame.to_ndarray(format="rgb24").mean() for frame in frames)
    assert tags == (BT709,) * 3
    assert (black, card) == pytest.approx((0, 255 * (26 / 203) ** (1 / 2.4)), abs=4)  # in nits
    assert 225 < paper < lamp - 10
    assert any("tone-mapped" in line for line in warnings)


def write_sliding_bar(path, order):
    """A bar that moves 8 px from each field to the next."""
    marker = av.filter.Graph()
    source = marker.add("buffer", "video_size=128x64:pix_fmt=bgr24:time_base=1/25")
    marker.link_nodes(source, marker.add("setfield", order), marker.add("buffersink")).configure()
    options = {"qp": "5"} if order == "prog" else {"qp": "5", "flags": "+ildct"}
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", 25, options, width=128, height=64)
        for index in range(6):
            pixels = np.full((64, 128, 3), 60, np.uint8)
            for field, row in enumerate((1, 0) if order == "bff" else (0, 1)):
                left = 8 * (1 + 2 * index + field)
                pixels[row::2, left : left + 8] = 220
            marker.vpush(av.VideoFrame.from_ndarray(pixels, "bgr24"))
            container.mux(stream.encode(marker.vpull()))
        container.mux(stream.encode(None))
    return list(open_recording(path).events())


@pytest.mark.parametrize("order", ["tff", "bff"])
def test_an_interlaced_frame_shows_its_first_field_alone(tmp_path, order):
    events = write_sliding_bar(tmp_path / "in.mp4", order)
    frames = [event for event in events if isinstance(event, Frame)]
    assert [event.kind for event in events if isinstance(event, Problem)] == ["interlaced"]
    assert np.diff([frame.stamp_ns for frame in frames]).tolist() == [40_000_000] * 5
    for index, frame in list(enumerate(frames))[1:-1]:
        expected = np.arange(128) // 8 == 1 + 2 * index
        assert ((frame.image[8:-8, :, 1] > 140) == expected).all()


def test_fine_lines_in_a_progressive_video_stay(tmp_path):
    frame = write_sliding_bar(tmp_path / "in.mp4", "prog")[2]
    assert (frame.image[:4, 44, 1] > 140).tolist() == [True, False, True, False]
