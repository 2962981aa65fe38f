import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import av
import pytest

from eis_ros.demo import command as demo

SHORT_DEMO = """
import runpy, sys, eis_ros.demo.command
eis_ros.demo.command.FRAMES = 50
{}
runpy.run_module("eis_ros.demo", run_name="__main__")
"""


@pytest.mark.parametrize(
    ("prelude", "says"),
    [
        pytest.param(
            "pass",
            "over DDS",
            marks=pytest.mark.skipif(not find_spec("rclpy"), reason="needs rclpy"),
        ),
        ("sys.modules['rclpy'] = None", "replays in-process"),
    ],
    ids=["live", "without ROS"],
)
def test_the_demo_writes_every_view_and_says_what_it_removed(tmp_path, prelude, says):
    video = tmp_path / "walk.mp4"
    command = [sys.executable, "-c", SHORT_DEMO.format(prelude), video]
    run = subprocess.run(
        command, cwd=Path(__file__).parents[2], capture_output=True, text=True, timeout=900
    )
    assert (run.returncode, "Traceback" in run.stderr) == (0, False), run.stderr
    assert says in run.stdout
    assert int(re.search(r"Removed (\d+)%", run.stdout)[1]) > 70
    assert int(re.search(r"On show by default: (\d+)%", run.stdout)[1]) == 80
    with av.open(video) as container:
        stream = container.streams.video[0]
        codec = stream.codec_context
        assert (codec.name, codec.width, stream.frames) == ("h264", 3 * 480, 50)
        seconds = float(stream.duration * stream.time_base)
    assert seconds == pytest.approx(50 / 30, abs=0.01)  # no frame is missing between them


def test_a_file_that_the_user_names_is_not_replaced(tmp_path, capsys):
    (video := tmp_path / "mine, or add --overwrite.mp4").write_text("mine")
    assert demo.main([str(video)]) == 2
    assert video.read_text() == "mine"
    assert capsys.readouterr().err == f"error: {video} exists; name another output\n"
