"""The node at work: it moves messages and keeps time, and leaves the rest to `Stabilizer`."""

import bisect
import time
from collections.abc import Callable
from functools import partial

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from eis_ros.messages.inputs import stamp_ns
from eis_ros.messages.transforms import frame_name
from eis_ros.results import StabilizedFrame
from eis_ros.ros import start_up, wall_clock
from eis_ros.ros.health.input_monitor import InputMonitor
from eis_ros.ros.health.losses import Losses
from eis_ros.ros.health.pacing import Pacing
from eis_ros.ros.pipeline import Pipeline
from eis_ros.ros.topics.camera_infos import CameraInfos
from eis_ros.ros.topics.depth_input import DepthInput
from eis_ros.ros.topics.frame_claims import FrameClaims
from eis_ros.ros.topics.motion_input import MotionInput
from eis_ros.ros.topics.pointing_input import PointingInput
from eis_ros.ros.topics.rclpy_internals import MessageWaitable
from eis_ros.ros.topics.subscriptions import Arrival, InputTopic, close_inputs
from eis_ros.ros.topics.velocity_commands import VelocityCommands
from eis_ros.ros.video.receiver import ImageReceiver

CHECKS_A_SECOND = 4


class Stream:
    _watched: tuple[InputTopic, ...]  # those that wake the node

    def __init__(self, node: Node, pipeline: Pipeline) -> None:
        self._node, self._pipeline, self._is_closed = node, pipeline, False
        self._feeder, self._diagnostics = pipeline.feeder, pipeline.diagnostics
        self._pacing, self._losses = Pacing(), Losses()
        self._time_offset_ns = 0
        self._frame: str | None = None  # of the images

        config, infos = pipeline.declared.settings.config, pipeline.infos
        self._receiver = ImageReceiver(node, config.image_transport)
        self._images = self._receiver.topic
        self._motion = MotionInput(node, self._feeder)
        self._imu = self._motion.imu
        self._commands = VelocityCommands(node)
        self._pointing = PointingInput(node, self._feeder)
        self._infos = CameraInfos(node, infos.inputs)
        self._depth = DepthInput(node, infos)
        self._depth.match(config)
        self._claims = FrameClaims(node, self._images.resolved)
        self._monitor = InputMonitor(node, self._images, self._infos.topics, self._imu, self._depth)
        self._follow_parameters()
        pipeline.take_requests = partial(self._guarded, self._pointing.pass_on)
        self._diagnostics.begin(self._flows())

        # Waits and health are in real time: a simulated clock may stand still.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        check, step = (partial(self._guarded, work) for work in (self._check, self._step))
        self._check_timer = node.create_timer(1 / CHECKS_A_SECOND, check, clock=steady)
        self._wait_timer = node.create_timer(1.0, step, clock=steady)
        self._wait_timer.cancel()
        self._watch()
        self._waitable = MessageWaitable(
            node.default_callback_group,
            lambda: [each for topic in self._watched for each in topic.subscriptions],
            step,
        )
        node.add_waitable(self._waitable)
        start_up.announce(node, self._images.resolved, infos, config)
        start_up.say_what_to_open(node, pipeline.outputs.video.topics)

    def close(self) -> None:
        """Publish the frames that are held, and take no more."""
        self._guarded(lambda: self._publish(self._feeder.stabilizer.pause()))
        self._is_closed, self._watched = True, ()
        self._node.remove_waitable(self._waitable)
        for timer in (self._check_timer, self._wait_timer):
            self._node.destroy_timer(timer)

        close_inputs(self._node)

    def _step(self) -> None:
        """Pass on what has arrived, in its order. What comes meanwhile waits for the next step."""
        began, began_ns = time.perf_counter(), wall_clock.stopwatch_ns()

        self._follow_parameters()
        self._pointing.pass_on()
        self._motion.take_static()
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
        self._frame, unreadable = frame_name(image.message.header.frame_id), self._feeder.unreadable
        self._follow_parameters()
        is_behind = self._pacing.is_behind(image.received_ns, wall_clock.now_ns())
        self._feeder.stabilizer.set_overloaded(self._pacing.is_strained, is_behind=is_behind)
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

    def _publish(self, results: list[StabilizedFrame]) -> None:
        if self._pipeline.publish(results):
            self._pacing.worked_until(wall_clock.now_ns())

    def _check(self) -> None:
        """Follow the publishers, notice a pause, and report."""
        self._depth.match(self._pipeline.declared.settings.config)
        self._claims.settle()
        self._step()
        self._take_camera_info()
        self._receiver.match()
        for topic in self._infos.topics:
            topic.match()
        self._motion.match(use_imu=self._pipeline.settings.config.use_imu)
        self._watch()
        self._commands.match(is_wanted=self._pipeline.settings.config.use_cmd_vel)
        self._pointing.match()
        self._pipeline.outputs.video.prepare()
        self._feeder.stabilizer.set_blur_wanted(self._pipeline.outputs.wants_blur)
        if self._pacing.has_just_paused(wall_clock.now_ns()):
            self._publish(self._feeder.stabilizer.flush())
        self._time_offset_ns = round(self._feeder.stabilizer.status.calibration.time_offset * 1e9)
        self._report()

    def _report(self) -> None:
        drops = {"unreadable": self._feeder.unreadable, **self._losses.counts}
        found = [*self._receiver.problems, *self._motion.problems, *self._feeder.problems]
        found += self._pipeline.outputs.video.problems()
        problems = self._monitor.problems(found, self._pipeline.settings, drops)
        self._diagnostics.add_problems(problems)
        if self._diagnostics.is_due(early=0.5 / CHECKS_A_SECOND):
            status, config = self._feeder.stabilizer.status, self._pipeline.settings.config
            self._diagnostics.publish(status, config, self._flows(), drops)

    def _flows(self) -> dict[str, int]:
        return {
            "input": self._images.received,
            "output": self._pipeline.outputs.published,
            "imu": self._imu.received,
            "cmd_vel": self._commands.received,
            "depth": self._depth.received,
            "depth_output": self._pipeline.outputs.published_depths,
        }

    def _follow_parameters(self) -> None:
        given = self._pipeline.declared.settings.config.virtual_frame
        self._pipeline.follow_parameters(self._claims.virtual_frame(self._frame, given))

    def _guarded(self, work: Callable[[], None]) -> None:
        if not self._is_closed:  # an executor may still hold a callback that was ready
            self._pipeline.guarded(work)


def _pop_until(arrivals: list[Arrival], until_ns: int) -> list[Arrival]:
    earlier = arrivals[: bisect.bisect(arrivals, until_ns, key=lambda item: item.received_ns)]
    del arrivals[: len(earlier)]
    return earlier
