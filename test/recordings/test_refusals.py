"""What is no recording is refused for what it is, and never as a damaged one."""

import gzip
import io
import wave
import zipfile

import pytest
from rosbags.rosbag2.reader import zstd

from eis_ros import InputError
from eis_ros.recordings.opening import open_recording


def zipped():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("walk.mcap", "")
    return file.getvalue()


def sound():
    with wave.open(file := io.BytesIO(), "wb") as track:
        track.setparams((1, 2, 8000, 0, "NONE", ""))
        track.writeframes(bytes(1600))
    return file.getvalue()


FILES = {
    "walk.mcap": (b"", "it is empty"),
    "walk.mp4": (b"", "it is empty"),
    "walk.zip": (zipped(), "a zip archive; unpack it"),
    "walk.bag.gz": (gzip.compress(b"#ROSBAG V2.0\n"), "gzip; unpack it"),
    "walk.tar.zst": (zstd.compress(b"no bag"), "zstd, and what it holds is no bag"),
    "walk.db3": (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
    "walk.bag": (b"#ROSBAG V1.2\n", "older than bag format 2.0"),
    "walk.mov": (b"\0\0\0\x14ftypqt  \0\0\2\0qt  ", "has no index"),
    "walk.wav": (sound(), "finds audio in it"),
    "notes.txt": (b"A walk in the hall.\n" * 100, "it is text"),
    "imu.csv": (b"t,wx,wy,wz\n0,1,2,3\n", "it is text"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_is_refused_for_what_it_is(tmp_path, name):
    content, cause = FILES[name]
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause) as refusal:
        open_recording(tmp_path / name)
    assert "damaged" not in str(refusal.value)


@pytest.mark.parametrize(
    ("inside", "asked", "cause"),
    [
        ("", "", "it is empty"),
        ("0001.exr", "", r"no PNG, JPEG.*, but \.exr"),
        ("walk.mp4", "", r"did you mean .*walk\.mp4"),
        ("left.png", "", "have no numbers to order them by"),
        ("0001.png", "*.jpg", "no file has that name"),
    ],
)
def test_a_folder_or_a_pattern_is_refused_for_what_it_holds(tmp_path, inside, asked, cause):
    (tmp_path / inside).touch()
    with pytest.raises(InputError, match=cause):
        open_recording(tmp_path / asked)
