"""The report's charts, a section for each question that they answer."""

from collections.abc import Sequence
from html import escape

import numpy as np
from scipy import signal

from eis_ros.evaluation.image_motion import ImageMotion
from eis_ros.evaluation.report import charts
from eis_ros.evaluation.report.charts import Line
from eis_ros.evaluation.report.runs import AXES, Run

SPECTRUM_WINDOW = 4.0  # s
FAINTEST = 1e-3  # px/√Hz; a frozen picture has no spectrum to take the logarithm of
# For each value of a calibration: its title, its unit, the factor to that, and a change to notice.
CALIBRATED = {
    "time_offset": ("Time offset", "ms", 1e3, 2.0),
    "gyro_scale": ("Gyro scale", "", 1.0, 0.005),
    "field_of_view": ("Field of view", "°", 1.0, 1.0),
    "readout_time": ("Readout time", "ms", 1e3, 2.0),
}

Span = tuple[float, float]


def sections(runs: Sequence[Run], excerpt: Span) -> str:
    whole = (float(runs[0].history.seconds[0]), float(runs[0].history.seconds[-1]))
    parts = [_paths(runs, whole, excerpt), _shake(runs, whole), _blur(runs[0], whole)]
    if gyro := next((run for run in runs if run.has_gyro), None):
        whose = f" From the run {gyro.label}." if len(runs) > 1 else ""
        parts += [_agreement(gyro, excerpt, whose), _calibration(gyro, whole, whose)]
    else:
        text = "No gyro was used, so there is nothing to compare with vision, or to calibrate."
        parts.append(_section("Gyro and calibration", text, [], []))
    return "\n".join(parts)


def _paths(runs: Sequence[Run], whole: Span, excerpt: Span) -> str:
    figures, first = [], runs[0].history
    for span, where in {whole: "", excerpt: "" if excerpt == whole else ", in the video"}.items():
        for name, (axis, sign) in AXES.items():
            lines = [Line("Camera", "input", first.seconds, sign * first.path[:, axis], 0.9)]
            for index, run in enumerate(runs):
                view = sign * (run.history.path + run.history.correction)[:, axis]
                band = run.margins(run.config.crop)[name] if index == 0 else 0.0
                lines.append(Line(run.label, f"run{index}", run.history.seconds, view, band=band))
            figures.append(charts.timeline(f"{name.title()} (°){where}", lines, span))
    text = (
        "Where the camera pointed, and where the stabilized view did. The band is the margin that "
        "crop and fill give on that axis alone: as the camera nears its edge, the view must follow."
    )
    return _section("Path", text, lines, figures)


def _shake(runs: Sequence[Run], whole: Span) -> str:
    spectra = [_spectrum("Input", "input", runs[0].evaluation.before)]
    used, features = [], []
    for index, run in enumerate(runs):
        label, colour, history = run.label, f"run{index}", run.history
        spectra.append(_spectrum(label, colour, run.evaluation.after))
        used.append(Line(label, colour, history.seconds, 100 * history.margin_used))
        features.append(Line(label, colour, history.seconds, history.features))
    figures = [
        charts.spectrum("Shake spectrum (px/√Hz)", spectra),
        charts.timeline("Margin in use (%)", used, whole, (0, 100)),
        charts.timeline("Points tracked", features, whole, (0, 10)),
    ]
    text = (
        "The spectrum is measured from the pixels; a gait shows as peaks. "
        "At 100% of the margin, shake passes straight through."
    )
    return _section("Shake and margin", text, spectra, figures)


def _spectrum(label: str, colour: str, motion: ImageMotion) -> Line:
    if motion.path is None:
        return Line(label, colour, np.empty(0), np.empty(0))
    window = min(len(motion.path), max(round(SPECTRUM_WINDOW * motion.frame_rate), 16))
    hertz, power = signal.welch(
        motion.path, motion.frame_rate, nperseg=window, detrend="linear", axis=0
    )
    return Line(label, colour, hertz[1:], np.maximum(np.sqrt(power[1:].sum(axis=1)), FAINTEST))


def _blur(run: Run, whole: Span) -> str:
    seconds, blur, exposure = run.history.seconds, run.history.blur, 1e3 * run.history.exposure
    figures = [
        charts.timeline(title, [Line("", "run0", seconds, values)], whole, (0, 5))
        for title, values in (("Smear (px)", blur), ("Exposure (ms)", exposure))
    ]
    text = (
        "How far the input was smeared while its shutter was open, in pixels of the output. The "
        "exposure is found from how the sharpness changes with the camera's speed."
    )
    return _section("Motion blur", text, [], figures)


def _agreement(run: Run, span: Span, whose: str) -> str:
    history, figures = run.history, []
    for name, (axis, sign) in AXES.items():
        gyro, vision = sign * history.gyro_rate[:, axis], sign * history.vision_rate[:, axis]
        lines = [
            Line("Gyro", "input", history.seconds, gyro, 2.6),
            Line("Vision", "run0", history.seconds, vision, 0.8),
            Line("Difference", "run1", history.seconds, vision - gyro, 0.8),
        ]
        figures.append(charts.timeline(f"{name.title()} rate (°/s)", lines, span, (-1, 1)))
    text = (
        "The two should lie on one another. A shift in time is a wrong offset, and another shape "
        "a wrong mount. Near walls and moving objects add a difference that only vision sees."
    )
    return _section("Gyro against vision", text + whose, lines, figures)


def _calibration(run: Run, whole: Span, whose: str) -> str:
    history, known = run.history, run.calibration.uncertainty
    biases = [
        Line(f"Bias in {name}", name, history.seconds, sign * history.bias[:, axis])
        for name, (axis, sign) in AXES.items()
    ]
    mount = Line("", "run0", history.seconds, history.mount_change)
    sigma = f" ± {known['camera_from_imu']:.2g}" if "camera_from_imu" in known else ""
    title = f"Mount, from the one given: {history.mount_change[-1]:.1f}{sigma} °"
    figures = [
        charts.timeline("Gyro bias (°/s)", biases, whole, (-0.05, 0.05)),
        charts.timeline(title, [mount], whole, (0, 1)),
    ]
    for name, (title, unit, factor, change) in CALIBRATED.items():
        if name == "field_of_view" and run.has_camera and name not in known:
            continue
        values = factor * getattr(history, name)
        end = values[-1]
        outcome = f"± {factor * known[name]:.2g} {unit}" if name in known else f"{unit} (as given)"
        line = Line("", "run0", history.seconds, values)
        least = (end - change, end + change)
        figures.append(charts.timeline(f"{title}: {end:.4g} {outcome}", [line], whole, least))
    text = "A value is adopted once the motion has determined it. Each title gives the last one."
    return _section("Bias and calibration", text + whose, biases, figures)


def _section(title: str, text: str, keys: Sequence[Line], figures: Sequence[str]) -> str:
    return (
        f"<section><h2>{title}</h2><p>{escape(text)}</p>{charts.legend(keys)}"
        f'<div class="charts">{"".join(figures)}</div></section>'
    )
