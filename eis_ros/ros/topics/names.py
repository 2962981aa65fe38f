"""Topics that follow a remapped image, as image_transport lays them out."""

from dataclasses import dataclass

from rclpy.node import Node

from eis_ros.errors import InputError
from eis_ros.messages.image_transports import COMPRESSED_DEPTH, camera_info_beside
from eis_ros.messages.outputs import SHARP_IMAGE, SHARP_INFO

INFO_IN, INFO_OUT = "camera_info", "stabilized/camera_info"
# Remapping this name moves only the second choice, so that one beside the image still comes first.
INFO_FALLBACK = "camera_info_fallback"


def transport_topic(node: Node, base: str, transport: str) -> str:
    """Beside the image, wherever that is remapped to. It may be remapped to this topic itself."""
    resolved: str = node.resolve_topic_name(base)
    is_depth = transport == "compressed" and resolved.endswith(COMPRESSED_DEPTH)
    return resolved if is_depth else f"{resolved.removesuffix(f'/{transport}')}/{transport}"


@dataclass(frozen=True)
class InfoTopics:
    """Where camera_info comes from and goes to, as names that are yet to be resolved.

    One that is not remapped itself is beside its image, and under its plain name too.
    """

    inputs: list[str]  # the best first
    outputs: list[str]
    withheld: str  # the topic beside the output, if that is the input camera's
    sharp: list[str]  # the outputs for the sharpest frames


def info_topics(node: Node) -> InfoTopics:
    resolve = node.resolve_topic_name
    fallback = INFO_FALLBACK if is_remapped(node, INFO_FALLBACK) else INFO_IN
    inputs = _candidates(node, INFO_IN, "image", fallback)
    wanted = _candidates(node, INFO_OUT, "stabilized/image", INFO_OUT)
    cameras = {resolve(name) for name in (*inputs, info_beside(node, "image"))}
    outputs = [name for name in wanted if resolve(name) not in cameras] or [INFO_OUT]
    inputs = [name for name in inputs if resolve(name) not in map(resolve, outputs)]
    if not inputs:
        raise InputError(
            f"{INFO_IN} and {INFO_OUT} are both {resolve(INFO_OUT)}, so the node would read its "
            "own output; remap one of them"
        )
    taken = cameras | set(map(resolve, outputs))
    sharp = _candidates(node, SHARP_INFO, SHARP_IMAGE, SHARP_INFO)
    sharp = [name for name in sharp if resolve(name) not in taken]
    return InfoTopics(inputs, outputs, "" if wanted[0] in outputs else resolve(wanted[0]), sharp)


def _candidates(node: Node, info: str, image: str, fallback: str) -> list[str]:
    if is_remapped(node, info):
        return [info]
    resolve, beside = node.resolve_topic_name, info_beside(node, image)
    return [fallback] if resolve(beside) == resolve(fallback) else [beside, fallback]


def is_remapped(node: Node, name: str) -> bool:
    return bool(node.resolve_topic_name(name) != node.resolve_topic_name(name, only_expand=True))


def info_beside(node: Node, image: str) -> str:
    return camera_info_beside(node.resolve_topic_name(image))
