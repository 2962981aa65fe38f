"""The rest of a robot, for a node under test: its drivers, its listeners and its operator.

No test depends on the computer's speed. The node runs on the rig's clock, which stands still
while the rig waits for what should follow from the last message.
"""

import itertools
import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import live_message_info
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from manual_clock import ManualClock
from rcl_interfaces.srv import ListParameters, SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, Image, Imu

from eis_ros.messages.inputs import stamp_ns
from eis_ros.ros.node import StabilizerNode
from eis_ros.ros.topics.rclpy_internals import RclpyBuilder
from eis_ros.samples import Frame
from eis_ros.simulation.robot import Robot

ROOT = Path(__file__).parents[2]
PATIENCE = 120.0  # s of real time; only a failing test waits this long
WALKER = Robot(duration=600, width=320, height=240, colour=False)
IMU_LEAD = 0.02  # s that the IMU is sent ahead of each frame
BUILD = RclpyBuilder()
_numbers = itertools.count()


def qos(reliable, depth=200):
    policy = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
    return QoSProfile(depth=depth, reliability=policy)


def image_message(stamp, pixels, encoding="mono8", frame_id="optical"):
    return BUILD.image(BUILD.header(stamp, frame_id), pixels, encoding)


def gyro_message(sample):
    """Without gravity, which would also turn the poses while it levels them."""
    return BUILD.imu_sample(replace(sample, acceleration=None), "imu")


def is_matched(node, publisher):
    """Whether a subscription asks for just the reliability that the publisher offers."""
    ends = node.get_subscriptions_info_by_topic(publisher.topic_name)
    return publisher.qos_profile.reliability in [end.qos_profile.reliability for end in ends]


class Rig:
    def __init__(self, context, folder):
        self.namespace = f"/robot_{next(_numbers)}"
        self.context, self._log = context, folder / "log"
        self.clock = ManualClock(folder / "clock")
        self.node = rclpy.create_node("rig", namespace=self.namespace, context=context)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        self.robot = WALKER
        self.publishers, self._processes = {}, []
        self._reports = self.listen(DiagnosticArray, "/diagnostics")
        self._frames = self._imu = None

    # Processes

    def spawn(self, *arguments, io=None, **parameters):
        """A Python process in this rig's namespace. It must end cleanly when the test does."""
        if live_message_info.mode() and arguments[0] == "-m":
            arguments = ("-m", "live_message_info", *arguments[1:])
        command = [sys.executable, *arguments, "--ros-args", "-r", f"__ns:={self.namespace}"]
        for name, value in parameters.items():
            command += ["-p", f"{name}:={json.dumps(value)}"]
        paths = filter(None, (str(Path(__file__).parent), os.environ.get("PYTHONPATH")))
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
        with self._log.open("a") as log:
            streams = {"stdout": log, "stderr": log, **(io or {})}
            self._processes.append(subprocess.Popen(command, cwd=ROOT, env=environment, **streams))
        return self._processes[-1]

    def spawn_node(self, *arguments, module="eis_ros.ros.node", **parameters):
        return self.spawn("-m", "manual_clock", self.clock.path, module, *arguments, **parameters)

    def host(self, options=None, /, **parameters):
        """A node in this process and on this rig's executor. `options` are `Node`'s."""
        node = StabilizerNode(
            context=self.context,
            namespace=self.namespace,
            parameter_overrides=[Parameter(name, value=v) for name, v in parameters.items()],
            **options or {},
        )
        self.executor.add_node(node)
        return node

    def kill(self, process):
        process.kill()
        self.wait_for_exit(process)

    def wait_for_exit(self, process):
        exit_code = process.wait(PATIENCE)
        self._processes.remove(process)
        return exit_code

    def start(self, **parameters):
        """The node, with this rig as its reliable drivers and as the viewer of its picture."""
        process = self.spawn_node(**parameters)
        self.attach()
        return process

    def attach(self):
        self.connect()
        self.steady = self.listen(Image, "stabilized/image")
        self.wait_for_the_node()

    @property
    def log(self):
        return self._log.read_text("utf-8")

    def close(self):
        for process in self._processes:
            if process.stdin:
                process.stdin.close()
            else:
                process.send_signal(signal.SIGINT)
        try:
            exit_codes = [process.wait(PATIENCE) for process in self._processes]
        finally:
            for process in self._processes:
                process.kill()
            for node in self.executor.get_nodes():
                node.destroy_node()
            self.executor.shutdown()
        log = self.log if self._log.exists() else ""
        print(log)
        assert not any(exit_codes)
        assert "Traceback" not in log

    # Topics and services

    def connect(self, reliable=True):
        for topic, kind in {"image": Image, "camera_info": CameraInfo, "imu": Imu}.items():
            if topic in self.publishers:
                self.node.destroy_publisher(self.publishers[topic])
            self.publishers[topic] = self.node.create_publisher(kind, topic, qos(reliable))

    def listen(self, kind, topic):
        heard = []
        self.node.create_subscription(kind, topic, lambda message: heard.append(message), 200)
        return heard

    def wait_for_the_node(self, name="stabilizer"):
        """Until it has matched our publishers and our listeners, and we know of its own."""
        self.until(lambda: all(is_matched(self.node, each) for each in self.publishers.values()))
        self.sync(name)
        self.report()

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (outcome := condition()):
            assert time.monotonic() < deadline, "it never happened"
            assert all(process.poll() is None for process in self._processes), "a process died"
            self.executor.spin_once(timeout_sec=0.01)
        return outcome

    def sync(self, node="stabilizer"):
        """Until the node knows all our topics, and has dealt with all that we have sent.

        DDS announces endpoints in order, so a new client is the last of ours to become known.
        """
        client = self.node.create_client(ListParameters, f"{node}/list_parameters")
        self.until(client.service_is_ready)
        answers, next_try = [], 0.0

        def is_answered():
            nonlocal next_try
            if time.monotonic() > next_try:  # a server drops its answer to a client it cannot find
                answers.append(client.call_async(ListParameters.Request()))
                next_try = time.monotonic() + 1.0
            return any(answer.done() for answer in answers)

        self.until(is_answered)
        self.node.destroy_client(client)

    def let_pass(self, seconds):
        """Advance the clock, once the node has all that we have sent.

        Without the middleware's word for it, a message on its way would arrive at the later time.
        """
        self.sync()
        self.clock.advance(seconds)

    def call(self, kind, name, **fields):
        client = self.node.create_client(kind, name)
        self.sync(name.partition("/")[0])
        self.until(client.service_is_ready)
        future = client.call_async(kind.Request(**fields))
        self.until(future.done)
        return future.result()

    def set(self, **values):
        parameters = [Parameter(name, value=v).to_parameter_msg() for name, v in values.items()]
        service = "stabilizer/set_parameters_atomically"
        return self.call(SetParametersAtomically, service, parameters=parameters).result

    def report(self, condition=lambda report: True, meanwhile=lambda: None):
        """The node's next diagnostics that meet a condition, as a dictionary."""

        def find():
            meanwhile()
            while self._reports:
                (status,) = (array := self._reports.pop(0)).status
                report = {item.key: item.value for item in status.values}
                report |= {"level": status.level, "message": status.message, "name": status.name}
                is_ours = status.name.startswith(f"{self.namespace[1:]}/")
                if is_ours and not 0 < stamp_ns(array.header) < asked_ns and condition(report):
                    return report
            return None

        self._reports.clear()
        asked_ns = time.time_ns()  # a report on simulated time is stamped 0
        return self.until(find)

    # The walk

    def rewind(self):
        self._frames, self._imu = self.robot.frames(), self.robot.imu_samples()
        self._imu_ns = 0

    def next_frame(self):
        if self._frames is None:
            self.rewind()
        return next(self._frames)

    def send(self, sample):
        if not isinstance(sample, Frame):
            self.publishers["imu"].publish(gyro_message(sample))
            return
        header = BUILD.header(sample.stamp_ns, "optical")
        self.publishers["camera_info"].publish(BUILD.camera_info(header, sample.camera))
        encoding = "bgr8" if sample.image.ndim == 3 else "mono8"
        self.publishers["image"].publish(image_message(sample.stamp_ns, sample.image, encoding))

    def send_imu_past(self, frame):
        while self._imu_ns < frame.stamp_ns + IMU_LEAD * 1e9:
            self.send(sample := next(self._imu))
            self._imu_ns = sample.stamp_ns

    def walk(self, count, replies=None, *, leaps=False):
        """Send frames at their rate by the rig's clock, each once the last is back.

        If the first one's stamp `leaps`, the node waits a while for another to confirm it.
        """
        frames = [self.next_frame() for _ in range(count)]
        for frame in frames:
            self.clock.advance(1 / self.robot.frame_rate)
            self.send_imu_past(frame)
            self.send(frame)
            if leaps and frame is frames[0]:
                self.let_pass(0.2)
            self.wait_for(frame.stamp_ns, replies)
        return frames

    def wait_for(self, stamp, replies=None):
        replies = self.steady if replies is None else replies
        self.until(lambda: replies and stamp_ns(replies[-1].header) == stamp)
        return replies[-1]

    def turn_error(self, poses):
        """The largest error, in radians, of the turn from one `pose_raw` to the next."""
        from scipy.spatial.transform import Rotation  # slow to import, and the drivers do without

        seconds = [self.robot.seconds(stamp_ns(pose.header)) for pose in poses]
        true = Rotation.from_matrix(self.robot.gait.orientation(seconds))
        turns = [pose.pose.orientation for pose in poses]
        told = Rotation.from_quat([(q.x, q.y, q.z, q.w) for q in turns])
        return ((told[:-1].inv() * told[1:]).inv() * true[:-1].inv() * true[1:]).magnitude().max()
