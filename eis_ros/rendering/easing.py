"""Ways for a value to reach its target with no jump."""

import math
from typing import TypeVar

from eis_ros.arrays import Vector

Value = TypeVar("Value", float, Vector)

EASE = 0.7  # s that a correction takes to fade out or in


def eased(share: float) -> float:
    """From 0 to 1 as `share` is, but level at both ends."""
    return share**2 * (3 - 2 * share)


def toward(value: float, target: float, most: float) -> float:
    return float(min(max(target, value - most), value + most))


def damped(gap: Value, velocity: Value, rate: float, dt: float) -> tuple[Value, Value]:
    """Both after `dt`, on a critically damped spring of that many rad/s."""
    drift, fade = (velocity + rate * gap) * dt, math.exp(-rate * dt)
    return (gap + drift) * fade, (velocity - rate * drift) * fade
