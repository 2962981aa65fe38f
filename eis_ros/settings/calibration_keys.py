"""The values in a calibration file, as the tools that write them spell and nest them."""

from typing import Any

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.errors import InputError
from eis_ros.messages.lens import ros_model


class CalibrationKeys:
    """A mapping whose keys match in any case, and whose errors name the key."""

    def __init__(self, content: dict[Any, Any], prefix: str = "") -> None:
        self._content = {str(key).lower(): value for key, value in content.items()}
        self.prefix = prefix

    def items(self) -> list[tuple[str, Any]]:
        return list(self._content.items())

    def has(self, *keys: str) -> bool:
        return any(key.lower() in self._content for key in keys)

    def word(self, key: str, default: str) -> str:
        return str(self._content.get(key.lower()) or default).strip()

    def __getitem__(self, key: str) -> Any:
        if self._content.get(key.lower()) is None:
            raise InputError(f"the key {self.prefix}{key} is missing")
        return self._content[key.lower()]

    def numbers(self, key: str, *counts: int) -> Vector:
        """A number, or a matrix that is nested, flat or under `data`, as one row."""
        value = self[key]
        if isinstance(value, dict):
            value = CalibrationKeys(value, f"{self.prefix}{key}.")["data"]
        try:
            numbers = np.array(value, dtype=float).ravel()
        except (TypeError, ValueError, OverflowError):
            numbers = np.array([np.nan])
        if not np.isfinite(numbers).all() or (counts and len(numbers) not in counts):
            wanted = " or ".join(map(str, counts)) + " number" + "s" * (counts != (1,))
            raise InputError(f"{self.prefix}{key} must hold {wanted.strip()}, not {value!r:.80}")
        return numbers

    def rotation(self, key: str) -> Matrix:
        """Of a rigid transform."""
        return self.numbers(key, 16, 12).reshape(-1, 4)[:3, :3]

    def lens(self, coefficients_key: str, default: str = "") -> tuple[str, tuple[float, ...]]:
        model = (self.word("distortion_model", default) or str(self["distortion_model"])).lower()
        coefficients = () if model == "none" else tuple(self.numbers(coefficients_key))
        return ros_model(model), coefficients
