"""Steers the virtual camera's position, for `motion_model` `rigid`.

The default smoother does it, on a path in metres: a stride repeats in the position as it does in
the orientation. The bounds keep the parallax small, since it opens gaps and takes from the margin.
"""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.config import Config
from eis_ros.fusion.motion import Motion
from eis_ros.geometry import rotations
from eis_ros.geometry.depth_map import DepthMap
from eis_ros.geometry.motion_models import REFERENCE_DIAGONAL
from eis_ros.rendering.easing import EASE, eased, toward
from eis_ros.rendering.framing import Framing
from eis_ros.rendering.rigid.parallax import Parallax, parallax_turn
from eis_ros.smoothers.elastic.elastic import Elastic
from eis_ros.smoothers.smoother import Goal, Waypoint
from eis_ros.timing.alignment import AlignedFrame

# `python -m bench.rgbd` is the bench for these.
UNITS = 2000.0  # of the smoother's pixels in a metre
FURTHEST = 0.07  # m from the real camera, along each axis
MARGIN_SHARE = 0.4  # that the parallax of a shift along one axis may take
MOST_PARALLAX = 32.0  # reference pixels
SMOOTHNESS_SHARE = 0.6  # of the parameter: a position that strays takes margin from the turns
# The virtual camera stands ahead by so much of its recent RMS distance. That wins back the margin
# which its parallax takes, and the most where the scene is near.
LEAD, LEAD_TIME = 1.8, 1.0  # s
MOST_ZOOM = 0.008  # by which that may enlarge what is at the pivot, and so narrow the view
HEADING_TIME = 0.4  # s in which the path's axes follow the camera's, so that a curve is straight
SCENE_TIME = 1.5  # s over which the scene's depths are averaged
PIVOT_SHARE = 0.75  # of the median inverse depth; with less, the view answers less to the travel
LAST_ROOM = 0.9  # of the margin: the shift is cut back before it takes more
FORWARD = np.array([0.0, 0.0, 1.0])
BOX = np.concatenate([np.eye(3), -np.eye(3)])


@dataclass(frozen=True, eq=False)
class _Place:
    aligned: AlignedFrame
    dt: float  # s since the last picture that was no repeat
    position: Vector  # m, on the path
    axes: Matrix  # the path's from the camera's
    depth_map: DepthMap
    depths: Vector  # 1/m: far, the pivot and near
    travel: Vector  # m since the frame before, in its axes
    strength: float
    is_repeat: bool


@dataclass(frozen=True, eq=False)
class Depths:
    """What a hold needs of a frame, to keep the position too."""

    depth_map: DepthMap
    pivot: float  # 1/m
    travel: Vector  # m since the frame before, in its axes
    shift: Vector  # m: where the virtual camera would be if it had stayed


class Positioning:
    """For one stream of frames. Each `push` is answered by one `pop`, in the same order."""

    def __init__(self) -> None:
        self._queue: deque[_Place | None] = deque()
        self._strength, self._depths = 0.0, np.zeros(3)
        self._position: Vector = np.zeros(3)
        self._axes: Matrix = np.eye(3)
        self._smoother: Elastic | None = None
        self._view = self._shift = np.zeros(3)  # on the smoother's path; m in the camera's axes
        self._power = self._lead = 0.0  # m², m
        self._is_leaving = False

    def recentre(self) -> None:
        """Ease the shift out, and then start a new path."""
        self._is_leaving = True

    def push(self, aligned: AlignedFrame, motion: Motion) -> Motion:
        """Returns the motion that the view's orientation should answer to."""
        dt, travel = aligned.dt, motion.travel
        is_wanted = bool(travel and travel.is_sound and not self._is_leaving)
        if travel is None or not (is_wanted or self._strength):
            self._strength, self._is_leaving = 0.0, False
            self._queue.append(None)
            return motion
        fade = math.exp(-dt / SCENE_TIME) if self._strength else 0.0
        depths = travel.depth_map.quantiles * (1, PIVOT_SHARE, 1)
        self._depths = depths + fade * (self._depths - depths)
        self._strength = toward(self._strength, is_wanted, dt / EASE)
        strength = eased(self._strength)
        self._position = self._position + self._axes @ travel.step.travel
        lag = rotations.log(self._axes @ rotations.exp(travel.step.turn))
        self._axes = rotations.exp(lag * math.exp(-dt / HEADING_TIME))
        place = _Place(
            aligned=aligned,
            dt=motion.span,
            position=self._position,
            axes=self._axes,
            depth_map=travel.depth_map,
            depths=self._depths,
            travel=travel.step.travel,
            strength=strength,
            is_repeat=motion.seen.is_repeat,
        )
        self._queue.append(place)
        if not travel.is_measured:
            return motion
        turn = travel.step.turn + parallax_turn(travel.step.travel, self._depths[1])
        return replace(motion, turn=motion.turn + strength * (turn - motion.turn))

    @property
    def depths(self) -> Depths | None:
        """Of the frame that is next to go."""
        if (place := self._queue[0]) is None:
            return None
        shift = (self._shift - place.travel) * bool(self._smoother)
        return Depths(place.depth_map, place.depths[1], place.travel, shift)

    def pop(
        self, config: Config, framing: Framing, strength: float, station: Vector | None
    ) -> Parallax | None:
        """None while the virtual camera is where the real one is. It is held at `station`."""
        if (place := self._queue[0]) is None:
            self._smoother, self._power, self._lead = None, 0.0, 0.0
        elif not (place.is_repeat and self._smoother):
            self._steer(place, config, framing, station)
        self._queue.popleft()
        if place is None or not (shift := self._shift * place.strength * strength).any():
            return None
        parallax = Parallax(shift, place.depths[1], place.depth_map, framing.camera)
        taken = parallax.insets.most / (LAST_ROOM * framing.margins + 1e-6)
        return replace(parallax, shift=shift / taken.max()) if taken.max() > 1 else parallax

    def _steer(
        self, place: _Place, config: Config, framing: Framing, station: Vector | None
    ) -> None:
        window = self._window(framing)
        if self._smoother is None:
            smoothness = SMOOTHNESS_SHARE * config.smoothness
            self._smoother = Elastic(replace(config, smoothness=smoothness, responsiveness=0.0))
            self._view = window[0].position
        if station is not None:
            rest = UNITS * (place.axes @ station - self._lead * FORWARD)
            goal = Goal(rest, window[0].position + rest - self._view, np.ones(3))
            window[0] = replace(window[0], goal=goal)
        self._view = window[0].pull_within(self._smoother.smooth(window, self._view))
        stray = (self._view - window[0].position) / UNITS
        self._shift = (stray + self._lead * FORWARD) @ place.axes
        share = min(place.aligned.dt / LEAD_TIME, 1.0) * (station is None)
        self._power += share * (float(stray @ stray) - self._power)
        lead = min(LEAD * math.sqrt(self._power), MOST_ZOOM / place.depths[1])
        self._lead += share * (lead - self._lead)

    def _window(self, framing: Framing) -> list[Waypoint]:
        window: list[Waypoint] = []
        for place in self._queue:
            if place is None:
                break
            if not (place.is_repeat and window):
                limits = UNITS * np.tile(_room(place.depths, framing), 2)
                waypoint = Waypoint(place.dt, UNITS * place.position, BOX, limits)
                command, interval = place.aligned.command, place.aligned.interval
                window.append(replace(waypoint, command=command, interval=interval))
        return window


def _room(depths: Vector, framing: Framing) -> Vector:
    """Metres along each optical axis."""
    camera, (far, pivot, near) = framing.camera, depths
    most = MOST_PARALLAX * math.hypot(camera.width, camera.height) / REFERENCE_DIAGONAL
    top, right, bottom, left = np.minimum(MARGIN_SHARE * framing.margins, most)
    across, down = min(left, right), min(top, bottom)
    spread = max(near - pivot, pivot - far) + 1e-3
    forward = 2 * min(across / camera.width, down / camera.height) / (near + 1e-3)
    return np.minimum([across / camera.fx / spread, down / camera.fy / spread, forward], FURTHEST)
