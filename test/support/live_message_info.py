"""Strips the real middleware's info on each message down to what another middleware gives.

`EIS_TEST_MESSAGE_INFO` chooses, for the tests' process and for the nodes that they spawn:

    cyclone     Cyclone DDS on Jazzy: the time of the take for the arrival, and no numbers
    humble      Cyclone DDS on Humble: 0 for the arrival, and no keys for the numbers
    unnumbered  Fast DDS on Humble: the true arrival, and no keys for the numbers

In each, the sender's clock is far from ours, as another computer's may be.
`python -m live_message_info MODULE ...` runs a module so.
"""

import os
import runpy
import sys
import time

from rclpy.impl.implementation_singleton import rclpy_implementation

VARIABLE = "EIS_TEST_MESSAGE_INFO"
MODES = ("", "cyclone", "humble", "unnumbered")
SKEW_NS = -1234 * 10**9


def mode():
    chosen = os.environ.get(VARIABLE, "")
    assert chosen in MODES, f"{VARIABLE} must be one of {MODES}"
    return chosen


def tells_arrival():
    return mode() in ("", "unnumbered")


def skew_ns():
    return SKEW_NS if mode() else 0


def stripped(info):
    if not mode():
        return info
    kept = {"source_timestamp": info["source_timestamp"] + SKEW_NS}
    if mode() == "cyclone":
        numbers = dict.fromkeys(("publication_sequence_number", "reception_sequence_number"))
        return info | kept | numbers | {"received_timestamp": time.time_ns()}
    return kept | {"received_timestamp": info["received_timestamp"] if tells_arrival() else 0}


def install(replace=setattr):
    take = rclpy_implementation.Subscription.take_message

    def take_stripped(*arguments):
        taken = take(*arguments)
        return taken and (taken[0], stripped(taken[1]))

    replace(rclpy_implementation.Subscription, "take_message", take_stripped)


if __name__ == "__main__":
    install()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__")
