"""The constant-velocity Kalman filter that four of the smoothers build on.

A state holds every axis's position, then every axis's velocity in pixels a paper frame, so
H = [I 0]. A step may last any number of paper frames: process noise grows with it and measurement
noise shrinks, which keeps the filter's cut-off the same in hertz.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import Matrix, Vector

START_SPEED = 2.0  # px a frame: the spread of the pans that a new filter may find under way


@dataclass(frozen=True, eq=False)
class Estimate:
    x: Vector
    P: Matrix

    @classmethod
    def at_rest(cls, view: Vector) -> Estimate:
        """Sure of the position, so that a change of smoother does not move the picture."""
        variances = np.repeat([1.0, START_SPEED**2], len(view))
        return cls(np.concatenate([view, np.zeros(len(view))]), np.diag(variances))

    @property
    def axes(self) -> int:
        return len(self.x) // 2

    @property
    def position(self) -> Vector:
        return self.x[: self.axes]

    @property
    def position_covariance(self) -> Matrix:
        """H P Hᵀ."""
        return self.P[: self.axes, : self.axes]

    def predicted(self, frames: float, Q: Matrix | float) -> Estimate:
        F = np.eye(len(self.x)) + frames * np.eye(len(self.x), k=self.axes)
        return Estimate(F @ self.x, F @ self.P @ F.T + Q)

    def gain(self, R: Matrix) -> Matrix:
        """K = P Hᵀ (H P Hᵀ + R)⁻¹."""
        return np.linalg.solve(self.position_covariance + R, self.P[: self.axes]).T

    def updated(self, z: Vector, R: Matrix) -> Estimate:
        K = self.gain(R)
        I_KH = np.eye(len(self.x))
        I_KH[:, : self.axes] -= K
        P = I_KH @ self.P @ I_KH.T + K @ R @ K.T  # Joseph form
        return Estimate(self.x + K @ (z - self.position), (P + P.T) / 2)

    def moved_to(self, position: Vector) -> Estimate:
        """The likeliest state with that position: the velocity shifts as far as it correlates.

        Without this, a filter that was pulled back from the border would keep pressing on it.
        """
        weighted = np.linalg.solve(self.position_covariance, position - self.position)
        return Estimate(self.x + self.P[:, : self.axes] @ weighted, self.P)
