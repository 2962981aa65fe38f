"""Feeds generated samples to the pipeline, as a replay feeds it a recording."""

from collections.abc import Iterable, Iterator

from eis_ros.config import Config
from eis_ros.results import Result, StabilizedFrame
from eis_ros.samples import DepthFrame, Frame, ImuSample
from eis_ros.simulation.robot import Command, Sample
from eis_ros.stabilizer import Stabilizer

IMU_LEAD = 0.02  # s; so that no frame waits for the IMU


def stabilized(
    samples: Iterable[Sample | Command], config: Config | None = None
) -> Iterator[StabilizedFrame]:
    return (each for each in with_depth(samples, config) if isinstance(each, StabilizedFrame))


def with_depth(
    samples: Iterable[Sample | Command], config: Config | None = None
) -> Iterator[Result]:
    stabilizer = Stabilizer(config)
    for sample in samples:
        yield from feed(stabilizer, sample)
        yield from stabilizer.take_depths()
    yield from stabilizer.flush()
    yield from stabilizer.take_depths()


def covering(
    samples: Iterator[ImuSample | Command], frame: Frame, lead: float = IMU_LEAD
) -> Iterator[ImuSample | Command]:
    """The next ones, until the IMU has reached so many seconds past the frame."""
    for sample in samples:
        yield sample
        if isinstance(sample, ImuSample) and sample.stamp_ns >= frame.stamp_ns + lead * 1e9:
            return


def feed(stabilizer: Stabilizer, sample: Sample | Command) -> list[StabilizedFrame]:
    match sample:
        case Frame():
            return stabilizer.add_frame(sample)
        case DepthFrame():
            return stabilizer.add_depth(sample)
        case Command():
            stabilizer.add_command(sample.yaw_rate)
            return []
    return stabilizer.add_imu(sample)
