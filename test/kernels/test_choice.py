"""The product runs with the native kernels and without, and says which it is."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import eis_ros
from eis_ros.kernels import NATIVE

SAY = "from eis_ros import kernels as k; print(k.IN_USE, '|', k.SLOWER and k.SLOWER.message)"
WALK = """
import json, sys
sys.path += sys.argv[1:]
from walks import run, walker
from bench.truth import true_view, wrong_pixels
robot = walker(duration=2.5, colour=True, depth=True)
walk = run(robot, crop=1.0, fill=0.3, motion_model="rigid")
wrong = [wrong_pixels(each.image, true_view(robot, each)).mean() for each in walk.results[30::9]]
valid = [(each.image > 0).mean() for each in walk.depths[30::9]]
print(json.dumps([walk.shake(), float(sum(wrong) / len(wrong)), float(sum(valid) / len(valid))]))
"""


def python(code, *arguments, choice="", folder=None):
    environment = {**os.environ, "EIS_KERNELS": choice}
    command = [sys.executable, "-c", code, *map(str, arguments)]
    ran = subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True)
    return ran.stdout + ran.stderr


@pytest.fixture
def copy(tmp_path):
    """Of the package, to be imported from its folder."""
    return shutil.copytree(Path(eis_ros.__file__).parent, tmp_path / "eis_ros")


def test_a_build_of_other_source_is_not_used(copy):
    if not NATIVE:
        pytest.skip("the native kernels are not built")
    assert python(SAY, folder=copy.parent).startswith("native kernels")
    with (copy / "kernels" / "native" / "warp.hpp").open("a") as source:
        source.write("\n")
    said = python(SAY, folder=copy.parent)
    assert said.startswith("NumPy and OpenCV")
    assert "build eis_ros again" in said


def test_a_module_that_does_not_load_is_named_as_the_cause(copy):
    for library in copy.glob("kernels/_native*"):
        library.unlink()
    (copy / "kernels" / "_native.so").write_text("not a library")
    assert "the native kernels do not load" in python(SAY, folder=copy.parent)


def test_the_choice_can_be_forced_and_a_wrong_one_is_refused():
    assert "EIS_KERNELS is set to python" in python(SAY, choice="python")
    assert python(SAY, choice="plain").startswith(
        "native kernels (plain C++)" if NATIVE else "NumPy"
    )
    assert "must be one of auto, plain, python, not 'fast'" in python(SAY, choice="fast")


def test_a_walk_is_as_steady_and_as_true_with_the_references():
    root = Path(__file__).parents[2]
    ours, references = (
        json.loads(python(WALK, root, root / "test" / "support", choice=each))
        for each in ("auto", "python")
    )
    assert ours[0] < 0.35
    assert np.all(np.abs(np.subtract(ours, references)) < [0.03, 0.003, 0.01])
