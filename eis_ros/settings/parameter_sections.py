"""A parameter file's sections: which nodes each one reaches, and which node a recording is for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from eis_ros.config import PARAMETERS
from eis_ros.errors import InputError
from eis_ros.messages.image_transports import COMPRESSED

NODE_NAME = "stabilizer"
STABILIZER_LIKE = re.compile(r"stabili[sz]|(?<![a-z])eis(?![a-z])", re.IGNORECASE)
WILDCARDS = {"*": r"/\w+", "**": r"(/\w+)*"}  # one part of a name; any number of parts
# robot_localization, camera drivers and image_transport have these too.
COMMON_NAMES = {
    *("publish_tf", "world_frame", "enabled"),
    *("exposure_time", "image_transport", "jpeg_quality"),
}
# Words in a topic's namespace that do not tell one camera from another.
GENERIC_WORDS = {
    *("camera", "cam", "webcam", "usb", "sensors"),
    *("color", "rgb", "mono", "image", "raw"),
}


@dataclass(frozen=True, eq=False)
class Section:
    """The `ros__parameters` under one node's name, which may hold wildcards."""

    parts: tuple[str, ...]
    values: dict[str, object]

    def __str__(self) -> str:
        return "/" + "/".join(self.parts)

    def reaches(self, node: str) -> bool:
        """As in rclpy, for a node's full name."""
        return bool(self._pattern.fullmatch(node))

    @property
    def is_shared(self) -> bool:
        """Whether it is for nodes of any name."""
        return self.parts[-1] in WILDCARDS

    @cached_property
    def suits_a_stabilizer(self) -> bool:
        """By its name, or else by its parameters, since a node can be given any name."""
        ours = self.values.keys() & PARAMETERS
        if self.is_shared or STABILIZER_LIKE.search(self.parts[-1]):
            return bool(ours) or self.parts[-1] == NODE_NAME
        return 2 * len(ours) > len(self.values) and bool(ours - COMMON_NAMES)

    @property
    def namespace(self) -> list[str]:
        """The parts of it that are sure to be there."""
        return [part for part in self.parts[:-1] if part != "**"]

    @property
    def name(self) -> str:
        return NODE_NAME if self.is_shared else self.parts[-1]

    @property
    def example(self) -> str:
        """A stabilizer that it reaches."""
        return "/".join(["", *self.namespace, self.name]).replace("*", "_")

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        steps = (WILDCARDS.get(part, "/" + re.escape(part)) for part in self.parts)
        return re.compile("".join(steps), re.ASCII)


def node_for(sections: Sequence[Section], image_topic: str) -> str:
    """The full name of the stabilizer that would read this topic, which is empty for a video."""
    ours = [section for section in sections if section.suits_a_stabilizer]
    folders = image_topic.removesuffix(COMPRESSED).strip("/").split("/")[:-1]
    names = sorted({NODE_NAME, *(section.name for section in ours)})
    above = ["/".join(["", *folders[:end], n]) for end in range(len(folders) + 1) for n in names]

    def fit(node: str) -> tuple[int, int, int, bool]:
        reaching = _reaching(ours, node)
        depth = max((len(section.namespace) for section in reaching), default=-1)
        name = node.rpartition("/")[2]
        return depth, len(reaching), len(_words(name) & _words(image_topic)), name == NODE_NAME

    # A node sits in a namespace above its camera, unless the topic was remapped from elsewhere.
    best = max(map(fit, above))
    nearest = [node for node in above if fit(node) == best]
    if any(section.parts[0] != "**" for section in _reaching(ours, nearest[0])):
        return _unambiguous(nearest, ours)
    elsewhere = [section for section in ours if not any(map(section.reaches, above))]
    alike = [s for s in elsewhere if _words(*s.namespace) <= _words(image_topic)]
    if not alike and _words(*folders) <= GENERIC_WORDS:
        alike = elsewhere
    return _unambiguous([section.example for section in alike] or nearest, ours)


def _unambiguous(nodes: Sequence[str], sections: Sequence[Section]) -> str:
    """The node that gets all that any of the others would."""
    reaching = {node: _reaching(sections, node) for node in nodes}
    everything = set().union(*reaching.values())
    for node, found in reaching.items():
        if found == everything:
            return node
    raise InputError(f"it has parameters for {', '.join(reaching):.300}; choose one with --node")


def _reaching(sections: Sequence[Section], node: str) -> set[Section]:
    return {section for section in sections if section.reaches(node)}


def _words(*names: str) -> set[str]:
    return set(re.findall("[a-z0-9]+", " ".join(names).lower()))
