"""Camera, depth, IMU and command messages as the pipeline's values."""

from dataclasses import dataclass, field, replace
from typing import Any

from eis_ros.errors import InputError
from eis_ros.geometry.camera import COEFFICIENTS, Camera
from eis_ros.messages.compressed import read_compressed
from eis_ros.messages.depth_topics import DEPTH_ENCODINGS
from eis_ros.messages.encodings import Picture
from eis_ros.messages.images import read_image
from eis_ros.messages.lens import RosLens, region, ros_model
from eis_ros.messages.picture_formats import JpegFlags
from eis_ros.messages.transforms import frame_name
from eis_ros.samples import DepthFrame, Frame

TWIST, TWIST_STAMPED = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
ABSENT = -1.0  # as the first entry of a covariance: the IMU does not give this part


@dataclass(frozen=True)
class Source:
    """The `tag` of a frame that came in a message: what the output messages need of it."""

    frame_id: str
    encoding: str
    is_optical: bool = field(default=True, kw_only=True)  # or else that frame has x forward


def stamp_ns(header: Any) -> int:
    return int(header.stamp.sec) * 10**9 + int(header.stamp.nanosec)


def read_picture(message: Any, jpeg_flags: JpegFlags | None = None) -> Picture:
    """From an `Image` or a `CompressedImage`. An `InputError` says why it cannot be read."""
    if hasattr(message, "format"):
        return read_compressed(message, jpeg_flags)
    return read_image(message)


def sent_encoding(message: Any, decoded: str) -> str:
    """An `Image`'s own, before any conversion. A compressed one's is what it `decoded` to."""
    return str(getattr(message, "encoding", decoded))


def to_frame(
    message: Any,
    camera: Camera | None = None,
    arrival_ns: int | None = None,
    jpeg_flags: JpegFlags | None = None,
) -> Frame:
    picture = read_picture(message, jpeg_flags)
    source = Source(frame_name(message.header.frame_id), picture.encoding)
    return Frame(stamp_ns(message.header), picture.pixels, camera, arrival_ns, source)


def to_depth(message: Any, arrival_ns: int | None = None) -> DepthFrame:
    picture = read_picture(message)
    encoding = sent_encoding(message, picture.encoding)
    if encoding not in (*DEPTH_ENCODINGS, "mono16"):
        raise InputError(
            f"it is {encoding!r:.40}, not 16UC1 millimetres or 32FC1 metres; use the driver's "
            "depth itself, raw or as compressedDepth, and not a picture or a JPEG of it"
        )
    return DepthFrame(stamp_ns(message.header), picture.pixels, arrival_ns)


def to_yaw_rate(message: Any) -> float:
    """From a `Twist` or a `TwistStamped`."""
    return float(getattr(message, "twist", message).angular.z)


def to_camera(info: Any, rectified: bool = False) -> Camera:
    """The model of the image as it is published: after the region of interest and the binning."""
    model = ros_model(info.distortion_model)
    if model == "plumb_bob" and any(info.d[COEFFICIENTS[model] :]):
        model = "rational_polynomial"  # some drivers give every lens the first name
    lens = RosLens(int(info.width), int(info.height), model, info.k, info.d, info.r, info.p)
    camera = lens.rectified() if rectified else lens.raw()

    across, down = max(int(info.binning_x), 1), max(int(info.binning_y), 1)
    x, y, width, height = region(info)
    shown = replace(
        camera,
        width=width - width % across,
        height=height - height % down,
        cx=camera.cx - x,
        cy=camera.cy - y,
    )
    return shown if across == down == 1 else shown.resized(width // across, height // down)
