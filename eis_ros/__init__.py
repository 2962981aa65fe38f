"""Real-time electronic image stabilization. These names and the node class are the public API."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from eis_ros.config import Config
    from eis_ros.errors import InputError
    from eis_ros.geometry.camera import Camera
    from eis_ros.results import StabilizedDepth, StabilizedFrame
    from eis_ros.samples import DepthFrame, Frame, ImuSample
    from eis_ros.stabilizer import Stabilizer

__all__ = [
    "Camera",
    "Config",
    "DepthFrame",
    "Frame",
    "ImuSample",
    "InputError",
    "StabilizedDepth",
    "StabilizedFrame",
    "Stabilizer",
]

_MODULES = {
    "Camera": "geometry.camera",
    "Config": "config",
    "DepthFrame": "samples",
    "Frame": "samples",
    "ImuSample": "samples",
    "InputError": "errors",
    "StabilizedDepth": "results",
    "StabilizedFrame": "results",
    "Stabilizer": "stabilizer",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Import on first use: the executables must limit BLAS's threads before NumPy loads."""
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
