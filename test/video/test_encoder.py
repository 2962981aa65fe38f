"""The stream is judged by the `ffmpeg` program, and by its own bytes."""

import re
import shutil
import subprocess
from functools import cache

import cv2
import numpy as np
import pytest
from walks import frames_of, walker

from eis_ros.video.encoder import Encoder, Request

ROBOT = walker(width=320, height=240, colour=True, duration=3)
REQUEST = Request("libx264", 0.4, 30.0)
SPS, PPS, IDR, SLICE = 7, 8, 5, 1


@cache
def pictures():
    return [cv2.cvtColor(frame.image, cv2.COLOR_BGR2YUV_I420) for frame in frames_of(ROBOT)]


def stream(encoder, request=REQUEST, count=None):
    """Each picture gives one packet, at once."""
    sent = [encoder.encode(yuv, n, request) for n, yuv in enumerate(pictures()[:count])]
    assert [[each.header for each in packets] for packets in sent] == [
        [n] for n in range(len(sent))
    ]
    return [packet for (packet,) in sent]


def units(packet):
    return {header[0] & 0x1F for header in re.findall(rb"\0\0\x01(.)", packet.data, re.DOTALL)}


def by_ffmpeg(packets):
    if not shutil.which("ffmpeg"):
        pytest.skip("needs ffmpeg")
    command = "ffmpeg -v fatal -f h264 -i - -vsync passthrough -f rawvideo -pix_fmt bgr24 -"
    data = b"".join(packet.data for packet in packets)
    raw = subprocess.run(command.split(), input=data, capture_output=True, check=True).stdout
    return np.frombuffer(raw, np.uint8).reshape(-1, 240, 320, 3)


def test_ffmpeg_shows_every_picture_in_its_colours():
    shown, true = by_ffmpeg(stream(Encoder())), [frame.image for frame in frames_of(ROBOT)]
    assert min(cv2.PSNR(a, b) for a, b in zip(shown, true, strict=True)) > 26
    assert np.abs(shown.mean(axis=(0, 1, 2)) - np.mean(true, axis=(0, 1, 2))).max() < 2


@pytest.mark.parametrize("rate", [5.0, 30.0])
def test_a_whole_keyframe_comes_within_a_second_and_no_packet_is_huge(rate):
    packets = stream(Encoder(), REQUEST._replace(frame_rate=rate))
    keys = [n for n, packet in enumerate(packets) if packet.is_key]
    assert keys[0] == 0 and np.diff([*keys, len(packets)]).max() < rate
    assert all(units(p) >= {SPS, PPS, IDR} if p.is_key else units(p) == {SLICE} for p in packets)
    shares = np.array([len(packet.data) for packet in packets]) / (0.4e6 / 8 / rate)
    assert shares.mean() < 1.05 and shares.max() < 3.5


def test_after_a_lost_packet_the_next_keyframe_mends_the_picture():
    packets = stream(Encoder())
    whole, mended = by_ffmpeg(packets), by_ffmpeg(packets[:5] + packets[6:])
    after = len(packets) - 30
    assert np.array_equal(whole[-after:], mended[-after:])
    assert not np.array_equal(whole[6], mended[5])


def test_a_new_size_a_new_bit_rate_and_a_new_viewer_each_get_a_keyframe():
    encoder, yuv = Encoder(), pictures()[3]
    stream(encoder, count=3)
    assert encoder.encode(yuv, None, REQUEST, as_key=True)[0].is_key
    assert not encoder.encode(yuv, None, REQUEST)[0].is_key
    assert encoder.encode(yuv, None, REQUEST._replace(mbit_s=1.0))[0].is_key
    (small,) = encoder.encode(np.zeros((72, 64), np.uint8), None, REQUEST._replace(mbit_s=1.0))
    assert (small.is_key, small.size) == (True, (64, 48))


@pytest.mark.parametrize(
    ("name", "cause"), [("h264_typo", "does not have it"), ("mpeg4", "does not make H.264")]
)
def test_an_encoder_that_does_not_open_is_named_and_replaced(name, cause):
    encoder = Encoder()
    assert len(by_ffmpeg(stream(encoder, REQUEST._replace(encoder=name), 3))) == 3
    assert all(words in encoder.problem.message for words in (name, cause, "libx264"))
    stream(encoder, count=1)
    assert encoder.problem is None
