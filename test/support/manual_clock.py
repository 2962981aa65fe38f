"""A clock for the node that moves only when the test says, so that no stall can be seen on it.

`python -m manual_clock FILE MODULE ...` runs a node in another process on the same clock.
"""

import bisect
import runpy
import struct
import sys
import time
from pathlib import Path

import live_message_info

from eis_ros.ros import wall_clock

SETTING = struct.Struct("qq")  # from this real time on, the clock shows that time


class ManualClock:
    """Its settings are in a file, which one process appends to and any may read."""

    def __init__(self, path):
        self.path = Path(path)
        self.worked = 0.0  # s; a test adds to it for work that takes a hosted node time
        if not self.path.exists():
            self.path.write_bytes(SETTING.pack(0, time.time_ns()))

    def advance(self, seconds):
        with self.path.open("ab") as file:
            file.write(SETTING.pack(time.time_ns(), self.now_ns() + round(seconds * 1e9)))

    def install(self, replace=setattr):
        for name in ("now_ns", "monotonic", "stopwatch_ns", "arrival_ns", "sent_ns"):
            replace(wall_clock, name, getattr(self, name))

    def now_ns(self):
        return self._settings()[-1][1]

    def monotonic(self):
        return self.now_ns() / 1e9

    def stopwatch_ns(self):
        return round(self.worked * 1e9)

    def arrival_ns(self, message_info):
        """A message arrives as it is sent, but only a middleware that would say so does."""
        if live_message_info.tells_arrival():
            return self.sent_ns(message_info) - live_message_info.skew_ns()
        return message_info["received_timestamp"] and self.now_ns()

    def sent_ns(self, message_info):
        """What the clock showed then, on the sender's computer."""
        settings, skew = self._settings(), live_message_info.skew_ns()
        real_ns = message_info["source_timestamp"] - skew
        return settings[bisect.bisect(settings, (real_ns,)) - 1][1] + skew

    def _settings(self):
        data = self.path.read_bytes()
        return list(SETTING.iter_unpack(data[: len(data) - len(data) % SETTING.size]))


if __name__ == "__main__":
    ManualClock(sys.argv[1]).install()
    runpy.run_module(sys.argv[2], run_name="__main__")
