"""Feeds generated samples to the pipeline, as a replay feeds it a recording."""

from collections.abc import Iterable, Iterator

from eis_ros.config import Config
from eis_ros.results import StabilizedFrame
from eis_ros.samples import Frame, ImuSample
from eis_ros.simulation.robot import Command
from eis_ros.stabilizer import Stabilizer


def stabilized(
    samples: Iterable[Frame | ImuSample | Command], config: Config | None = None
) -> Iterator[StabilizedFrame]:
    stabilizer = Stabilizer(config)
    for sample in samples:
        if isinstance(sample, Frame):
            yield from stabilizer.add_frame(sample)
        elif isinstance(sample, Command):
            stabilizer.add_command(sample.yaw_rate)
        else:
            yield from stabilizer.add_imu(sample)
    yield from stabilizer.flush()
