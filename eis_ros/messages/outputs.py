"""Every message that a finished frame gives, and the topic that it goes on."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.config import Config
from eis_ros.geometry.rotations import BODY_FROM_OPTICAL, quaternion_xyzw
from eis_ros.messages.builder import Builder
from eis_ros.messages.compressed import write_jpeg
from eis_ros.messages.encodings import Picture
from eis_ros.messages.inputs import Source
from eis_ros.results import StabilizedDepth, StabilizedFrame
from eis_ros.samples import ImuSample, ScaledDepth

STEADY_IMAGE, DEBUG_IMAGE = "stabilized/image", "stabilized/debug/image"
LIVE_MASK, DEPTH, BLUR = "stabilized/live_mask", "stabilized/depth", "stabilized/blur"
SHARP_IMAGE, SHARP_INFO = "stabilized/sharp/image", "stabilized/sharp/camera_info"
UNNAMED_FRAME = "camera"  # for a driver that gives no frame_id, since tf2 refuses an empty one
LEEWAY = 0.05  # of a frame; a camera that is called 30 Hz may be a little faster
OPTICAL = "_as_optical"  # ends the name of the stand-in for a frame that is not optical


class Outputs:
    """The messages of one frame that came through `to_frame`. They can be built in any order."""

    def __init__(self, result: StabilizedFrame, config: Config, build: Builder) -> None:
        self._result, self._config, self._build = result, config, build
        self._stamp_ns, self._encoding = result.frame.stamp_ns, result.frame.tag.encoding
        self.is_sharpest = result.is_sharpest
        self._real_frame, self._virtual_frame = frame_names(result.frame.tag, config)
        self._suffix = "" if result.frame.tag.is_optical else OPTICAL

    @property
    def header(self) -> Any:
        return self._header(self._virtual_frame)

    @property
    def picture(self) -> Picture:
        """The steady one. Its pixels may be drawn over for the next frame."""
        return Picture(self._rendered[1], self._encoding)

    def image(self) -> Any:
        return self._rendered[0]

    def compressed_image(self) -> Any:
        jpeg = write_jpeg(self.picture, self._config.jpeg_quality)
        return self._build.compressed_image(self.header, *jpeg)

    def debug_image(self) -> Any:
        header = self._header(self._real_frame)
        return self._build.image(header, self._result.render_debug(), "bgr8", DEBUG_IMAGE)

    def live_mask(self) -> Any:
        return self._build.image(self.header, self._result.live_mask, "mono8", LIVE_MASK)

    def camera_info(self) -> Any:
        return self._build.camera_info(self.header, self._result.camera)

    def blur(self) -> Any:
        blur = self._result.blur
        return None if blur is None else self._build.vector(self.header, blur)

    def pose(self) -> Any:
        return self._pose(self._result.orientation, self._result.position)

    def pose_raw(self) -> Any:
        return self._pose(self._result.raw_orientation, self._result.raw_position)

    def correction(self) -> Any:
        real, virtual = self._real_frame + self._suffix, self._virtual_frame + self._suffix
        return self._link(real, virtual, self._result.correction, self._result.shift)

    def tf(self) -> Any:
        """None if it is switched off, or if the output keeps the name of the real frame."""
        if not self._config.publish_tf or self._virtual_frame == self._real_frame:
            return None
        links = self._links_in_body_axes() if self._suffix else [self.correction()]
        return self._build.make("tf2_msgs/msg/TFMessage", transforms=links)

    def imu(self) -> Any:
        """The real optical frame, as an IMU without an accelerometer."""
        result = self._result
        turn = quaternion_xyzw(result.raw_orientation)
        return self._build.imu_sample(
            ImuSample(self._stamp_ns, result.rate, None, turn),
            self._real_frame + self._suffix,
            result.orientation_covariance,
            result.rate_covariance,
        )

    @cached_property
    def _rendered(self) -> tuple[Any, Image]:
        """The steady picture's message, and a view of its pixels, which the JPEG is made from."""
        header, image = self.header, self._result.frame.image
        like = np.broadcast_to(image.dtype.type(0), self._result.warp.shape_for(image))
        message, pixels = self._build.blank_image(header, like, self._encoding, STEADY_IMAGE)
        self._result.render(pixels)
        return message, pixels

    def _links_in_body_axes(self) -> list[Any]:
        """The virtual frame has the real one's convention, and each gets an optical child."""
        axes, frames = BODY_FROM_OPTICAL, (self._real_frame, self._virtual_frame)
        turn, shift = axes @ self._result.correction @ axes.T, axes @ self._result.shift
        children = (self._link(frame, frame + OPTICAL, axes, np.zeros(3)) for frame in frames)
        return [self._link(*frames, turn, shift), *children]

    def _link(self, parent: str, child: str, rotation: Matrix, shift: Vector) -> Any:
        return self._build.transform(self._header(parent), child, quaternion_xyzw(rotation), shift)

    def _pose(self, orientation: Matrix, position: Vector) -> Any:
        header = self._header(self._config.world_frame)
        return self._build.pose(header, quaternion_xyzw(orientation), position)

    def _header(self, frame_id: str) -> Any:
        return self._build.header(self._stamp_ns, frame_id)


def depth_message(depth: StabilizedDepth, config: Config, build: Builder) -> Any:
    """For `DEPTH`, with the header of its frame's picture."""
    is_scaled = isinstance(depth.source, ScaledDepth)
    kind = np.dtype(np.uint16) if is_scaled else depth.source.image.dtype
    header = build.header(depth.stamp_ns, frame_names(depth.tag, config)[1])
    like = np.broadcast_to(kind.type(0), (depth.camera.height, depth.camera.width))
    encoding = "16UC1" if kind == np.uint16 else "32FC1"
    message, pixels = build.blank_image(header, like, encoding, DEPTH)
    depth.render(pixels)
    return message


def frame_names(source: Source, config: Config) -> tuple[str, str]:
    """The real optical frame, and the virtual one."""
    return source.frame_id or UNNAMED_FRAME, virtual_name(source.frame_id, config.virtual_frame)


def virtual_name(real: str, given: str) -> str:
    return given or f"{real or UNNAMED_FRAME}_stabilized"


@dataclass(frozen=True)
class Topic:
    name: str
    kind: str
    build: Callable[[Outputs], Any]  # None: nothing to publish for this frame
    is_recorded: bool = True  # in the bag that a replay writes

    @property
    def is_thinned(self) -> bool:
        return self.kind.endswith("Image") and not self.name.startswith(SHARP_IMAGE)


class Thinning:
    """Lets every n-th frame's pictures through, with the least n that keeps within `max_rate`."""

    def __init__(self) -> None:
        self._waited = math.inf

    def rate(self, result: StabilizedFrame, config: Config) -> float:
        """That of the pictures, or 0 if this frame's are left out."""
        dt, interval = result.trace.dt, result.trace.interval
        every = math.ceil(1 / (config.max_rate * interval) - LEEWAY) if config.max_rate else 1
        self._waited += dt
        if every > 1 and self._waited < (every - 0.5) * interval:
            return 0.0
        self._waited = 0.0
        return 1 / (max(every, 1) * interval)


def _if_sharpest(build: Callable[[Outputs], Any]) -> Callable[[Outputs], Any]:
    return lambda outputs: build(outputs) if outputs.is_sharpest else None


# In publishing order: whoever gets an image can already look up its transform, model and mask.
TOPICS = (
    Topic("/tf", "tf2_msgs/msg/TFMessage", Outputs.tf),
    Topic("stabilized/camera_info", "sensor_msgs/msg/CameraInfo", Outputs.camera_info),
    Topic(LIVE_MASK, "sensor_msgs/msg/Image", Outputs.live_mask),
    Topic(BLUR, "geometry_msgs/msg/Vector3Stamped", Outputs.blur),
    Topic(STEADY_IMAGE, "sensor_msgs/msg/Image", Outputs.image),
    Topic("stabilized/pose", "geometry_msgs/msg/PoseStamped", Outputs.pose),
    Topic("stabilized/pose_raw", "geometry_msgs/msg/PoseStamped", Outputs.pose_raw),
    Topic("stabilized/correction", "geometry_msgs/msg/TransformStamped", Outputs.correction),
    Topic("stabilized/imu", "sensor_msgs/msg/Imu", Outputs.imu),
    Topic(SHARP_INFO, "sensor_msgs/msg/CameraInfo", _if_sharpest(Outputs.camera_info)),
    Topic(SHARP_IMAGE, "sensor_msgs/msg/Image", _if_sharpest(Outputs.image)),
    Topic(
        f"{SHARP_IMAGE}/compressed",
        "sensor_msgs/msg/CompressedImage",
        _if_sharpest(Outputs.compressed_image),
    ),
    Topic(
        "stabilized/image/compressed", "sensor_msgs/msg/CompressedImage", Outputs.compressed_image
    ),
    Topic(DEBUG_IMAGE, "sensor_msgs/msg/Image", Outputs.debug_image, is_recorded=False),
)
OUTPUT_NAMES = (DEPTH, *(topic.name for topic in TOPICS))  # depth may follow its frame late
