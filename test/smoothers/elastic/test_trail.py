import numpy as np

from eis_ros import Config
from eis_ros.smoothers.elastic import planner
from eis_ros.smoothers.elastic.elastic import Elastic
from eis_ros.smoothers.elastic.trail import Trail
from eis_ros.smoothers.smoother import Waypoint

SIDES = np.array([[1.0, 0], [-1, 0], [0, 1], [0, -1]])
ROOM = np.full(4, 200.0)


def at(x):
    return Waypoint(1 / 30, np.array([x, 0.0]), SIDES, ROOM, None, ROOM)


def test_it_reaches_back_to_where_the_camera_was_until_that_fades():
    trail = Trail(fill_age=1.0)
    for x in (0, 10, 30):
        reach = trail.reach(at(x), np.array([[x, 0], [x + 20, 0], [x + 5, 0]]))
    np.testing.assert_array_equal(reach[:, :2], [[0, 30], [0, 50], [15, 35]])
    for _ in range(30):
        reach = trail.reach(at(30), np.array([[30, 0]]))
    assert not reach.any()


def test_the_view_overshoots_less_into_what_was_never_seen(monkeypatch):
    def overshoot():
        smoother, views = Elastic(Config()), [np.zeros(2)]
        for count in range(150):
            views.append(smoother.smooth([at(8 * min(count, 45))], views[-1]))
        return np.max(views) - 8 * 45

    preferring = overshoot()
    monkeypatch.setattr(planner, "UNSEEN_COST", 0.0)
    assert preferring < 0.9 * overshoot()
