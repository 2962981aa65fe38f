"""How the picture moved, which is what the view must answer to.

That is the camera's turn, plus the shift that travel gives a near scene. Whatever is in doubt is
left out, so that it stays in the picture as it came, and is not made worse.
"""

import math

import cv2
import numpy as np

from eis_ros.arrays import I3, Matrix, Vector
from eis_ros.fusion.gyro import GyroReading
from eis_ros.vision.measurement import VisionReading

# Lengths are reference pixels.
SHIFT_CHANGE = 0.5  # by which a near scene's shift may change in a frame
OPTIMISM = 1.5  # a poor picture errs by so many of its own deviations, as its tracks err alike
OFF_CENTRE = 120.0  # to one side, at which the scene's shift is half believed
SMALL_SCENE = 0.15  # share of the tracks, in corners; less may be only an object's edge
DOUBTING = 0.08  # s over which a shift fades that is not believed, and a turn that no sensor shows
COASTING = 0.5  # s over which the last shift fades while vision is lost; the means' memory


class PictureMotion:
    def __init__(self) -> None:
        self.rate = np.zeros(3)  # rad/s
        self._course = np.zeros(3)  # rad/s: its recent mean
        self._shake = 0.0  # rad²: the recent mean square change of the turn, on each axis
        self._shift = np.zeros(3)  # rad/s: the part of the rate which the gyro does not see
        self._advanced = np.zeros(3)  # the part of the next shift that repeated pictures have had

    def follow(self, dt: float, gyro: GyroReading | None, vision: VisionReading | None) -> Vector:
        """The picture's turn in this frame."""
        if vision and gyro:
            belief = _belief(vision)
            gain = belief * _gain(vision, SHIFT_CHANGE / vision.tracks.focal)
            self._shift *= math.exp(-dt * (1 - belief) / DOUBTING)
            self._shift += gain @ ((vision.scene.turn - gyro.turn) / dt - self._shift)
            # Motion blur moves a picture by a fraction of a pixel, which shows only at its corners.
            turn = gyro.turn - (1 - belief) * gyro.blur + self._shift * dt
        elif gyro:
            self._shift *= math.exp(-dt / COASTING)
            turn = gyro.turn - gyro.blur + self._shift * dt
        else:
            self._shift *= math.exp(-dt / COASTING)
            # With no sensor the picture is taken to keep its course, which the view is on too.
            turn = (self._course + (self.rate - self._course) * math.exp(-dt / DOUBTING)) * dt
            if vision:
                usual = math.sqrt(self._shake + (SHIFT_CHANGE / vision.tracks.focal) ** 2)
                turn += _gain(vision, usual / OPTIMISM) @ (vision.scene.turn - turn)
        fade, is_seen = -math.expm1(-dt / COASTING), bool(vision or gyro)
        change = turn - self.rate * dt
        self._shake += is_seen * fade * (float(change @ change) / 3 - self._shake)
        self.rate = turn / dt
        self._course += fade * (is_seen * self.rate - self._course)
        advanced, self._advanced = self._advanced, np.zeros(3)
        return np.asarray(turn - advanced)

    def hold(self, since: float) -> Vector:
        """The turn for a repeated picture: only the shift, so that it does not come in steps."""
        advanced, self._advanced = self._advanced, self._shift * since
        return self._advanced - advanced


def _gain(vision: VisionReading, change: float) -> Matrix:
    """Kalman's, for a value that changes by so much in a frame: 0 in a direction that is unseen."""
    return np.asarray(cv2.invert(I3 + vision.scene.covariance / change**2)[1])


def _belief(vision: VisionReading) -> float:
    """From 0 to 1. A few edges show no shift, nor does a strip at one side streaming outwards."""
    weights, tracks = vision.scene.weights, vision.tracks
    aside = tracks.focal * float(weights @ tracks.middle[:, 0]) / vision.scene.total
    corners = float(weights @ tracks.cornerness) / len(weights)
    return min(corners / SMALL_SCENE, 1.0) ** 2 / (1 + (aside / OFF_CENTRE) ** 4)
