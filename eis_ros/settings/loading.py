"""A `Config` together with the files that it names. Needs nothing from the extra `tools`."""

from dataclasses import dataclass
from pathlib import Path

from eis_ros.arrays import Image
from eis_ros.config import PARAMETERS, Config
from eis_ros.errors import Problem
from eis_ros.geometry.camera import Camera
from eis_ros.messages.lens import is_rectified
from eis_ros.settings.calibration_files import read_calibration
from eis_ros.settings.mask_files import read_mask


@dataclass(frozen=True, eq=False)
class Settings:
    """What a `Stabilizer` is built from."""

    config: Config
    mask: Image | None = None
    camera: Camera | None = None
    problems: tuple[Problem, ...] = ()  # guesses that the user should hear of


def load_settings(config: Config, image_topic: str = "") -> Settings:
    """Read the mask and the calibration. A parameter that is not at its default beats the file.

    `image_topic` chooses among the cameras of a Kalibr chain, and may say that it is rectified.
    """
    mask = read_mask(Path(config.mask)) if config.mask else None
    if not config.calibration:
        return Settings(config, mask)
    rectified = is_rectified(config.rectified, image_topic)
    file = read_calibration(config.calibration, image_topic, rectified)
    unset = {
        name: value
        for name, value in file.parameters.items()
        if getattr(config, name) == PARAMETERS[name].default
    }
    return Settings(config.updated(unset), mask, file.camera, file.problems)
