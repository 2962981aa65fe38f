"""Builds the package for pip and for colcon alike. What both know is read from package.xml."""

import runpy
import shutil
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

PACKAGE = ElementTree.parse("package.xml")
ROS_WHEELS = [
    "rclpy",
    "rmw-fastrtps-cpp",
    "sensor-msgs",
    "geometry-msgs",
    "nav-msgs",
    "diagnostic-msgs",
    "std-srvs",
]
HAS_ROS_WHEELS = "sys_platform == 'linux' and platform_machine == 'x86_64'"
SOURCES = runpy.run_path("eis_ros/kernels/sources.py")


def files(folder: str, pattern: str) -> list[str]:
    return sorted(str(path) for path in Path(folder).glob(pattern))


class BuildOnce(build_ext):
    """pip builds afresh for each extra. A library of this very source is taken as it is."""

    def build_extension(self, extension: Extension) -> None:
        built = Path(self.get_ext_filename(extension.name))
        target = Path(self.get_ext_fullpath(extension.name))
        if built.exists() and SOURCES["digest"]().encode() in built.read_bytes():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(built, target)
        else:
            super().build_extension(extension)


setup(
    name="eis_ros",
    version=PACKAGE.findtext("version"),
    description=PACKAGE.findtext("description"),
    maintainer=PACKAGE.findtext("maintainer"),
    license=PACKAGE.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=["eis_ros", "eis_ros.*"]),
    package_data={"": ["py.typed", "*.html", "*.css", "native/*"]},
    ext_modules=[
        Extension(
            "eis_ros.kernels._native",
            files("eis_ros/kernels/native", "*.cpp"),
            depends=files("eis_ros/kernels/native", "*.hpp"),
            extra_compile_args=SOURCES["options"](),
            optional=True,  # with no compiler, the Python references run instead
        )
    ],
    cmdclass={"build_ext": BuildOnce},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/eis_ros"]),
        ("share/eis_ros", ["package.xml"]),
        ("share/eis_ros/config", files("config", "*.*")),
        ("share/eis_ros/launch", files("launch", "*.launch.py")),
    ],
    zip_safe=False,
    install_requires=["numpy>=1.21", "scipy>=1.8", "opencv-python-headless>=4.5", "PyYAML>=5.4"],
    extras_require={
        # Real rclpy and Fast DDS for a machine with no ROS 2. Never install them beside one.
        "ros": [f"ros-jazzy-{name}; {HAS_ROS_WHEELS}" for name in ROS_WHEELS],
        "tools": ["rosbags>=0.11.9,<0.12", "av>=17.1", "matplotlib>=3.5", "tqdm"],
        # For development. colcon runs pytest only if an extra of this name lists it.
        "test": ["pytest>=6.2", "hypothesis", "mcap", "playwright", "ruff", "mypy", "types-PyYAML"],
    },
    entry_points={
        "console_scripts": [
            "eis = eis_ros.cli.main:main",
            "stabilizer_node = eis_ros.ros.executables:stabilizer_node",
            "managed_stabilizer_node = eis_ros.ros.executables:managed_stabilizer_node",
            "stabilizer_container = eis_ros.ros.executables:stabilizer_container",
            "simulated_robot = eis_ros.ros.executables:simulated_robot",
        ],
        "rclpy_components": [
            "eis_ros::StabilizerNode = eis_ros.ros.node:StabilizerNode",
            "eis_ros::ManagedStabilizerNode = eis_ros.ros.managed:ManagedStabilizerNode",
        ],
    },
)
