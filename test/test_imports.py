"""The tree shows the pipeline: imports point one way, and every folder stays small."""

import ast
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Every folder and loose module of the package. Each may import only those before it.
CORE = [
    *("arrays", "errors", "config", "kernels", "geometry", "samples"),
    *("timing", "estimators", "vision", "calibration", "fusion", "smoothers", "rendering"),
    *("blur", "gimbal", "results", "stabilizer", "__init__"),
]
SHELLS = [
    "messages",
    "video",
    "settings",
    "recordings",
    "simulation",
    "evaluation",
    "ros",
    "cli",
    "demo",
    "live_benchmark",
]
ORDER = CORE + SHELLS
# Nor may a part reach these, even through another: a robot has no tools, and a laptop no ROS.
OUT_OF_REACH = {"ros": {"recordings", "evaluation"}, "cli": {"ros"}}

CORE_LIBRARIES = {"numpy", "scipy", "cv2"}
TOOLS = {"rosbags", "av", "matplotlib", "tqdm"}
OTHER_LIBRARIES = {
    "messages": {"cv_bridge"},
    "video": {"av"},
    "settings": {"yaml"},
    "recordings": TOOLS,
    "evaluation": TOOLS,
    "ros": {"ROS"},
    "cli": TOOLS,
    "demo": {"ROS"},
    "live_benchmark": {"ROS"},
}
ROS = (
    "rclpy",
    "_msgs",
    "_srvs",
    "_interfaces",
    "ament_index_python",
    "launch",
    "launch_ros",
    "bondpy",
)
MOST_IN_A_FOLDER, MOST_AT_THE_TOP = 15, 7

FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted(ROOT.glob("eis_ros/**/*.py"))
}


def imports(module, *, lazy_too=True):
    tree = ast.parse(FILES[module].read_text("utf-8"))
    for node in ast.walk(tree) if lazy_too else tree.body:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in FILES else node.module for name in names)


def part(module):
    """A name in `ORDER`, or `ROS`, or another library's name."""
    package, _, rest = module.partition(".")
    if package == "eis_ros":
        return rest.partition(".")[0] or "__init__"
    return "ROS" if package.endswith(ROS) else package


def modules_of(name):
    return [module for module in FILES if part(module) == name]


def reached_from(modules):
    reached, pending = set(), list(modules)
    while pending:
        found = set(imports(pending.pop())) - reached
        reached |= found
        pending += found & FILES.keys()
    return reached


def test_every_part_of_the_package_has_its_place_in_the_order():
    assert sorted(set(map(part, FILES))) == sorted(ORDER)


@pytest.mark.parametrize("name", ORDER)
def test_a_part_imports_only_those_before_it_and_its_own_libraries(name):
    before = ORDER[: ORDER.index(name) + 1]
    libraries = {*CORE_LIBRARIES, *OTHER_LIBRARIES.get(name, ()), *sys.stdlib_module_names}
    assert [
        (module, imported)
        for module in modules_of(name)
        for imported in imports(module)
        if part(imported) not in (before if imported.startswith("eis_ros") else libraries)
    ] == []


@pytest.mark.parametrize("name", OUT_OF_REACH)
def test_the_live_shell_and_the_offline_shell_do_not_reach_each_other(name):
    reached = set(map(part, reached_from(modules_of(name))))
    assert "stabilizer" in reached
    assert reached & OUT_OF_REACH[name] == set()


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: set(imports(module, lazy_too=False)) & set(FILES) for module in FILES}
    assert len(list(TopologicalSorter(graph).static_order())) == len(FILES)


def test_no_folder_has_outgrown_a_glance():
    counts = Counter(path.parent for path in FILES.values())
    assert counts[ROOT / "eis_ros"] <= MOST_AT_THE_TOP
    assert [folder for folder, count in counts.items() if count > MOST_IN_A_FOLDER] == []


def test_the_tests_mirror_the_package():
    stages = {path.parent.name for path in ROOT.glob("eis_ros/*/__init__.py")}
    tested = {path.relative_to(ROOT / "test").parts[0] for path in ROOT.glob("test/*/**/test_*.py")}
    assert stages - tested == set()


def test_the_architecture_page_lists_the_folders_in_their_order():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    rows = [line.split("`")[1] for line in page.splitlines() if line.startswith("| `")]
    listed = [row.removesuffix("/") for row in rows if row.endswith("/")]
    assert listed == [name for name in ORDER if (ROOT / "eis_ros" / name).is_dir()]
