"""Print its table of performance.md, as root: python -m bench.link [WORD]...

Only the rows whose names hold every WORD are run, as in `python -m bench.link cut H.264`. Each
takes half a minute, in two network namespaces of its own.
"""

import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

sys.path.append(str(Path(__file__).absolute().parents[1] / "test" / "support"))

from two_hosts import Link, linked_hosts, obstacle, until
from watched_robot import (
    COMPRESSED,
    CONFIG,
    PRESET,
    RAW,
    VIDEO,
    Sighting,
    Viewer,
    WatchedRobot,
    film,
)

from eis_ros.evaluation.table import Table

LOSS = 0.02
SETTLING, BEFORE_FAULT, AFTER_FAULT = 2.0, 5.0, 10.0  # s
SIZES = {480: 640, 720: 1280}
REASSEMBLY = {"ipfrag_time": 3, "ipfrag_high_thresh": 134217728}


@dataclass(frozen=True)
class Settings:
    name: str
    profile: str = "fastdds_link.xml"
    arguments: tuple[str, ...] = PRESET
    topic: str = VIDEO
    has_sysctl: bool = False


@dataclass(frozen=True)
class Situation:
    name: str
    mbit_s: float = 4
    height: int = 720
    is_reliable: bool = True  # with ROS's default depth of 10; best effort has a depth of 1
    fault: Literal["", "freeze", "kill", "cut"] = ""
    fault_s: float = 5.0
    has_raw_viewer: bool = False


VIDEOS = Settings("H.264")
JPEGS = Settings("JPEG", topic=COMPRESSED)
WITH_SYSCTL = replace(JPEGS, name="JPEG, `sysctl`", has_sysctl=True)
DEFAULTS = Settings("JPEG, defaults", "fastdds.xml", (), COMPRESSED)
TRIALS: dict[Situation, tuple[Settings, ...]] = {
    Situation("4 Mbit/s"): (VIDEOS, Settings("H.264, no link profile", "fastdds.xml"), WITH_SYSCTL),
    Situation("4 Mbit/s, best effort", is_reliable=False): (VIDEOS,),
    Situation("1.5 Mbit/s", 1.5): (
        VIDEOS,
        Settings("H.264 at 0.7 Mbit/s", arguments=(*PRESET, "-p", "video_bitrate:=0.7")),
    ),
    Situation("Viewer frozen for 5 s", fault="freeze"): (VIDEOS,),
    Situation("Viewer killed for 5 s", fault="kill"): (VIDEOS,),
    Situation("Link cut for 5 s", fault="cut"): (VIDEOS,),
    Situation("Beside a remote raw viewer", 20, has_raw_viewer=True): (VIDEOS,),
    Situation("640×480, 20 Mbit/s", 20, 480): (DEFAULTS, JPEGS, WITH_SYSCTL),
}


def disturb(
    situation: Situation, link: Link, viewer: Viewer, again: Callable[[], Viewer]
) -> list[Viewer]:
    """Let the fault come and go. The result is each viewer that the operator has had."""
    if situation.fault == "cut":
        link.lose(1)
        link.robot.run("ip neighbour flush dev radio")  # so that datagrams pile up behind ARP
    elif situation.fault:
        viewer.process.send_signal(signal.SIGKILL if situation.fault == "kill" else signal.SIGSTOP)
    time.sleep(situation.fault_s)
    if situation.fault == "cut":
        link.lose(LOSS)
    elif situation.fault == "freeze":
        viewer.process.send_signal(signal.SIGCONT)
    return [viewer, again()] if situation.fault == "kill" else [viewer]


def figures(frames: list[Sighting], begin_s: float, end_s: float) -> list[str]:
    """Frames a second, their age at the median and the 99th percentile, and the longest gap."""
    seen = [each for each in frames if begin_s < each.arrival_s < end_s]
    ages_ms = [1000 * (each.arrival_s - each.stamp_s) for each in seen]
    gap_s = np.diff([begin_s, *(each.arrival_s for each in seen), end_s]).max()
    age = "{:.0f} / {:.0f}".format(*np.percentile(ages_ms, [50, 99])) if seen else ""
    return [f"{len(seen) / (end_s - begin_s):.1f}", age, f"{gap_s:.1f}"]


def trial(situation: Situation, settings: Settings, frames: Path) -> list[str]:
    with tempfile.TemporaryDirectory() as folder, linked_hosts(Path(folder, "log")) as link:
        for name, value in REASSEMBLY.items() if settings.has_sysctl else ():
            link.station.run(f"tee /proc/sys/net/ipv4/{name}", str(value))
        profile = CONFIG / settings.profile
        robot = WatchedRobot(link.robot, Path(folder), frames, profile, settings.arguments)
        qos = {} if situation.is_reliable else {"reliability": "best_effort", "depth": 1}

        def operator() -> Viewer:
            return robot.watch(link.station, settings.topic, **qos)

        raw, local = (robot.watch(link.robot, topic) for topic in (RAW, settings.topic))
        remote = operator()
        mistaken = [robot.watch(link.station, RAW)] if situation.has_raw_viewer else []
        until(lambda: all(viewer.seen() for viewer in (raw, local, remote, *mistaken)))
        link.lose(LOSS)
        for host in (link.robot, link.station):
            host.limit(situation.mbit_s)
        time.sleep(SETTLING)

        begin_s, bytes_before = time.time(), link.station.received_bytes()
        time.sleep(BEFORE_FAULT)
        remotes = disturb(situation, link, remote, operator)
        time.sleep(AFTER_FAULT)
        end_s, carried = time.time(), link.station.received_bytes() - bytes_before
        return [
            f"{np.mean([each.size for each in local.seen()]) / 1000:.0f}",
            f"{8e-6 * carried / (end_s - begin_s):.1f}",
            *figures([each for viewer in remotes for each in viewer.intact(local)], begin_s, end_s),
            *figures(raw.seen(), begin_s, end_s)[:2],
        ]


def rows(words: list[str], folder: Path) -> Iterator[list[str]]:
    films = {h: film(folder / f"{h}.npy", w, h, count=30) for h, w in SIZES.items()}
    for situation, choices in TRIALS.items():
        for settings in choices:
            names = [situation.name, settings.name]
            if all(word in " ".join(names) for word in words):
                row = names + trial(situation, settings, films[situation.height])
                print(*row, sep=" | ", file=sys.stderr)
                yield row


if __name__ == "__main__":
    if reason := obstacle():
        sys.exit(f"error: this {reason}")
    heads = ["Situation", "Settings", "Frame, kB", "Link, Mbit/s", "Frames/s", "Age, ms", "Gap, s"]
    heads += ["Local frames/s", "Local age, ms"]
    with tempfile.TemporaryDirectory() as films:
        print(Table("Across a lossy link", heads, list(rows(sys.argv[1:], Path(films)))))
