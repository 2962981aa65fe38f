"""`eis` runs this as another process, since it never loads ROS itself."""

import sys

from eis_ros.ros.executables import run_with_ros

sys.exit(run_with_ros("eis_ros.live_benchmark.turns"))
