import numpy as np
import pytest
from live_rig import image_message
from rclpy.serialization import serialize_message

from eis_ros.errors import InputError
from eis_ros.messages.inputs import Source, to_frame
from eis_ros.messages.serialized import read_image_message

PIXELS = np.arange(5 * 7 * 3, dtype=np.uint16).reshape(5, 7, 3)


@pytest.mark.parametrize("frame_id", ["", "a", "ab", "abc", "käme"])
@pytest.mark.parametrize("encoding", ["bgr16", "16UC3"])
def test_the_bytes_of_rclpys_own_message_give_its_frame(frame_id, encoding):
    data = serialize_message(image_message(1_700_000_000_000_000_001, PIXELS, encoding, frame_id))
    frame = to_frame(read_image_message(data))
    assert (frame.stamp_ns, frame.tag) == (1_700_000_000_000_000_001, Source(frame_id, encoding))
    assert np.array_equal(frame.image, PIXELS)
    assert np.shares_memory(frame.image, np.frombuffer(data, np.uint8))


def test_a_message_that_is_cut_off_anywhere_is_unreadable():
    data = serialize_message(image_message(1, PIXELS, "bgr16"))
    for length in range(data.index(PIXELS.tobytes()) + PIXELS.nbytes):
        with pytest.raises(InputError):
            to_frame(read_image_message(data[:length]))
