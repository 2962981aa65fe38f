import pytest

from eis_ros import Config, InputError


def test_a_whole_number_stands_for_a_fraction_and_back():
    config = Config().updated({"crop": 1, "lookahead": 5.0})
    assert (repr(config.crop), repr(config.lookahead)) == ("1.0", "5")


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("gyro_noise", "1e-4", 0.0001),
        ("time_offset", " -.5E-1", -0.05),
        ("particles", "1e3", 1000),
        ("gyro_bias_sigma", "[1e-4, 0.01, 1]", (0.0001, 0.01, 1.0)),
        ("gyro_bias_sigma", ["1e-4", 0.01, 1], (0.0001, 0.01, 1.0)),
        ("rectified", True, "true"),
        ("rectified", "False", "false"),
        ("world_frame", "1e3", "1e3"),
    ],
)
def test_what_ros_tools_give_in_another_type_is_understood(name, given, expected):
    assert repr(getattr(Config().updated({name: given}), name)) == repr(expected)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"corp": 0.7}, "did you mean crop"),
        ({"smoother": "kalmann"}, "one of elastic, lowpass"),
        ({"crop": 1.2}, "from 0.3 to 1"),
        ({"crop": float("nan")}, "from 0.3 to 1"),
        ({"crop": "nan"}, "from 0.3 to 1"),
        ({"crop": "0,7"}, "a number"),
        ({"gyro_noise": "1e999"}, "from 1e-07 to 1"),
        ({"lookahead": "5e-1"}, "whole number"),
        ({"rectified": 1}, "one of auto, true, false"),
        ({"crop": True}, "a number"),
        ({"lookahead": 1.5}, "whole number"),
        ({"lookahead": 10**6}, "from 0 to 60 frames"),
        ({"use_imu": "no"}, "true or false"),
        ({"mask": 3}, "text"),
        ({"camera_from_imu": [1, 0, 0]}, "9 numbers"),
        ({"camera_from_imu": [1] * 9}, "rotation"),
        ({"estimator": "none", "use_imu": False}, "no sensor"),
        ({"smoother": "imm", "lookahead": 5}, "cannot see ahead"),
        ({"horizon_lock": True, "use_imu": False}, "needs gravity"),
        ({"horizon_lock": True, "motion_model": "translation"}, "must roll"),
        ({"vision_noise": "detector", "estimator": "sift"}, "optical_flow"),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_reason(changes, reason):
    with pytest.raises(InputError, match=reason):
        Config().updated(changes)
