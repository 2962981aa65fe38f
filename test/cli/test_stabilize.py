import fcntl
import os
import pty
import resource
import signal
import struct
import subprocess
import sys
import termios
import time
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import av
import cv2
import numpy as np
import pytest
from mcap.reader import make_reader

from eis_ros.cli.main import main
from eis_ros.recordings.videos.video_writer import VideoWriter
from eis_ros.simulation.robot import Robot

ROBOT = Robot(duration=2, width=160, height=120, colour=False, speed=0.0)
SMALL = ("-p", "width:=160", "-p", "height:=120")


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    main(["simulate", str(folder / "bag"), *SMALL, "-p", "duration:=0.5"])
    with VideoWriter(folder / "video.mkv") as writer:
        for frame in ROBOT.frames():
            writer.write(frame.image)
    rows = [(ROBOT.seconds(s.stamp_ns), *s.rate) for s in ROBOT.imu_samples()]
    np.savetxt(folder / "imu.csv", rows, delimiter=",", header="t,wx,wy,wz")
    (folder / "params.yaml").write_text("/**: {ros__parameters: {crop: 0.5, smoothness: 7}}")
    return folder


@pytest.fixture
def stabilize(inputs, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line):
        capsys.readouterr()
        code = main(["stabilize", *(word.replace("@", f"{inputs}/") for word in line.split())])
        return code, capsys.readouterr().err.splitlines()

    return run


def grey_frames(path):
    with av.open(str(path)) as container:
        return [frame.to_ndarray(format="gray") for frame in container.decode()]


def shake(frames):
    pictures = [np.float32(frame) for frame in frames[15:]]
    window = cv2.createHanningWindow(pictures[0].shape[::-1], cv2.CV_32F)
    pairs = pairwise(pictures)
    steps = [cv2.phaseCorrelate(a.copy(), b.copy(), window)[0] for a, b in pairs]
    return np.sqrt(np.mean(np.diff(steps, axis=0) ** 2))


def start(*arguments, **options):
    command = [sys.executable, "-m", "eis_ros.cli", "stabilize", *map(str, arguments)]
    options = {"stderr": subprocess.PIPE, "stdout": subprocess.DEVNULL, **options}
    return subprocess.Popen(command, cwd=Path(__file__).parents[2], text=True, **options)


@pytest.mark.parametrize("options", ["", "--imu @imu.csv -p estimator:=none"])
def test_a_video_comes_out_steadier_by_its_pixels_or_by_its_table(stabilize, inputs, options):
    assert stabilize(f"@video.mkv out.mkv --side-by-side {options}")[0] == 0
    left, right = zip(*(np.hsplit(frame, 2) for frame in grey_frames("out.mkv")), strict=True)
    np.testing.assert_array_equal(left, grey_frames(inputs / "video.mkv"))
    assert shake(right) < shake(left) / 2


def test_a_bag_gives_a_video_or_a_single_mcap_file(stabilize, tmp_path):
    assert stabilize("@bag out.mp4")[0] == stabilize("@bag out.mcap")[0] == 0
    assert sorted(file.name for file in tmp_path.iterdir()) == ["out.mcap", "out.mp4"]
    with Path("out.mcap").open("rb") as file:
        images = list(make_reader(file).iter_messages("/stabilized/image"))
    assert len(images) == len(grey_frames("out.mp4")) == 15


def test_the_operators_preset_adds_the_mask_to_a_bag_and_any_size_goes_beside_the_input(stabilize):
    preset = f"--params {Path(__file__).parents[2]}/config/operator.yaml"
    assert stabilize(f"@bag out.mcap {preset}") == (0, [])
    with Path("out.mcap").open("rb") as file:
        assert len(list(make_reader(file).iter_messages("/stabilized/live_mask"))) == 15
    size = "-p output_width:=100 -p output_height:=60"
    assert stabilize(f"@bag out.mkv {preset} {size} --side-by-side")[0] == 0
    assert grey_frames("out.mkv")[-1].shape == (60, 80 + 100)


def test_p_beats_the_parameter_file_and_an_integer_will_do(stabilize):
    assert stabilize("@bag out --params @params.yaml -p smoothness:=1")[0] == 0


def test_an_output_is_replaced_only_when_asked(stabilize):
    Path("out.mp4").write_text("old")
    assert stabilize("@bag out.mp4")[0] == 2
    assert Path("out.mp4").read_text() == "old"
    assert stabilize("@bag out.mp4 --overwrite")[0] == 0
    assert len(grey_frames("out.mp4")) == 15


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("absent out", "cannot read absent: No such file"),
        ("@bag", "required: OUTPUT"),
        ("@bag out -p corp:=1", "did you mean crop?"),
        ("@bag out -p crop:=2", "from 0.3 to 1"),
        ("@bag out -p smoother:=best", "one of elastic, "),
        ("@bag out --params @params.yaml", "params.yaml: parameter smoothness must be"),
        ("@bag out --calibration @params.yaml", "the key cam0"),
        ("@bag out --image-topic /nope", "its image topics: /image"),
        ("@bag out --side-by-side", "end it in .mp4"),
        ("@bag out.avi", "cannot write .avi"),
        ("@bag out --imu @imu.csv", "--imu-topic"),
        ("@bag @bag --overwrite", "would replace the input"),
        ("@video.mkv @video.mkv --overwrite", "would replace the input"),
        ("@video.mkv out", "end it in .mp4"),
        ("@video.mkv out.mkv --image-topic /image", "has no topics"),
        ("@video.mkv out.mkv -p estimator:=none", "needs an IMU"),
        ("@imu.csv out.mkv", "neither a bag nor a video"),
    ],
)
def test_a_mistake_is_one_line_and_leaves_nothing(stabilize, tmp_path, line, cause):
    code, [error] = stabilize(line)
    assert code == 2
    assert cause in error
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["out", "out.mkv", "out.mp4"])
def test_a_full_disk_is_one_line_and_leaves_nothing(inputs, tmp_path, name):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    process = start(inputs / "bag", tmp_path / name, preexec_fn=limit_files, env=environment)
    errors = process.communicate(timeout=60)[1].splitlines()
    assert process.returncode == 2
    assert [line for line in errors if not line.startswith("warning: ")] == [
        f"eis: cannot write {tmp_path / name}: File too large"
    ]
    assert not list(tmp_path.iterdir())


def test_a_lack_of_memory_is_one_line_and_leaves_nothing(inputs, tmp_path):
    def limit_memory():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)

    size = "-p", "output_width:=8192", "-p", "output_height:=8192", "--side-by-side"
    process = start(inputs / "bag", tmp_path / "out.mp4", *size, preexec_fn=limit_memory)
    errors = process.communicate(timeout=300)[1]
    assert errors.splitlines()[-1].startswith("eis: out of memory") and "Traceback" not in errors
    assert process.returncode == 2 and not list(tmp_path.iterdir())


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_nothing(tmp_path, number):
    with VideoWriter(source := tmp_path / "long.mkv") as writer:
        for _ in range(3000):
            writer.write(np.zeros((8, 8), np.uint8))
    # A shell that runs the tests in the background hands down an ignored SIGINT.
    process = start(
        source, tmp_path / "out.mkv", preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    )
    while process.poll() is None and not list(tmp_path.glob("*/*/out.mkv")):
        time.sleep(0.005)
    while process.poll() is None:  # as an impatient user would, and faster
        process.send_signal(number)
        time.sleep(0.0005)
    assert process.communicate(timeout=60)[1].splitlines()[-1] == "eis: interrupted"
    assert process.returncode == 128 + number
    assert list(tmp_path.iterdir()) == [source]


def test_a_terminal_gets_a_progress_bar(inputs, tmp_path):
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    process = start(inputs / "bag", tmp_path / "out", stderr=theirs)
    os.close(theirs)
    shown = b""
    with suppress(OSError):  # how Linux ends a terminal's output
        while text := os.read(ours, 4096):
            shown += text
    os.close(ours)
    assert process.wait(60) == 0
    assert b"0/15" in shown
