"""Kalibr chains in their several dialects, EuRoC's sensor.yaml, and ROS's camera YAML."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eis_ros.arrays import Matrix
from eis_ros.config import Config
from eis_ros.errors import InputError, Problem
from eis_ros.geometry.camera import Camera
from eis_ros.messages.image_transports import base_topic
from eis_ros.messages.lens import RosLens, is_rectified
from eis_ros.settings.calibration_keys import CalibrationKeys
from eis_ros.settings.user_files import child
from eis_ros.settings.yaml_files import read_yaml

CAMERA_KEY = re.compile(r"cam\d+")
RESIDUAL_DISTORTION = 0.02  # a calibration on rectified images leaves smaller coefficients


@dataclass(frozen=True)
class CalibrationFile:
    """What a file says about one camera."""

    camera: Camera | None  # None if it is about other images than these
    parameters: dict[str, object] = field(default_factory=dict)  # the mount and the timing, if any
    problems: tuple[Problem, ...] = ()


def read_calibration(
    name: str, image_topic: str = "", rectified: bool = False, imu_name: str = "imu0"
) -> CalibrationFile:
    """Read `FILE`, or `FILE:cam1`. In a chain, `image_topic` chooses the camera otherwise.

    `rectified` is about the images. `imu_name` is the IMU's folder in a data set.
    """
    file, _, chosen = name.rpartition(":")
    if not CAMERA_KEY.fullmatch(chosen):
        file, chosen = name, ""
    content = CalibrationKeys(read_yaml(Path(file)))
    request = _Request(file, image_topic, rectified)
    chain = {key: value for key, value in content.items() if CAMERA_KEY.fullmatch(key)}
    try:
        if chain or chosen:
            return _read_chain(chain, chosen or _camera_of_topic(chain, image_topic), request)
        if content.has("camera_matrix", "image_width"):
            return CalibrationFile(_ros_camera(content, rectified))
        if content.has("sensor_type", "T_BS", "intrinsics"):
            return _read_sensor(content, request, imu_name)
        raise InputError(
            "the key cam0 (a Kalibr chain), camera_matrix (ROS) or intrinsics (EuRoC) is missing"
        )
    except InputError as error:
        raise InputError(f"calibration {file}: {error}") from None


@dataclass(frozen=True)
class _Request:
    """A file, and the images that it is to describe."""

    file: str
    image_topic: str
    rectified: bool


def _ros_camera(section: CalibrationKeys, rectified: bool) -> Camera:
    k = section.numbers("camera_matrix", 9).tolist()
    width, height = (int(section.numbers(key, 1)[0]) for key in ("image_width", "image_height"))
    # camera_calibration_parsers assumes the same model for files older than its key.
    model, d = section.lens("distortion_coefficients", default="plumb_bob")

    def optional(key: str, count: int) -> list[float]:
        try:
            return list(section.numbers(key, count))
        except InputError:
            if rectified and section.has(key):  # a broken one matters only where it is used
                raise
            return [0.0] * count

    r, p = optional("rectification_matrix", 9), optional("projection_matrix", 12)
    lens = RosLens(width, height, model, k, d, r, p)
    return lens.rectified() if rectified else lens.raw()


def _camera_of_topic(chain: dict[str, Any], image_topic: str) -> str:
    """The camera whose `rostopic` ends the topic or lies beside it, or whose name is in it."""
    topic = _absolute(image_topic)
    rostopics = {
        name: _rostopic(CalibrationKeys(entry))
        for name, entry in chain.items()
        if isinstance(entry, dict)
    }
    same = [name for name, rostopic in rostopics.items() if rostopic and topic.endswith(rostopic)]
    beside = [
        name
        for name, rostopic in rostopics.items()
        if _namespace(rostopic) and _namespace(topic).endswith(_namespace(rostopic))
    ]
    named = [name for name in chain if name in topic.split("/")]
    return next(iter(same or named or (beside if len(beside) == 1 else [])), "")


def _absolute(topic: str) -> str:
    return base_topic("/" + topic.strip("/ "))


def _namespace(topic: str) -> str:
    return topic.rpartition("/")[0]


def _rostopic(section: CalibrationKeys) -> str:
    return _absolute(section.word("rostopic", ""))


def _read_chain(chain: dict[str, Any], name: str, request: _Request) -> CalibrationFile:
    problems = []
    if not name:
        name, *others = sorted(chain, key=lambda key: int(key[3:]))
        if others:
            message = (
                f"{request.file} holds {len(chain)} cameras and none is named for this input, so "
                f"{name} is used; to choose, give the file as {request.file}:{others[0]}"
            )
            problems.append(Problem("calibration_camera", message))
    if not isinstance(entry := CalibrationKeys(chain)[name], dict):
        raise InputError(f"the key {name}.intrinsics is missing")
    section = CalibrationKeys(entry, f"{name}.")
    parameters: dict[str, object] = {}
    if section.has("T_cam_imu"):
        parameters["camera_from_imu"] = _flat(section.rotation("T_cam_imu"))
    elif section.has("T_imu_cam"):
        parameters["camera_from_imu"] = _flat(section.rotation("T_imu_cam").T)
    if section.has("timeshift_cam_imu"):
        parameters["time_offset"] = float(section.numbers("timeshift_cam_imu", 1)[0])
    return _pinhole_file(section, "distortion_coeffs", parameters, request, *problems)


def _read_sensor(section: CalibrationKeys, request: _Request, imu_name: str) -> CalibrationFile:
    """T_BS is the body from the sensor. The IMU is the body, unless its own file says otherwise."""
    if (kind := section.word("sensor_type", "camera").lower()) != "camera":
        raise InputError(f"its sensor_type is {kind!r:.40}; give a camera's sensor.yaml")
    parameters: dict[str, object] = {}
    if section.has("T_BS"):
        mount = section.rotation("T_BS").T
        imu_file = child(Path(request.file).absolute().parent.parent, imu_name, "sensor.yaml")
        if imu_file and (imu := CalibrationKeys(read_yaml(imu_file), f"{imu_file}: ")).has("T_BS"):
            mount = mount @ imu.rotation("T_BS")
        parameters["camera_from_imu"] = _flat(mount)
    return _pinhole_file(section, "distortion_coefficients", parameters, request)


def _flat(matrix: Matrix) -> tuple[float, ...]:
    return tuple(matrix.ravel().tolist())


def _pinhole_file(
    section: CalibrationKeys,
    coefficients_key: str,
    parameters: dict[str, object],
    request: _Request,
    *problems: Problem,
) -> CalibrationFile:
    """Such a file has one lens: that of the images which it was made on, raw or rectified."""
    if (model := section.word("camera_model", "pinhole")).lower() != "pinhole":
        raise InputError(
            f"{section.prefix}camera_model is {model!r:.40}; calibrate with pinhole-radtan or "
            "pinhole-equi"
        )
    fx, fy, cx, cy = section.numbers("intrinsics", 4).tolist()
    width, height = map(int, section.numbers("resolution", 2))
    camera = Camera(width, height, fx, fy, cx, cy, *section.lens(coefficients_key))
    Config().updated(parameters)  # here, an error can still name the file
    rostopic, topic = _rostopic(section), request.image_topic
    seems_raw = topic and not (request.rectified or is_rectified("auto", topic))
    if seems_raw and is_rectified("auto", rostopic):
        message = (
            f"{request.file} was made on {rostopic}, so its lens holds only if this image is "
            "rectified too; if it is, set rectified to true"
        )
        problems += (Problem("calibration_lens", message),)
    if not request.rectified or _was_made_on_rectified(camera, rostopic, topic):
        return CalibrationFile(camera, parameters, problems)
    message = (
        f"{request.file} has the lens of the raw image, and this image is rectified, so the lens "
        "is left to camera_info and only the file's mount and offset apply; if the file does "
        "describe this image, set rectified to false"
    )
    return CalibrationFile(None, parameters, (*problems, Problem("calibration_lens", message)))


def _was_made_on_rectified(camera: Camera, rostopic: str, image_topic: str) -> bool:
    if is_rectified("auto", rostopic) or (rostopic and _absolute(image_topic).endswith(rostopic)):
        return True
    if rostopic and image_topic:
        return False
    distortion = max(map(abs, camera.distortion), default=0.0)
    return camera.model != "equidistant" and distortion < RESIDUAL_DISTORTION
