"""Every parameter once: its type, default, range, unit and one line of help."""

from __future__ import annotations

import difflib
import json
import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from eis_ros.errors import InputError

ESTIMATOR_NAMES = ("optical_flow", "template", "sift", "harris", "block", "none")
SMOOTHER_NAMES = (
    *("elastic", "lowpass", "adaptive_kalman", "sage_husa", "particle", "imm"),
    *("kalman", "mean", "attenuation"),
)
MOTION_MODEL_NAMES = ("rotation", "rigid", "translation", "similarity", "affine")
IMAGE_TRANSPORTS = ("raw", "compressed", "ffmpeg", "foxglove", "h264")
SMOOTHERS_THAT_LOOK_AHEAD = ("elastic", "mean")

SMALLEST_OUTPUT, LARGEST_OUTPUT = 16, 8192  # px a side

# REP 103: IMU x forward, y left, z up; camera z forward, x right, y down.
DEFAULT_MOUNT = (0.0, -1.0, 0.0, 0.0, 0.0, -1.0, 1.0, 0.0, 0.0)
MOUNT_TOLERANCE = 0.03  # lets through a matrix that was typed with two decimals
# ROS's Python tools read YAML 1.1, to which 1e-4 is text. So is a list that holds such a number.
NUMBER_AS_TEXT = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", re.ASCII)


@dataclass(frozen=True)
class Parameter:
    """The declaration of one parameter. A tuple is a list of floats, each within `limits`."""

    name: str
    default: Any
    help: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    fixed: bool = False  # the node reads it at start-up only

    def check(self, value: object) -> Any:
        """`value` in this parameter's own type, or an `InputError` that says what is valid."""
        if not isinstance(self.default, tuple):
            return self._check_one(value, type(self.default))
        listed = value.strip("[] ").split(",") if isinstance(value, str) else value
        items = np.array(listed, dtype=object).ravel()
        if len(items) != len(self.default):
            raise self._refuse(value, f"a list of {len(self.default)} numbers")
        return tuple(self._check_one(item, float) for item in items)

    def _check_one(self, value: object, kind: type) -> Any:
        if kind is bool:
            if not isinstance(value, bool | np.bool_):
                raise self._refuse(value, "true or false")
            return bool(value)
        if kind is str:
            if "true" in self.choices and str(value).lower() in ("true", "false"):
                return str(value).lower()
            if self.choices and not (isinstance(value, str) and value in self.choices):
                raise self._refuse(value, "one of " + ", ".join(self.choices))
            if not isinstance(value, str):
                raise self._refuse(value, "text")
            return value
        low, high = self.limits or (-math.inf, math.inf)
        number: Any = value if isinstance(value, numbers.Real) else math.nan
        if isinstance(value, str) and NUMBER_AS_TEXT.fullmatch(value):
            number = float(value)
        if isinstance(value, bool) or not low <= number <= high or (kind is int and number % 1):
            noun = "a whole number" if kind is int else "a number"
            raise self._refuse(value, f"{noun} from {low:g} to {high:g} {self.unit}".rstrip())
        return kind(number)

    def _refuse(self, value: object, valid: str) -> InputError:
        return InputError(f"parameter {self.name} must be {valid}, not {value!r:.80}")


def _declare(default: Any, help: str, **details: Any) -> Any:
    return field(default=default, metadata={"help": help, **details})


@dataclass(frozen=True, kw_only=True)
class Config:
    """The parameters of the node, of `eis` and of `Stabilizer`. An instance is always valid."""

    # The picture
    enabled: bool = _declare(True, "False eases the correction out; the crop stays.")
    crop: float = _declare(0.8, "Share of the input's width and height on show.", limits=(0.3, 1.0))
    adaptive_crop: bool = _declare(
        False, "Widen the view while the camera is calm; crop is then the tightest."
    )
    fill: float = _declare(
        0.0,
        "Share of the input's width and height by which the view may reach past each edge, to "
        "show remembered pixels. Leave it 0 for perception.",
        limits=(0.0, 0.5),
    )
    fill_age: float = _declare(
        1.0, "By this age, a remembered pixel has faded to a blur.", unit="s", limits=(0.0, 10.0)
    )
    output_width: int = _declare(
        0,
        "0 follows from output_height and the input's shape, or is the input's.",
        unit="px",
        limits=(0, LARGEST_OUTPUT),
    )
    output_height: int = _declare(
        0,
        "Likewise. With both given, the view is cut to that shape, not stretched.",
        unit="px",
        limits=(0, LARGEST_OUTPUT),
    )
    projection: str = _declare(
        "pinhole",
        "The output's lens; equidistant keeps a fisheye's width, and auto takes it for a fisheye.",
        choices=("pinhole", "equidistant", "auto"),
    )
    smoothness: float = _declare(
        0.5, "0 follows the camera closely; 1 holds the view as long as it can.", limits=(0.0, 1.0)
    )
    responsiveness: float = _declare(
        0.0, "How closely the view keeps up with a turn that cmd_vel asks for.", limits=(0.0, 1.0)
    )
    lookahead: int = _declare(
        0, "Delay that the smoother may use to see ahead.", unit="frames", limits=(0, 60)
    )
    horizon_lock: bool = _declare(False, "Level the picture by gravity, as far as the crop allows.")
    mask: str = _declare("", "An image file that is black where nothing should be tracked.")

    # The gimbal
    hold: bool = _declare(False, "Keep the view on the scene, as on a tripod.")
    zoom: float = _declare(1.0, "The view shows crop / zoom of the input.", limits=(1.0, 8.0))
    pan: float = _declare(
        0.0,
        "Turns the view to the left, as far as the margin goes.",
        unit="°",
        limits=(-80.0, 80.0),
    )
    tilt: float = _declare(0.0, "Likewise upwards.", unit="°", limits=(-80.0, 80.0))

    # Motion blur
    deblur: bool = _declare(False, "Take motion blur out of the picture.")
    sharp_rate: float = _declare(
        0.0,
        "Of the sharpest frames, on stabilized/sharp/image; 0 is none.",
        unit="Hz",
        limits=(0.0, 1000.0),
    )

    # The method
    estimator: str = _declare(
        "optical_flow", "How the image's motion is measured.", choices=ESTIMATOR_NAMES
    )
    smoother: str = _declare("elastic", "How the view's path is chosen.", choices=SMOOTHER_NAMES)
    motion_model: str = _declare(
        "rotation",
        "The kind of warp that corrects a frame. With depth, rigid steadies the position too.",
        choices=MOTION_MODEL_NAMES,
    )
    vision_noise: str = _declare(
        "fit",
        "What weighs vision against the gyro: the fit's quality, or Smith's object detector.",
        choices=("fit", "detector"),
    )
    particles: int = _declare(200, "Size of the particle smoother.", limits=(10, 100_000))
    seed: int = _declare(0, "Random seed of the particle smoother.", limits=(0, 2**31 - 1))

    # The sensors
    use_imu: bool = _declare(True, "False runs on vision alone.")
    use_cmd_vel: bool = _declare(True, "Foresee turns from cmd_vel; false ignores it.")
    use_depth: bool = _declare(True, "Steady the depth as well; false ignores it.")
    depth_unit: float = _declare(
        0.001, "What one count of 16UC1 depth stands for.", unit="m", limits=(1e-6, 1.0)
    )
    image_is_depth: str = _declare(
        "auto",
        "Whether image itself holds distances; auto goes by its encoding and its name.",
        choices=("auto", "true", "false"),
    )
    auto_calibrate: bool = _declare(
        True, "Refine the offset, mount, scale, focal length and shutter; false pins them."
    )
    calibration: str = _declare("", "A Kalibr chain or ROS camera YAML file.")
    rectified: str = _declare(
        "auto",
        "Whether image is rectified already, so that P and R describe it; auto goes by its name.",
        choices=("auto", "true", "false"),
    )
    time_offset: float = _declare(
        0.0, "t_imu = t_camera + time_offset, as in Kalibr.", unit="s", limits=(-10.0, 10.0)
    )
    camera_from_imu: tuple[float, ...] = _declare(
        DEFAULT_MOUNT,
        "The mount: the matrix, row by row, that turns IMU axes into optical axes.",
        limits=(-1.01, 1.01),
    )
    imu_frame: str = _declare("", "The IMU's frame on /tf, if its messages name none or another.")
    gyro_scale: float = _declare(
        1.0, "Turns the gyro's unit into rad/s: 0.017453 for degrees.", limits=(1e-5, 1e3)
    )
    field_of_view: float = _declare(
        65.0, "Across the long side, when there is no camera_info.", unit="°", limits=(1.0, 160.0)
    )
    readout_time: float = _declare(
        0.0, "Rolling shutter, from top row to bottom row.", unit="s", limits=(-0.1, 0.1)
    )
    exposure_time: float = _declare(
        0.0, "The starting value, which the frames then correct.", unit="s", limits=(0.0, 0.1)
    )
    gyro_noise: float = _declare(
        5e-4, "White noise density of the gyro.", unit="rad/s/√Hz", limits=(1e-7, 1.0)
    )
    gyro_bias_sigma: tuple[float, ...] = _declare(
        (0.01, 0.01, 0.01),
        "Standard deviation of the Gauss-Markov bias on the IMU's x, y and z.",
        unit="rad/s",
        limits=(1e-7, 1.0),
    )
    gyro_bias_time: tuple[float, ...] = _declare(
        (1000.0, 1000.0, 1000.0),
        "Correlation time of that bias on the IMU's x, y and z.",
        unit="s",
        limits=(0.1, 1e6),
    )
    imu_timeout: float = _declare(
        0.1,
        "Longest wait for the IMU to cover a frame, beyond a positive time_offset.",
        unit="s",
        limits=(0.0, 1.0),
    )

    # The process
    threads: int = _declare(
        1,
        "Threads of OpenCV and the warp, for the whole process; 0 leaves them as they are.",
        limits=(0, 64),
    )
    image_transport: str = _declare(
        "raw", "Subscribe to image, or to this below it.", choices=IMAGE_TRANSPORTS, fixed=True
    )
    jpeg_quality: int = _declare(85, "Of stabilized/image/compressed.", limits=(1, 100))
    video_bitrate: float = _declare(
        2.0, "The most for the H.264 video.", unit="Mbit/s", limits=(0.05, 200.0)
    )
    video_encoder: str = _declare("libx264", "FFmpeg's name for it, such as h264_nvenc.")
    max_rate: float = _declare(
        0.0,
        "The most for the images and the video; 0 is no limit.",
        unit="Hz",
        limits=(0.0, 1000.0),
    )
    publish_tf: bool = _declare(True, "Broadcast the virtual optical frame on /tf.")
    virtual_frame: str = _declare(
        "", "Name of the virtual optical frame; by default the image's, plus _stabilized."
    )
    world_frame: str = _declare("stabilizer_world", "Name of the z-up frame that the poses are in.")

    def __post_init__(self) -> None:
        for name, parameter in PARAMETERS.items():
            object.__setattr__(self, name, parameter.check(getattr(self, name)))
        if reason := self._contradiction():
            raise InputError(reason)

    def updated(self, changes: Mapping[str, object]) -> Config:
        """A copy with `changes`, which come from a user and may hold unknown names."""
        for name in changes:
            if name not in PARAMETERS:
                close = difflib.get_close_matches(str(name), PARAMETERS, n=1)
                hint = f"did you mean {close[0]}? " if close else ""
                raise InputError(
                    f"unknown parameter {name!r:.80}; {hint}valid names: {', '.join(PARAMETERS)}"
                )
        values: dict[str, Any] = dict(changes)
        return replace(self, **values)

    def _contradiction(self) -> str:
        mount = np.reshape(self.camera_from_imu, (3, 3))
        if np.abs(mount @ mount.T - np.eye(3)).max() > MOUNT_TOLERANCE:
            return (
                "camera_from_imu must be a rotation or a mirrored one: three orthogonal unit rows"
            )
        for name in ("output_width", "output_height"):
            if 0 < (side := getattr(self, name)) < SMALLEST_OUTPUT:
                return f"{name} must be 0, or at least {SMALLEST_OUTPUT} px, not {side}"
        if self.estimator == "none" and not self.use_imu:
            return "estimator none with use_imu false leaves no sensor; change one of them"
        if self.motion_model == "rigid" and not self.use_depth:
            return "motion_model rigid needs depth; set use_depth to true"
        if self.motion_model == "rigid" and self.estimator == "none":
            return "motion_model rigid measures travel by tracks, which estimator none lacks"
        if self.motion_model == "rigid" and self.projection == "equidistant":
            return "motion_model rigid draws only a pinhole's view; set projection to pinhole"
        if self.lookahead and self.smoother not in SMOOTHERS_THAT_LOOK_AHEAD:
            return (
                f"smoother {self.smoother} cannot see ahead, so lookahead would only add delay; "
                f"set it to 0, or choose {' or '.join(SMOOTHERS_THAT_LOOK_AHEAD)}"
            )
        if self.horizon_lock and not self.use_imu:
            return "horizon_lock needs gravity from the IMU; set use_imu to true"
        if self.horizon_lock and self.motion_model == "translation":
            return "horizon_lock must roll the picture, which motion_model translation cannot"
        if self.vision_noise == "detector" and self.estimator != "optical_flow":
            return "vision_noise detector reads the tracker's error; choose estimator optical_flow"
        return ""


PARAMETERS = {f.name: Parameter(f.name, f.default, **f.metadata) for f in fields(Config)}


def assignments(config: Config) -> list[str]:
    """`name:=value` for each parameter that is not at its default."""
    return [
        f"{name}:={json.dumps(value, ensure_ascii=False)}"
        for name, parameter in PARAMETERS.items()
        if (value := getattr(config, name)) != parameter.default
    ]
