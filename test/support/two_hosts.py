"""A robot and an operator's station: two network namespaces, joined by one slow and lossy link.

The namespaces have no names and no other interface, so nothing leaves them, any number of pairs
can run side by side, and each disappears with its last process.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from eis_ros.ros.isolation import REACH_VARIABLES

ROOT = Path(__file__).absolute().parents[2]
PROGRAMS = ("ip", "tc", "nft", "unshare", "nsenter", "setpriv")
PATIENCE = 120.0  # s; only a failure waits this long
QUEUE = 1_500_000  # bytes: the 1,000 packets that Linux queues for an interface
# Fast DDS takes a peer with its own machine id for a local one, and would try shared memory.
BOOT = """
set -e
mount -t tmpfs tmpfs /dev/shm
tr -d - </proc/sys/kernel/random/uuid >/dev/shm/machine-id
if [ -e /etc/machine-id ]; then mount --bind /dev/shm/machine-id /etc/machine-id; fi
ip link set lo up
echo up
exec cat
"""
# The ingress hook comes before IP reassembly, so what is lost is one packet of the MTU's size.
LOSS = """
flush ruleset
table netdev link {{
    chain loss {{
        type filter hook ingress device radio priority 0
        numgen random mod 1000 <= {last} drop
    }}
}}
"""


def obstacle() -> str:
    """Why this computer cannot make the hosts, if it cannot."""
    if missing := [name for name in PROGRAMS if not shutil.which(name)]:
        return f"needs {', '.join(missing)}, of iproute2, nftables and util-linux"
    if subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode:
        return "needs root, with the right to make namespaces"
    return ""


def until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"it did not happen in {PATIENCE:g} s")
        time.sleep(0.1)


class Host:
    """A network stack and a /dev/shm of its own. Its processes end when `stack` closes."""

    def __init__(self, stack: ExitStack, log: Path) -> None:
        self._stack, self._log = stack, log
        command = ["unshare", "--net", "--mount", "sh", "-c", BOOT]
        holder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        stack.enter_context(holder)
        if not (holder.stdout and holder.stdout.readline()):
            raise OSError("could not make a network namespace")
        self.pid = holder.pid
        self._enter = ["nsenter", f"--target={self.pid}", "--net", "--mount", f"--wd={ROOT}"]

    def run(self, command: str, text: str = "") -> str:
        return subprocess.check_output([*self._enter, *command.split()], input=text, text=True)

    def python(self, *arguments: object, environment: Mapping[str, str]) -> subprocess.Popen[bytes]:
        """With ROS's default reach, which here is the other host."""
        settings = (*REACH_VARIABLES, "ROS_AUTOMATIC_DISCOVERY_RANGE")
        plain = {name: value for name, value in os.environ.items() if name not in settings}
        plain |= {"RMW_IMPLEMENTATION": "rmw_fastrtps_cpp", "ROS_LOG_DIR": str(self._log.parent)}
        plain |= {"OPENBLAS_NUM_THREADS": "1"}
        command = [*self._enter, "setpriv", "--pdeathsig=KILL", sys.executable, *arguments]
        with self._log.open("a") as log:
            process = subprocess.Popen(
                list(map(str, command)), env=plain | dict(environment), stdout=log, stderr=log
            )
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process

    def limit(self, mbit_s: float) -> None:
        """The rate at which this host sends. As on a radio, the rest waits in its own queue."""
        self.run(f"tc qdisc replace dev radio root tbf rate {mbit_s}mbit burst 8k limit {QUEUE}")

    def queued_bytes(self) -> int:
        (queue,) = json.loads(self.run("tc -json -statistics qdisc show dev radio"))
        return int(queue["backlog"])

    def received_bytes(self) -> int:
        (radio,) = json.loads(self.run("ip -json -statistics link show radio"))
        return int(radio["stats64"]["rx"]["bytes"])


@dataclass(frozen=True)
class Link:
    robot: Host
    station: Host

    def lose(self, share: float) -> None:
        """That share of the packets, at random and in each direction. 1 cuts the link."""
        rules = LOSS.format(last=round(1000 * share) - 1) if share else "flush ruleset"
        for host in (self.robot, self.station):
            host.run("nft -f -", rules)


@contextmanager
def linked_hosts(log: Path) -> Iterator[Link]:
    with ExitStack() as stack:
        robot, station = Host(stack, log), Host(stack, log)
        robot.run(f"ip link add radio type veth peer name radio netns {station.pid}")
        for number, host in enumerate((robot, station), 1):
            host.run(f"ip address add 192.0.2.{number}/24 dev radio")
            host.run("ip link set radio up")
        # Fast DDS looks for interfaces once, and passes over one that has no carrier yet.
        until(lambda: all("state UP" in h.run("ip link show radio") for h in (robot, station)))
        yield Link(robot, station)
