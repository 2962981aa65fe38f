import pytest

from eis_ros import InputError, Stabilizer
from eis_ros.cli.main import main
from eis_ros.messages.builder import Builder
from eis_ros.recordings.bags.message_types import message_types
from eis_ros.recordings.opening import open_recording

BUILD = Builder(message_types().types)


def point(x, is_stamped=True):
    place = BUILD.make("geometry_msgs/msg/Point", x=x, y=0.0, z=1.0)
    stamped = BUILD.make("geometry_msgs/msg/PointStamped", header=BUILD.header(0, ""), point=place)
    return stamped if is_stamped else place


@pytest.fixture
def stabilize(bags, monkeypatch):
    """Gives the x of each request that reaches the pipeline."""
    told, look_at = [], Stabilizer.look_at
    monkeypatch.setattr(
        Stabilizer, "look_at", lambda s, p, *a, **k: told.append(p[0]) or look_at(s, p, *a, **k)
    )
    monkeypatch.setattr(Stabilizer, "look_at_pixel", lambda s, x, *_: told.append(x))

    def run(topics, *options):
        first, *others = bags.numbered(6)
        source = bags.write([first, *((t, 0.05, m) for t, m in topics.items()), *others], "mcap")
        assert main(["stabilize", str(source), str(source.with_name("out")), *options]) == 0
        return told

    return run


def test_look_at_is_found_and_the_summary_gives_the_states(stabilize, capsys):
    assert stabilize({"/look_at": point(0.1), "/clicked_point": point(0.2)}) == [0.1]
    summary = capsys.readouterr().out
    assert "look_at /look_at" in summary
    assert "following in " in summary


def test_another_topic_can_be_named(stabilize):
    topics = {"/look_at": point(0.1), "/clicked_point": point(0.2)}
    assert stabilize(topics, "--look-at-topic", "clicked_point") == [0.2]


def test_of_two_that_are_as_likely_none_is_used(stabilize, capsys):
    assert stabilize({"/a/look_at": point(0.1), "/b/look_at": point(0.2)}) == []
    assert "--look-at-topic: /a/look_at, /b/look_at" in capsys.readouterr().err


@pytest.mark.parametrize("is_stamped", [False, True])
def test_recorded_clicks_are_replayed(stabilize, is_stamped):
    assert stabilize({"/look_at_pixel": point(7.0, is_stamped)}) == [7.0]


def test_only_a_bag_has_that_topic(tmp_path):
    with pytest.raises(InputError, match="leave out --look-at-topic"):
        open_recording(tmp_path, look_at_topic="/look_at")
