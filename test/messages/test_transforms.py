from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from eis_ros.config import DEFAULT_MOUNT
from eis_ros.messages.transforms import Transforms

BODY_TO_OPTICAL = (-0.5, 0.5, -0.5, 0.5)  # as every camera's URDF has it
NO_TURN = (0, 0, 0, 1)


@pytest.fixture
def tree(build):
    def grow(*links, shift=(0.1, 0.2, 0.3)):
        transforms = Transforms()
        for parent, child, xyzw in links:
            link = build.transform(build.header(0, parent), child, xyzw, shift)
            transforms.add_static(SimpleNamespace(transforms=[link]))
        return transforms

    return grow


def test_a_level_camera_and_imu_give_the_default_mount(tree):
    robot = tree(("base", "optical", BODY_TO_OPTICAL), ("/base", "/imu", NO_TURN))
    assert np.allclose(robot.rotation("optical", "imu").ravel(), DEFAULT_MOUNT)


def test_a_chain_composes_up_one_branch_and_down_the_other(tree):
    head, optical, imu, stale = Rotation.random(4, random_state=1)
    robot = tree(
        ("base", "imu", stale.as_quat()),
        ("head", "optical", optical.as_quat()),
        ("base", "head", head.as_quat()),
        ("base", "imu", imu.as_quat()),
    )
    assert np.allclose(robot.rotation("optical", "imu"), ((head * optical).inv() * imu).as_matrix())


@pytest.mark.parametrize(
    "links",
    [
        [("base", "optical", NO_TURN), ("other", "imu", NO_TURN)],
        [("base", "optical", NO_TURN), ("optical", "base", NO_TURN)],
        [("optical", "imu", (0, 0, 0, 0))],
        [("optical", "imu", (np.nan, 0, 0, 1))],
    ],
    ids=["two trees", "loop", "zero", "nan"],
)
def test_frames_that_are_not_joined_give_no_mount(tree, links):
    assert tree(*links).rotation("optical", "imu") is None


def test_a_link_whose_shift_is_no_number_gives_no_mount(tree):
    robot = tree(("optical", "imu", NO_TURN), shift=(0, np.nan, 0))
    assert robot.rotation("optical", "imu") is None


def test_sensors_that_share_a_name_give_no_mount(tree):
    assert tree(("base", "camera", NO_TURN)).rotation("camera", "camera") is None
