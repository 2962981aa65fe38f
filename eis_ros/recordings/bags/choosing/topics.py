"""Which topics of a bag are the camera's, the depth's and the commands'."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from eis_ros.errors import InputError
from eis_ros.messages.image_transports import COMPRESSED, COMPRESSED_DEPTH, base_topic
from eis_ros.messages.inputs import TWIST, TWIST_STAMPED
from eis_ros.messages.motion.pointing import POINT, POINT_STAMPED
from eis_ros.messages.outputs import LIVE_MASK
from eis_ros.messages.transforms import TRANSFORMS
from eis_ros.video.packets import COMPRESSED_IMAGE, IMAGE, PICTURES

OTHER_PICTURES = re.compile(r"image(?!marker)|video|theora|ffmpeg|h26[45]", re.IGNORECASE)
CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
COMMANDS = (TWIST, TWIST_STAMPED)
MAX_NAMES_LISTED = 12


@dataclass(frozen=True)
class BagTopics:
    """The topics that hold messages. A choice that is not plain is refused with the candidates."""

    path: Path
    kinds: dict[str, str]  # by topic
    image_option: str  # how the user chooses a camera
    depths: frozenset[str] = frozenset()  # image topics that are known to hold distances

    def of_kind(self, *kinds: str) -> list[str]:
        return sorted(topic for topic, kind in self.kinds.items() if kind in kinds)

    def image(self, asked: str, prefer_compressed: bool) -> str:
        """Several transports of one camera are one candidate, and depth is the last choice."""
        images = self.of_kind(*PICTURES)
        if not images:
            raise self._no_camera()
        cameras: dict[str, str] = {}
        for topic in sorted(images, key=lambda topic: self._rank(topic, prefer_compressed)):
            cameras.setdefault(self._camera(topic), topic)
        if not asked:
            choices = sorted(cameras.values())
            pictures = [topic for topic in choices if self._is_picture(topic)]
            return self._only(pictures or choices, "cameras", self.image_option)
        best = cameras.get(_find(asked, cameras), asked)
        is_raw = self.kinds.get(_find(asked, images), IMAGE) == IMAGE
        return self.named(asked, images, "image", best if is_raw else "")

    def depth_candidates(self, asked: str, image: str) -> list[str]:
        """The best transport of each, unless its name is closer to another camera's."""
        sources: dict[str, str] = {}
        stills = self.of_kind(IMAGE, COMPRESSED_IMAGE)
        for topic in sorted(stills, key=lambda topic: self._rank(topic, prefer_compressed=False)):
            if self._is_depth(topic):
                sources.setdefault(self._camera(topic), topic)
        if asked:
            name = self.spelled(asked) or sources.get(_find(asked, sources), asked)
            return [self.named(asked, [t for t in stills if t != image], "other image", name)]
        pictures = list(filter(self._is_picture, self.of_kind(*PICTURES)))
        return sorted(
            depth
            for depth in sources.values()
            if image in pictures
            and shared_namespaces(depth, image)
            == max(shared_namespaces(depth, each) for each in pictures)
        )

    def spelled(self, name: str) -> str:
        """As the bag has it; empty if it has not."""
        return _find(name, self.kinds)

    def commands(self, asked: str, image: str) -> list[str]:
        twists = self.of_kind(*COMMANDS)
        if asked:
            return [self.named(asked, twists, "Twist or TwistStamped")]
        named = [topic for topic in twists if "cmd_vel" in topic]  # other twists are odometry
        return self._likeliest("cmd_vel", named, image)

    def looks(self, asked: str, image: str, name: str = "look_at") -> list[str]:
        """For `look_at`, or for `look_at_pixel`."""
        points = self.of_kind(POINT_STAMPED, *[POINT] * (name != "look_at"))
        if asked:
            return [self.named(asked, points, "PointStamped")]
        return self._likeliest(name, [t for t in points if t.rpartition("/")[2] == name], image)

    @staticmethod
    def _likeliest(plain: str, named: list[str], image: str) -> list[str]:
        """Those with that very name, and of them the nearest to the camera."""

        def likelihood(topic: str) -> tuple[bool, int]:
            namespace, _, name = f"/{topic.strip('/')}".rpartition("/")
            is_above = f"/{image.strip('/')}".startswith(f"{namespace}/")
            return name == plain, len(namespace) if is_above else -1

        return [topic for topic in named if likelihood(topic) == max(map(likelihood, named))]

    def camera_info(self, image: str) -> str:
        """The image's sibling, as image_transport names it, or the only one of a lone camera."""
        if found := self._info_beside(image):
            return found
        infos, camera = self.of_kind(CAMERA_INFO), self._camera(image)
        others = [topic for topic in self.of_kind(*PICTURES) if self._camera(topic) != camera]
        is_lone = not any(self._is_picture(topic) or self._info_beside(topic) for topic in others)
        return infos[0] if is_lone and len(infos) == 1 else ""

    def _info_beside(self, image: str) -> str:
        infos, camera = self.of_kind(CAMERA_INFO), self._camera(image)
        # The last is where librealsense has it, for an image on image/data.
        places = camera, camera.rpartition("/")[0], camera.removesuffix("/image/data") + "/info"
        return next(filter(None, (_find(f"{place}/camera_info", infos) for place in places)), "")

    def transforms(self, name: str) -> list[str]:
        """`name` is tf or tf_static, in any namespace."""
        return [topic for topic in self.of_kind(TRANSFORMS) if topic.rpartition("/")[2] == name]

    def _is_depth(self, topic: str) -> bool:
        """So is any other transport of a depth topic."""
        return self._camera(topic) in map(self._camera, self.depths & self.kinds.keys())

    def _is_picture(self, topic: str) -> bool:
        return not (self._is_depth(topic) or topic.endswith((COMPRESSED_DEPTH, LIVE_MASK)))

    def _camera(self, topic: str) -> str:
        """The name of the raw topic, whether or not that was recorded."""
        if self.kinds[topic] == IMAGE:
            return topic
        parent = topic.rpartition("/")[0]
        is_transport = parent.rpartition("/")[2].startswith("image")
        return parent if is_transport or _find(parent, self.of_kind(IMAGE)) else base_topic(topic)

    def _rank(self, topic: str, prefer_compressed: bool) -> int:
        """Raw and JPEG come before video, of which one lost packet spoils many frames.

        Depth's JPEG comes last, since it has lost the distances.
        """
        if topic.endswith(COMPRESSED):
            return 5 if self._is_depth(topic) else 0 if prefer_compressed else 2
        return {IMAGE: 1, COMPRESSED_IMAGE: 4}.get(self.kinds[topic], 3)

    def _no_camera(self) -> InputError:
        readable = "Image, CompressedImage, CompressedVideo or FFMPEGPacket"
        for topic, kind in sorted(self.kinds.items()):
            if OTHER_PICTURES.search(kind):
                return InputError(
                    f"in {self.path}, {topic} holds {kind}, which cannot be decoded; record it as "
                    f"ROS's {readable}, as image_transport's republish can"
                )
        return InputError(
            f"{self.path} has no camera: no {readable} messages, only {_listed(self.kinds)}"
        )

    def named(self, asked: str, candidates: list[str], noun: str, meant: str = "") -> str:
        if found := _find(meant or asked, candidates):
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


def shared_namespaces(one: str, other: str) -> int:
    ours, theirs = (set(PurePosixPath(topic.strip("/")).parents) for topic in (one, other))
    return len(ours & theirs) - 1


def _listed(topics: Iterable[str]) -> str:
    names = sorted(topics)
    more = f" and {len(names) - MAX_NAMES_LISTED} more" if len(names) > MAX_NAMES_LISTED else ""
    return ", ".join(names[:MAX_NAMES_LISTED]) + more or "none"
