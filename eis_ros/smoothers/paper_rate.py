"""The papers count time in frames at 30 Hz. This turns a real interval into their frames."""

from eis_ros.config import Config

PAPER_RATE = 30.0  # Hz
SMOOTHNESS_RANGE = 4.0  # how much slower a filter runs at smoothness 1, and faster at 0


def paper_frames_a_second(config: Config) -> float:
    """Paper frames a second. The default smoothness leaves each paper's constants as they are."""
    return float(PAPER_RATE * SMOOTHNESS_RANGE ** (1 - 2 * config.smoothness))
