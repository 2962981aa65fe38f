import io
import os

import av
import cv2
import numpy as np
import pytest

from eis_ros import Config, InputError
from eis_ros.recordings.opening import open_recording
from eis_ros.recordings.recording import START_NS, ImuRows
from eis_ros.recordings.replay import read_frames
from eis_ros.recordings.videos.video_writer import VideoWriter


def noise(count, height=33, width=47):
    return list(np.random.default_rng(0).integers(0, 256, (count, height, width, 3), np.uint8))


def decoded(path, layout="bgr24"):
    """Each frame's pixels, and its time in milliseconds."""
    with av.open(str(path)) as container:
        frames = list(container.decode(video=0))
    return [f.to_ndarray(format=layout) for f in frames], [round(f.time * 1000) for f in frames]


@pytest.mark.parametrize("times", [[0], [0, 40, 50, 200, 233, 3000]], ids=["one frame", "variable"])
@pytest.mark.parametrize(("suffix", "size"), [(".mkv", (33, 47)), (".mp4", (34, 48))])
def test_every_frame_of_an_odd_video_comes_out_at_its_own_time(
    eis, make_video, tmp_path, times, suffix, size
):
    output = tmp_path / f"out{suffix}"
    assert eis("stabilize", make_video(noise(len(times)), times), output)[0] == 0
    frames, found = decoded(output)
    assert found == times
    assert frames[0].shape[:2] == size
    assert cv2.VideoCapture(str(output)).read()[0]


@pytest.mark.parametrize(
    ("degrees", "turn"),
    [(90, cv2.ROTATE_90_COUNTERCLOCKWISE), (-90, cv2.ROTATE_90_CLOCKWISE), (180, cv2.ROTATE_180)],
)
def test_a_rotation_flag_is_applied(eis, make_video, tmp_path, degrees, turn):
    frames = noise(2)
    source = make_video(frames, name="in.mov", rotation=degrees)  # FFmpeg's angle is anticlockwise
    eis("stabilize", source, tmp_path / "out.mkv", "--side-by-side")
    upright = cv2.rotate(frames[1], turn)
    np.testing.assert_array_equal(np.hsplit(decoded(tmp_path / "out.mkv")[0][1], 2)[0], upright)


def test_a_repeated_time_does_not_shift_the_frames_after_it(make_video):
    recording = open_recording(make_video(noise(5), [500, 540, 540, 580, 620]))
    times = [(frame.stamp_ns - START_NS) / 1e6 for frame in read_frames(recording)]
    assert times == [0, 40, 60, 80, 120]


def test_a_title_that_is_not_utf_8_does_no_harm(make_video):
    path = make_video(noise(3))
    assert b"Lavf" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"Lavf", b"Caf\xe9"))
    assert len(list(open_recording(path).events())) == 3


def test_clips_that_were_joined_play_one_after_the_other(tmp_path):
    clip = io.BytesIO()
    with av.open(clip, "w", "mpegts") as container:
        stream = container.add_stream("mpeg2video", 25, width=32, height=32)
        for pixels in noise(40, 32, 32):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(pixels, "bgr24")))
        container.mux(stream.encode(None))
    (tmp_path / "joined.ts").write_bytes(clip.getvalue() * 2)
    stamps = [frame.stamp_ns for frame in read_frames(open_recording(tmp_path / "joined.ts"))]
    assert np.diff(stamps).tolist() == [40_000_000] * 79


def test_a_cut_off_video_keeps_its_start_and_says_so(eis, make_video, tmp_path):
    source = make_video(noise(40))
    os.truncate(source, source.stat().st_size // 2)
    code, _, warnings = eis("stabilize", source, tmp_path / "out.mkv")
    assert code == 0
    assert sum("damaged or cut off" in line for line in warnings) == 1
    assert len(decoded(tmp_path / "out.mkv")[0]) in (19, 20)


@pytest.mark.parametrize(("codec", "suffix"), [("aac", ".mp4"), ("pcm_s16le", ".mkv")])
def test_the_sound_is_copied(eis, make_video, tmp_path, codec, suffix):
    def sound(path):
        with av.open(str(path)) as container:
            return b"".join(map(bytes, container.demux(audio=0)))

    source = make_video(noise(20), name="in.mov", sound=codec)
    eis("stabilize", source, tmp_path / f"out{suffix}")
    assert sound(tmp_path / f"out{suffix}") == sound(source) != b""


@pytest.mark.parametrize(
    ("shape", "dtype", "layout"),
    [
        ((5, 7, 3), np.uint8, "bgr24"),
        ((5, 7), np.uint8, "gray"),
        ((5, 7), np.uint16, "gray16le"),
        ((5, 7, 3), np.uint16, "bgr48le"),
    ],
)
def test_mkv_is_lossless(tmp_path, shape, dtype, layout):
    frames = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, (3, *shape), dtype)
    with VideoWriter(tmp_path / "out.mkv", 25) as writer:
        for frame in frames:
            writer.write(frame)
    found, times = decoded(tmp_path / "out.mkv", layout)
    np.testing.assert_array_equal(found, frames)
    assert times == [0, 40, 80]


@pytest.mark.parametrize(("colour", "luma"), [((0, 0, 255), 63), (0, 16), (255, 235)])
def test_mp4_is_what_browsers_play_in_true_bt709(tmp_path, colour, luma):
    with VideoWriter(path := tmp_path / "out.mp4") as writer:
        writer.write(np.full((32, 32, *np.shape(colour)), colour, np.uint8))
    with av.open(str(path)) as container:
        codec = container.streams.video[0].codec_context
        assert (codec.name, codec.pix_fmt, codec.colorspace) == ("h264", "yuv420p", 1)
        assert next(container.decode()).to_ndarray()[0, 0] == pytest.approx(luma, abs=1)
    assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")
    [frame] = read_frames(open_recording(path))
    np.testing.assert_allclose(frame.image[0, 0], colour, atol=5)  # read as BT.601, red is 22 off


def test_a_frame_that_the_codec_refuses_is_a_plain_error(tmp_path):
    with (
        pytest.raises(InputError, match="cannot be stored"),
        VideoWriter(tmp_path / "a.mp4") as out,
    ):
        out.write(np.zeros((2, 20_000), np.uint8))


def test_a_video_keeps_its_first_size_and_kind(tmp_path):
    with VideoWriter(tmp_path / "out.mkv") as writer:
        writer.write(np.full((20, 30, 3), (255, 0, 0), np.uint8), encoding="rgb8")
        writer.write(np.full((40, 50), 90, np.uint8))
    red, grey = decoded(tmp_path / "out.mkv")[0]
    np.testing.assert_array_equal(red, np.full((20, 30, 3), (0, 0, 255)))
    np.testing.assert_allclose(grey, np.full((20, 30, 3), 90), atol=1)


@pytest.mark.parametrize(("start", "expected", "warns"), [(-0.5, -0.5, False), (1.7e9, 0, True)])
def test_a_table_is_on_the_videos_clock_unless_it_cannot_be(
    make_video, tmp_path, start, expected, warns
):
    table = tmp_path / "imu.csv"
    table.write_text("t,wx,wy,wz\n" + "".join(f"{start + n / 8},0,0,0\n" for n in range(40)))
    recording = open_recording(make_video(noise(10)), Config(time_offset=2), imu_table=table)
    events = list(recording.events())
    rows = [sample for event in events if isinstance(event, ImuRows) for sample in event.samples]
    assert (rows[0].stamp_ns - START_NS) / 1e9 == expected
    assert (rows[-1].stamp_ns - START_NS) / 1e9 >= 0.36 + 2  # the last frame is covered
    assert (getattr(events[0], "kind", "") == "imu_table_clock") == warns


def test_what_is_no_video_is_refused(tmp_path):
    (tmp_path / "in.mp4").write_text("hello")
    with pytest.raises(InputError, match="neither a bag nor a video"):
        open_recording(tmp_path / "in.mp4")
