"""The page itself. Whatever came from the user or from a file is escaped here."""

import base64
import math
import re
from collections.abc import Iterator, Sequence
from html import escape
from importlib import resources
from string import Template

from eis_ros.config import assignments
from eis_ros.evaluation.metrics import FIGURES, Figure
from eis_ros.evaluation.report.advice import advice, best, verdict
from eis_ros.evaluation.report.excerpt import Excerpt
from eis_ros.evaluation.report.runs import Run
from eis_ros.evaluation.report.sections import sections
from eis_ros.recordings.recording import Recording


def page(recording: Recording, runs: Sequence[Run], excerpt: Excerpt) -> str:
    files = resources.files(__package__)
    steadiest = best(runs)
    outcome, duration = verdict(steadiest), steadiest.history.seconds[-1]
    is_whole = excerpt.end - excerpt.start >= duration - steadiest.history.seconds[0]
    return Template((files / "page.html").read_text("utf-8")).substitute(
        style=(files / "page.css").read_text("utf-8"),
        name=escape(recording.path.resolve().name),
        grade=outcome.grade,
        headline=escape(outcome.headline),
        summary=escape(_summary(steadiest, len(runs))),
        video=base64.b64encode(excerpt.mp4).decode(),
        start=excerpt.start,
        aspect=excerpt.size[0] / excerpt.size[1],
        columns=excerpt.grid[0],
        rows=excerpt.grid[1],
        labels="".join(f"<b>{escape(text)}</b>" for text in _tile_labels(runs)),
        caption=(
            "The whole recording."
            if is_whole
            else f"The shakiest stretch: {excerpt.start:.0f} s to {excerpt.end:.0f} s "
            f"of {duration:.0f} s."
        ),
        figures=_figures(runs),
        advice=_advice(runs),
        sections=sections(runs, (excerpt.start, excerpt.end)),
        facts=_facts(recording, runs),
    )


def _tile_labels(runs: Sequence[Run]) -> list[str]:
    tracks = f"Tracks of {runs[0].label}" if len(runs) > 1 else "Tracks"
    return ["Input", *(run.label for run in runs), tracks]


def _summary(run: Run, count: int) -> str:
    before, after = run.evaluation.before, run.evaluation.after
    sentences = [f"The least shake of {count} runs is with {run.label}."] if count > 1 else []
    if not math.isnan(before.shake + after.shake + before.jitter + after.jitter):
        sentences.append(
            f"Shake went from {before.shake:.2f} to {after.shake:.2f} px/frame², "
            f"and jitter from {before.jitter:.2f} to {after.jitter:.2f} px."
        )
    return " ".join(sentences + run.evaluation.caveats)


def _figures(runs: Sequence[Run]) -> str:
    labels = (re.sub(r"(\w+)=", r"<small>\1</small>", escape(run.label)) for run in runs)
    heads = "".join(f"<th>{label}</th>" for label in labels)
    rows = "".join(_figure_row(figure, runs) for figure in FIGURES)
    return f"<thead><tr><td></td><th>Input</th>{heads}</tr></thead><tbody>{rows}</tbody>"


def _figure_row(figure: Figure, runs: Sequence[Run]) -> str:
    values = [runs[0].evaluation.input(figure), *(run.evaluation.output(figure) for run in runs)]
    cells = "".join(f"<td>{figure.text(value)}</td>" for value in values)
    return f"<tr><th>{figure.heading}<small>{figure.meaning}</small></th>{cells}</tr>"


def _advice(runs: Sequence[Run]) -> str:
    """What holds for every run is said once; the rest names its runs."""
    said: dict[tuple[str, str], list[str]] = {}
    for run in runs:
        for remark in _remarks(run):
            said.setdefault(remark, []).append(run.label)
    items = []
    for (style, text), labels in said.items():
        whose = "" if len(labels) == len(runs) else f"<b>{escape(', '.join(labels))}:</b> "
        items.append(f'<li class="{style}">{whose}{text}</li>')
    return "".join(items) or "<li>Nothing in this recording calls for a change.</li>"


def _remarks(run: Run) -> Iterator[tuple[str, str]]:
    """Each one's CSS class and HTML."""
    for tip in advice(run):
        yield "tip", re.sub("`(.*?)`", r"<code>\1</code>", escape(tip))
    for problem in run.problems:
        when = ", over by the end" if problem.kind in run.cleared else ""
        yield "problem", f"Warning{when}: {escape(problem.message.rstrip('.'))}."


def _facts(recording: Recording, runs: Sequence[Run]) -> str:
    first = runs[0]
    facts = [
        ("Recording", str(recording.path)),
        ("Camera", recording.image_topic or ("the video" if recording.is_video else "the images")),
        ("IMU", recording.imu_source or "none"),
        ("Commands", recording.cmd_vel_topic or "none"),
        (
            "Frames",
            f"{first.evaluation.frames} of {first.source.width}×{first.source.height}, "
            f"over {first.history.seconds[-1]:.1f} s",
        ),
    ]
    for run in runs:
        changed = " ".join(assignments(run.config)) or "defaults"
        facts.append((run.label if len(runs) > 1 else "Parameters", changed))
    return "".join(f"<dt>{escape(term)}</dt><dd>{escape(text)}</dd>" for term, text in facts)
