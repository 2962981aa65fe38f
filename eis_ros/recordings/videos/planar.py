"""4:2:0 video on its way to an encoder of the same kind. It never becomes BGR.

The frame's image is its luma, which is all that tracking needs, and its tag carries the colour.
"""

from dataclasses import dataclass
from typing import Any

import av
import numpy as np
from av.video.reformatter import ColorRange
from av.video.stream import VideoStream

from eis_ros.arrays import Image
from eis_ros.results import StabilizedFrame
from eis_ros.samples import check_frame_size
from eis_ros.video.colour import BT709, Colour, VideoSource


@dataclass(frozen=True, eq=False)
class PlanarSource(VideoSource):
    chroma: tuple[Image, Image]  # U and V


def as_planes(picture: av.VideoFrame, stream: VideoStream) -> tuple[Image, PlanarSource] | None:
    """None unless it is upright, with square pixels, and in the very colours that are written."""
    colour = Colour(8, picture.color_primaries, picture.color_trc, picture.colorspace)
    is_plain = not picture.rotation and (stream.sample_aspect_ratio or 1) == 1
    is_alike = picture.format.name == "yuv420p" and picture.color_range != ColorRange.JPEG
    is_even = picture.width % 2 == picture.height % 2 == 0
    if not (is_plain and is_alike and is_even and colour.matrix == BT709) or colour.is_hdr:
        return None
    check_frame_size(picture.width, picture.height)
    luma, u, v = map(_pixels, picture.planes)
    return luma, PlanarSource("", "mono8", colour, (u, v))


def steady_planes(result: StabilizedFrame) -> av.VideoFrame:
    """An odd width or height becomes even."""
    view, chroma = result.camera, result.warp.halved()
    frame = av.VideoFrame(2 * chroma.output.width, 2 * chroma.output.height, "yuv420p")
    luma, *colour = map(_pixels, frame.planes)
    result.warp.apply_to_rows(result.source, luma[: view.height, : view.width])
    luma[view.height :] = luma[view.height - 1]
    luma[:, view.width :] = luma[:, view.width - 1, None]
    for plane, out in zip(result.frame.tag.chroma, colour, strict=True):
        chroma.apply_to_rows(plane, out)
    return frame


def _pixels(plane: Any) -> Image:
    """A plane's own memory, which the array keeps alive."""
    rows = np.frombuffer(plane, np.uint8, plane.height * plane.line_size)
    return rows.reshape(plane.height, plane.line_size)[:, : plane.width]
