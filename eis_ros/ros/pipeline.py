"""The node's stabilizer, with its publishers and its services. It outlasts a pause."""

import traceback
from collections.abc import Callable
from dataclasses import replace

import cv2
from rclpy.node import Node
from std_srvs.srv import Trigger

from eis_ros.errors import LibraryError, Problem
from eis_ros.messages.feeder import MessageFeeder
from eis_ros.results import StabilizedFrame
from eis_ros.ros.health.diagnostics import Diagnostics
from eis_ros.ros.parameters import Parameters
from eis_ros.ros.topics.names import info_topics
from eis_ros.ros.topics.publishers import OutputTopics
from eis_ros.stabilizer import Stabilizer


class Pipeline:
    def __init__(self, node: Node, declared: Parameters) -> None:
        self._node, self.declared, self._has_ended = node, declared, False
        self.settings = self._followed = declared.settings
        self._set_threads()
        self.feeder = MessageFeeder(self._new_stabilizer(), node.resolve_topic_name("image"))
        self.infos = info_topics(node)

        self.outputs, self.diagnostics = OutputTopics(node, self.infos), Diagnostics(node)

        self.take_requests: Callable[[], None] = lambda: None  # those that wait on `look_at`
        node.create_service(Trigger, "~/reset", self._reset)
        node.create_service(Trigger, "~/look_ahead", self._look_ahead)

    def publish(self, results: list[StabilizedFrame]) -> bool:
        """With any depth that is finished. The result is whether there was anything."""
        for result in results:
            self.outputs.publish(result, self.settings.config)
            self.diagnostics.add_result(result)
        for depth in (depths := self.feeder.stabilizer.take_depths()):
            self.outputs.publish_depth(depth, self.settings.config)
        return bool(results or depths)

    def follow_parameters(self, virtual_frame: str) -> None:
        """Any thread may set a parameter, so a change takes effect here."""
        new = self.declared.settings
        if new is not self._followed or virtual_frame != self.settings.config.virtual_frame:
            config = replace(new.config, virtual_frame=virtual_frame)
            self.publish(self.feeder.stabilizer.reconfigure(config, new.mask, new.camera))
            self.settings, self._followed = replace(new, config=config), new
            self._set_threads()

    def guarded(self, work: Callable[[], object]) -> None:
        """A bug of ours must cost a robot some frames, not its camera or a shared process."""
        try:
            work()
        except Exception as error:
            if self._has_ended or not self._node.context.ok():  # by another thread, under us
                return
            if isinstance(error, LibraryError):  # no restart would cure it
                raise
            message = f"restarted after a bug; please report it\n{traceback.format_exc()}"
            self.diagnostics.add_problems([Problem("internal_error", message)])
            self.settings = self._followed = self.declared.settings
            self.feeder.replace_stabilizer(self._new_stabilizer())

    def end(self) -> None:
        self._has_ended = True
        self.outputs.video.close()

    def _set_threads(self) -> None:
        if self.settings.config.threads:
            cv2.setNumThreads(self.settings.config.threads)

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.feeder.look_ahead()
        self.guarded(lambda: self.publish(self.feeder.stabilizer.reset()))
        response.success, response.message = True, "Forgot the motion, calibration and past frames."
        return response

    def _look_ahead(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.guarded(self.take_requests)  # what was asked before must not start it again
        self.feeder.look_ahead()
        response.success, response.message = True, "Stopped following."
        return response

    def _new_stabilizer(self) -> Stabilizer:
        return Stabilizer(self.settings.config, self.settings.mask, self.settings.camera)
