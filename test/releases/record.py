"""Keep what a release offers and what it writes: `python test/releases/record.py COMMIT`.

Run it once, with ROS 2 sourced and that commit built by colcon. What it writes is never edited.
For a release that has its folder, it adds only `behaviour.yaml`, which needs no ROS 2.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import yaml

sys.path.append(str(Path(__file__).parents[1] / "support"))
import behaviour
import interface

TINY = ("duration:=0.2", "width:=48", "height:=36")
# Far from the defaults, so that a value that is lost cannot pass for one that was read.
MISMOUNTED = ("duration:=12", "time_offset:=0.04", "gyro_scale:=1.05", "readout_time:=0.02")
MISMOUNTED += ("camera_from_imu:=[1, 0, 0, 0, 0, -1, 0, 1, 0]",)


def simulate(path, assignments):
    interface.eis("simulate", path, *(word for each in assignments for word in ("-p", each)))


def record(folder, scratch):
    import rclpy
    from ament_index_python import get_package_share_path

    from eis_ros.ros.isolation import local_environment

    share = get_package_share_path("eis_ros")
    folder.mkdir()
    simulate(folder / "walk", TINY)
    interface.eis("stabilize", folder / "walk", folder / "steady")
    simulate(scratch / "mismounted", MISMOUNTED)
    (folder / "calibrated.yaml").write_text(interface.eis("calibrate", scratch / "mismounted"))
    for shipped in share.glob("config/*.yaml"):
        shutil.copy(shipped, folder)

    local = local_environment()
    os.environ.clear()
    os.environ.update(local)
    rclpy.init(args=[])
    offered = {
        "python": interface.python(),
        "parameters": interface.parameters(),
        "entry_points": interface.entry_points(),
        "shared_files": sorted(str(path.relative_to(share)) for path in share.glob("config/*")),
        "commands": interface.commands(),
        "simulator_options": interface.simulator_options(),
        "evaluate_json": interface.evaluate_json(scratch),
        "benchmark_json": interface.benchmark_json(),
        "nodes": interface.nodes(rclpy.get_default_context()),
        "launch_arguments": interface.launch_arguments(share),
    }
    write(folder / "interface.yaml", offered)


def write(path, data):
    with path.open("x", encoding="utf-8") as file:
        yaml.safe_dump(data, file, default_flow_style=None, sort_keys=False, width=100)


if __name__ == "__main__":
    (commit,) = sys.argv[1:]
    folder = Path(__file__).with_name(commit)
    if not folder.exists():
        with tempfile.TemporaryDirectory() as scratch:
            record(folder, Path(scratch))
    figures = {method: behaviour.figures(method) for method in behaviour.methods()}
    write(folder / "behaviour.yaml", {"walk": behaviour.WALK, "methods": figures})
