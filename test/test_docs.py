import re
import runpy
from pathlib import Path

import pytest
import yaml

from eis_ros import Config
from eis_ros.messages.outputs import DEPTH, TOPICS
from eis_ros.simulation.robot_options import OPTIONS
from eis_ros.video.packets import IMAGE, VIDEO_TOPICS

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def read(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def test_the_parameter_table_is_what_config_declares():
    updated = runpy.run_path(str(ROOT / "docs/generate.py"))["updated"]
    assert read("parameters.md") == updated(read("parameters.md")), "run `make docs`"


def test_the_topic_table_lists_every_output_and_no_other():
    table = read("parameters.md").split("| Output |")[1].split("\n\n")[0]
    listed = re.findall(r"^\| `(.*?)` \| `(.*?)` \|", table, re.MULTILINE)
    outputs = {topic.name: topic.kind for topic in TOPICS} | VIDEO_TOPICS | {DEPTH: IMAGE}
    assert dict(listed) == {name: kind.replace("/msg", "") for name, kind in outputs.items()}


def test_every_option_of_the_simulator_is_documented():
    assert set(OPTIONS) <= set(re.findall(r"`(\w+)`", read("evaluation.md")))


def test_the_robot_localization_example_rewinds_further_than_the_node_queues_and_waits():
    example = re.search(r"```yaml\n(ekf_filter_node:.*?)```", read("navigate.md"), re.DOTALL)
    parameters = yaml.safe_load(example[1])["ekf_filter_node"]["ros__parameters"]
    assert parameters["smooth_lagged_data"] is True
    assert parameters["history_length"] > 0.25 + Config().imu_timeout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings_that_exist(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
