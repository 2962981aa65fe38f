"""How each image encoding lays out its pixels, and how to make them fit to be warped."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from eis_ros.arrays import Image
from eis_ros.errors import InputError


@dataclass(frozen=True)
class Layout:
    dtype: Any
    channels: int
    to_bgr: int | None = None  # OpenCV's conversion, where neighbouring pixels share their colour
    planar: bool = False  # half as many rows of colour follow the rows of brightness


@dataclass(frozen=True, eq=False)
class Picture:
    """Pixels that can be warped, and the encoding that describes them."""

    pixels: Image
    encoding: str


DEPTHS = {"8U": np.uint8, "16U": np.uint16, "16S": np.int16, "32F": np.float32}
COLOURS = {"mono": 1, "bgr": 3, "rgb": 3, "bgra": 4, "rgba": 4}
# ROS names a mosaic by its first row and column, OpenCV by its second.
MOSAICS = {
    "rggb": cv2.COLOR_BayerBG2BGR,
    "bggr": cv2.COLOR_BayerRG2BGR,
    "gbrg": cv2.COLOR_BayerGR2BGR,
    "grbg": cv2.COLOR_BayerGB2BGR,
}
LAYOUTS = {
    **{f"{depth}C{n}": Layout(dtype, n) for depth, dtype in DEPTHS.items() for n in (1, 3, 4)},
    **{
        f"{colour}{bits}": Layout(DEPTHS[f"{bits}U"], channels)
        for colour, channels in COLOURS.items()
        for bits in (8, 16)
    },
    **{
        f"bayer_{mosaic}{bits}": Layout(DEPTHS[f"{bits}U"], 1, to_bgr)
        for mosaic, to_bgr in MOSAICS.items()
        for bits in (8, 16)
    },
    **dict.fromkeys(("yuv422", "uyvy"), Layout(np.uint8, 2, cv2.COLOR_YUV2BGR_UYVY)),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), Layout(np.uint8, 2, cv2.COLOR_YUV2BGR_YUY2)),
    "nv12": Layout(np.uint8, 1, cv2.COLOR_YUV2BGR_NV12, planar=True),
    "nv21": Layout(np.uint8, 1, cv2.COLOR_YUV2BGR_NV21, planar=True),
}


def layout_of(encoding: str) -> Layout:
    layout = LAYOUTS.get(encoding) or LAYOUTS.get(encoding.lower()) or _ask_cv_bridge(encoding)
    if layout is None:
        raise InputError(
            f"cannot read the image encoding {encoding!r:.40}; have the camera send mono, bgr, rgb "
            "or Bayer in 8 or 16 bits, yuv422, yuyv, nv12, nv21 or nv24"
        )
    return layout


def warpable(pixels: Image, encoding: str) -> Picture:
    """`pixels` themselves, unless they are a mosaic or of a type that OpenCV cannot warp."""
    layout = layout_of(encoding)
    if layout.to_bgr is not None:
        # Pairs of pixels share their colour, and OpenCV 4.6 would read past the last half pair.
        in_pairs = layout.planar or layout.channels == 2
        if (in_pairs and pixels.shape[1] % 2) or (layout.planar and len(pixels) % 3):
            sides = "width and height" if layout.planar else "width"
            raise InputError(f"a {encoding} frame needs an even {sides}; check the camera's driver")
        colour = cv2.cvtColor(pixels, layout.to_bgr)
        return Picture(colour, f"bgr{8 * colour.itemsize}")
    if pixels.dtype not in DEPTHS.values():
        return Picture(pixels.astype(np.float32), f"32FC{layout.channels}")
    return Picture(pixels, encoding)


def as_picture(pixels: Image) -> Picture:
    """Name what OpenCV has decoded, which is grey, BGR or BGRA."""
    channels = 1 if pixels.ndim == 2 else pixels.shape[2]
    if pixels.dtype in (np.uint8, np.uint16):
        colour = next(name for name, count in COLOURS.items() if count == channels)
        return Picture(pixels, f"{colour}{8 * pixels.itemsize}")
    return warpable(pixels, f"{'16S' if pixels.dtype == np.int16 else '32F'}C{channels}")


def to_8_bits(picture: Picture) -> Picture:
    """The picture in `mono8` or `bgr8`, for JPEG and video. Deep pixels are stretched to fit."""
    pixels = picture.pixels
    if pixels.dtype != np.uint8:
        values = pixels.reshape(len(pixels), -1)
        if not (is_sound := np.isfinite(values)).all():  # holes are black, and set no range
            values = np.where(is_sound, values, values[is_sound].min() if is_sound.any() else 0)
        low, high = float(values.min()), float(values.max())
        gain = 255 / (high - low) if high > low else 0.0
        pixels = cv2.convertScaleAbs(values, alpha=gain, beta=-low * gain).reshape(pixels.shape)
    if pixels.ndim == 2:
        return Picture(pixels, "mono8")
    if picture.encoding.lower().startswith("rgb"):
        pixels = cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR)  # this also drops a fourth channel
    elif pixels.shape[2] == 4:
        pixels = cv2.cvtColor(pixels, cv2.COLOR_BGRA2BGR)
    return Picture(pixels, "bgr8")


def with_even_sides(pixels: Image) -> Image:
    """4:2:0 needs them: repeat the last row or column."""
    below, beside = len(pixels) % 2, pixels.shape[1] % 2
    if below or beside:
        return cv2.copyMakeBorder(pixels, 0, below, 0, beside, cv2.BORDER_REPLICATE)
    return pixels


@lru_cache(maxsize=16)
def _ask_cv_bridge(encoding: str) -> Layout | None:
    try:
        from cv_bridge import CvBridge

        dtype, channels = CvBridge().encoding_to_dtype_with_channels(encoding)
    except Exception:  # absent, built for another NumPy, or it does not know the name either
        return None
    return Layout(np.dtype(dtype), channels) if channels in (1, 3, 4) else None
