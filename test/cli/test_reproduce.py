import cv2
import pytest

from eis_ros.cli.main import main
from eis_ros.evaluation.papers import dong, jia, smith, yaman, zhu


@pytest.mark.parametrize(
    ("paper", "fewer", "cell"),
    [
        (yaman, {}, "(13)"),
        (jia, {"SEEDS": 2}, "(3.93)"),
        (zhu, {"SEEDS": 1, "PATH_SEEDS": 2, "FRAMES": 30}, "(0.35)"),
        (dong, {"SEEDS": 1, "REPEATS": 1, "FRAMES": 40}, "particle, 500"),
    ],
)
def test_a_paper_is_tabled_beside_our_figures_and_drawn(
    paper, fewer, cell, tmp_path, monkeypatch, capsys
):
    for constant, value in fewer.items():
        monkeypatch.setattr(paper, constant, value)
    name = paper.__name__.rpartition(".")[2]
    assert main(["reproduce", name, "--plots", str(tmp_path)]) == 0
    assert cell in capsys.readouterr().out
    assert cv2.imread(str(tmp_path / f"{name}.png")).std() > 10


def test_smiths_fusion_gains_on_a_textured_object(monkeypatch):
    monkeypatch.setattr(smith, "SEEDS", 1)
    monkeypatch.setattr(smith, "SECONDS", 3.0)
    monkeypatch.setattr(smith, "METHODS", {n: smith.METHODS[n] for n in (smith.FLOW, smith.FUSION)})
    monkeypatch.setattr(
        smith, "HALLWAY_TESTS", {smith.TEXTURED: smith.HALLWAY_TESTS[smith.TEXTURED]}
    )
    assert [claim.holds for claim in smith.hallway().claims] == [True, True]


def test_smiths_fusion_is_no_worse_than_optical_flow_even_in_the_empty_hallway(monkeypatch):
    monkeypatch.setattr(smith, "METHODS", {n: smith.METHODS[n] for n in (smith.FLOW, smith.FUSION)})
    errors = smith._mean_rms([smith._hallway_errors(seed, {}) for seed in range(smith.SEEDS)])
    assert (errors[smith.FUSION] <= errors[smith.FLOW]).all()


def test_a_claim_that_fails_sets_the_exit_code(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(yaman, "AdaptiveKalman", lambda config: yaman.Kalman(config, 0.0001))
    monkeypatch.setattr(yaman, "SEEDS", 2)
    assert main(["reproduce", "yaman", "--plots", str(tmp_path)]) == 1
    assert "FAILS: the adaptive filter" in capsys.readouterr().out


def test_an_earlier_plot_is_not_overwritten_unasked(tmp_path):
    (tmp_path / "jia.png").write_text("mine")
    assert main(["reproduce", "--plots", str(tmp_path)]) == 2
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
