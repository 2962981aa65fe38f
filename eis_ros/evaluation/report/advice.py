"""What a run's numbers say, in words. Text between backticks is a parameter or a command."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from eis_ros.config import PARAMETERS, SMOOTHERS_THAT_LOOK_AHEAD
from eis_ros.evaluation.report.runs import AXES, Run
from eis_ros.results import MARGIN_SPENT

STEADY = 0.3  # px, of shake and of jitter; the measurement's own noise is not far below
GOOD = 0.5  # of the shake, removed
MARGIN_IDLE = 0.5  # if no more than this is ever used, the crop is tighter than it need be
MARGIN_SPARE = 1.4  # the room to leave beyond what was used
CROP_STEP, FILL_STEP = 0.05, 0.1
AMPLE_FILL = 0.3  # beyond this, too little of the picture would be live
STRIDE_TIME = 1.0  # s; what averages out within it is sway
SWAYS_PAST = 0.1  # of the frames; the start or the end of a turn does so in fewer
NOTABLE = 0.02  # of the frames; what happens in fewer is no reason to change anything
FEW_FEATURES = 20
LOOKAHEAD_TIME = 0.5  # s
JITTER_LEFT = 1 / 3  # of the input's; above it, seeing ahead has something to gain
NOTABLE_OFFSET = 0.005  # s
NOTABLE_MOUNT = 3.0  # degrees
BLURRED, SHARP = 4.0, 2.0  # px of smear
FIXED = (
    "The figures count what is fixed in view too, and that moves in the output exactly because the "
    "scene is held still. Judge by the video and by the path."
)


@dataclass(frozen=True)
class Verdict:
    grade: str  # "good", "fair" or "poor"
    headline: str


def best(runs: Sequence[Run]) -> Run:
    return min(runs, key=lambda run: np.nan_to_num(run.evaluation.after.shake, nan=math.inf))


def verdict(run: Run) -> Verdict:
    found = run.evaluation
    removed = found.shake_removed
    if math.isnan(found.before.shake + found.after.shake):
        return Verdict("fair", "The shake could not be measured")
    if _is_obstructed(run):
        return Verdict("fair", "Something fixed in view keeps the figures from judging this")
    if max(found.before.shake, found.before.jitter, found.after.shake) < STEADY:
        return Verdict("fair", "The camera was already steady")
    if not found.before.shake:
        return Verdict("poor", "The output shakes, and the input did not")
    if removed < 0 and found.after.jitter < found.before.jitter:
        return Verdict("poor", f"Less jitter, but {-removed:.0%} more shake")
    if removed < 0:
        return Verdict("poor", f"The output shakes {-removed:.0%} more than the input")
    if found.after.jitter > found.before.jitter:
        return Verdict("poor", f"{removed:.0%} less shake, but more jitter")
    return Verdict("good" if removed >= GOOD else "fair", f"{removed:.0%} of the shake is gone")


def advice(run: Run) -> list[str]:
    if run.evaluation.frames < 2:
        return ["There is only one frame, and so no motion to judge."]
    return [
        *_margin(run),
        *_gyro(run),
        *_vision(run),
        *_blur(run),
        *([FIXED] if _is_obstructed(run) else _delay(run)),
    ]


def _is_obstructed(run: Run) -> bool:
    """Whether the figures may be poor only because they follow what the stabilizer ignores."""
    kinds = {problem.kind for problem in run.problems}
    is_in_view = bool(run.config.mask or kinds & {"fixed_in_view", "fixed_pattern"})
    return is_in_view and not run.evaluation.shake_removed >= GOOD


def _margin(run: Run) -> Iterator[str]:
    used, crop = run.history.margin_used, run.config.crop
    smallest, _ = PARAMETERS["crop"].limits or (0, 1)
    fill, spent = run.config.fill, np.mean(used >= MARGIN_SPENT)
    if crop == 1 and not fill:
        yield "`crop` 1 leaves no margin to stabilize in: try `crop` 0.8, or `fill` 0.3."
    elif spent >= NOTABLE and 0 < fill <= AMPLE_FILL:
        yield f"The margin ran out in {spent:.0%} of frames: try `fill` {fill + FILL_STEP:.2f}."
    elif spent >= NOTABLE:
        cause, wanted = "", crop - CROP_STEP
        if _sways_past(run, crop):
            cause = ". The camera sways further than it reaches, so room helps more than delay"
            while wanted - CROP_STEP >= smallest and _sways_past(run, wanted, NOTABLE):
                wanted -= CROP_STEP
        cure = f"try `crop` {wanted:.2f}" if wanted >= smallest else "a wider lens would give more"
        yield f"The margin ran out in {spent:.0%} of frames{cause}: {cure}."
    elif used.max() < MARGIN_IDLE and run.config.enabled and not (fill or run.config.adaptive_crop):
        enough = 1 - (1 - crop) * max(used.max() * MARGIN_SPARE, 0.2)
        if enough - crop >= CROP_STEP:
            yield (
                f"At most {used.max():.0%} of the margin was used: "
                f"`crop` {enough:.2f} would show more of the picture."
            )


def _sways_past(run: Run, crop: float, share: float = SWAYS_PAST) -> bool:
    """Whether the camera's sway alone leaves that crop's margin, in that share of the frames."""
    path, half = run.history.path, round(STRIDE_TIME / 2 * run.evaluation.before.frame_rate)
    sway = np.abs(path - uniform_filter1d(path, 2 * half + 1, axis=0))[half : len(path) - half]
    beyond = [sway[:, AXES[name][0]] > margin for name, margin in run.margins(crop).items()]
    return bool(np.any(beyond, axis=0).sum() >= share * len(path))


def _gyro(run: Run) -> Iterator[str]:
    history, calibration = run.history, run.calibration
    if not run.has_gyro:
        yield (
            "This ran on vision alone. A gyro would keep the picture steady through blur, darkness "
            "and large moving objects."
        )
        return
    if (missing := np.isnan(history.gyro_rate[1:, 0]).mean()) >= NOTABLE:
        yield f"The IMU did not cover {missing:.0%} of frames: check it for gaps and late samples."
    if (distrusted := history.distrusted.mean()) >= NOTABLE:
        cure = "it was back in use by the end"
        if history.distrusted[-1]:
            is_named = any(
                problem.kind in ("gyro_mismatch", "imu_slow") for problem in run.problems
            )
            cure = "see the warning" if is_named else "the recording ends before the cause shows"
        yield (
            f"The gyro disagreed with the image, and was not used in {distrusted:.0%} of frames: "
            f"{cure}."
        )
    if run.config.auto_calibrate and calibration.waiting_for:
        yield f"Calibration did not finish: {calibration.waiting_for.rstrip('.')}."
    changes = []
    is_off = abs(calibration.time_offset - run.config.time_offset) > NOTABLE_OFFSET
    if is_off and not calibration.clock_drift:
        changes.append(f"`time_offset` {calibration.time_offset:.4f}")
    if history.mount_change[-1] > NOTABLE_MOUNT:
        changes.append(f"a mount {history.mount_change[-1]:.0f}° from `camera_from_imu`")
    if changes:
        yield (
            f"The run found {' and '.join(changes)}. `eis calibrate` saves that as "
            "parameters, so that the gyro helps from the first frame."
        )


def _vision(run: Run) -> Iterator[str]:
    if run.config.estimator != "optical_flow":  # the others match few points by design
        return
    if (bare := np.mean(run.history.features[1:] < FEW_FEATURES)) >= NOTABLE:
        yield (
            f"Under {FEW_FEATURES} points could be tracked in {bare:.0%} of frames: "
            "look for darkness, blur or a blank wall there."
        )


def _blur(run: Run) -> Iterator[str]:
    blur, exposure = np.median(run.history.blur), 1e3 * np.median(run.history.exposure)
    if blur >= BLURRED:
        cure = "" if run.config.deblur else " Or try `deblur` true, and `sharp_rate` 3."
        yield (
            f"A usual frame is smeared by {blur:.0f} px, in an exposure of about {exposure:.2g} "
            f"ms. If the light allows, {exposure * SHARP / blur:.2g} ms would leave {SHARP:.0f} "
            f"px.{cure}"
        )


def _delay(run: Run) -> Iterator[str]:
    before, after = run.evaluation.before, run.evaluation.after
    can_look_ahead = run.config.smoother in SMOOTHERS_THAT_LOOK_AHEAD and not run.config.lookahead
    jitters = max(JITTER_LEFT * before.jitter, STEADY) < after.jitter < before.jitter
    if can_look_ahead and jitters and not _sways_past(run, run.config.crop):
        _, most = PARAMETERS["lookahead"].limits or (0, math.inf)
        frames = min(max(round(LOOKAHEAD_TIME * before.frame_rate), 1), most)
        yield (
            f"{after.jitter / before.jitter:.0%} of the jitter remains. If "
            f"{frames / before.frame_rate:.1f} s of delay is acceptable, try `lookahead` {frames}."
        )
