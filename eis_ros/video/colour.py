"""What a video's values mean, and how deep or HDR ones are shown on an ordinary screen.

The codes are ITU-T H.273's, the HDR curves ITU-R BT.2100's, and HDR's white is that of BT.2408.
"""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from eis_ros.arrays import Image, Vector
from eis_ros.messages.encodings import Picture, to_8_bits
from eis_ros.messages.inputs import Source

RGB, BT709, UNSPECIFIED, BT2020, DISPLAY_P3 = 0, 1, 2, 9, 12
PQ, HLG = 16, 18
WHITE_NITS, HLG_PEAK_NITS, HLG_GAMMA = 203, 1000, 1.2
SCREEN_GAMMA = 2.4  # ITU-R BT.1886
KNEE = 0.6  # of white; brighter light is squeezed into what is left above it
LEVELS = 2**16
FULL_SCALE = 255 * 256  # FFmpeg's white, when it widens YUV to 16-bit RGB
BT2020_LUMINANCE = np.array([[0.0593, 0.6780, 0.2627]])  # of blue, green and red
TO_BT709 = {  # linear light, red first
    BT2020: [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]],
    DISPLAY_P3: [[1.2249, -0.2249, 0.0], [-0.0421, 1.0421, 0.0], [-0.0196, -0.0786, 1.0983]],
}


@dataclass(frozen=True)
class Colour:
    bits: int = 8
    primaries: int = UNSPECIFIED
    transfer: int = UNSPECIFIED
    matrix: int = UNSPECIFIED

    @property
    def is_hdr(self) -> bool:
        return self.transfer in (PQ, HLG)

    @property
    def is_deep(self) -> bool:
        """Its pixels are 16-bit BGR."""
        return self.bits > 8 or self.is_hdr


@dataclass(frozen=True)
class VideoSource(Source):
    """The `tag` of a frame from a video in colour."""

    colour: Colour


def for_screen(pixels: Image, source: Source) -> Picture:
    """In `mono8` or `bgr8`. A video has a fixed white; other deep pixels are stretched to fit."""
    if not (isinstance(source, VideoSource) and source.colour.is_deep):
        return to_8_bits(Picture(pixels, source.encoding))
    if source.colour.is_hdr:
        return Picture(_tone_mapped(pixels, source.colour), "bgr8")
    return Picture(cv2.convertScaleAbs(pixels, alpha=255 / FULL_SCALE), "bgr8")


def _tone_mapped(pixels: Image, colour: Colour) -> Image:
    """BT.709. A pixel's three channels are dimmed alike, which keeps its hue."""
    light = _light_table(colour.transfer)[pixels]
    if colour.transfer == HLG:  # from the scene's light to the screen's
        light *= (cv2.transform(light, BT2020_LUMINANCE) ** (HLG_GAMMA - 1))[..., None]
        light *= HLG_PEAK_NITS / WHITE_NITS
    primaries = BT2020 if colour.primaries == UNSPECIFIED else colour.primaries
    if primaries in TO_BT709:
        light = np.maximum(cv2.transform(light, np.flip(TO_BT709[primaries]).copy()), 0)
    blue, green, red = cv2.split(light)
    excess = np.maximum(np.maximum(np.maximum(blue, green), red) - KNEE, 0)
    shown = KNEE + (1 - KNEE) * excess / (excess + 1 - KNEE)
    light *= (shown / (KNEE + excess))[..., None]
    return cv2.convertScaleAbs(light ** (1 / SCREEN_GAMMA), alpha=255)


@cache
def _light_table(transfer: int) -> Vector:
    """For PQ the screen's light, with white at 1; for HLG the scene's, with the peak at 1."""
    signal = np.minimum(np.arange(LEVELS) / FULL_SCALE, 1)
    if transfer == HLG:
        a, b, c = 0.17883277, 0.28466892, 0.55991073
        light = np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - c) / a) + b) / 12)
    else:
        m1, m2, c1, c2, c3 = 2610 / 16384, 2523 / 32, 3424 / 4096, 2413 / 128, 2392 / 128
        root = signal ** (1 / m2)
        light = (np.maximum(root - c1, 0) / (c2 - c3 * root)) ** (1 / m1) * 10_000 / WHITE_NITS
    return np.asarray(light, np.float32)
