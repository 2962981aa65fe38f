"""What the benchmark reports and how, never how fast this computer is."""

import json
from pathlib import Path

import numpy as np
import pytest

from eis_ros.cli.main import main
from eis_ros.config import Config
from eis_ros.evaluation.benchmark import footage, peers
from eis_ros.evaluation.benchmark.summary import Cost, Summary, overview
from eis_ros.evaluation.benchmark.trial import trial_of
from eis_ros.settings.parameter_files import read_parameters


def test_it_times_every_stage_of_every_case_and_the_peers(monkeypatch, capsys):
    monkeypatch.setattr(footage, "RENDERED", (320, 180))
    monkeypatch.setitem(footage.SIZES, "vga", (240, 180))
    assert main(["benchmark", "--size", "vga", "--seconds", "3", "--rate", "1", "--json"]) == 0
    cases = json.loads(capsys.readouterr().out)
    names = ["colour", "mono", "colour, lens", "colour and depth", "colour and depth, rigid"]
    assert [case["case"] for case in cases] == [f"vga {name}" for name in names]
    assert list(cases[0]["peers"]) == peers.installed()
    for case in cases:
        means = {name: cost["cpu_mean"] for name, cost in case["stages"].items()}
        assert min(means.values()) > 0
        assert means.pop("pipeline") + means.pop("bare") > sum(means.values()) > means["render"]


def test_a_case_that_the_parameters_contradict_is_named(monkeypatch, capsys):
    monkeypatch.setattr(footage, "RENDERED", (160, 90))
    monkeypatch.setitem(footage.SIZES, "vga", (120, 90))
    options = ["--size=vga", "--seconds=3", "--no-peers", "--json", "-p", "estimator:=none"]
    main(["benchmark", *options])
    figures, warnings = capsys.readouterr()
    assert len(json.loads(figures)) == 4
    assert "leaving out vga colour and depth, rigid: motion_model rigid" in warnings


def test_jpeg_is_timed_from_the_decoding_to_the_encoding(monkeypatch):
    monkeypatch.setattr(footage, "RENDERED", (320, 180))
    monkeypatch.setitem(footage.SIZES, "1080p", (320, 180))
    trial = trial_of(footage.cases("1080p")[-1], Config())
    trial.run(next(footage.walk(0.3)))
    assert min(trial.costs[stage].sum() for stage in ("decode", "render", "encode", "bare")) > 0


def test_the_operators_case_is_the_preset():
    preset = read_parameters(Path(__file__).parents[2] / "config/operator.yaml")
    assert footage.OPERATOR.items() <= preset.items()


def test_the_ratios_follow_from_the_timings():
    pipeline = np.array([[8.0, 4.0]] * 97 + [[20.0, 6.0]] * 3)
    stages = {"pipeline": Cost.of(pipeline), "bare": Cost.of(pipeline / 2)}
    table = overview([Summary("720p", stages, {"deshake": 20.3})])
    assert table.rows == [["720p", "4.06", "2.03", "2.00", "1.50", "5.0×", "50 Hz"]]


@pytest.mark.parametrize(
    "options",
    [["--seconds", "0"], ["--rate", "nan"], ["-p", "mask:=a.png"], ["--live", "--rate=500"]],
)
def test_a_bad_option_is_refused_in_a_line(options, capsys):
    assert main(["benchmark", *options]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
