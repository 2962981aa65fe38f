"""What comes out of the pipeline."""

from collections import deque
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.blur.sharpening import Blur
from eis_ros.calibration.values import Calibration
from eis_ros.errors import Problem
from eis_ros.geometry.camera import Camera
from eis_ros.rendering.debug import debug_picture
from eis_ros.rendering.depth import steady_depth
from eis_ros.rendering.filling.painter import Painter
from eis_ros.rendering.points import RawFlow, mapped, solved
from eis_ros.rendering.view import View
from eis_ros.rendering.warp import Warp
from eis_ros.samples import DepthFrame, Frame, ScaledDepth
from eis_ros.timing.alignment import AlignedFrame
from eis_ros.timing.depth_pairing import DepthSlot
from eis_ros.vision.measurement import Observation

MARGIN_SPENT = 0.9  # of the margin: the planner brakes so hard there that shake comes through
MOST_VIEWS = 256  # a second at 240 Hz; beyond that, depth that nobody takes is dropped


@dataclass(frozen=True, eq=False)
class Trace:
    """How one frame was judged, for reports. Vectors are in the camera's optical axes."""

    seconds: float  # on a repaired clock that always runs forward, from 0 at the first frame
    gyro_rate: Vector | None  # rad/s since the last frame, less the bias, whether trusted or not
    vision_rate: Vector | None  # the same, from the image
    bias: Vector  # rad/s
    features: int  # how many points were tracked
    margin_used: float  # 0 with the view centred, 1 with it at the input's edge
    uses_gyro: bool = False  # it was trusted for this frame
    gimbal: str = "free"  # as in `Status`
    exposure: float | None = None  # s, as the pictures show it, while blur is measured
    dt: float = 1 / 30  # s since the last frame
    interval: float = 1 / 30  # the usual `dt`


@dataclass(frozen=True, eq=False)
class StabilizedFrame:
    """One finished frame. Its picture costs nothing until `image` or `render` is used."""

    frame: Frame
    camera: Camera  # the output's true model
    correction: Matrix  # rotation: real optical frame from virtual optical frame
    raw_orientation: Matrix  # rotation: z-up world from real optical frame
    orientation_covariance: Matrix  # rad², about the real optical axes
    rate: Vector  # rad/s in real optical axes, at the frame's stamp, less the bias
    rate_covariance: Matrix
    trace: Trace
    shift: Vector  # m: the virtual camera in the real optical frame
    raw_position: Vector  # m: the real camera in that world; it drifts
    _view: View = field(repr=False)
    _seen: Observation = field(repr=False)
    _flow: RawFlow = field(repr=False)
    _painter: Painter | None = field(default=None, repr=False)
    _blur: Blur | None = field(default=None, repr=False)

    @property
    def orientation(self) -> Matrix:
        """Rotation: z-up world from virtual optical frame."""
        return self.raw_orientation @ self.correction

    @property
    def position(self) -> Vector:
        """The virtual camera in that world."""
        return np.asarray(self.raw_position + self.raw_orientation @ self.shift)

    @property
    def warp(self) -> Warp:
        return self._view.warp

    @property
    def blur(self) -> Vector | None:
        """The input's smear over the view, in its pixels: the mean x and y, and the RMS length."""
        return self._blur.vector if self._blur else None

    @property
    def is_sharpest(self) -> bool:
        """Whether `sharp_rate` has picked this frame."""
        return bool(self._blur and self._blur.is_sharpest)

    @property
    def source(self) -> Image:
        """What `warp` draws from: the input, with `deblur`'s work where the view shows it."""
        return self._blur.picture if self._blur else self.frame.image

    @cached_property
    def image(self) -> Image:
        """The steady picture, with the input's channels and type."""
        return self.render()

    def render(self, out: Image | None = None) -> Image:
        """Draw the steady picture, into the contiguous array `out` if given. Any thread may."""
        image, out = self.frame.image, self.warp.canvas(self.frame.image, out)
        if self.frame.is_depth:
            return steady_depth(image, self._view, out)
        return self._painter.paint(out) if self._painter else self.warp.apply(self.source, out)

    @cached_property
    def live_mask(self) -> Image:
        """`uint8`: 255 where the steady picture is from this frame, and 0 where it is not."""
        if self._painter:
            return self._painter.live_mask()
        return np.full((self.camera.height, self.camera.width), 255, np.uint8)

    def to_raw(self, points: ArrayLike) -> Points:
        """The input's pixels that these of the steady picture show."""
        return mapped(self.warp.to_input, points)

    def from_raw(self, points: ArrayLike) -> Points:
        """The steady picture's pixels that show these of the input."""
        return mapped(partial(solved, self.warp.to_input, self.warp.rough_inverse), points)

    def from_last_raw(self, points: ArrayLike) -> Points:
        """Where the scenery at these pixels of the input before is in this input."""
        return mapped(self._flow.carry, points)

    def render_debug(self) -> Image:
        """Draw the input as 8-bit BGR, with the tracks, what is ignored and the view's outline."""
        return debug_picture(self.frame.image, self._seen, self.warp)


@dataclass(frozen=True, eq=False)
class StabilizedDepth:
    """A finished frame's depth, through the same virtual camera. It too is drawn on demand."""

    stamp_ns: int  # the frame's
    tag: Any  # the frame's
    source: DepthFrame
    _view: View = field(repr=False)
    _slot: DepthSlot = field(repr=False)

    @property
    def camera(self) -> Camera:
        return self._view.warp.output

    @cached_property
    def image(self) -> Image:
        """Distances along the virtual camera's axis, in the input's type and unit."""
        return self.render()

    def render(self, out: Image | None = None) -> Image:
        source, view = self.source, self._view
        if not isinstance(source, ScaledDepth):
            return steady_depth(source.image, view, view.warp.canvas(source.image, out), self._slot)
        metres = steady_depth(source.image, view, view.warp.canvas(source.image, None), self._slot)
        counts = view.warp.canvas(source.counts(metres[:1]), out)
        counts[:] = source.counts(metres).reshape(counts.shape)
        return counts


Result: TypeAlias = StabilizedFrame | StabilizedDepth


class DepthOutlet:
    """Keeps each finished frame's view, but not its picture, for as long as its depth may come."""

    def __init__(self) -> None:
        self._views: deque[tuple[DepthSlot, int, Any, View]] = deque(maxlen=MOST_VIEWS)

    def add(self, aligned: AlignedFrame, view: View) -> None:
        if (slot := aligned.depth).is_open or slot.depth:
            self._views.append((slot, aligned.frame.stamp_ns, aligned.frame.tag, view))
        while self._views and not ((first := self._views[0][0]).is_open or first.depth):
            self._views.popleft()

    def take(self) -> list[StabilizedDepth]:
        ready = []
        while self._views and not self._views[0][0].is_open:
            slot, stamp_ns, tag, view = self._views.popleft()
            ready += [StabilizedDepth(stamp_ns, tag, slot.depth, view, slot)] if slot.depth else []
        return ready


@dataclass(frozen=True, eq=False)
class Status:
    """The pipeline's health at this moment."""

    gyro: str  # "in use", "off", "absent" or "distrusted"
    calibration: Calibration  # the values in use
    problems: tuple[Problem, ...]
    given: Calibration  # the values that calibration started from
    gimbal: str = "free"  # or "holding", "following", "out of reach" or "lost"


def finished_frame(
    aligned: AlignedFrame, flow: RawFlow, view: View, painter: Painter | None, blur: Blur | None
) -> StabilizedFrame:
    """The pipeline works in the picture's axes, which rectification turns from the real ones."""
    motion = flow.motion
    gyro, vision, attitude = motion.gyro, motion.vision, motion.attitude
    R = view.warp.source.image_from_optical
    is_turned = bool(view.warp.source.rectification)

    def real(value: Matrix) -> Matrix:
        """Of a vector, or of a matrix's rows. The user gets arrays of their own."""
        return value @ R if is_turned else value.copy()

    correction = blur.lean @ view.correction if blur and blur.is_undone else view.correction
    trace = Trace(
        seconds=aligned.seconds,
        gyro_rate=real(gyro.turn) / motion.span if gyro else None,
        vision_rate=real(vision.turn.vector) / motion.span if vision else None,
        bias=real(motion.bias),
        features=len(vision.tracks) if vision else 0,
        margin_used=view.margin_used,
        uses_gyro=motion.uses_gyro,
        gimbal=view.state,
        dt=aligned.dt,
        interval=aligned.interval,
        exposure=blur.exposed.seconds if blur else None,
    )
    return StabilizedFrame(
        frame=aligned.frame,
        camera=view.warp.output,
        correction=real(correction.T).T,
        raw_orientation=real(attitude.orientation),
        orientation_covariance=real(real(attitude.orientation_covariance).T).T,
        rate=real(attitude.rate),
        rate_covariance=real(real(attitude.rate_covariance).T).T,
        trace=trace,
        shift=real(view.shift),
        raw_position=motion.position,
        _view=view,
        _seen=motion.seen,
        _flow=flow,
        _painter=painter,
        _blur=blur,
    )
