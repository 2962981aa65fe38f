"""A decoded picture as an array."""

import av

from eis_ros.arrays import Image
from eis_ros.errors import InputError
from eis_ros.messages.inputs import Source
from eis_ros.samples import check_frame_size
from eis_ros.video.colour import RGB, Colour, VideoSource


def to_pixels(picture: av.VideoFrame, width: int) -> tuple[Image, Source]:
    """Grey or BGR, in 16 bits if 8 would lose something."""
    check_frame_size(width, picture.height)
    form = picture.format
    bits = max(component.bits for component in form.components)
    if form.name.startswith("gray"):
        layout, source = ("gray16le", "mono16") if bits > 8 else ("gray", "mono8")
        return picture.to_ndarray(format=layout, width=width), Source("", source)
    matrix = RGB if form.is_rgb else picture.colorspace
    colour = Colour(bits, picture.color_primaries, picture.color_trc, matrix)
    layout, encoding = ("bgr48le", "bgr16") if colour.is_deep else ("bgr24", "bgr8")
    try:
        return picture.to_ndarray(format=layout, width=width), VideoSource("", encoding, colour)
    except av.FFmpegError:
        raise InputError(
            f"FFmpeg cannot turn this video's {form.name}, with the colour matrix {matrix} of "
            "H.273, into RGB; convert it to BT.709 or BT.2020"
        ) from None
