"""A script that was written against a release's `eis` keeps working."""

import interface
import pytest
from interface import breaks

from eis_ros.cli.main import TOOLS, main
from eis_ros.evaluation.benchmark import footage
from eis_ros.evaluation.benchmark.summary import Summary

for library in TOOLS:
    pytest.importorskip(library)


@pytest.fixture
def small_footage(monkeypatch):
    monkeypatch.setattr(footage, "RENDERED", (160, 90))
    monkeypatch.setitem(footage.SIZES, "vga", (120, 90))


@pytest.fixture(scope="module")
def bags(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bags")
    small = ("-p", "width:=160", "-p", "height:=120")
    interface.eis("simulate", folder / "walk", *small, "-p", "duration:=4")
    interface.eis("simulate", folder / "short", *small, "-p", "duration:=0.2")
    return folder


@pytest.mark.parametrize("part", ["commands", "simulator_options"])
def test_commands_flags_and_options_are_still_offered(release, part):
    assert list(breaks(release.offered[part], getattr(interface, part)())) == []


def test_evaluate_prints_the_same_keys(release, tmp_path):
    assert list(breaks(release.offered["evaluate_json"], interface.evaluate_json(tmp_path))) == []


def test_benchmark_prints_the_same_keys(release, small_footage):
    assert list(breaks(release.offered["benchmark_json"], interface.benchmark_json())) == []


# test/cli holds 130 and 143 after a signal, and 1 from `eis reproduce`.
@pytest.mark.parametrize(
    ("line", "exit_code"),
    [
        ("stabilize short steady", 0),
        ("calibrate walk", 0),
        ("evaluate walk --max-shake 1000", 0),
        ("calibrate short", 1),
        ("evaluate walk --max-shake 0", 1),
        ("", 2),
        ("stabilize short", 2),
        ("stabilize nowhere other", 2),
        ("stabilize short walk", 2),
        ("calibrate short -p crop:=7", 2),
        ("evaluate nowhere", 2),
        ("report nowhere page.html", 2),
        ("simulate walk", 2),
        ("benchmark --size huge", 2),
        ("reproduce nobody", 2),
    ],
)
def test_exit_codes_tell_success_a_verdict_and_a_refusal_apart(bags, monkeypatch, line, exit_code):
    monkeypatch.chdir(bags)
    assert main(line.split()) == exit_code


def test_benchmark_exits_with_1_on_a_computer_that_falls_behind(small_footage, monkeypatch):
    monkeypatch.setattr(Summary, "highest_rate", 29.0)
    assert main(["benchmark", "--size=vga", "--seconds=3", "--no-peers"]) == 1
