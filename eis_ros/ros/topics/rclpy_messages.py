"""How rclpy makes messages."""

import importlib
from array import array
from contextlib import suppress
from functools import lru_cache
from typing import Any

from eis_ros.messages.builder import MessageLibrary

PACKAGES = ("builtin_interfaces", "std_msgs", "geometry_msgs", "sensor_msgs", "tf2_msgs")


def rclpy_library() -> MessageLibrary:
    """It reuses a buffer for each size, so publish each image before building the next."""
    types: dict[str, Any] = {}
    for package in PACKAGES:
        with suppress(ImportError):  # tf2_msgs is not among the PyPI wheels
            classes = vars(importlib.import_module(f"{package}.msg"))
            types.update({f"{package}/msg/{name}": kind for name, kind in classes.items()})
    return MessageLibrary(
        types,
        sequence=lambda values: array(values.dtype.char, values.tobytes()),
        image_buffer=lru_cache(maxsize=4)(lambda size: array("B", [0]) * size),
        set_data=_set_data,
    )


def _set_data(message: Any, data: Any) -> None:
    message._data = data  # Jazzy's setter would copy the whole picture
