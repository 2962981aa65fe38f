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
TURN_CHANGE = 4.0  # and the picture's turn
OFF_CENTRE = 120.0  # to one side, at which the scene's shift is half believed
SMALL_SCENE = 0.15  # share of the tracks, in corners; less may be only an object's edge
DOUBTING = 0.07  # s over which a shift fades that is not believed
COASTING = 0.5  # s over which the last shift fades while vision is lost
BLIND_COASTING = 0.1  # s over which the last turn fades with no sensor at all
CORRELATION = 3.0  # tracks along one edge or on one object err alike


class PictureMotion:
    def __init__(self) -> None:
        self.rate = np.zeros(3)  # rad/s
        self._shift = np.zeros(3)  # in the last interval
        self._drift = np.zeros(3)  # rad/s: that shift, while it is in use
        self._spent = np.zeros(3)  # of the next shift, on repeated pictures

    def follow(
        self, dt: float, gyro: GyroReading | None, vision: VisionReading | None, focal: float
    ) -> Vector:
        """The picture's turn in this frame."""
        if vision and gyro:
            belief = _belief(vision, focal)
            gain = belief * _gain(vision.scene.covariance, SHIFT_CHANGE / focal)
            self._shift *= math.exp(-dt * (1 - belief) / DOUBTING)
            self._shift += gain @ (vision.scene.turn - gyro.turn - self._shift)
            # Motion blur moves a picture by a fraction of a pixel, which shows only at its corners.
            turn = gyro.turn - (1 - belief) * gyro.blur + self._shift
        else:
            self._shift *= math.exp(-dt / COASTING)
            turn = (
                gyro.turn - gyro.blur + self._shift
                if gyro
                else self._without_gyro(dt, vision, focal)
            )
        self.rate = turn / dt
        self._drift = self._shift / dt if gyro else np.zeros(3)
        spent, self._spent = self._spent, np.zeros(3)
        return np.asarray(turn - spent)

    def forget_shift(self) -> None:
        self._shift = np.zeros(3)

    def hold(self, since: float) -> Vector:
        """The turn for a repeated picture: only the drift, so that it does not come in steps."""
        spent, self._spent = self._spent, self._drift * since
        return self._spent - spent

    def _without_gyro(self, dt: float, vision: VisionReading | None, focal: float) -> Vector:
        coasted = self.rate * dt * math.exp(-dt / BLIND_COASTING)
        if vision is None:
            return coasted
        gain = _gain(CORRELATION * vision.scene.covariance, TURN_CHANGE / focal)
        return np.asarray(coasted + gain @ (vision.scene.turn - coasted))


def _gain(covariance: Matrix, change: float) -> Matrix:
    """Kalman's, for a value that changes by so much in a frame: 0 in a direction that is unseen."""
    return np.asarray(cv2.invert(I3 + covariance / change**2)[1])


def _belief(vision: VisionReading, focal: float) -> float:
    """From 0 to 1. A strip of scene beside a passing object streams outwards, which is no shift."""
    weights, tracks = vision.scene.weights, vision.flows.tracks
    aside = focal * float(weights @ tracks.middle[:, 0] / weights.sum())
    corners = float(weights @ tracks.cornerness) / len(weights)
    return min(corners / SMALL_SCENE, 1.0) ** 2 / (1 + (aside / OFF_CENTRE) ** 4)
