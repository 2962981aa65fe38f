"""Real rosbags, under another version number or with one of its internals changed at a time."""

import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from eis_ros.cli.main import main

pytest.importorskip("rosbags")

MCAP = "from rosbags.rosbag2 import storage_mcap as mcap"
OPEN_AND = """
opened = mcap.McapReader.open
def changed(reader):
    opened(reader)
    reader.{}
mcap.McapReader.open = changed
"""
CHANGES = {  # what the error names, and the change
    "layout of modules": "del mcap.DECOMPRESSORS",
    "parsers' interface": "mcap.read_string = mcap.read_bytes",
    "index of MCAP chunks": OPEN_AND.format("chunks = [object()]"),
    "record of MCAP channels": OPEN_AND.format("schemas = {1: object()}"),
    "MCAP writer": "mcap.write_schema = lambda schema: None",
}


@pytest.fixture(scope="module")
def refusal(tmp_path_factory):
    """The one line that `eis stabilize` says, after that code has run."""
    folder = tmp_path_factory.mktemp("rosbags")
    bag, output = str(folder / "walk"), folder / "steady"
    assert main(["simulate", bag, "-pduration:=0.2", "-pwidth:=64", "-pheight:=48"]) == 0

    def run(code):
        arguments = ["stabilize", bag, str(output), "--keep-topics"]
        program = f"{code}\nfrom eis_ros.cli.main import main\nraise SystemExit(main({arguments}))"
        ran = subprocess.run(
            [sys.executable, "-c", program],
            cwd=Path(__file__).parents[3],
            capture_output=True,
            text=True,
        )
        assert ran.returncode == 2 and not output.exists()
        (line,) = ran.stderr.splitlines()
        return line

    return run


@pytest.mark.parametrize(
    ("number", "age"), [("0.9.23", "old"), ("0.11.8", "old"), ("0.12.0", "new"), ("1.0", "new")]
)
def test_another_version_gives_the_line_that_installs_one_that_fits(refusal, tmp_path, number, age):
    (record := tmp_path / f"rosbags-{number}.dist-info").mkdir()
    (record / "METADATA").write_text(f"Name: rosbags\nVersion: {number}\n")
    assert refusal(f"import sys; sys.path.insert(0, {str(tmp_path)!r})").endswith(
        f"rosbags {number}: it is too {age}; "
        f"run: pip install 'rosbags>=0.11.9,<0.12' numpy=={version('numpy')}"
    )


@pytest.mark.parametrize("part", CHANGES)
def test_a_changed_internal_is_named_and_not_taken_for_a_damaged_bag(refusal, part):
    line = refusal(f"{MCAP}\n{CHANGES[part]}")
    assert f"rosbags {version('rosbags')}: its {part} has changed" in line
    assert "pip install rosbags==0.11.9" in line
