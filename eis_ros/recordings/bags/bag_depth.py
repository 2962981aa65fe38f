"""Which of a bag's image topics hold depth, and which of those belongs to a camera."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

from eis_ros.errors import InputError, Problem
from eis_ros.messages.depth_topics import Optics, holds_depth, misalignment
from eis_ros.messages.inputs import read_picture, to_depth
from eis_ros.messages.transforms import StaticTransforms, frame_name
from eis_ros.recordings.bags.bag_topics import COMPRESSED_IMAGE, IMAGE, BagTopics

Peek: TypeAlias = Callable[[str, int], Sequence[Any]]  # the first valid messages of a topic
FIRST_FEW, MOST_TRANSFORMS = 3, 100  # messages


def find_depths(topics: BagTopics, peek: Peek) -> frozenset[str]:
    """A colour camera has a `compressedDepth` topic too, so the encoding decides there as well."""

    def is_depth(topic: str) -> bool:
        return any(holds_depth("auto", topic, _encoding(first)) for first in peek(topic, 1))

    return frozenset(filter(is_depth, topics.of_kind(IMAGE, COMPRESSED_IMAGE)))


def choose_depth(topics: BagTopics, peek: Peek, image: str, asked: str) -> str | Problem:
    """The topic, which is empty if there is none, or else why none of them is used."""
    if not (candidates := topics.depth_candidates(asked, image)):
        return ""
    transforms = StaticTransforms()
    for topic in topics.static_transforms():
        for message in peek(topic, MOST_TRANSFORMS):
            transforms.add(message)
    faults = {topic: _fault(topics, peek, topic, image, transforms) for topic in candidates}
    fitting = [topic for topic, fault in faults.items() if not fault]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        message = (
            f"{topics.path} has {len(fitting)} depth topics that fit {image}, so none is used; "
            f"choose one with --depth-topic: {', '.join(fitting)}"
        )
        return Problem("several_depths", message)
    fault = f"{candidates[0]} cannot be the depth of {image}: {faults[candidates[0]]}"
    if asked:
        raise InputError(f"in {topics.path}, {fault}")
    return Problem("depth_not_aligned", f"no depth is used, since {fault}")


def _fault(
    topics: BagTopics, peek: Peek, topic: str, image: str, transforms: StaticTransforms
) -> str:
    """What only a later message shows, such as a video's size, is left to the feeder."""

    def optics(name: str, message: Any, shape: tuple[int, ...]) -> Optics:
        info = next(iter(peek(topics.camera_info(name), 1)), None)
        return Optics(frame_name(getattr(message, "header", message).frame_id), shape, info)

    fault = "it has no message that can be read"
    for message in peek(topic, FIRST_FEW):
        try:
            depth = optics(topic, message, to_depth(message).image.shape)
        except InputError as error:
            fault = str(error)
            continue
        for first in peek(image, 1):
            shape = depth.shape
            if topics.kinds[image] in (IMAGE, COMPRESSED_IMAGE):
                with suppress(InputError):
                    shape = read_picture(first).pixels.shape
            return misalignment(depth, optics(image, first, shape), transforms)
        return ""
    return fault


def _encoding(message: Any) -> str:
    return str(message.format.partition(";")[0] if hasattr(message, "format") else message.encoding)
