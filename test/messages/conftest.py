import numpy as np
import pytest

from eis_ros.messages.builder import Builder


@pytest.fixture(scope="session")
def store():
    typesys = pytest.importorskip("rosbags.typesys")
    return typesys.get_typestore(typesys.Stores.ROS2_JAZZY)


@pytest.fixture(scope="session")
def build(store):
    return Builder(store.types)


@pytest.fixture(scope="session")
def image_message(build):
    """An `Image` around the bytes of an array, with any field replaced."""

    def make(pixels, encoding, stamp_ns=10**9, frame_id="optical", **fields):
        message, view = build.blank_image(build.header(stamp_ns, frame_id), pixels, encoding)
        view[:] = pixels
        for name, value in fields.items():
            setattr(message, name, value)
        return message

    return make


@pytest.fixture
def noise():
    rng = np.random.default_rng(0)
    return lambda *shape, dtype=np.uint8: rng.integers(0, np.iinfo(dtype).max, shape, dtype)
