"""The faults that only a live node can see: silent topics, lost frames and overload."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from rclpy import get_rmw_implementation_identifier
from rclpy.node import Node

from eis_ros.errors import Problem
from eis_ros.ros import wall_clock
from eis_ros.ros.topics.depth_input import DepthInput
from eis_ros.ros.topics.silence import explain_silence
from eis_ros.ros.topics.subscriptions import InputTopic
from eis_ros.ros.topics.typed_input import TypedInput
from eis_ros.ros.transport import profile_advice
from eis_ros.settings.loading import Settings

SILENCE = 2.0  # s; discovery alone can take one
DROP_ADVICE = {
    "overload": (
        "frames come faster than they are processed, so the oldest are dropped; lower the "
        "camera's rate or size, or raise threads"
    ),
    "transport": "frames are lost between the camera and this node; {cure}",
    "unknown": (
        "frames are missing from the cadence of the camera's stamps, and the middleware does not "
        "tell whether they were sent; if the driver does not skip them, {cure}"
    ),
}
TRANSPORT_CURE = "{}, publish reliably, or use image_transport compressed across a network"
RESTATED = ("no_imu", "no_camera_info")  # the pipeline knows of these too, but not the topic
# A node that is starved loses messages and whole seconds, with no fault in their senders.
SYMPTOMS_OF_OVERLOAD = ("transport", "unknown", "time_jump", "imu_gap", "imu_late")


class InputMonitor:
    def __init__(
        self,
        node: Node,
        image: InputTopic,
        infos: Sequence[InputTopic],
        imu: TypedInput,
        depth: DepthInput,
    ) -> None:
        self._node, self._image, self._infos, self._imu = node, image, infos, imu
        self._depth = depth
        self._drops: Mapping[str, int] = dict.fromkeys(DROP_ADVICE, 0)
        self._overloaded_at = -math.inf

    def problems(
        self, found: Iterable[Problem], settings: Settings, drops: Mapping[str, int]
    ) -> Iterator[Problem]:
        """All that hold now, with those `found` in the messages and the drops since last time."""
        if _is_silent(self._image):
            yield self._silence(self._image, "image", "")
        if settings.config.use_imu and (imu := self._imu.topic) and _is_silent(imu):
            yield self._silence(imu, "imu", "; with no IMU, set use_imu to false")
        for topic in filter(_is_silent, self._depth.topics):
            is_rigid = settings.config.motion_model == "rigid"
            cure = "motion_model to rotation and use_depth" if is_rigid else "use_depth"
            yield self._silence(topic, "depth", f"; with no depth, set {cure} to false")
        unheard = all(not topic.received and _is_silent(topic) for topic in self._infos)
        if settings.camera is None and unheard and self._image.received:
            likeliest = max(self._infos, key=lambda topic: bool(topic.publishers))
            yield self._silence(likeliest, "camera_info", "; using field_of_view")
        yield from settings.problems
        if drops["overload"] > self._drops["overload"]:
            self._overloaded_at = wall_clock.monotonic()
        is_overloaded = wall_clock.monotonic() - self._overloaded_at < SILENCE
        explained = RESTATED + SYMPTOMS_OF_OVERLOAD * is_overloaded
        yield from (problem for problem in found if problem.kind not in explained)
        for cause, advice in DROP_ADVICE.items():
            if drops[cause] > self._drops[cause] and cause not in explained:
                profile = profile_advice(get_rmw_implementation_identifier())
                yield Problem(cause, advice.format(cure=TRANSPORT_CURE.format(profile)))
        self._drops = drops

    def _silence(self, topic: InputTopic, name: str, more: str) -> Problem:
        cause = explain_silence(self._node, topic, name)
        return Problem(f"no_{name}", f"nothing arrives on {topic.resolved}: {cause}{more}")


def _is_silent(topic: InputTopic) -> bool:
    return wall_clock.monotonic() - topic.last_heard > SILENCE
