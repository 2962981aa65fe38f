"""Deinterlacing. A frame's two fields were taken at two times, and so cannot share one warp."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import count

import av
import av.filter

from eis_ros.errors import Problem

SMALLEST_SIDE = 16  # the filter needs a few lines of each plane
INTERLACED = Problem(
    "interlaced",
    "the video is interlaced, so each frame is rebuilt from its first field before it is warped",
)


def deinterlaced(
    pictures: Iterable[av.VideoFrame | Problem],
) -> Iterator[av.VideoFrame | Problem]:
    """A frame for a frame. It shows the earlier field, since the frame's time is that field's."""
    run: _Deinterlacer | None = None
    for picture in pictures:
        if isinstance(picture, Problem):
            yield picture
            continue
        if run and run.kind != _kind(picture):
            yield from run.push(None)
            run = None
        if not run and picture.interlaced_frame and min(_kind(picture)[:2]) >= SMALLEST_SIDE:
            yield INTERLACED
            run = _Deinterlacer(picture)
        yield from run.push(picture) if run else (picture,)
    if run:
        yield from run.push(None)


def _kind(picture: av.VideoFrame) -> tuple[int, int, str]:
    return picture.width, picture.height, picture.format.name


class _Deinterlacer:
    """FFmpeg's bwdif, which goes by each frame's flags. It needs the next frame, so lags by one."""

    def __init__(self, first: av.VideoFrame) -> None:
        self.kind, self._time_base = _kind(first), first.time_base
        self._graph = graph = av.filter.Graph()
        source = (
            "video_size={}x{}:pix_fmt={}:time_base=1/1".format(*self.kind)
            + f":colorspace={first.colorspace}:range={first.color_range}"
        )
        graph.link_nodes(
            graph.add("buffer", source),
            graph.add("bwdif", "mode=send_frame:parity=auto:deint=interlaced"),
            graph.add("buffersink"),
        ).configure()
        # The filter changes the times' unit and cannot bear faulty ones, so they go round it.
        self._times: deque[int | None] = deque()
        self._numbers = count()

    def push(self, picture: av.VideoFrame | None) -> Iterator[av.VideoFrame]:
        """None ends the run."""
        if picture is not None:
            self._times.append(picture.pts)
            picture.pts = next(self._numbers)
        self._graph.vpush(picture)
        while True:
            try:
                whole = self._graph.vpull()
            except (BlockingIOError, EOFError):
                return
            whole.pts = self._times.popleft()
            if self._time_base:
                whole.time_base = self._time_base
            yield whole
