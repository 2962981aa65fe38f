"""A change of exposure or white balance between two frames."""

from dataclasses import dataclass

import cv2
import numpy as np

from eis_ros.arrays import Image, Vector

UNSEEN = 1.0  # grey levels


@dataclass(frozen=True, eq=False)
class Tone:
    """A gain and an offset for each channel."""

    gain: Vector
    offset: Vector

    @classmethod
    def unchanged(cls, channels: int) -> "Tone":
        return cls(np.ones(channels), np.zeros(channels))

    @classmethod
    def between(cls, before: Image, after: Image, mask: Image) -> "Tone":
        """It matches the means. The gain is that of the RMS values, which blur hardly changes."""
        old, new = (np.hstack(cv2.meanStdDev(image, mask=mask)) for image in (before, after))
        gain = (np.hypot(*new.T) + 1e-12) / (np.hypot(*old.T) + 1e-12)
        return cls(gain, new[:, 0] - gain * old[:, 0])

    def then(self, later: "Tone") -> "Tone":
        return Tone(later.gain * self.gain, later.gain * self.offset + later.offset)

    def apply(self, image: Image) -> Image:
        if image.dtype == np.uint8:
            ends = self.offset.tolist(), (255 * self.gain + self.offset).tolist()  # black, white
            (black, black_error), (white, white_error) = map(_middle_and_reach, ends)
            if max(abs(black) + black_error, abs(white - 255) + white_error) < UNSEEN:
                return image
            if max(black_error, white_error) < UNSEEN:  # alike in all channels, which is quicker
                return cv2.addWeighted(image, (white - black) / 255, image, 0, black)
        return np.asarray(cv2.transform(image, np.column_stack([np.diag(self.gain), self.offset])))


def _middle_and_reach(values: list[float]) -> tuple[float, float]:
    return (max(values) + min(values)) / 2, (max(values) - min(values)) / 2
