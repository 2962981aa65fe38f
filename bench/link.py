"""Print link.md's table, as root: python -m bench.link [WORD]...

Only the rows whose names hold every WORD are run, as in `python -m bench.link 720p preset`. Each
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
from watched_robot import COMPRESSED, CONFIG, PRESET, RAW, Viewer, WatchedRobot, film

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
    has_sysctl: bool = True


@dataclass(frozen=True)
class Situation:
    name: str
    mbit_s: float = 20
    height: int = 480
    is_reliable: bool = False  # with ROS's default depth of 10; best effort has a depth of 1
    callback_s: float = 0.0
    fault: Literal["", "freeze", "kill", "cut"] = ""
    fault_s: float = 5.0
    has_raw_viewer: bool = False


DEFAULTS, OPERATOR = Settings("defaults", "fastdds.xml", (), has_sysctl=False), Settings("preset")
COARSER = replace(
    OPERATOR, name="preset, quality 30", arguments=(*PRESET, "-p", "jpeg_quality:=30")
)
ROOMY, SLOW = Situation("20 Mbit/s"), Situation("4 Mbit/s", 4)
RELIABLE = Situation("20 Mbit/s, reliable", is_reliable=True)
BOTH = (DEFAULTS, OPERATOR)
TRIALS: dict[Situation, tuple[Settings, ...]] = {
    ROOMY: (*BOTH, replace(OPERATOR, name="preset, no `sysctl`", has_sysctl=False)),
    RELIABLE: BOTH,
    SLOW: (*BOTH, replace(OPERATOR, name="preset, no link profile", profile="fastdds.xml")),
    Situation("4 Mbit/s, reliable", 4, is_reliable=True): BOTH,
    Situation("Callback of 0.2 s", callback_s=0.2): BOTH,
    replace(RELIABLE, name="Frozen for 5 s, reliable", fault="freeze"): BOTH,
    replace(RELIABLE, name="Killed for 5 s, reliable", fault="kill"): BOTH,
    replace(RELIABLE, name="Cut for 5 s, reliable", fault="cut"): BOTH,
    Situation("Cut for 30 s", fault="cut", fault_s=30): (OPERATOR,),
    Situation("Beside a remote raw viewer", has_raw_viewer=True): BOTH,
    Situation("720p, 50 Mbit/s, reliable", 50, 720, is_reliable=True): (*BOTH, COARSER),
    Situation("720p, 8 Mbit/s", 8, 720): (*BOTH, COARSER),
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


def figures(viewers: list[Viewer], begin_s: float, end_s: float) -> list[str]:
    """Frames a second, their age at the median and the 99th percentile, and the longest gap."""
    seen = [each for v in viewers for each in v.seen() if begin_s < each.arrival_s < end_s]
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
            return robot.watch(link.station, COMPRESSED, callback=situation.callback_s, **qos)

        raw, jpeg = (robot.watch(link.robot, topic) for topic in (RAW, COMPRESSED))
        remote = operator()
        mistaken = [robot.watch(link.station, RAW)] if situation.has_raw_viewer else []
        until(lambda: all(viewer.seen() for viewer in (raw, jpeg, remote, *mistaken)))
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
            f"{np.mean([each.size for each in jpeg.seen()]) / 1000:.0f}",
            f"{8e-6 * carried / (end_s - begin_s):.1f}",
            *figures(remotes, begin_s, end_s),
            " / ".join(figures([viewer], begin_s, end_s)[0] for viewer in (raw, jpeg)),
            figures([raw], begin_s, end_s)[1],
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
    heads = ["Situation", "Settings", "JPEG, kB", "Link, Mbit/s", "Frames/s", "Age, ms", "Gap, s"]
    heads += ["Local frames/s, raw / JPEG", "Local age, ms"]
    with tempfile.TemporaryDirectory() as films:
        print(Table("Across a lossy link", heads, list(rows(sys.argv[1:], Path(films)))))
