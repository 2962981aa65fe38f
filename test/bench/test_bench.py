"""The smoothers' bench, and the constants that every bench may change."""

import math
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from bench import smoothing
from bench.constants import bench_pool, constant, parse_constants, read_command_line
from bench.paths.camera_paths import VGA, generated_path, read_path
from bench.paths.following import steadiness
from bench.paths.pattern_search import improvements
from eis_ros import Config, InputError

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


def test_a_constant_takes_effect_in_a_benchs_workers_and_nowhere_else():
    path, name = generated_path("hand-held", 5), "smoothers.elastic.planner.JITTER_COST"
    usual = steadiness(path, Config())
    with bench_pool(parse_constants([f"{name}=0"])) as pool:
        assert pool.submit(constant, name).result() == 0
        assert pool.submit(steadiness, path, Config()).result().jitter > 1.1 * usual.jitter
    assert steadiness(path, Config()) == usual


def run_on_a_small_package(folder, program, constants):
    """Its constants are used in each way that setting a module's attribute would miss."""
    if not (package := folder / "eis_ros").exists():
        package.mkdir()
        (package / "__init__.py").touch()
        (package / "owner.py").write_text(
            "OTHER, GAIN = 1, 2\nDERIVED = 10 * GAIN\ndef default(gain=GAIN): return gain\n"
        )
        (package / "user.py").write_text("from eis_ros.owner import *\n")
    environment = {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": ""}
    environment = os.environ | environment | {"EIS_BENCH_CONSTANTS": repr(constants)}
    command = [sys.executable, "-c", program]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_a_constant_reaches_its_importers_default_arguments_and_derived_values(tmp_path):
    program = "import bench; from eis_ros.user import *; print(OTHER, GAIN, DERIVED, default())"
    # The runs take turns, so that bytecode which one of them cached would show in the next.
    for constants, printed in [({"owner.GAIN": 3}, "1 3 30 3\n"), ({}, "1 2 20 2\n")] * 2:
        assert run_on_a_small_package(tmp_path, program, constants).stdout == printed


def test_a_module_that_was_imported_too_early_is_an_error_and_no_silent_miss(tmp_path):
    ran = run_on_a_small_package(tmp_path, "import eis_ros.owner, bench", {"owner.GAIN": 3})
    assert "['eis_ros.owner'] keep their old constants" in ran.stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("nowhere.A=1", "does not begin with a module"),
        ("samples.NOTHING=1", "has no constant NOTHING"),
        ("samples.MAX_FRAME_PIXELS=x", "must be a number"),
        ("samples.MAX_FRAME_PIXELS=(1, 2)", "must be a number"),
        ("messages.builder.ABSENT=1", "name the module that defines it"),
    ],
)
def test_a_wrong_constant_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_constants([text])


def test_a_fraction_is_not_cut_off_where_the_constant_is_written_as_an_integer():
    assert parse_constants(["samples.MAX_FRAME_PIXELS=2.5"]) == {"samples.MAX_FRAME_PIXELS": 2.5}


@pytest.mark.parametrize("arguments", [["samples.MAX_FRAME_PIXELS=9"], ["--tuning-seeds"]])
def test_a_bench_tries_values_on_other_seeds_than_it_reports(monkeypatch, arguments):
    monkeypatch.setattr(sys, "argv", ["bench"])
    assert read_command_line("", 3) == ({}, range(3))
    monkeypatch.setattr(sys, "argv", ["bench", *arguments])
    _, seeds = read_command_line("", 3)
    assert len(seeds) == 3 and not set(seeds) & set(range(3))


def test_the_smoothers_bench_tunes_on_other_seeds_than_it_reports():
    assert not set(smoothing.TUNING_SEEDS) & set(smoothing.SHOWN_SEEDS)


@pytest.mark.parametrize("name", ["filling", "lenses", "misleading", "perception", "rgbd"])
def test_a_bench_loads_and_its_example_names_a_constant(name):
    usage = runpy.run_path(str(ROOT / "bench" / f"{name}.py"))["__doc__"]
    assert parse_constants(re.findall(rf"bench\.{name} ([\w.]+=\S+)", usage))


def test_every_constant_that_is_tuned_exists_and_is_positive():
    for module, names in smoothing.TUNED.items():
        assert all(constant(f"smoothers.elastic.{module}.{name}") > 0 for name in names.split())


def test_the_search_finds_a_bowls_bottom():
    def cost(values):
        return math.log(values["a"] / 37) ** 2 + math.log(values["b"] / 0.02) ** 2

    *_, (best, _) = improvements({"a": 1.0, "b": 1.0}, cost)
    assert best == pytest.approx({"a": 37, "b": 0.02}, rel=0.12)  # half its finest factor
