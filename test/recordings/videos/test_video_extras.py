"""What a video holds besides its pictures, and streams that hold nothing else."""

import shutil
import subprocess

import av
import numpy as np
import pytest

PICTURE = "-f lavfi -i testsrc=s=64x48:r=20:d=1"


@pytest.fixture
def ffmpeg(tmp_path):
    if not shutil.which("ffmpeg"):
        pytest.skip("needs ffmpeg")

    def run(options, name, *more):
        command = [*f"ffmpeg -v error {PICTURE} {options}".split(), *more, name]
        subprocess.run(command, cwd=tmp_path, check=True)
        return tmp_path / name

    return run


def pitch(path, track):
    with av.open(path) as video:
        stream = video.streams.audio[track]
        wave = np.hstack([each.to_ndarray()[0] for each in video.decode(stream)])
        return np.abs(np.fft.rfft(wave)).argmax() * stream.rate / len(wave)


@pytest.mark.parametrize("suffix", [".mp4", ".mkv"])
def test_every_sound_the_timecode_and_the_tags_are_kept(eis, ffmpeg, tmp_path, suffix):
    tones = "-f lavfi -i sine=440:d=1 -f lavfi -i sine=880:d=1:r=96000 -map 0 -map 1 -map 2"
    codecs = "-c:a:0 aac -c:a:1 pcm_s24le -metadata:s:a:1 language=fra -timecode 10:20:30:00"
    tags = "-metadata creation_time=2024-05-06T07:08:09Z -metadata title=Walk"
    out = tmp_path / f"out{suffix}"
    _, _, warnings = eis("stabilize", ffmpeg(f"{tones} {codecs} {tags}", "in.mov"), out)
    assert [pitch(out, track) for track in (0, 1)] == pytest.approx([440, 880], abs=3)
    assert any("from pcm_s24le to aac" in line for line in warnings) == (suffix == ".mp4")
    assert not any("track" in line and "left out" in line for line in warnings)
    with av.open(out) as video:
        found = {k.lower(): v for k, v in (video.metadata | video.streams[0].metadata).items()}
        assert (found["title"], found["timecode"]) == ("Walk", "10:20:30:00")
        assert found["creation_time"].startswith("2024-05-06T07:08:09")
        assert video.streams.audio[1].language == "fra"


def test_subtitles_are_named_as_lost_and_chapters_are_kept(eis, ffmpeg, tmp_path):
    (tmp_path / "a.srt").write_text("1\n00:00:00,000 --> 00:00:00,900\nHello\n")
    chapter = ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=500\ntitle=Stairs\n"
    (tmp_path / "a.txt").write_text(chapter)
    source = ffmpeg("-i a.srt -i a.txt -map_chapters 2", "in.mkv")
    _, _, warnings = eis("stabilize", source, tmp_path / "out.mp4")
    assert "warning: in the .mp4 file, track 1 (subtitle) is left out" in warnings
    with av.open(tmp_path / "out.mp4") as video:
        assert [each["metadata"]["title"] for each in video.chapters()] == ["Stairs"]


def test_a_cameras_telemetry_is_pointed_out(eis, ffmpeg, tmp_path):
    source = ffmpeg("-timecode 00:00:00:00", "in.mov")  # for a track of data
    source.write_bytes(source.read_bytes().replace(b"TimeCodeHandler", b"GoPro MET      "))
    _, _, warnings = eis("stabilize", source, tmp_path / "out.mp4")
    assert any("gyro2bb" in line and "--imu" in line for line in warnings)


@pytest.mark.parametrize(
    ("name", "options", "rate"),
    [
        ("in.mjpeg", (), 30),
        ("in.mjpeg", ("--frame-rate", 10), 10),
        ("in.h264", (), 20),  # as its header states
        ("in.h264", ("--frame-rate", 40), 40),
    ],
)
def test_a_bare_stream_has_the_given_rate_or_its_own_or_a_guess(
    eis, ffmpeg, tmp_path, name, options, rate
):
    _, _, warnings = eis("stabilize", ffmpeg("", name), tmp_path / "out.mp4", *options)
    assert any("its rate is a guess" in line for line in warnings) == (rate == 30)
    with av.open(tmp_path / "out.mp4") as video:
        times = [frame.time for frame in video.decode(video=0)]
    assert times == pytest.approx(np.arange(20) / rate, abs=1e-3)
