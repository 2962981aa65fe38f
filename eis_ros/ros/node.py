"""The ROS 2 node: it moves messages and keeps time, and leaves the rest to `Stabilizer`."""

import bisect
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import cv2
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_srvs.srv import Trigger

from eis_ros.errors import LibraryError, Problem
from eis_ros.messages.feeder import MessageFeeder
from eis_ros.messages.inputs import stamp_ns
from eis_ros.results import StabilizedFrame
from eis_ros.ros import start_up, wall_clock
from eis_ros.ros.diagnostics import Diagnostics
from eis_ros.ros.input_monitor import InputMonitor
from eis_ros.ros.pacing import Pacing
from eis_ros.ros.parameters import Parameters, in_own_types
from eis_ros.ros.process import run
from eis_ros.ros.topics.camera_infos import CameraInfos
from eis_ros.ros.topics.depth_input import DepthInput
from eis_ros.ros.topics.losses import Losses
from eis_ros.ros.topics.motion_input import MotionInput
from eis_ros.ros.topics.names import info_topics
from eis_ros.ros.topics.pointing_input import PointingInput
from eis_ros.ros.topics.publishers import OutputTopics
from eis_ros.ros.topics.rclpy_internals import MessageWaitable
from eis_ros.ros.topics.subscriptions import Arrival, InputTopic
from eis_ros.ros.topics.velocity_commands import VelocityCommands
from eis_ros.ros.video.receiver import ImageReceiver
from eis_ros.stabilizer import Stabilizer

CHECKS_A_SECOND = 4


class StabilizerNode(Node):
    """Takes `Node`'s keyword arguments. A bad parameter raises an `InputError`.

    All its callbacks are in its default group, so any executor runs them one at a time.
    """

    def __init__(self, node_name: str = "stabilizer", **options: Any) -> None:
        super().__init__(node_name, **options)
        self._is_destroyed = False
        try:
            start_up.check_parameter_files(self, options)
            self._set_up()
        except BaseException:
            self.destroy_node()  # a container lives on, and must not keep half a node
            raise

    def destroy_node(self) -> None:
        self._is_destroyed = True
        if outputs := getattr(self, "_outputs", None):
            outputs.video.close()
        super().destroy_node()

    def set_parameters(self, parameter_list: list[Any]) -> Any:
        return super().set_parameters(list(in_own_types(parameter_list)))

    def set_parameters_atomically(self, parameter_list: list[Any]) -> Any:
        return super().set_parameters_atomically(list(in_own_types(parameter_list)))

    def _set_up(self) -> None:
        self._declared = Parameters(self)
        self._settings = self._declared.settings
        self._set_threads()
        self._feeder = MessageFeeder(self._new_stabilizer(), self.resolve_topic_name("image"))
        self._pacing = Pacing()
        self._losses = Losses()
        self._time_offset_ns = 0

        self._receiver = ImageReceiver(self, self._settings.config.image_transport)
        self._images = self._receiver.topic
        self._motion = MotionInput(self, self._feeder, self._guarded)
        self._imu = self._motion.imu
        self._commands = VelocityCommands(self)
        self._pointing = PointingInput(self, self._feeder)
        infos = info_topics(self)
        self._infos = CameraInfos(self, infos.inputs)
        self._depth = DepthInput(self, infos)
        self._depth.match(self._settings.config)
        self._outputs = OutputTopics(self, infos)
        self._diagnostics = Diagnostics(self)
        self._monitor = InputMonitor(self, self._images, self._infos.topics, self._imu, self._depth)
        self.create_service(Trigger, "~/reset", self._reset)
        self.create_service(Trigger, "~/look_ahead", self._look_ahead)

        # Waits and health are in real time: a simulated clock may stand still.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(1 / CHECKS_A_SECOND, partial(self._guarded, self._check), clock=steady)
        self._wait_timer = self.create_timer(1.0, partial(self._guarded, self._step), clock=steady)
        self._wait_timer.cancel()
        self._watch()
        self.add_waitable(
            MessageWaitable(
                self.default_callback_group,
                lambda: [each for topic in self._watched for each in topic.subscriptions],
                partial(self._guarded, self._step),
            )
        )
        start_up.announce(self, self._images.resolved, infos, self._settings.config)
        start_up.say_what_to_open(self, self._outputs.video.topics)

    def _step(self) -> None:
        """Pass on what has arrived, in its order. What comes meanwhile waits for the next step."""
        began, began_ns = time.perf_counter(), wall_clock.stopwatch_ns()
        self._feeder.stabilizer.set_overloaded(self._pacing.is_strained)
        self._follow_parameters()
        self._pointing.pass_on()
        imu: list[Arrival] = []
        images, commands = self._take_images(), self._commands.take()
        self._add_depths()  # first, so that no frame waits for what is here already
        for image in images:
            self._take_camera_info()
            imu += self._imu.take()
            self._add_imu(_pop_until(imu, image.received_ns))
            self._add_commands(_pop_until(commands, image.received_ns))
            self._add_image(image, is_newest=image is images[-1])
            if self._diagnostics.is_due():  # slow frames must not hold the report up
                self._report()
        self._add_imu(imu + self._imu.take())
        self._add_commands(commands)
        self._wait_for_sensors()
        self._pacing.add_work(began_ns, wall_clock.stopwatch_ns())
        self._diagnostics.add_work(time.perf_counter() - began)

    def _take_images(self) -> list[Arrival]:
        images, overflowed = self._images.take(), False
        if images:
            # A queue of one is full whenever a frame comes, even to an idle node.
            has_waited = len(images) > 1 or self._pacing.was_busy(images[0].received_ns)
            overflowed = has_waited and len(images) >= self._images.depth
            self._pacing.begin_batch(images[0].received_ns, overflowed=overflowed)
        images = self._receiver.pictures(images)
        self._losses.add(images, wall_clock.now_ns(), overflowed=overflowed)
        return images

    def _add_imu(self, arrivals: list[Arrival]) -> None:
        self._publish(self._motion.add(arrivals))

    def _add_depths(self) -> None:
        for arrival in self._depth.take():
            if info := self._depth.take_info():
                self._feeder.add_depth_info(info)
            self._publish(self._feeder.add_depth(arrival.message, arrival.received_ns))

    def _add_commands(self, arrivals: list[Arrival]) -> None:
        for arrival in arrivals:
            self._feeder.add_command(arrival.message)

    def _add_image(self, image: Arrival, *, is_newest: bool) -> None:
        if not is_newest and self._pacing.is_stale(image.received_ns, wall_clock.now_ns()):
            self._losses.counts["overload"] += 1
            return
        unreadable = self._feeder.unreadable
        self._publish(self._feeder.add_image(image.message, image.received_ns))
        if self._feeder.unreadable == unreadable:
            self._pacing.add_frame(image.received_ns, stamp_ns(image.message.header))

    def _take_camera_info(self) -> None:
        if info := self._infos.take_change():
            self._feeder.add_camera_info(info)

    def _wait_for_sensors(self) -> None:
        """Wake for the IMU only while a frame needs it, and give up on it and on depth in time."""
        self._wait_timer.cancel()
        self._watch()
        stabilizer = self._feeder.stabilizer
        if not stabilizer.waiting:
            return
        reached_ns = self._feeder.motion.stamp_ns - self._time_offset_ns
        plan = self._pacing.plan(
            stabilizer.waiting, stabilizer.patience, reached_ns, wall_clock.now_ns()
        )
        if not plan.sleep_ns:
            self._publish(stabilizer.release())
            return
        if plan.watch_imu and self._imu.topic:
            self._watch(self._imu.topic)
        self._wait_timer.timer_period_ns = plan.sleep_ns
        self._wait_timer.reset()

    def _watch(self, *more: InputTopic) -> None:
        self._watched = (self._images, *self._depth.topics, *more)

    def _publish(self, results: Iterable[StabilizedFrame]) -> None:
        for result in results:
            self._outputs.publish(result, self._settings.config)
            self._diagnostics.add_result(result)
            self._pacing.worked_until(wall_clock.now_ns())
        for depth in self._feeder.stabilizer.take_depths():
            self._outputs.publish_depth(depth, self._settings.config)
            self._pacing.worked_until(wall_clock.now_ns())

    def _check(self) -> None:
        """Follow the publishers, notice a pause, and report."""
        self._depth.match(self._declared.settings.config)
        self._step()
        self._take_camera_info()
        self._receiver.match()
        for topic in self._infos.topics:
            topic.match()
        self._motion.match(use_imu=self._settings.config.use_imu)
        self._watch()
        self._commands.match(is_wanted=self._settings.config.use_cmd_vel)
        self._pointing.match()
        self._feeder.stabilizer.set_blur_wanted(self._outputs.wants_blur)
        if self._pacing.has_just_paused(wall_clock.now_ns()):
            self._publish(self._feeder.stabilizer.flush())
        self._time_offset_ns = round(self._feeder.stabilizer.status.calibration.time_offset * 1e9)
        self._report()

    def _report(self) -> None:
        drops = {"unreadable": self._feeder.unreadable, **self._losses.counts}
        found = [*self._receiver.problems, *self._motion.problems, *self._feeder.problems]
        found += self._outputs.video.problems()
        problems = self._monitor.problems(found, self._settings, drops)
        self._diagnostics.add_problems(problems)
        if self._diagnostics.is_due(early=0.5 / CHECKS_A_SECOND):
            flows = {
                "input": self._images.received,
                "output": self._outputs.published,
                "imu": self._imu.received,
                "cmd_vel": self._commands.received,
                "depth": self._depth.received,
                "depth_output": self._outputs.published_depths,
            }
            self._diagnostics.publish(self._feeder.stabilizer.status, flows, drops)

    def _follow_parameters(self) -> None:
        """Any thread may set a parameter, so a change takes effect here."""
        if (new := self._declared.settings) is not self._settings:
            self._publish(self._feeder.stabilizer.reconfigure(new.config, new.mask, new.camera))
            self._settings = new
            self._set_threads()

    def _set_threads(self) -> None:
        if self._settings.config.threads:
            cv2.setNumThreads(self._settings.config.threads)

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._feeder.look_ahead()
        self._guarded(lambda: self._publish(self._feeder.stabilizer.reset()))
        response.success, response.message = True, "Forgot the motion, calibration and past frames."
        return response

    def _look_ahead(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._guarded(self._pointing.pass_on)  # what was asked before must not start it again
        self._feeder.look_ahead()
        response.success, response.message = True, "Stopped following."
        return response

    def _guarded(self, work: Callable[[], None]) -> None:
        """A bug of ours must cost a robot some frames, not its camera or a shared process."""
        try:
            work()
        except Exception as error:
            if self._is_destroyed or not self.context.ok():  # by another thread, under us
                return
            if isinstance(error, LibraryError):  # no restart would cure it
                raise
            message = f"restarted after a bug; please report it\n{traceback.format_exc()}"
            self._diagnostics.add_problems([Problem("internal_error", message)])
            self._settings = self._declared.settings
            self._feeder.replace_stabilizer(self._new_stabilizer())

    def _new_stabilizer(self) -> Stabilizer:
        return Stabilizer(self._settings.config, self._settings.mask, self._settings.camera)


def _pop_until(arrivals: list[Arrival], until_ns: int) -> list[Arrival]:
    earlier = arrivals[: bisect.bisect(arrivals, until_ns, key=lambda item: item.received_ns)]
    del arrivals[: len(earlier)]
    return earlier


def main(args: Sequence[str] | None = None) -> int:
    return run(StabilizerNode, args, stabilizes=True)


if __name__ == "__main__":
    sys.exit(main())
