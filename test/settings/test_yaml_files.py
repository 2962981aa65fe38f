import os

import pytest

from eis_ros import InputError
from eis_ros.settings.yaml_files import read_yaml

CLEAN = "camera:\n  name: café\n  gain: 0.5\n"
LAUGHS = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "file.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_yaml(path)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", " \t\n"),
        CLEAN.replace(": ", ":\t"),
        CLEAN.replace(" ", "\xa0"),
        "%YAML:1.0\n" + CLEAN,
        "%YAML:1.0\n---\n" + CLEAN,
        "# 20 °C\n".encode("cp1252") + CLEAN.encode(),
        CLEAN.replace("camera:", "camera: !!opencv-matrix"),
    ],
)
def test_a_file_reads_alike_however_it_was_saved(read, content):
    assert read(content) == {"camera": {"name": "café", "gain": 0.5}}


def test_numbers_are_read_as_ros_reads_them(read):
    assert read("a: [5e-4, 1.5E3, -.5, 2., 7, '1e3']") == {"a": [5e-4, 1500, -0.5, 2, 7, "1e3"]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("- 1\n", "name: value"),
        ("a: 1\nb: 2\na: 3\n", "line 3.*'a' is given twice"),
        ("a:\n\tb: 1\n", "line 2"),
        (CLEAN.encode("cp1252"), "line 2 is not UTF-8"),
        ("a: !!python/object/apply:os.getcwd []", "python/object"),
        ("a: !!bool maybe", "not valid YAML"),
        ("a: 2026-13-45", "not valid YAML"),
        pytest.param(LAUGHS, "more than 100000 values", id="aliases"),
        ("a: &a [*a]", "more than 100000 values"),
        pytest.param("a:\n" + "- " * 5000, "nested too deeply", id="deep"),
        pytest.param("#" * (2**20 + 1), "limit of 1 MB", id="large"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_pipe_is_refused_without_waiting_for_it(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="not a regular file"):
        read_yaml(tmp_path / "pipe")
