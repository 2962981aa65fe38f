"""Two ways for a value to reach its target with no jump."""

import math
from typing import TypeVar

from eis_ros.arrays import Vector

Value = TypeVar("Value", float, Vector)


def toward(value: float, target: float, most: float) -> float:
    return float(min(max(target, value - most), value + most))


def damped(gap: Value, velocity: Value, rate: float, dt: float) -> tuple[Value, Value]:
    """Both after `dt`, on a critically damped spring of that many rad/s."""
    drift, fade = (velocity + rate * gap) * dt, math.exp(-rate * dt)
    return (gap + drift) * fade, (velocity - rate * drift) * fade
