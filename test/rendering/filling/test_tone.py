import numpy as np
import pytest

from eis_ros.rendering.filling.tone import Tone

LEVELS = np.arange(256, dtype=np.uint8).repeat(3).reshape(1, 256, 3)


@pytest.mark.parametrize("tint", [0, 0.2, 0.6, 20])
def test_every_level_of_every_channel_follows_its_own_line(tint):
    random = np.random.default_rng(0)
    for size in np.geomspace(0.1, 60, 50):
        black, white = size * random.normal(size=(2, 1)) + tint * random.normal(size=(2, 3))
        gain = 1 + (white - black) / 255
        exact = (LEVELS * gain + black).clip(0, 255)
        assert np.abs(Tone(gain, black).apply(LEVELS) - exact).max() <= 1.5  # with the rounding
