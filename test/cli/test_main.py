import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from eis_ros.cli import main as frame
from eis_ros.cli.main import COMMANDS, main


def run_python(code):
    root = Path(__file__).parents[2]
    return subprocess.run(
        [sys.executable, "-c", code], cwd=root, capture_output=True, text=True, timeout=60
    )


def test_every_command_module_is_listed():
    modules = Path(frame.__file__).parent.glob("*.py")
    assert {file.stem for file in modules if "def run(" in file.read_text("utf-8")} == set(COMMANDS)


def test_no_arguments_show_the_commands(capsys):
    assert main([]) == 2
    assert "stabilize" in capsys.readouterr().err


def test_a_misspelt_command_is_one_line_with_the_choices(capsys):
    assert main(["stabilise"]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert "stabilize" in line


@pytest.mark.parametrize("absent", ["tqdm", "rosbags"])
def test_a_missing_extra_gives_the_line_that_installs_it_and_keeps_numpy(absent, tmp_path):
    (tmp_path / "walk.mcap").touch()
    result = run_python(
        f"import sys; sys.modules[{absent!r}] = None; from eis_ros.cli.main import main;"
        f"sys.exit(main(['stabilize', {str(tmp_path)!r}, 'out']))"
    )
    assert result.returncode == 2
    [line] = result.stderr.splitlines()
    tools = "'rosbags>=0.11.9,<0.12' av matplotlib tqdm"
    assert line.endswith(f"pip install {tools} numpy=={version('numpy')}")


def test_numpy_is_not_loaded_before_main_can_limit_its_threads():
    result = run_python("import sys, eis_ros.cli.main; print('numpy' in sys.modules)")
    assert result.stdout == "False\n"


def test_the_nodes_settings_need_no_tools():
    result = run_python(
        "import sys, eis_ros.settings.loading;"
        "print({'av', 'rosbags', 'tqdm', 'matplotlib'} & sys.modules.keys())"
    )
    assert result.stdout == "set()\n"


def test_a_name_cannot_drive_the_terminal():
    assert frame.printable("é\x1b[2J\nb") == "é\\x1b[2J\nb"
