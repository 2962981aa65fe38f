"""Write a video: `.mkv` is lossless, and `.mp4` plays in a browser."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from types import TracebackType
from typing import Any

import av
import cv2
import numpy as np
from av.container import InputContainer
from av.video.reformatter import ColorRange, Colorspace
from av.video.stream import VideoStream

from eis_ros.arrays import Image
from eis_ros.errors import InputError
from eis_ros.messages.encodings import Picture, to_8_bits
from eis_ros.recordings.videos.sound import Sound

CONTAINERS = {".mkv": "matroska", ".mp4": "mp4"}
TICKS_A_SECOND = {".mkv": 1000, ".mp4": 90_000}  # Matroska stores milliseconds
# By the bytes in a value and the array's dimensions: the array's layout, and FFV1's for it.
LAYOUTS = {
    (1, 2): ("gray", "gray"),
    (1, 3): ("bgr24", "bgr0"),
    (2, 2): ("gray16le", "gray16le"),
    (2, 3): ("bgr48le", "gbrp16le"),
}
BT709 = 1  # ITU-T H.273's code, for the primaries, the transfer curve and the matrix alike


class VideoWriter:
    """Takes grey or BGR frames, and keeps the size and the kind of the first.

    `quality` is H.264's constant rate factor: 18 looks lossless, and each 6 more halves the file.
    `sound` is a video whose sound is copied.
    """

    def __init__(
        self,
        path: Path,
        frame_rate: float = 30.0,
        quality: int = 18,
        sound: InputContainer | None = None,
    ) -> None:
        suffix = path.suffix.lower()
        if suffix not in CONTAINERS:
            raise InputError(f"{path} must end in .mp4 (for browsers) or .mkv (lossless)")
        self._lossless = suffix == ".mkv"
        self._tick = Fraction(1, TICKS_A_SECOND[suffix])
        self._frame_rate = Fraction(min(max(frame_rate, 0.01), 1000)).limit_denominator(1001)
        self._quality = quality
        options = {} if self._lossless else {"movflags": "+faststart"}
        self._container = av.open(f"file:{path}", "w", CONTAINERS[suffix], options)
        self._stream: VideoStream | None = None
        self._seconds = float(-1 / self._frame_rate)
        self._pts = -1
        self._sound_source = sound
        self.sound: Sound | None = None  # from the first frame on

    def write(self, image: Image, seconds: float | None = None, encoding: str = "bgr8") -> None:
        """Add a frame at `seconds` from the start, or else one interval after the last."""
        pixels = self._storable(Picture(image, encoding))
        stream = self._stream = self._stream or self._add_stream(pixels)
        frame = _video_frame(pixels, stream) if self._lossless else _browser_frame(pixels, stream)
        frame.pts, frame.time_base = self._next_pts(seconds), self._tick
        self._encode(stream, frame)
        if self.sound:
            self.sound.copy_until(self._seconds)

    def close(self) -> None:
        with self._container:
            if self._stream:
                self._encode(self._stream, None)
            if self.sound:
                self.sound.copy_until()

    def __enter__(self) -> VideoWriter:
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is None:
            self.close()
            return
        with suppress(av.FFmpegError):
            self._container.close()
        if isinstance(error, av.FFmpegError) and not isinstance(error, OSError):
            raise InputError(f"these frames cannot be stored as such a video: {error}") from None

    def _storable(self, picture: Picture) -> Image:
        pixels = picture.pixels
        if pixels.shape[2:] == (1,):
            pixels = pixels[..., 0]
        if self._lossless and pixels.dtype == np.uint16:
            if pixels.ndim == 2:
                return pixels
            return pixels[..., 2::-1] if picture.encoding.startswith("rgb") else pixels[..., :3]
        return to_8_bits(Picture(pixels, picture.encoding)).pixels

    def _add_stream(self, pixels: Image) -> VideoStream:
        height, width = pixels.shape[:2]
        if self._lossless:
            stream = self._container.add_stream("ffv1", self._frame_rate)
            stream.codec_context.pix_fmt = LAYOUTS[pixels.itemsize, pixels.ndim][1]
        else:
            # B-frames are off: with them, MP4 misstates the length of a variable-rate video.
            options = {"crf": str(self._quality), "preset": "veryfast", "bf": "0"}
            stream = self._container.add_stream("libx264", self._frame_rate, options)
            codec = stream.codec_context
            codec.pix_fmt = "yuv420p"
            codec.colorspace = codec.color_primaries = codec.color_trc = BT709
            codec.color_range = ColorRange.MPEG
            width, height = width + width % 2, height + height % 2
        assert isinstance(stream, VideoStream)
        stream.codec_context.width, stream.codec_context.height = width, height
        stream.time_base = stream.codec_context.time_base = self._tick
        if self._sound_source:
            self.sound = Sound(self._sound_source, self._container)
        return stream

    @property
    def _interval(self) -> int:
        return max(round(1 / (self._frame_rate * self._tick)), 1)

    def _next_pts(self, seconds: float | None) -> int:
        self._seconds = self._seconds + 1 / self._frame_rate if seconds is None else seconds
        self._pts = max(round(self._seconds / self._tick), self._pts + 1)
        return self._pts

    def _encode(self, stream: VideoStream, frame: av.VideoFrame | None) -> None:
        for packet in stream.encode(frame):
            packet.duration = self._interval  # without it, players skip the last frame
            self._container.mux(packet)


def _video_frame(pixels: Image, stream: VideoStream, **colour: Any) -> av.VideoFrame:
    layout, _ = LAYOUTS[pixels.itemsize, pixels.ndim]
    frame = av.VideoFrame.from_numpy_buffer(np.ascontiguousarray(pixels), layout)
    codec = stream.codec_context
    return frame.reformat(codec.width, codec.height, codec.pix_fmt, **colour)


def _browser_frame(pixels: Image, stream: VideoStream) -> av.VideoFrame:
    rows, columns = pixels.shape[:2]
    if rows % 2 or columns % 2:  # 4:2:0 needs even sides: repeat the last row or column
        pixels = cv2.copyMakeBorder(pixels, 0, rows % 2, 0, columns % 2, cv2.BORDER_REPLICATE)
    return _video_frame(
        pixels,
        stream,
        dst_colorspace=Colorspace.ITU709,
        src_color_range=ColorRange.JPEG,
        dst_color_range=ColorRange.MPEG,
    )
