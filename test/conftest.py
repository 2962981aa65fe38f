"""What every test shares."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import cv2
import pytest
import yaml
from hypothesis import settings

# rosdep has no key for some of these, so a plain `colcon test` runs without them.
TOOLS = ("av", "matplotlib", "mcap", "rosbags", "tqdm")
MISSING_TOOLS = [name for name in TOOLS if not find_spec(name)]
RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("releases/*/interface.yaml"))

# The benches are never installed, and pytest before 7 ignores the option `pythonpath`.
sys.path += [str(Path(__file__).parent / "support"), str(Path(__file__).parents[1])]

# No test may talk to a robot on the same network.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
cv2.setNumThreads(1)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    """Each release in turn: the `folder` of what it wrote, and what it `offered`."""
    offered = yaml.safe_load((request.param / "interface.yaml").read_text("utf-8"))
    return SimpleNamespace(folder=request.param, offered=offered)


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector):
    """Skip, visibly, a test file that imports a part of the `tools` extra that is not installed."""
    report = (yield).get_result()
    for name in MISSING_TOOLS:
        if report.failed and f"No module named '{name}'" in str(report.longrepr):
            report.outcome = "skipped"
            report.longrepr = (collector.nodeid, 1, f"Skipped: needs {name}, of the extra `tools`")
