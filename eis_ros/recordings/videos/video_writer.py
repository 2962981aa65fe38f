"""Write a video: `.mkv` is lossless, and `.mp4` plays in a browser."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from types import TracebackType
from typing import Any

import av
import numpy as np
from av.container import InputContainer
from av.video.reformatter import ColorRange
from av.video.stream import VideoStream

from eis_ros.arrays import Image
from eis_ros.errors import InputError
from eis_ros.messages.encodings import with_even_sides
from eis_ros.messages.inputs import Source
from eis_ros.recordings.videos.extras import Extras
from eis_ros.video.colour import (
    BT709,
    BT2020,
    RGB,
    UNSPECIFIED,
    Colour,
    VideoSource,
    for_screen,
)

CONTAINERS = {".mkv": "matroska", ".mp4": "mp4"}
TICKS_A_SECOND = {".mkv": 1000, ".mp4": 90_000}  # Matroska stores milliseconds
# By the bytes in a value and the array's dimensions: the array's layout, and FFV1's for it.
LAYOUTS = {
    (1, 2): ("gray", "gray"),
    (1, 3): ("bgr24", "bgr0"),
    (2, 2): ("gray16le", "gray16le"),
    (2, 3): ("bgr48le", "gbrp16le"),
}
YUV_DEPTHS = (10, 12, 16)


class VideoWriter:
    """Takes grey or BGR frames, and keeps the size and the kind of the first.

    `quality` is H.264's constant rate factor: 18 looks lossless, and each 6 more halves the file.
    `source` is a video whose sound and metadata are copied.
    """

    def __init__(
        self,
        path: Path,
        frame_rate: float = 30.0,
        quality: int = 18,
        source: InputContainer | None = None,
    ) -> None:
        suffix = path.suffix.lower()
        if suffix not in CONTAINERS:
            raise InputError(f"{path} must end in .mp4 (for browsers) or .mkv (lossless)")
        self._lossless = suffix == ".mkv"
        self._tick = Fraction(1, TICKS_A_SECOND[suffix])
        self._frame_rate = Fraction(min(max(frame_rate, 0.01), 1000)).limit_denominator(1001)
        self._quality = quality
        flags = "+faststart" + "+use_metadata_tags" * bool(source)  # or it drops all but a few
        options = {} if self._lossless else {"movflags": flags}
        self._container = av.open(f"file:{path}", "w", CONTAINERS[suffix], options)
        self._stream: VideoStream | None = None
        self._seconds = float(-1 / self._frame_rate)
        self._pts = -1
        self._source = source
        self.extras: Extras | None = None  # from the first frame on
        self.lost = ""  # what became of colours that the file cannot hold

    def write(
        self,
        image: Image,
        seconds: float | None = None,
        encoding: str = "bgr8",
        colour: Colour | None = None,
    ) -> None:
        """Add a frame at `seconds` from the start, or else one interval after the last.

        `colour` is that of the video which the frame came from.
        """
        pixels = self._storable(image, encoding, colour)
        stream = self._stream = self._stream or self._add_stream(pixels, colour or Colour())
        frame = _video_frame(pixels if self._lossless else with_even_sides(pixels), stream)
        self._add(stream, frame, seconds)

    def write_planes(self, frame: av.VideoFrame, seconds: float, colour: Colour) -> None:
        """The same for an `.mp4`, with a frame that is in its colours already."""
        like = np.broadcast_to(np.uint8(0), (frame.height, frame.width))
        stream = self._stream = self._stream or self._add_stream(like, colour)
        codec = stream.codec_context
        frame.colorspace, frame.color_range = codec.colorspace, codec.color_range
        self._add(stream, frame.reformat(codec.width, codec.height), seconds)

    def _add(self, stream: VideoStream, frame: av.VideoFrame, seconds: float | None) -> None:
        frame.pts, frame.time_base = self._next_pts(seconds), self._tick
        self._encode(stream, frame)
        if self.extras:
            self.extras.copy_until(self._seconds)

    def close(self) -> None:
        with self._container:
            if self._stream:
                self._encode(self._stream, None)
            if self.extras:
                self.extras.copy_until()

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

    def _storable(self, pixels: Image, encoding: str, colour: Colour | None) -> Image:
        if pixels.shape[2:] == (1,):
            pixels = pixels[..., 0]
        if self._lossless and pixels.dtype == np.uint16:
            if pixels.ndim == 2:
                return pixels
            return pixels[..., 2::-1] if encoding.startswith("rgb") else pixels[..., :3]
        if colour is None:
            return for_screen(pixels, Source("", encoding)).pixels
        if colour.is_hdr:
            self.lost = "HDR is tone-mapped to 8-bit BT.709"
        elif colour.is_deep:
            self.lost = f"{colour.bits}-bit colour is rounded to 8 bits"
        return for_screen(pixels, VideoSource("", encoding, colour)).pixels

    def _add_stream(self, pixels: Image, colour: Colour) -> VideoStream:
        height, width = pixels.shape[:2]
        if self._lossless:
            stream = self._container.add_stream("ffv1", self._frame_rate)
            codec = stream.codec_context
            codec.pix_fmt = LAYOUTS[pixels.itemsize, pixels.ndim][1]
            codec.color_primaries, codec.color_trc = colour.primaries, colour.transfer
            if colour.is_deep and colour.matrix != RGB:  # as it came, which is what players expect
                codec.pix_fmt = f"yuv444p{min(n for n in YUV_DEPTHS if n >= colour.bits)}le"
                codec.colorspace = BT2020 if colour.matrix == BT2020 else BT709
                codec.color_range = ColorRange.MPEG
        else:
            # B-frames are off: with them, MP4 misstates the length of a variable-rate video.
            options = {"crf": str(self._quality), "preset": "veryfast", "bf": "0"}
            stream = self._container.add_stream("libx264", self._frame_rate, options)
            codec = stream.codec_context
            codec.pix_fmt, codec.colorspace, codec.color_range = "yuv420p", BT709, ColorRange.MPEG
            codec.color_primaries, codec.color_trc = (
                BT709 if colour.is_hdr or code == UNSPECIFIED else code
                for code in (colour.primaries, colour.transfer)
            )
            width, height = width + width % 2, height + height % 2
        assert isinstance(stream, VideoStream)
        stream.codec_context.width, stream.codec_context.height = width, height
        stream.time_base = stream.codec_context.time_base = self._tick
        if self._source:
            self.extras = Extras(self._source, self._container)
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


def _video_frame(pixels: Image, stream: VideoStream) -> av.VideoFrame:
    layout, _ = LAYOUTS[pixels.itemsize, pixels.ndim]
    frame = av.VideoFrame.from_numpy_buffer(np.ascontiguousarray(pixels), layout)
    codec = stream.codec_context
    to_yuv: dict[str, Any] = {}
    if str(codec.pix_fmt).startswith("yuv"):
        to_yuv = {
            "dst_colorspace": codec.colorspace,  # the scaler's codes for these two are H.273's
            "src_color_range": ColorRange.JPEG,
            "dst_color_range": ColorRange.MPEG,
        }
    return frame.reformat(codec.width, codec.height, codec.pix_fmt, **to_yuv)
