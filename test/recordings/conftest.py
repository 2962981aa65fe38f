"""Small bags and videos, written with the libraries alone."""

from fractions import Fraction

import cv2
import numpy as np
import pytest

from eis_ros.cli.main import main

START_NS = 1_700_000_000 * 10**9


class Bags:
    """Makes messages, and stores `(topic, seconds, message)` rows in each of the formats."""

    def __init__(self, folder):
        typesys = pytest.importorskip("rosbags.typesys")
        self.folder = folder
        self.store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)

    def message(self, kind, *fields):
        return self.store.types[kind.replace("/", "/msg/")](*fields)

    def header(self, seconds, frame_id):
        stamp = (0, 0) if seconds is None else divmod(self.ns(seconds), 10**9)
        time = self.message("builtin_interfaces/Time", *stamp)
        return self.message("std_msgs/Header", time, frame_id)

    def ns(self, seconds):
        return START_NS + round(seconds * 1e9)

    def image(self, seconds, pixels=None, encoding="mono8"):
        pixels = np.full((24, 32), 100, np.uint8) if pixels is None else pixels
        data = np.frombuffer(pixels.tobytes(), np.uint8)
        header, size = self.header(seconds, "optical"), pixels.shape[:2]
        return self.message("sensor_msgs/Image", header, *size, encoding, 0, pixels[0].nbytes, data)

    def compressed(self, seconds, pixels, format="jpeg"):
        data = cv2.imencode(".png" if "png" in format else ".jpg", pixels)[1].ravel()
        header = self.header(seconds, "optical")
        return self.message("sensor_msgs/CompressedImage", header, format, data)

    def info(self, seconds, focal, width=32, height=24):
        k = np.array([[focal, 0, (width - 1) / 2], [0, focal, (height - 1) / 2], [0, 0, 1]])
        return self.message(
            "sensor_msgs/CameraInfo", self.header(seconds, "optical"), height, width, "plumb_bob",
            np.zeros(5), k.ravel(), np.eye(3).ravel(), (k @ np.eye(3, 4)).ravel(), 0, 0,
            self.message("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False),
        )  # fmt: skip

    def imu(self, seconds, rate=(0.0, 0.0, 0.0)):
        absent = np.r_[-1.0, np.zeros(8)]
        return self.message(
            "sensor_msgs/Imu", self.header(seconds, "imu"),
            self.message("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0), absent,
            self.message("geometry_msgs/Vector3", *rate), np.zeros(9),
            self.message("geometry_msgs/Vector3", 0.0, 0.0, 0.0), absent,
        )  # fmt: skip

    def twist(self, yaw_rate, is_stamped=False):
        vectors = (self.message("geometry_msgs/Vector3", 0.0, 0.0, z) for z in (0.0, yaw_rate))
        twist = self.message("geometry_msgs/Twist", *vectors)
        stamped = self.message("geometry_msgs/TwistStamped", self.header(None, ""), twist)
        return stamped if is_stamped else twist

    def link(self, parent, child, xyzw):
        transform = self.message(
            "geometry_msgs/Transform",
            self.message("geometry_msgs/Vector3", 0.0, 0.0, 0.0),
            self.message("geometry_msgs/Quaternion", *xyzw),
        )
        link = self.message(
            "geometry_msgs/TransformStamped", self.header(0, parent), child, transform
        )
        return self.message("tf2_msgs/TFMessage", [link])

    def numbered(self, count, first=0, size=(24, 32)):
        """Frames at 10 Hz, each filled with its own number."""
        numbers = range(first, first + count)
        return [("/image", n / 10, self.image(n / 10, np.full(size, n, np.uint8))) for n in numbers]

    def write(self, rows, kind="mcap", name="in", compression=None):
        """A message may also be `(type, bytes)`, which is stored as it is."""
        from rosbags import rosbag1, rosbag2

        if kind == "ros1":
            writer = rosbag1.Writer(path := self.folder / f"{name}.bag")
            if compression:
                writer.set_compression(rosbag1.Writer.CompressionFormat[compression])
        else:
            plugin = rosbag2.StoragePlugin[kind.upper()]
            writer = rosbag2.Writer(path := self.folder / name, version=9, storage_plugin=plugin)
            if compression:
                mode = rosbag2.CompressionMode[compression]
                writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
        links = {}
        with writer:
            for topic, seconds, message in rows:
                if isinstance(message, tuple):
                    msgtype, data = message
                else:
                    msgtype = message.__msgtype__
                    data = self.store.serialize_cdr(message, msgtype)
                if kind == "ros1":
                    data = self.store.cdr_to_ros1(data, msgtype)
                if topic not in links:
                    digest = {"md5sum" if kind == "ros1" else "rihs01": "unchecked"}
                    links[topic] = writer.add_connection(topic, msgtype, msgdef="?", **digest)
                writer.write(links[topic], self.ns(seconds), data)
        return path

    def read(self, path):
        """The messages by topic, through the reference MCAP reader."""
        make_reader = pytest.importorskip("mcap.reader").make_reader
        messages = {}
        with (next(path.glob("*.mcap")) if path.is_dir() else path).open("rb") as file:
            for schema, channel, record in make_reader(file, validate_crcs=True).iter_messages():
                message = self.store.deserialize_cdr(record.data, schema.name)
                messages.setdefault(channel.topic, []).append(message)
        return messages


@pytest.fixture
def bags(tmp_path):
    return Bags(tmp_path)


@pytest.fixture
def make_video(tmp_path):
    av = pytest.importorskip("av")

    def make(frames, milliseconds=None, name="in.mkv", rotation=0, sound=None):
        """Lossless BGR frames, at 25 Hz unless each is given a time."""
        times = milliseconds or [40 * index for index in range(len(frames))]
        with av.open(str(tmp_path / name), "w") as container:
            is_mkv = name.endswith(".mkv")
            stream = container.add_stream("ffv1" if is_mkv else "png", 25)
            codec = stream.codec_context
            codec.height, codec.width = frames[0].shape[:2]
            codec.pix_fmt = "bgr0" if is_mkv else "rgb24"
            stream.codec_context.time_base = Fraction(1, 1000)
            if rotation:
                stream.set_display_rotation(rotation)
            if sound:
                track = container.add_stream(sound, 8000, layout="mono")
                tone = (np.sin(np.arange(8 * times[-1]) / 3) * 9000).astype(np.int16)
                samples = av.AudioFrame.from_ndarray(tone[None], "s16", "mono")
                samples.sample_rate, samples.pts = 8000, 0
                container.mux(track.encode(samples) + track.encode(None))
            for index, (pixels, time) in enumerate(zip(frames, times, strict=True)):
                frame = av.VideoFrame.from_ndarray(pixels, "bgr24")
                frame.pts, frame.time_base = index, Fraction(1, 1000)
                for packet in stream.encode(frame):
                    packet.pts = packet.dts = time
                    packet.duration = 40
                    container.mux(packet)
        return tmp_path / name

    return make


@pytest.fixture
def eis(capsys):
    """Runs the command, and gives its exit code, standard output and lines of standard error."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return code, out, err.splitlines()

    return run
