"""Data sets in the EuRoC layout, which TUM-VI and others share.

    mav0/cam0/data.csv  data/*.png  sensor.yaml
    mav0/imu0/data.csv              sensor.yaml

Only the images need be there. Kalibr's own layout, cam0/*.png beside imu0.csv, is read too.
"""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from eis_ros.errors import InputError, Problem
from eis_ros.messages.lens import is_rectified
from eis_ros.recordings.file_kinds import is_image, not_a_recording
from eis_ros.recordings.images.frame_list import read_frame_list
from eis_ros.recordings.images.image_reader import ImageSeries
from eis_ros.settings.calibration_files import read_calibration
from eis_ros.settings.calibration_keys import CalibrationKeys
from eis_ros.settings.user_files import child, entries
from eis_ros.settings.yaml_files import read_yaml

CAMERA_FOLDER, IMU_NAME = re.compile(r"cam\d+", re.IGNORECASE), re.compile(r"imu\d*", re.IGNORECASE)


class DataSet:
    """The first camera and the first IMU, unless the path or a topic names another."""

    def __init__(self, path: Path, cameras: list[Path]) -> None:
        self._path = path
        self._cameras = {folder.name.lower(): folder for folder in cameras}
        self._imus: dict[str, Path] = {}
        for entry in entries(cameras[0].parent):
            if IMU_NAME.fullmatch(entry.stem):
                table = entry if entry.suffix.lower() == ".csv" else child(entry, "data.csv")
                self._imus.update({entry.stem.lower(): table} if table else {})

    @classmethod
    def at(cls, path: Path) -> DataSet | None:
        """From the folder that holds mav0, mav0 itself, or a camera's folder or its data."""
        place = path if path.name not in ("", "..") and path.parent.name else path.resolve()
        own = place.parent if place.name.lower() in ("data", "data.csv") else place
        own = own if own.parent.name else own.absolute()
        if own.is_dir() and _is_camera(own):
            return cls(path, [own])
        if not path.is_dir():
            return None
        root = child(path, "mav0") or path
        cameras = [folder for folder in entries(root) if folder.is_dir() and _is_camera(folder)]
        return cls(path, cameras) if cameras else None

    def imu_table(self, topic: str) -> Path | None:
        return self._imus[self._choose(topic, self._imus, "IMUs")] if topic or self._imus else None

    def series(self, image_topic: str, imu_topic: str, rectified: str) -> ImageSeries:
        name = self._choose(image_topic, self._cameras, "cameras")
        folder = self._cameras[name]
        data = child(folder, "data") or folder
        if not (images := list(filter(is_image, entries(data)))):
            raise not_a_recording(data)
        listing = child(folder, "data.csv")
        series = read_frame_list(listing, images) if listing else ImageSeries.of(images, data)
        series = replace(series, name=name)
        if not (sensor := child(folder, "sensor.yaml")):
            return series
        imu = self._choose(imu_topic, self._imus, "IMUs") if self._imus else "imu0"
        try:
            file = read_calibration(str(sensor), "", is_rectified(rectified, ""), imu)
        except InputError as error:
            problem = Problem("bad_camera_info", f"the camera's sensor.yaml is ignored: {error}")
            return replace(series, problems=(*series.problems, problem))
        mount = file.parameters.get("camera_from_imu")
        return replace(
            series,
            problems=series.problems + file.problems,
            camera=file.camera,
            mount=None if mount is None else np.array(mount).reshape(3, 3),
            rate=_rate(sensor),
        )

    def _choose(self, topic: str, sensors: dict[str, Path], noun: str) -> str:
        """`cam1`, or a topic such as /cam1/image_raw."""
        for name in sensors:
            if not topic or name in topic.lower().split("/"):
                return name
        names = ", ".join(sensors) or "none"
        raise InputError(f"{self._path} has no {topic}; its {noun}: {names}")


def _is_camera(folder: Path) -> bool:
    if CAMERA_FOLDER.fullmatch(folder.name):
        return True
    data = child(folder, "data")
    is_described = child(folder, "data.csv") or child(folder, "sensor.yaml")
    return bool(is_described and data and data.is_dir() and any(map(is_image, entries(data))))


def _rate(sensor: Path) -> float | None:
    with suppress(InputError):
        if (rate := float(CalibrationKeys(read_yaml(sensor)).numbers("rate_hz", 1)[0])) > 0:
            return rate
    return None
