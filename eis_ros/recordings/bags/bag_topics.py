"""Which topics of a bag are the camera's and the IMU's."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from eis_ros.errors import InputError

IMAGE = "sensor_msgs/msg/Image"
COMPRESSED_IMAGE = "sensor_msgs/msg/CompressedImage"
CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
IMU = "sensor_msgs/msg/Imu"
TRANSFORMS = "tf2_msgs/msg/TFMessage"
MAX_NAMES_LISTED = 12


@dataclass(frozen=True)
class BagTopics:
    """The topics that hold messages. A choice that is not plain is refused with the candidates."""

    path: Path
    kinds: dict[str, str]  # by topic
    image_option: str  # how the user chooses a camera

    def of_kind(self, *kinds: str) -> list[str]:
        return sorted(topic for topic, kind in self.kinds.items() if kind in kinds)

    def image(self, asked: str, prefer_compressed: bool) -> str:
        images = self.of_kind(IMAGE, COMPRESSED_IMAGE)
        if not images:
            raise InputError(
                f"{self.path} has no camera: no Image or CompressedImage messages, "
                f"only {_listed(self.kinds)}"
            )
        if asked:
            names = [asked, f"{asked.rstrip('/')}/compressed"]
            return self._named(names[::-1] if prefer_compressed else names, asked, images, "image")
        # Two transports of one camera are one candidate, and packed depth is no picture.
        cameras = {
            topic.removesuffix("/compressed"): topic
            for topic in (images if prefer_compressed else images[::-1])
            if not topic.endswith("/compressedDepth")
        }
        return self._only(sorted(cameras.values()) or images, "cameras", self.image_option)

    def imu(self, asked: str) -> str:
        """Empty if the bag has none."""
        imus = self.of_kind(IMU)
        if asked:
            return self._named([asked], asked, imus, "IMU")
        imus = [topic for topic in imus if not topic.endswith("stabilized/imu")]  # an output
        return self._only(imus, "IMUs", "--imu-topic") if imus else ""

    def camera_info(self, image: str) -> str:
        """The image's sibling, as image_transport names it, or the only one of a lone camera."""
        infos = self.of_kind(CAMERA_INFO)
        camera = image.removesuffix("/compressed")
        for name in (f"{camera}/camera_info", f"{camera.rpartition('/')[0]}/camera_info"):
            if found := _find(name, infos):
                return found
        cameras = {t.removesuffix("/compressed") for t in self.of_kind(IMAGE, COMPRESSED_IMAGE)}
        return infos[0] if len(infos) == len(cameras) == 1 else ""

    def static_transforms(self) -> list[str]:
        return [t for t in self.of_kind(TRANSFORMS) if t.rpartition("/")[2] == "tf_static"]

    def _named(self, names: list[str], asked: str, candidates: list[str], noun: str) -> str:
        for name in names:
            if found := _find(name, candidates):
                return found
        other = _find(asked, self.kinds)
        fault = f"{other} holds {self.kinds[other]}" if other else f"there is no message on {asked}"
        raise InputError(f"in {self.path}, {fault}; its {noun} topics: {_listed(candidates)}")

    def _only(self, candidates: list[str], noun: str, flag: str) -> str:
        if len(candidates) > 1:
            raise InputError(
                f"{self.path} has {len(candidates)} {noun}; choose one with {flag}: "
                + ", ".join(candidates)
            )
        return candidates[0]


def _find(name: str, topics: Iterable[str]) -> str:
    """The topic as the bag spells it: the leading slash is optional on both sides."""
    return next((topic for topic in topics if topic.strip("/") == name.strip("/")), "")


def _listed(topics: Iterable[str]) -> str:
    names = sorted(topics)
    more = f" and {len(names) - MAX_NAMES_LISTED} more" if len(names) > MAX_NAMES_LISTED else ""
    return ", ".join(names[:MAX_NAMES_LISTED]) + more or "none"
