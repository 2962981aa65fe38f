"""The node and the relay take turns at the same frames, second by second."""

import dataclasses
import json
import sys
from collections.abc import Iterable
from contextlib import ExitStack

from eis_ros.config import Config, assignments
from eis_ros.errors import InputError
from eis_ros.evaluation.benchmark.footage import Case, Delivery, walk
from eis_ros.evaluation.benchmark.summary import LiveCost
from eis_ros.live_benchmark.player import Player
from eis_ros.ros.local_run import own_node, running, stay_local
from eis_ros.ros.simulator import COMMAND_TOPIC
from eis_ros.settings.parameter_files import parse_assignment


def measure(case: Case, seconds: Iterable[list[Delivery]], config: Config) -> list[LiveCost]:
    """The first second, in which the processes find each other, does not count."""
    stay_local()
    options = ["-r", f"cmd_vel:={COMMAND_TOPIC}", "--log-level", "error"]
    options += [word for assignment in assignments(config) for word in ("-p", assignment)]
    modules = {"node": "eis_ros.ros.node", "relay": "eis_ros.live_benchmark.relay"}
    with ExitStack() as stack:
        players = {}
        for name, module in modules.items():
            arguments = "--ros-args", "-r", f"__ns:=/{name}", *options
            process = stack.enter_context(running(module, *arguments))
            players[name] = Player(stack.enter_context(own_node(name)), process)
        for count, second in enumerate(seconds):
            deliveries = list(map(case.delivery, second))
            for player in players.values():
                player.play(deliveries)
                if not count:
                    player.forget()
        return [player.cost(name) for name, player in players.items()]


def main() -> int:
    """Takes SIZE SECONDS RATE [NAME:=VALUE]..., and prints the costs as JSON."""
    size, seconds, rate, *given = sys.argv[1:]
    config = Config().updated(dict(map(parse_assignment, given)))
    try:
        costs = measure(Case(size), walk(int(seconds), rate=float(rate)), config)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print(json.dumps([dataclasses.asdict(cost) for cost in costs]))
    return 0
