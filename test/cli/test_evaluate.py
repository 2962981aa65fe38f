import json

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from eis_ros.cli.main import main
from eis_ros.recordings.bags.bag_writer import bag_writer
from eis_ros.recordings.videos.video_writer import VideoWriter

SMALL = ["width:=240", "height:=180", "colour:=false", "duration:=1.2"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evaluate")
    assert main(["simulate", str(folder / "walk"), *(f"-p{option}" for option in SMALL)]) == 0
    for name in ("steady", "steady.mkv"):
        assert main(["stabilize", str(folder / "walk"), str(folder / name)]) == 0
    for name, frames in (("black.mkv", 36), ("short.mkv", 20), ("long.mkv", 40)):
        with VideoWriter(folder / name) as video:
            for _ in range(frames):
                video.write(np.zeros((180, 240), np.uint8))
    return folder


@pytest.fixture
def evaluate(folder, monkeypatch, capsys):
    def run(*arguments):
        capsys.readouterr()
        return main(["evaluate", "--skip=0", *arguments]), *capsys.readouterr()

    monkeypatch.chdir(folder)
    return run


def test_a_run_is_judged_alike_in_memory_from_a_bag_and_from_a_video(evaluate):
    now, bag, video = (
        json.loads(evaluate("walk", *output, "--json")[1])
        for output in ([], ["steady"], ["steady.mkv"])
    )
    assert now == bag == video
    assert now["frames"] == 36
    assert now["output"]["cropping"] == pytest.approx(0.8, abs=0.01)
    assert now["output"]["shake"] < now["input"]["shake"] / 3
    assert now["output"]["psnr"] > now["input"]["psnr"]


def test_a_guess_about_the_calibration_file_is_told_with_an_output_too(evaluate, tmp_path):
    lens = (
        "{camera_model: pinhole, intrinsics: [200, 200, 120, 90], resolution: [240, 180], "
        "distortion_model: radtan, distortion_coeffs: [0, 0, 0, 0]}"
    )
    (chain := tmp_path / "chain.yaml").write_text(f"cam0: {lens}\ncam1: {lens}\n")
    code, _, errors = evaluate("walk", "steady", "--calibration", str(chain))
    assert (code, errors.count("so cam0 is used")) == (0, 1)


def test_parameters_reach_the_stabilizer(evaluate):
    figures = json.loads(evaluate("walk", "--json", "-pcrop:=0.6")[1])
    assert figures["output"]["cropping"] == pytest.approx(0.6, abs=0.01)


def test_thresholds_set_the_exit_code(evaluate):
    code, table, errors = evaluate("walk", "steady", "--max-shake=1", "--min-cropping=0.79")
    assert (code, errors) == (0, "")
    assert "Inter-frame PSNR (dB)" in table

    code, _, errors = evaluate("walk", "walk", "--max-shake=1", "--min-cropping=0.79")
    assert code == 1
    assert errors.startswith("failed: shake is ")
    assert "cropping" not in errors


def test_a_black_output_does_not_pass_as_steady(evaluate):
    code, text, errors = evaluate("walk", "black.mkv", "--json", "--max-shake=1")
    assert code == 1
    assert json.loads(text)["output"]["shake"] is None
    assert "shake could not be measured" in errors


def test_a_live_recording_that_dropped_frames_is_matched_by_its_stamps(evaluate, folder):
    with AnyReader([folder / "steady"]) as bag, bag_writer(folder / "live") as write:
        images = bag.messages(bag.topics["/stabilized/image"].connections)
        for index, (link, log_ns, data) in enumerate(images):
            if index not in (0, 1, 17):
                for topic in ("/a", "/b"):
                    write(topic, bag.deserialize(data, link.msgtype), log_ns)
    assert "choose one with --output-topic: /a, /b" in evaluate("walk", "live")[2]
    figures = json.loads(evaluate("walk", "live", "--output-topic=/b", "--json")[1])
    assert figures["frames"] == 33
    assert figures["output"]["shake"] < figures["input"]["shake"] / 3
    assert "no frame with the stamp of frame 1" in evaluate("live", "steady", "--image-topic=/a")[2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["walk", "short.mkv"], "has 36 frames and short.mkv has 20"),
        (["walk", "long.mkv"], "ended before frame 37"),
        (["walk", "missing"], "missing"),
        (["walk", "steady", "-pcrop:=0.5"], "already stabilized"),
        (["walk", "--output-topic=/a"], "no OUTPUT"),
        (["walk", "steady.mkv", "--output-topic=/a"], "no topics; leave out --output-topic"),
        (["walk", "./made with --image-topic"], "cannot read made with --image-topic"),
        (["walk", "--max-shake=nan"], "a number from 0 up"),
    ],
)
def test_what_cannot_be_judged_is_refused_with_the_cause(evaluate, arguments, cause):
    code, text, errors = evaluate(*arguments)
    assert (code, text) == (2, "")
    assert cause in errors
