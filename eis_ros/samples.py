"""What goes into the pipeline."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eis_ros.arrays import Image, Vector
from eis_ros.errors import InputError
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.distances import DEPTH_TYPES, SATURATED, is_distance, units_a_metre

MAX_FRAME_SIDE = 16_384  # OpenCV's warps address pixels with 16 bits
MAX_FRAME_PIXELS = 8192 * 8192
PIXEL_TYPES = (np.uint8, np.uint16, np.int16, np.float32)
PROPORTIONS = 0.015  # by which rounding may change a picture's shape as it is scaled
ALIGN_DEPTH = (
    "use the driver's depth that is aligned to the colour image, such as a RealSense's "
    "aligned_depth_to_color, or make it with depth_image_proc's register"
)


def check_frame_size(width: int, height: int) -> None:
    """Refuse an empty or a huge picture. Call it before allocating one."""
    if min(width, height) < 1:
        raise InputError(f"the frame is empty: {width}×{height} pixels")
    if max(width, height) > MAX_FRAME_SIDE or width * height > MAX_FRAME_PIXELS:
        raise InputError(
            f"a frame of {width}×{height} pixels is over the limit of {MAX_FRAME_SIDE} a side "
            f"and {MAX_FRAME_PIXELS // 2**20} megapixels; scale it down at the source"
        )


def misfit(depth: tuple[int, ...], picture: tuple[int, ...]) -> str:
    """Why depth of that shape cannot be aligned to a picture of this one; empty if it can."""
    (rows, columns), (height, width) = depth[:2], picture[:2]
    if abs(columns * height / (rows * width) - 1) <= max(PROPORTIONS, 1 / min(rows, columns)):
        return ""
    return f"{columns}×{rows} is no scaled copy of the image's {width}×{height}; {ALIGN_DEPTH}"


def _check_depth(image: Image) -> None:
    if image.ndim < 2 or image.shape[2:] not in ((), (1,)) or image.dtype not in DEPTH_TYPES:
        raise InputError(
            "depth must be one channel of uint16 millimetres or float32 metres, not "
            f"{image.dtype} of the shape {image.shape}"
        )


@dataclass(frozen=True, eq=False)
class Frame:
    """One picture. It is not copied, so leave `image` alone until its result is rendered."""

    stamp_ns: int  # the middle row's mid-exposure
    image: Image  # 1, 3 or 4 channels in any order
    camera: Camera | None = None  # None: the nominal field of view
    arrival_ns: int | None = None  # stands in for a stamp that is zero or stuck
    tag: Any = None  # comes back untouched with the result
    is_depth: bool = False  # `image` holds distances, as a `DepthFrame`'s does

    def __post_init__(self) -> None:
        shape = self.image.shape
        if len(shape) not in (2, 3) or shape[2:] not in ((), (1,), (3,), (4,)):
            raise InputError(f"a frame must have 1, 3 or 4 channels, not the shape {shape}")
        if self.image.dtype not in PIXEL_TYPES:
            raise InputError(
                f"pixels must be uint8, uint16, int16 or float32, not {self.image.dtype}"
            )
        if self.is_depth:
            _check_depth(self.image)
        check_frame_size(shape[1], shape[0])


@dataclass(frozen=True, eq=False)
class DepthFrame:
    """Distances along the optical axis, aligned to a picture, at any scale. It is not copied."""

    stamp_ns: int
    image: Image  # uint16 in millimetres with 0 for a hole, or float32 in metres with NaN
    arrival_ns: int | None = None  # stands in for a stamp that is zero

    def __post_init__(self) -> None:
        _check_depth(self.image)
        check_frame_size(self.image.shape[1], self.image.shape[0])
        if self.image.ndim == 3:
            object.__setattr__(self, "image", self.image[..., 0])


@dataclass(frozen=True, eq=False)
class ScaledDepth(DepthFrame):
    """Depth that came in counts of another `unit` than millimetres, and is in metres now."""

    unit: float = 1.0

    @classmethod
    def of(cls, depth: DepthFrame, unit: float) -> DepthFrame:
        if depth.image.dtype != np.uint16 or unit == 1 / units_a_metre(depth.image):
            return depth
        metres = np.where(
            is_distance(depth.image), depth.image * np.float32(unit), np.float32("nan")
        )
        return cls(depth.stamp_ns, metres, depth.arrival_ns, unit)

    def counts(self, metres: Image) -> Image:
        counts = np.rint(metres / np.float32(self.unit))
        return np.where(counts < SATURATED, counts, 0).astype(np.uint16)


@dataclass(frozen=True, eq=False)
class ImuSample:
    """One reading, in the IMU's own axes. A part that the IMU does not give is None."""

    stamp_ns: int
    rate: Sequence[float] | Vector | None  # rad/s
    acceleration: Sequence[float] | Vector | None = None  # m/s², +9.81 upwards at rest (REP 145)
    orientation_xyzw: Sequence[float] | Vector | None = None  # world from IMU; z up or down
    arrival_ns: int | None = None  # stands in for a stamp that is zero or stuck
