from eis_ros.errors import ProblemLog
from eis_ros.timing.commands import LatestCommand


def test_the_newest_command_holds_for_half_a_second_of_frames():
    latest = LatestCommand(ProblemLog())
    assert latest.for_frame(0.2) is None
    latest.add(0.3)
    latest.add(-0.7)
    assert [latest.for_frame(0.2) for _ in range(5)] == [-0.7, -0.7, -0.7, None, None]
