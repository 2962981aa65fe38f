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


def stopwatch_ns() -> int:
    """For how long a piece of work takes."""
    return time.perf_counter_ns()


def arrival_ns(message_info: Mapping[str, Any]) -> int:
    """When the middleware says that a message came. Not every one tells the truth."""
    return int(message_info["received_timestamp"])


def sent_ns(message_info: Mapping[str, Any]) -> int:
    """When a message was sent, on the clock of its sender's computer."""
    return int(message_info["source_timestamp"])
