import pytest

from eis_ros import Config, InputError, Stabilizer
from eis_ros.cli.main import main
from eis_ros.recordings.opening import open_recording


@pytest.fixture
def told(monkeypatch):
    """The yaw rates that reach the pipeline."""
    rates, add = [], Stabilizer.add_command
    monkeypatch.setattr(Stabilizer, "add_command", lambda s, r: rates.append(r) or add(s, r))
    return rates


def bag(bags, topics, kind="mcap", is_stamped=False):
    commands = [(topic, 0.05, bags.twist(rate, is_stamped)) for topic, rate in topics.items()]
    first, *others = bags.numbered(3)
    return bags.write([first, *commands, *others], kind)


def stabilize(source, *options):
    return main(["stabilize", str(source), str(source.with_name("out")), *options])


@pytest.mark.parametrize("kind", ["mcap", "ros1"])
@pytest.mark.parametrize("is_stamped", [False, True])
def test_commands_of_either_type_are_found_and_named(bags, told, capsys, kind, is_stamped):
    assert stabilize(bag(bags, {"/cmd_vel": 0.4}, kind, is_stamped)) == 0
    assert told == [0.4]
    assert "cmd_vel /cmd_vel" in capsys.readouterr().out


def test_two_robots_commands_draw_a_warning_until_one_is_chosen(bags, told, capsys):
    source = bag(bags, {"/a/cmd_vel": 0.1, "/b/cmd_vel": 0.2})
    assert (stabilize(source), told) == (0, [])
    assert "--cmd-vel-topic: /a/cmd_vel, /b/cmd_vel" in capsys.readouterr().err
    assert (stabilize(source, "--overwrite", "--cmd-vel-topic", "b/cmd_vel"), told) == (0, [0.2])
    assert "cmd_vel" not in capsys.readouterr().err


def test_use_cmd_vel_false_reads_none(bags):
    assert not open_recording(bag(bags, {"/cmd_vel": 0.4}), Config(use_cmd_vel=False)).cmd_vel_topic


def test_a_wrong_topic_is_refused_with_the_right_ones(bags, tmp_path):
    with pytest.raises(
        InputError, match=r"/image holds sensor_msgs/msg/Image; .* topics: /cmd_vel"
    ):
        open_recording(bag(bags, {"/cmd_vel": 0.4}), cmd_vel_topic="/image")
    (tmp_path / "frames").mkdir()
    with pytest.raises(InputError, match="is not a bag, so it has no commands"):
        open_recording(tmp_path / "frames", cmd_vel_topic="/cmd_vel")
