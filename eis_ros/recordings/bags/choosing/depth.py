"""Which of a bag's image topics hold depth, and which of those belongs to a camera."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

from eis_ros.errors import InputError, Problem
from eis_ros.messages.depth_topics import Optics, holds_depth, misalignment, named_content
from eis_ros.messages.inputs import read_picture, to_depth
from eis_ros.messages.transforms import Transforms, frame_name
from eis_ros.recordings.bags.choosing.topics import BagTopics
from eis_ros.samples import misfit
from eis_ros.video.packets import COMPRESSED_IMAGE, IMAGE, PICTURES

Peek: TypeAlias = Callable[[str, int], Sequence[Any]]  # the first valid messages of a topic
FIRST_FEW, MOST_TRANSFORMS = 3, 100  # messages


def find_depths(topics: BagTopics, peek: Peek) -> frozenset[str]:
    """By the encoding. If the name does not tell, it must also have a picture's `frame_id`."""
    firsts = {name: first for name in topics.of_kind(*PICTURES) for first in peek(name, 1)}
    deep = {name for name, first in firsts.items() if holds_depth("auto", name, _encoding(first))}
    frames = {_frame_id(first) for name, first in firsts.items() if name not in deep} - {""}
    return frozenset(
        name for name in deep if named_content(name) or _frame_id(firsts[name]) in frames
    )


def choose_depth(topics: BagTopics, peek: Peek, image: str, asked: str) -> str | Problem:
    """The topic, which is empty if there is none, or else why none of them is used."""
    if not (candidates := topics.depth_candidates(asked, image)):
        return ""
    transforms = Transforms()
    for topic in topics.transforms("tf_static"):
        for message in peek(topic, MOST_TRANSFORMS):
            transforms.add_static(message)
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


def _fault(topics: BagTopics, peek: Peek, topic: str, image: str, transforms: Transforms) -> str:
    """What only a later message shows, such as a video's size, is left to the pipeline."""

    def optics(name: str, message: Any, shape: tuple[int, ...] = ()) -> Optics:
        beside = topics.camera_info(name)
        infos = [] if shape and beside == topics.camera_info(image) else peek(beside, 1)
        return Optics(_frame_id(message), next(iter(infos), None), shape)

    fault = "it has no message that can be read"
    for message in peek(topic, FIRST_FEW):
        try:
            shape, fault = to_depth(message).image.shape, ""
        except InputError as error:
            fault = str(error)
            continue
        for first in peek(image, 1):
            fault = misalignment(optics(topic, message, shape), optics(image, first), transforms)
            if topics.kinds[image] in (IMAGE, COMPRESSED_IMAGE):
                with suppress(InputError):
                    fault = fault or misfit(shape, read_picture(first).pixels.shape)
        break
    return fault


def _frame_id(message: Any) -> str:
    return frame_name(getattr(message, "header", message).frame_id)


def _encoding(message: Any) -> str:
    return str(message.format.partition(";")[0] if hasattr(message, "format") else message.encoding)
