"""ROS 1 and ROS 2 bags, read and written with no ROS."""

from eis_ros.recordings import check_rosbags_version

check_rosbags_version()  # before any module here imports a name that another version lacks
