"""The smoothers' bench, and the constants that every bench may change."""

import math
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from bench.constants import constant, parse_constants, set_constants
from bench.paths.camera_paths import VGA, generated_path, read_path
from bench.paths.following import steadiness
from bench.paths.pattern_search import improvements
from eis_ros import Config, InputError
from eis_ros.smoothers.elastic import planner

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("frame_rate", [30, 60])
def test_a_files_sine_has_the_figures_of_a_sine_at_any_frame_rate(tmp_path, frame_rate):
    t, omega = np.arange(2500) / 250, 2 * np.pi * 3
    yaws = Rotation.from_rotvec(np.outer(0.01 * np.sin(omega * t), (0, 0, 1)))
    np.savez(tmp_path / "path", t=t, quat_xyzw=yaws.as_quat(), command=np.c_[0 * t, t > 4.99])
    path = read_path(tmp_path / "path.npz", frame_rate)
    found, rms = steadiness(path, Config(enabled=False)), 0.01 * VGA.fx / math.sqrt(2)
    assert found.jitter == pytest.approx(rms, rel=0.03)
    assert found.shake == pytest.approx(rms * (omega / 30) ** 2, rel=0.05)
    assert path.commands.argmax() == 5 * frame_rate


def test_a_file_that_is_no_path_is_refused(tmp_path):
    np.savez(tmp_path / "other", t=np.arange(9))
    (tmp_path / "text.npz").write_text("t,x\n")
    for name in ("other.npz", "text.npz", "missing.npz"):
        with pytest.raises(InputError, match=rf"{name} is no \.npz file with t and quat_xyzw"):
            read_path(tmp_path / name)


def test_a_constant_that_is_set_takes_effect_through_any_cache():
    path, name = generated_path("hand-held", 5), "smoothers.elastic.planner.JITTER_COST"
    usual, value = steadiness(path, Config()), planner.JITTER_COST
    try:
        set_constants(parse_constants([f"{name}=0"]))
        assert steadiness(path, Config()).jitter > 1.1 * usual.jitter
    finally:
        set_constants({name: value})


@pytest.mark.parametrize("text", ["nowhere.A=1", "vision.shake.NOTHING=1", "vision.shake.AGREES=x"])
def test_a_wrong_constant_is_refused(text):
    with pytest.raises(InputError):
        parse_constants([text])


def test_a_benchs_workers_have_the_changed_constant():
    program = """
from bench.constants import bench_pool, constant
with bench_pool(["smoothers.lowpass.CUTOFF=7.5"]) as pool:
    print(pool.submit(constant, "smoothers.lowpass.CUTOFF").result())
"""
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT) == b"7.5\n"


@pytest.mark.parametrize("name", ["filling", "lenses", "misleading", "rgbd"])
def test_a_bench_loads_and_its_example_names_a_constant(name):
    usage = runpy.run_path(str(ROOT / "bench" / f"{name}.py"))["__doc__"]
    assert parse_constants(re.findall(rf"bench\.{name} ([\w.]+=\S+)", usage))


def test_every_constant_that_is_tuned_exists_and_is_positive():
    for module, names in runpy.run_path(str(ROOT / "bench" / "smoothing.py"))["TUNED"].items():
        assert all(constant(f"smoothers.elastic.{module}.{name}") > 0 for name in names.split())


def test_the_search_finds_a_bowls_bottom():
    def cost(values):
        return math.log(values["a"] / 37) ** 2 + math.log(values["b"] / 0.02) ** 2

    *_, (best, _) = improvements({"a": 1.0, "b": 1.0}, cost)
    assert best == pytest.approx({"a": 37, "b": 0.02}, rel=0.12)  # half its finest factor
