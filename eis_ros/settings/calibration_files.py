"""Kalibr camera chains, in their several dialects, and the YAML of ROS's camera_calibration."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.config import Config
from eis_ros.errors import InputError, Problem
from eis_ros.geometry.camera import Camera
from eis_ros.settings.yaml_files import read_yaml

CAMERA_KEY = re.compile(r"cam\d+")
LENS_MODELS = {  # other tools' names for ROS's models
    "radtan": "plumb_bob",
    "radial-tangential": "plumb_bob",
    "none": "plumb_bob",
    "equi": "equidistant",
    "fisheye": "equidistant",
}


@dataclass(frozen=True)
class CalibrationFile:
    """What a file says about one camera."""

    camera: Camera
    parameters: dict[str, object] = field(default_factory=dict)  # the mount and the timing, if any
    problems: tuple[Problem, ...] = ()


def read_calibration(name: str, image_topic: str = "") -> CalibrationFile:
    """Read `FILE`, or `FILE:cam1`. In a chain, `image_topic` chooses the camera otherwise."""
    file, _, chosen = name.rpartition(":")
    if not CAMERA_KEY.fullmatch(chosen):
        file, chosen = name, ""
    content = read_yaml(Path(file))
    chain = {key: value for key, value in content.items() if CAMERA_KEY.fullmatch(str(key))}
    try:
        if chain or chosen:
            return _read_chain(chain, chosen or _camera_of_topic(chain, image_topic), file)
        if content.keys() & {"camera_matrix", "image_width", "distortion_coefficients"}:
            return CalibrationFile(_ros_camera(_Section(content)))
        raise InputError("the key cam0 (a Kalibr chain) or camera_matrix (ROS) is missing")
    except InputError as error:
        raise InputError(f"calibration {file}: {error}") from None


@dataclass(frozen=True)
class _Section:
    """A mapping whose errors name the key."""

    content: dict[Any, Any]
    prefix: str = ""

    def __getitem__(self, key: str) -> Any:
        if self.content.get(key) is None:
            raise InputError(f"the key {self.prefix}{key} is missing")
        return self.content[key]

    def numbers(self, key: str, *counts: int) -> Vector:
        """A number, or a matrix that is nested, flat or under `data`, as one row."""
        value = self[key]
        if isinstance(value, dict):
            value = _Section(value, f"{self.prefix}{key}.")["data"]
        try:
            numbers = np.array(value, dtype=float).ravel()
        except (TypeError, ValueError, OverflowError):
            numbers = np.array([np.nan])
        if not np.isfinite(numbers).all() or (counts and len(numbers) not in counts):
            wanted = " or ".join(map(str, counts)) + " number" + "s" * (counts != (1,))
            raise InputError(f"{self.prefix}{key} must hold {wanted.strip()}, not {value!r:.80}")
        return numbers

    def lens(self, coefficients_key: str) -> tuple[str, tuple[float, ...]]:
        model = str(self["distortion_model"]).strip().lower()
        coefficients = () if model == "none" else tuple(self.numbers(coefficients_key))
        return LENS_MODELS.get(model, model), coefficients


def _ros_camera(section: _Section) -> Camera:
    fx, _, cx, _, fy, cy, *_ = section.numbers("camera_matrix", 9).tolist()
    width, height = (int(section.numbers(key, 1)[0]) for key in ("image_width", "image_height"))
    # camera_calibration_parsers assumes the same for files older than this key.
    section = _Section({"distortion_model": "plumb_bob", **section.content})
    return Camera(width, height, fx, fy, cx, cy, *section.lens("distortion_coefficients"))


def _camera_of_topic(chain: dict[str, Any], image_topic: str) -> str:
    """The camera whose `rostopic` ends the topic, or whose name is in it; else none."""
    topic = "/" + image_topic.removesuffix("/compressed").strip("/")
    for name, entry in chain.items():
        rostopic = entry.get("rostopic") if isinstance(entry, dict) else None
        if rostopic and topic.endswith("/" + str(rostopic).removesuffix("/compressed").strip("/ ")):
            return name
    return next((name for name in chain if name in topic.split("/")), "")


def _read_chain(chain: dict[str, Any], name: str, file: str) -> CalibrationFile:
    problems = []
    if not name:
        name, *others = sorted(chain, key=lambda key: int(key[3:]))
        if others:
            message = (
                f"{file} holds {len(chain)} cameras and none is named for this input, so {name} "
                f"is used; to choose, give the file as {file}:{others[0]}"
            )
            problems.append(Problem("calibration_camera", message))
    if not isinstance(entry := _Section(chain)[name], dict):
        raise InputError(f"the key {name}.intrinsics is missing")
    section = _Section(entry, f"{name}.")
    camera = _kalibr_camera(section)
    parameters = _kalibr_parameters(section)
    Config().updated(parameters)  # here, an error can still name the file
    return CalibrationFile(camera, parameters, tuple(problems))


def _kalibr_camera(section: _Section) -> Camera:
    if (model := str(section.content.get("camera_model", "pinhole"))).strip().lower() != "pinhole":
        raise InputError(
            f"{section.prefix}camera_model is {model!r:.40}; calibrate with pinhole-radtan or "
            "pinhole-equi"
        )
    fx, fy, cx, cy = section.numbers("intrinsics", 4).tolist()
    width, height = map(int, section.numbers("resolution", 2))
    return Camera(width, height, fx, fy, cx, cy, *section.lens("distortion_coeffs"))


def _kalibr_parameters(section: _Section) -> dict[str, object]:
    parameters: dict[str, object] = {}
    for key in ("T_imu_cam", "T_cam_imu"):
        if key in section.content:
            rotation = section.numbers(key, 16, 12).reshape(-1, 4)[:3, :3]
            camera_from_imu = rotation if key == "T_cam_imu" else rotation.T
            parameters["camera_from_imu"] = tuple(camera_from_imu.ravel().tolist())
    if "timeshift_cam_imu" in section.content:
        parameters["time_offset"] = float(section.numbers("timeshift_cam_imu", 1)[0])
    return parameters
