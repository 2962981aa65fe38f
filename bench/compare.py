"""Print the steadiness table of performance.md: python -m bench.compare [RECORDING]...

With no argument it measures the simulated robot. It needs ffmpeg, built with vid.stab.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from eis_ros.evaluation.benchmark.peers import PASSES
from eis_ros.evaluation.table import Table
from eis_ros.recordings.opening import open_recording
from eis_ros.recordings.replay import read_frames
from eis_ros.recordings.videos.video_writer import VideoWriter

SEEDS = 3
WALKS = {
    "walk": [],
    "30 ms blur": ["exposure_time:=0.03"],
    "25 ms rolling shutter": ["readout_time:=0.025"],
    "wide lens": ["distortion:=[-0.28, 0.07, 0, 0, 0]"],
    "quadruped, sharp turns": ["body:=quadruped"],
    "humanoid, sharp turns": ["body:=humanoid"],
}
CROP = "crop=iw*0.8:ih*0.8"
COLUMNS = ["Input", "Unstabilized", *PASSES, "eis_ros", "eis_ros, `lookahead` 15"]

Figures = list[tuple[float, float]]  # shake and jitter, for each column


def eis(*arguments: str | Path) -> str:
    command = [sys.executable, "-m", "eis_ros.cli", *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def write_frames(bag: Path, path: Path) -> None:
    recording = open_recording(bag)
    with VideoWriter(path, recording.frame_rate) as video:
        for index, frame in enumerate(read_frames(recording)):
            video.write(frame.image, index / recording.frame_rate)


def measure(recording: Path) -> Figures:
    reports = []
    with tempfile.TemporaryDirectory() as folder:
        plain, steady = Path(folder, "plain.mkv"), Path(folder, "steady.mkv")
        if recording.is_dir():  # ffmpeg reads no bag, so give it the frames as they are
            write_frames(recording, plain)
        else:
            plain = recording.absolute()
        for passes in PASSES.values():
            for filters in passes:
                command = ["ffmpeg", "-v", "error", "-y", "-i", str(plain), "-an"]
                command += ["-c:v", "ffvhuff", "-vf", f"format=yuv420p,{filters},{CROP}"]
                command += ["-fps_mode", "passthrough", str(steady)]
                subprocess.run(command, cwd=folder, check=True)
            reports.append(json.loads(eis("evaluate", recording, steady, "--json")))
    for lookahead in (0, 15):
        reports.append(
            json.loads(eis("evaluate", recording, "--json", f"-plookahead:={lookahead}"))
        )
    figures = [reports[0]["input"], *(report["output"] for report in reports)]
    return [(each["shake"], each["jitter"]) for each in figures]


def simulated(options: list[str], seed: int) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        bag = Path(folder, "walk")
        eis("simulate", bag, *(f"-p{option}" for option in (*options, f"seed:={seed}")))
        return measure(bag)


def row(name: str, runs: list[Figures]) -> list[str]:
    means = (
        map(statistics.geometric_mean, zip(*cell, strict=True)) for cell in zip(*runs, strict=True)
    )
    return [name, *(f"{shake:.2f} / {jitter:.2f}" for shake, jitter in means)]


if __name__ == "__main__":
    rows = [row(path.name, [measure(path)]) for path in map(Path, sys.argv[1:])] or [
        row(name, [simulated(options, seed) for seed in range(SEEDS)])
        for name, options in WALKS.items()
    ]
    print(Table("shake / jitter", COLUMNS, rows))
