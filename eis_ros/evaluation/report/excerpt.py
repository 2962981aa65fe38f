"""The report's video: the shakiest stretch of the recording, with each run beside the input."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2
import numpy as np

from eis_ros.arrays import Image, Vector
from eis_ros.evaluation.metrics import fitted
from eis_ros.recordings.videos.video_writer import VideoWriter

# Together, these bound the page's size.
LONGEST = 20.0  # s
MOST_FRAMES = 1200
LARGEST_MOSAIC = (1280, 960)  # px
QUALITY = 27  # H.264's constant rate factor


@dataclass(frozen=True, eq=False)
class ComparedFrame:
    seconds: float
    pictures: Sequence[Image]  # the input, each run's output, and the first run's debug picture
    rate: Vector  # the camera's


@dataclass(frozen=True, eq=False)
class Excerpt:
    start: float
    end: float
    shakiness: float
    grid: tuple[int, int]  # columns and rows
    size: tuple[int, int]
    mp4: bytes


def shakiest_excerpt(frames: Iterable[ComparedFrame], frame_rate: float) -> Excerpt:
    """Encodes each stretch in turn and keeps the best, so that one pass is enough."""
    stretches = groupby(_numbered(frames), key=lambda numbered: numbered[0])
    with TemporaryDirectory(prefix="eis-report-") as folder:
        path = Path(folder, "excerpt.mp4")
        excerpts = (_encode((s for _, s in stretch), path, frame_rate) for _, stretch in stretches)
        return max(excerpts, key=lambda excerpt: excerpt.shakiness)


def _numbered(frames: Iterable[ComparedFrame]) -> Iterator[tuple[int, ComparedFrame]]:
    stretch, start, count = 0, -math.inf, 0
    for frame in frames:
        if frame.seconds - start > LONGEST or count == MOST_FRAMES:
            stretch, start, count = stretch + 1, frame.seconds, 0
        count += 1
        yield stretch, frame


def _encode(frames: Iterator[ComparedFrame], path: Path, frame_rate: float) -> Excerpt:
    first = last = next(frames)
    columns = math.ceil(math.sqrt(len(first.pictures))) if len(first.pictures) != 3 else 3
    grid = columns, math.ceil(len(first.pictures) / columns)
    native = np.array(first.pictures[0].shape[1::-1])
    scale = min(*(LARGEST_MOSAIC / (native * grid)), 1.0)
    width, height = np.maximum(native * scale // 2 * 2, 2).astype(int).tolist()
    shakiness = 0.0
    with VideoWriter(path, frame_rate, QUALITY) as writer:
        for frame in chain([first], frames):
            mosaic = _mosaic(frame.pictures, grid, width, height)
            writer.write(mosaic, frame.seconds - first.seconds)
            shakiness += float(np.linalg.norm(frame.rate - last.rate))
            last = frame
    size = width * grid[0], height * grid[1]
    return Excerpt(first.seconds, last.seconds, shakiness, grid, size, path.read_bytes())


def _mosaic(pictures: Sequence[Image], grid: tuple[int, int], width: int, height: int) -> Image:
    mosaic = np.zeros((grid[1] * height, grid[0] * width, 3), np.uint8)
    for index, picture in enumerate(pictures):
        row, column = divmod(index, grid[0])
        tile = cv2.resize(picture, fitted(picture, (width, height)), interpolation=cv2.INTER_AREA)
        if tile.ndim == 2:
            tile = cv2.cvtColor(tile, cv2.COLOR_GRAY2BGR)
        top = row * height + (height - tile.shape[0]) // 2
        left = column * width + (width - tile.shape[1]) // 2
        mosaic[top : top + tile.shape[0], left : left + tile.shape[1]] = tile
    return mosaic
