"""Publishes the steady picture as H.264, from a thread of its own, while someone listens."""

import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import cv2
from rclpy.publisher import Publisher

from eis_ros.arrays import Image
from eis_ros.config import Config
from eis_ros.errors import Problem
from eis_ros.messages.builder import Builder
from eis_ros.messages.encodings import Picture, to_8_bits, with_even_sides
from eis_ros.messages.outputs import Outputs
from eis_ros.video.packets import INSTALL_PYAV, VIDEO_TOPICS

ENCODER = "eis_ros.video.encoder"
MOST_WAITING = 3  # pictures; with more, the newest is left out of the stream
SLOW = 5  # pictures left out since the last report; loading the encoder takes a few


class VideoSender:
    def __init__(self, advertise: Callable[[str, str], Publisher], build: Builder) -> None:
        self._build, self._has_pyav = build, find_spec("av") is not None
        self._publishers = {
            kind: advertise(name, kind)
            for name, kind in VIDEO_TOPICS.items()
            if kind in build.types
        }
        self._worker = ThreadPoolExecutor(1, "video")
        self._jobs: deque[Future[None]] = deque()
        self._encoder: Any = None
        self._listeners = self._left_out = self._sent = 0

    @property
    def topics(self) -> list[str]:
        return [publisher.topic_name for publisher in self._publishers.values()]

    def prepare(self) -> None:
        """Loading PyAV takes as long as several frames, so do that once a viewer waits."""
        is_missing = self._has_pyav and ENCODER not in sys.modules
        if is_missing and any(each.get_subscription_count() for each in self._publishers.values()):
            self._worker.submit(import_module, ENCODER)

    def send(self, outputs: Outputs, config: Config, frame_rate: float) -> None:
        while self._jobs and self._jobs[0].done():
            self._jobs.popleft().result()  # a bug there is raised here
        listeners = sum(each.get_subscription_count() for each in self._publishers.values())
        if len(self._jobs) >= MOST_WAITING:
            self._left_out += bool(self._sent)
            return
        is_joined, self._listeners = listeners > self._listeners, listeners
        if listeners and self._has_pyav:
            request = config.video_encoder, config.video_bitrate, frame_rate
            job = self._encode, _as_yuv(outputs.picture), outputs.header, request, is_joined
            self._jobs.append(self._worker.submit(*job))

    def problems(self) -> Iterator[Problem]:
        if self._listeners and not self._has_pyav:
            yield Problem("no_pyav", f"someone subscribes to the H.264 video, which {INSTALL_PYAV}")
        if self._listeners and self._encoder and self._encoder.problem:
            yield self._encoder.problem
        if self._left_out >= SLOW:
            cure = "lower max_rate or output_width, or set video_encoder"
            yield Problem("video_slow", f"the video leaves out frames to keep up; {cure}")
        self._left_out = min(max(self._left_out - 1, 0), SLOW + 4)

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)

    def _encode(self, yuv: Image, header: Any, request: Any, as_key: bool) -> None:
        from eis_ros.video.encoder import Encoder, Request

        self._encoder = self._encoder or Encoder()
        for picture in self._encoder.encode(yuv, header, Request(*request), as_key=as_key):
            for kind, publisher in self._publishers.items():
                if publisher.get_subscription_count():
                    publisher.publish(picture.message(kind, self._build))
        self._sent += 1


def _as_yuv(picture: Picture) -> Image:
    """I420, in memory of its own."""
    is_rgb = picture.encoding == "rgb8"
    pixels = picture.pixels if is_rgb else to_8_bits(picture).pixels
    pixels = cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR) if pixels.ndim == 2 else pixels
    pixels = with_even_sides(pixels)
    return cv2.cvtColor(pixels, cv2.COLOR_RGB2YUV_I420 if is_rgb else cv2.COLOR_BGR2YUV_I420)
