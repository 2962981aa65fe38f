import os
import shutil
from importlib.util import find_spec

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from eis_ros.cli.main import main
from eis_ros.cli.report import variants
from eis_ros.recordings.bags.bag_writer import bag_writer
from eis_ros.recordings.videos.video_writer import VideoWriter

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
SMALL = ["width:=240", "height:=180", "duration:=2"]
NAME = "<img src=x onerror=alert(1)> $name & é"
TOPIC = "/</dd><script>alert(2)</script>"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    assert main(["simulate", str(folder / "walk"), *(f"-p{option}" for option in SMALL)]) == 0
    with AnyReader([folder / "walk"]) as bag, bag_writer(folder / "renamed") as write:
        for link, log_ns, data in bag.messages():
            topic = TOPIC if link.topic == "/image" else link.topic
            write(topic, bag.deserialize(data, link.msgtype), log_ns)
    source, page = (folder / "renamed").rename(folder / NAME), folder / "report.html"
    assert main(["report", str(source), str(page), "--compare", "crop=1,0.8"]) == 0
    return page


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)


@pytest.mark.skipif(not (CHROMIUM and find_spec("playwright")), reason="needs Chromium, Playwright")
@pytest.mark.parametrize("width", [1280, 360])
def test_in_a_browser_the_page_plays_offline_fits_and_keeps_names_as_text(browser, report, width):
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    complaints, requests = [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda complaint: complaints.append(complaint))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    video = page.locator("video")

    video.evaluate("v => new Promise(done => v.addEventListener('timeupdate', done))")
    assert video.evaluate("v => [v.paused, v.videoWidth, v.videoHeight]") == [False, 480, 360]
    assert video.evaluate("v => v.duration") == pytest.approx(2, abs=0.05)
    labels = ["Input", "crop=1", "crop=0.8", "Tracks of crop=1"]
    assert page.locator(".labels b").all_inner_texts() == labels
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.inner_text(".name b") == NAME
    assert TOPIC in page.locator("dd").all_inner_texts()

    video.evaluate("v => v.pause()")
    plot = page.locator(".plot").first
    plot.click(position={"x": 0.75 * plot.bounding_box()["width"], "y": 20})
    assert video.evaluate("v => v.currentTime") == pytest.approx(1.5, abs=0.06)
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]


def test_the_page_names_the_best_run_and_has_every_chart(report):
    text = report.read_text("utf-8")
    assert "The least shake of 2 runs is with crop=0.8" in text
    assert "% of the shake is gone" in text
    for title in ("Yaw (°)", "Roll rate", "Shake spectrum", "Margin", "Gyro bias", "Time offset"):
        assert f"<figcaption>{title}" in text
    assert "<script>alert" not in text
    assert "<img" not in text


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize("frames", [1, 40])
def test_a_blank_video_with_an_undecodable_name_gives_a_page_that_says_so(tmp_path, frames):
    with VideoWriter(tmp_path / "blank.mkv") as video:
        for _ in range(frames):
            video.write(np.zeros((33, 47), np.uint8))
    source = (tmp_path / "blank.mkv").rename(tmp_path / os.fsdecode(b"\xff.mkv"))
    assert main(["report", str(source), str(tmp_path / "report.html")]) == 0
    text = (tmp_path / "report.html").read_text("utf-8")
    assert "The shake could not be measured" in text
    assert "No gyro was used" in text


def test_comparisons_multiply_and_may_hold_lists():
    assert list(variants(["crop=0.7, 0.8", "gyro_bias_time:=[1,2,3],[4,5,6]"]).values()) == [
        {"crop": crop, "gyro_bias_time": times}
        for crop in (0.7, 0.8)
        for times in ([1, 2, 3], [4, 5, 6])
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["report.html"], "exists"),
        (["new.mp4"], "must end in .html"),
        (["new.html", "--compare", "smoother"], "two or more values"),
        (["new.html", "--compare", "smoother=imm,nope"], "must be one of"),
        (["new.html", "--compare", "seed=1,2,3", "--compare", "crop=.6,.7,.8"], "more than 8"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(
    report, arguments, cause, monkeypatch, capsys
):
    monkeypatch.chdir(report.parent)
    before = sorted(report.parent.iterdir()), report.read_bytes()
    assert main(["report", "walk", *arguments]) == 2
    assert cause in capsys.readouterr().err
    assert (sorted(report.parent.iterdir()), report.read_bytes()) == before


def test_legs_that_move_in_a_steady_picture_are_not_reported_as_shake(tmp_path, capsys):
    options = ["width:=240", "height:=180", "duration:=3", "attachment:=legs", "bare_walls:=true"]
    assert main(["simulate", str(tmp_path / "legs"), *(f"-p{option}" for option in options)]) == 0
    assert main(["report", str(tmp_path / "legs"), str(tmp_path / "report.html")]) == 0
    assert "Something fixed in view keeps the figures from judging" in capsys.readouterr().out
    assert "Judge by the video" in (tmp_path / "report.html").read_text("utf-8")
