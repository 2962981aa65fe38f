"""The real time by which the node waits, drops frames and notices silence.

ROS time would not do, since a simulated clock may stand still. All such decisions read the time
here, so that a test can drive it.
"""

import time
from collections.abc import Mapping
from typing import Any


def now_ns() -> int:
    """On the system clock, which the middleware stamps arrivals by, and which may be set back."""
    return time.time_ns()


def monotonic() -> float:
    """Seconds on a clock that is never set."""
    return time.monotonic()


def arrival_ns(message_info: Mapping[str, Any]) -> int:
    """When a message came, or else now, where the middleware does not tell."""
    return message_info["received_timestamp"] or now_ns()
