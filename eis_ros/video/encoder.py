"""H.264 for a live viewer: each picture gives its packet at once, and none is much larger."""

from fractions import Fraction
from typing import Any, NamedTuple

import av
from av.video.frame import PictureType

from eis_ros.arrays import Image
from eis_ros.errors import Problem
from eis_ros.video.packets import EncodedPicture

SOFTWARE = "libx264"
# Viewers start only at a whole keyframe, so a rolling refresh would leave them blank.
KEYFRAME_TIME = 0.8  # s
BUFFER_TIME, BUFFER_FRAMES = 0.1, 2.0  # of the bit rate, whichever is more: the largest packet
NEW_RATE = 0.2  # a frame rate that differs by this share needs a new encoder
BT601, LIMITED_RANGE = 6, 1  # as OpenCV makes YUV, in FFmpeg's codes
X264 = "scenecut=0:aq-mode=0:weightp=0:partitions=none"
OPTIONS = {
    # The next faster preset has no fractions of a pixel, and loses 5 dB on a view that glides.
    SOFTWARE: {"preset": "superfast", "tune": "zerolatency", "x264-params": X264},
    "h264_nvenc": {"tune": "ull", "rc": "cbr", "zerolatency": "1", "delay": "0"},
}


class Request(NamedTuple):
    encoder: str
    mbit_s: float
    frame_rate: float


class Encoder:
    """It follows changes of the size and of the request. One thread at a time may use it."""

    def __init__(self) -> None:
        self.problem: Problem | None = None
        self._context: Any = None
        self._opened: tuple[object, ...] = ()
        self._rate, self._number, self._refused = 0.0, 0, ""
        self._headers: dict[int, Any] = {}

    def encode(
        self, yuv: Image, header: Any, request: Request, *, as_key: bool = False
    ) -> list[EncodedPicture]:
        """`yuv` is I420. A hardware encoder may give its packets a few pictures late."""
        frame = av.VideoFrame.from_numpy_buffer(yuv, format="yuv420p")
        self._number += 1
        frame.pts, self._headers[self._number] = self._number, header
        frame.pict_type = PictureType.I if as_key else PictureType.NONE
        if request.encoder != self._refused:
            try:
                packets = self._packets(frame, request)
                self.problem, self._refused = None, ""
            except (av.FFmpegError, ValueError) as error:
                self._refuse(request.encoder, error)
        if request.encoder == self._refused == SOFTWARE:
            self._headers.clear()
            return []
        if request.encoder == self._refused:
            packets = self._packets(frame, request._replace(encoder=SOFTWARE))
        size = frame.width, frame.height
        return [
            EncodedPicture(self._headers.pop(p.pts), bytes(p), size, p.pts, p.is_keyframe)
            for p in packets
        ]

    def _refuse(self, name: str, error: Exception) -> None:
        unknown = isinstance(error, av.codec.codec.UnknownCodecError)
        cause = "this PyAV does not have it" if unknown else getattr(error, "strerror", error)
        cure = "so no video is sent" if name == SOFTWARE else f"so {SOFTWARE} takes its place"
        message = f"video_encoder {name!r:.40} does not work ({cause}), {cure}"
        self.problem, self._refused, self._opened = Problem("video_encoder", message), name, ()

    def _packets(self, frame: av.VideoFrame, request: Request) -> list[Any]:
        wanted = frame.width, frame.height, request.encoder, request.mbit_s
        if wanted != self._opened or abs(self._rate / request.frame_rate - 1) > NEW_RATE:
            self._context = _opened(frame.width, frame.height, request)
            self._opened, self._rate = wanted, request.frame_rate
            self._headers = {self._number: self._headers[self._number]}
        return list(self._context.encode(frame))


def _opened(width: int, height: int, request: Request) -> Any:
    context: Any = av.CodecContext.create(request.encoder, "w")
    if context.codec.id != av.Codec("h264", "r").id:
        raise ValueError("it does not make H.264")
    rate, bits = Fraction(round(100 * request.frame_rate) or 1, 100), 1e6 * request.mbit_s
    context.width, context.height, context.pix_fmt = width, height, "yuv420p"
    context.framerate, context.time_base, context.bit_rate = rate, 1 / rate, round(bits)
    context.gop_size, context.max_b_frames = max(int(KEYFRAME_TIME * rate), 1), 0
    context.colorspace, context.color_range, context.thread_count = BT601, LIMITED_RANGE, 1
    buffer = bits * max(BUFFER_TIME, BUFFER_FRAMES / rate)
    limits = {"maxrate": f"{bits:.0f}", "bufsize": f"{buffer:.0f}", "forced-idr": "1"}
    context.options = limits | OPTIONS.get(request.encoder, {})
    context.open()
    return context
