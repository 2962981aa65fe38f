"""Each log has a turn of 90°/s about the second axis, and gravity along the third."""

import math

import pytest

from eis_ros.recordings.imu_tables.imu_table import ImuTable

G, TURN = 9.80665, math.pi / 2


def axes(pattern):
    return ", ".join(pattern.format(index) for index in range(3))


SETTINGS = "".join(f'"setting {n}","1,2,3"\n' for n in range(150))
LOGS = {
    "blackbox_decode": (
        f"loopIteration, time (us), {axes('axisP[{}]')}, {axes('gyroADC[{}]')}, "
        f"{axes('gyroUnfilt[{}]')}, {axes('accSmooth[{}]')}, flightModeFlags (flags)",
        "8, {}, 5, 5, 5,   0,  90,   0, 1, 2, 3, 0, 0, 2048, ANGLE_MODE|AIRMODE",
    ),
    "with units": (
        f"time (us), {axes('gyroADC[{}] (rad/s)')}, {axes('accSmooth[{}] (g)')}",
        f"{{}}, 0, {TURN}, 0, 0, 0, 1",
    ),
    "Blackbox Explorer": (
        SETTINGS
        + '"loopIteration","time",'
        + axes('"gyroADC[{}]"')
        + ","
        + axes('"accSmooth[{}]"'),
        "1,{},0,90,0,0,0,512",
    ),
    "ulog2csv": (
        f"timestamp,{axes('gyro_rad[{}]')},gyro_integral_dt,accelerometer_timestamp_relative,"
        + axes("accelerometer_m_s2[{}]"),
        f"{{}},0,{TURN},0,4000,0,0,0,{G}",
    ),
    "PlotJuggler": (f"time,{axes('gyro_rad.0{}')},{axes('accel_{}')}", f"{{}},0,{TURN},0,0,0,{G}"),
    "ArduPilot": ("TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ", f"{{}},0,0,{TURN},0,0,0,{G}"),
}


@pytest.mark.parametrize("name", LOGS)
def test_a_flight_controllers_log_is_read_in_si_units(tmp_path, name):
    header, row = LOGS[name]
    lines = [header, *(row.format(41_000_000 + 2000 * n) for n in range(5))]
    (path := tmp_path / "log.csv").write_text("\n".join(lines) + "\n")
    samples = list(ImuTable(path).samples())
    assert [each.stamp_ns for each in samples] == [41 * 10**9 + 2 * 10**6 * n for n in range(5)]
    assert samples[0].rate == pytest.approx((0, TURN, 0))
    assert samples[0].acceleration == pytest.approx((0, 0, G))
