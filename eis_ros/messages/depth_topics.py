"""Whether an image topic holds depth, and whether that depth is aligned to a picture."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from eis_ros.arrays import Matrix
from eis_ros.errors import Problem
from eis_ros.messages.image_transports import base_topic
from eis_ros.messages.lens import region
from eis_ros.messages.transforms import Transforms, frame_name
from eis_ros.samples import ALIGN_DEPTH

DEPTH_ENCODINGS = ("16UC1", "32FC1")  # REP 118; brightness in 16 bits is mono16
CONTENT = re.compile(
    r"depth(?!ai|_?cam|_?sensor|_?module)|therm|temperature|radiometric|infra|intensity|amplitude|reflec|confidence"
    r"|disparity|(?<![a-z])(n|lw|sw)?ir(?![a-z])"
)
GUESSED_DEPTH = Problem(
    "image_is_depth",
    "the image is taken for depth, by its encoding, so its values change with the view's axis; "
    "set image_is_depth to false if they are no distances, and else to true",
)
SAME_LENS = 0.015  # of the picture's width and height


def named_content(topic: str) -> str:
    """The last word of its name that tells what a topic measures; empty if none does."""
    return next(reversed([found[0] for found in CONTENT.finditer(topic.lower())]), "")


def holds_depth(setting: str, topic: str, encoding: str) -> bool:
    """What the parameter `image_is_depth` means for this topic."""
    if setting != "auto":
        return setting == "true"
    if encoding in DEPTH_ENCODINGS:
        return named_content(topic) in ("", "depth")
    last_names = "/".join(base_topic(topic).removesuffix("/data").split("/")[-2:])
    return encoding == "mono16" and named_content(last_names) == "depth"


@dataclass(frozen=True)
class Optics:
    """What a topic tells of its camera."""

    frame_id: str
    info: Any = None  # the `CameraInfo` beside it
    shape: tuple[int, ...] = ()  # of the depth's pixels


def misalignment(depth: Optics, image: Optics, transforms: Transforms) -> str:
    """The evidence that the two do not share their pixels, and the cure; empty if there is none."""
    frames = depth.frame_id, image.frame_id
    if all(frames) and not transforms.coincide(*frames):
        return (
            f"it is in the frame {frames[0]}, and the image in {frames[1]}; {ALIGN_DEPTH}; if it "
            "is aligned already, join the two frames with a static transform of zero"
        )
    if depth.info is None and not (image.info and (image.info.roi.width or image.info.roi.height)):
        return ""  # as for most cameras, with every frame
    ours, theirs = _pinholes(depth), _pinholes(image)
    if len(ours) and len(theirs) and np.abs(ours[:, None] - theirs).max(axis=2).min() > SAME_LENS:
        return f"its camera_info has another focal length or centre than the image's; {ALIGN_DEPTH}"
    if len(theirs) and not len(ours) and depth.shape:
        info, (_, _, width, height) = image.info, region(image.info)
        sizes = (height, width), (height // max(info.binning_y, 1), width // max(info.binning_x, 1))
        if (width, height) != (info.width, info.height) and depth.shape[:2] not in sizes:
            return f"the image is only a roi of the sensor, and the depth is not; {ALIGN_DEPTH}"
    return ""


def _pinholes(optics: Optics) -> Matrix:
    """fx, fy, cx and cy of K and of P, as shares of the picture. None for another camera's info."""
    info = optics.info
    if info is None or frame_name(info.header.frame_id) != optics.frame_id:
        return np.empty((0, 4))
    rows = np.array([np.take(info.k, (0, 4, 2, 5)), np.take(info.p, (0, 5, 2, 6))])
    x, y, *sides = region(info)
    size, corner = np.array(sides * 2), (0, 0, x - 0.5, y - 0.5)
    return np.asarray((rows[(rows[:, 0] > 0) & size.all()] - corner) / size.clip(1))
