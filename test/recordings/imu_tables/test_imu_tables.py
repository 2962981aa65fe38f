import math
import re

import numpy as np
import pytest

from eis_ros import InputError
from eis_ros.recordings.imu_tables.imu_table import ImuTable

HEADER = "t,wx,wy,wz,ax,ay,az\n"
ROWS = "1.000,0.5,-0.25,0.125,0.5,0,9.75\n1.005,1.5,-1.25,1.125,0,0.5,9.75\n"
CLEAN = HEADER + ROWS
RATES = [(0.5, -0.25, 0.125), (1.5, -1.25, 1.125)]
EUROC = (
    "#timestamp [ns],w_RS_S_x [rad s^-1],w_RS_S_y [rad s^-1],w_RS_S_z [rad s^-1],"
    "a_RS_S_x [m s^-2],a_RS_S_y [m s^-2],a_RS_S_z [m s^-2]\n"
)


def timed(first, second):
    return ROWS.replace("1.000", first).replace("1.005", second)


NANOSECONDS = timed("1000000000", "1005000000")


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "imu.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return list(ImuTable(path).samples())

    return read


DIALECTS = {
    "clean": CLEAN,
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16 and tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": "\n".join(
        ",".join(f'"{cell.replace(".", ",")}"' for cell in line.split(","))
        for line in CLEAN.splitlines()
    ),
    "title": "Walk in the north hallway, 3 May,,,,,\n\n" + CLEAN,
    "title of many cells": "Robot,Whegs,Run,7,Floor,tiles\n" + CLEAN,
    "empty rows and a comment": CLEAN.replace("\n", "\n,,,,,,\n# note\n"),
    "header repeated": HEADER + ROWS.replace("\n", "\n" + HEADER),
    "row of units": HEADER + "ms,rad/s,rad/s,rad/s,m/s²,m/s²,m/s²\n" + timed("1000", "1005"),
    "no header": ROWS,
    "EuRoC": EUROC + NANOSECONDS,
    "Kalibr": "timestamp,omega_x,omega_y,omega_z,alpha_x,alpha_y,alpha_z\n" + NANOSECONDS,
    "spaces": "# timestamp[ns] w.x w.y w.z a.x a.y a.z\n" + NANOSECONDS.replace(",", "  "),
    "milliseconds": HEADER + timed("1000", "1005"),
    "microseconds": "time_us,gx,gy,gz,ax,ay,az\n" + timed("1e6", "1.005e6"),
    "another sensor's row": CLEAN + "1.006,,,,0,0,9.8\n",
    "cut off": CLEAN + "1.010,0.5,-0.",
    "rostopic": "%time,field.header.stamp,"
    + ",".join(f"field.{v}.{a}" for v in ("angular_velocity", "linear_acceleration") for a in "xyz")
    + "".join(f"\n7,{line}" for line in NANOSECONDS.splitlines()),
    "another order": "Accel Z,Accel Y,Accel X,Gyro Z,Gyro Y,Gyro X,Time (s)\n"
    + "\n".join(",".join(line.split(",")[::-1]) for line in ROWS.splitlines()),
}


@pytest.mark.parametrize("content", DIALECTS.values(), ids=DIALECTS)
def test_dialects_read_alike(read, content):
    assert [(s.stamp_ns, s.rate, s.acceleration) for s in read(content)] == [
        (1_000_000_000, RATES[0], (0.5, 0, 9.75)),
        (1_005_000_000, RATES[1], (0, 0.5, 9.75)),
    ]


def test_nanoseconds_since_1970_keep_every_digit(read):
    samples = read(EUROC + timed("1700000000123456789", "1700000000128456791"))
    assert [s.stamp_ns for s in samples] == [1700000000123456789, 1700000000128456791]


@pytest.mark.parametrize(
    "header",
    [
        b"t,gx (deg/s),gy (deg/s),gz (deg/s),ax (g),ay (g),az (g)\n",
        b"t,gx_dps,gy_dps,gz_dps,ax_g,ay_g,az_g\n",
        "t,wx [°/s],wy [°/s],wz [°/s],ax [g],ay [g],az [g]\n".encode("cp1252"),
        b"t,wx,wy,wz,ax,ay,az\ns,deg/s,deg/s,deg/s,g,g,g\n",
        b"GYROFLOW IMU LOG\ntscale,1\ngscale,0.01745329252\nascale,1\nt,gx,gy,gz,ax,ay,az\n",
    ],
)
def test_stated_units_are_converted(read, header):
    sample = read(header + b"0,180,-90,0,0,0,1\n0.005,0,0,0,0,0,1\n")[0]
    np.testing.assert_allclose(sample.rate, (math.pi, -math.pi / 2, 0))
    assert sample.acceleration == (0, 0, 9.80665)


def test_a_reading_that_is_missing_is_passed_on_as_such(read):
    sample = read(CLEAN + "1.010,0.5,NaN,0.5,,0,9.8\n")[2]
    assert math.isnan(sample.rate[1])
    assert sample.acceleration is None


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no columns for time and three gyro axes"),
        (HEADER, "fewer than two rows"),
        ("t,roll,pitch,yaw\n0,1,2,3\n1,1,2,3\n", "in 't,roll,pitch,yaw'"),
        (CLEAN.replace("t,", "n,"), "line 1: the header names no time column"),
        (CLEAN.replace("wz", "heat"), "all three of the gyro's axes"),
        (CLEAN.replace("ax", "gyro_x"), "'wx' and 'gyro_x' mean the same"),
        (CLEAN.replace("1.125", "oops"), "line 3: 'oops' is not a plain number"),
        ("t,x,y,z\n0,(0.5),0,0\n0.01,0,0,0\n", r"line 2: '\(0.5\)' is not a plain number"),
        (CLEAN + "#DIV/0!,0,0,0,0,0,0\n", "line 4: '#DIV/0!'"),
        (CLEAN.replace(".", ","), "line 2: 13 values where 7 are expected"),
        ("t;wx;wy;wz\n995;0,5;0;0\n1.000;0,5;0;0\n", "line 3: .* points and commas"),
        ("t,wx,wy,wz\n0,1,2,\n0.1,1,2,\n", "z axis is empty"),
        (HEADER + timed("1.7E+18", "1.7E+18"), "spreadsheet"),
        (CLEAN + "1.010,0,0,0\n1e99,0,0,0\n", "line 5: the time 1e.99 is out of range"),
        (CLEAN + "1.01,0,0,0\n1.015,0,0,0\n-5,0,0,0\n", "line 6: time goes back to -5"),
        ("t [s]" + HEADER[1:] + NANOSECONDS, "rise by 5.00000e.6 a row"),
        ("0,0,0,9.8,0,0,0\n0.005,0,0,9.8,0,0,0\n", "look like an accelerometer's"),
        ("0,0,0,9.8\n0.005,0,0,9.8\n", "look like an accelerometer"),
        (b"PK\3\4\0\0\1", "not a text table"),
    ],
)
def test_an_ambiguous_or_broken_table_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def bare_log(folder, header, name="log.csv", bias=(0, 0, 0), spread=0.3):
    """Columns called x, y and z hold those axes, in any order. The others hold the time."""
    readings = np.random.default_rng(0).normal(bias, spread, (300, 3)).round(4)
    axes = [re.search(r"\b[xyz]\b", cell.lower()) for cell in header.split(",")]
    rows = [
        ",".join(str(reading["xyz".index(axis[0])] if axis else n / 100) for axis in axes)
        for n, reading in enumerate(readings)
    ]
    (folder / name).write_text("\n".join([header, *rows]))
    return folder / name, readings


@pytest.mark.parametrize(
    ("header", "name", "is_a_guess"),
    [
        ("time,seconds_elapsed,z,y,x", "Gyroscope.csv", False),
        ("Y,Time,X,Z", "log.csv", True),
        ("Time (s),X (rad/s),Y (rad/s),Z (rad/s)", "Raw Data.csv", False),
        ("Zeit (s),Gyroskop z (rad/s),Gyroskop x (rad/s),Gyroskop y (rad/s)", "log.csv", False),
    ],
)
def test_bare_axes_are_read_by_their_names(tmp_path, header, name, is_a_guess):
    path, readings = bare_log(tmp_path, header, name)
    table = ImuTable(path)
    np.testing.assert_array_equal([sample.rate for sample in table.samples()], readings)
    assert (table.last_ns, len(table.problems)) == (2_990_000_000, is_a_guess)


@pytest.mark.parametrize(
    ("header", "name", "bias", "spread", "cause"),
    [
        ("t,x,y,z", "log.csv", (0, 9.8, 0), 5, "as an accelerometer's"),
        ("t,x,y,z", "log.csv", (0, -0.7, 0.7), 0.1, "as an accelerometer's"),
        ("t,x,y,z", "log.csv", (20, 0, -40), 2, "or a magnetometer's"),
        ("t,x,y,z", "Accelerometer.csv", (0, 0, 0), 0.3, "by its name"),
        ("t,X (m/s^2),Y (m/s^2),Z (m/s^2)", "log.csv", (0, 0, 0), 0.3, r"are in 'm/s\^2'"),
        ("t,x,y,z,x,y,z", "log.csv", (0, 0, 0), 0.3, "several columns are called x"),
    ],
    ids=["running", "in g", "magnetometer", "gravity removed", "unit", "two sensors"],
)
def test_another_sensors_axes_do_not_pass_for_a_gyros(tmp_path, header, name, bias, spread, cause):
    with pytest.raises(InputError, match=cause):
        ImuTable(bare_log(tmp_path, header, name, bias, spread)[0])


def test_of_two_clocks_a_video_takes_the_elapsed_one(tmp_path):
    (path := tmp_path / "Gyroscope.csv").write_text(
        "time,seconds_elapsed,z,y,x\n1700000000030000000,0.03,3,2,1\n1700000000040000000,0.04,0,0,0"
    )
    assert ImuTable(path, from_start=True).first_ns == 30_000_000
    assert ImuTable(path).first_ns == 1700000000030000000
