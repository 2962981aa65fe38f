"""An IMU table's rows among the frames of a video or of a folder of images."""

from collections.abc import Generator, Iterable

from eis_ros.errors import Problem
from eis_ros.recordings.imu_tables.imu_table import ImuTable
from eis_ros.recordings.recording import MAX_IMU_BURST, Event, ImuRows
from eis_ros.samples import Frame

IMU_LEAD = 0.1  # s; rows go in this far ahead of the frames, which then need not wait
FASTEST_CLOCK = 0.06  # by which a table's clock may gain on the frames', so rows are read earlier


def with_table(
    events: Iterable[Event], table: ImuTable | None, span_ns: tuple[int, int], time_offset: float
) -> Generator[Event, None, None]:
    """`span_ns` is the first frame's stamp and the last's.

    The table is on the frames' clock, or counts from the first frame, whichever covers any of them.
    """
    if table is None:
        yield from events
        return
    yield from table.problems
    start, end = span_ns
    offset_ns = round(time_offset * 1e9)
    for shift_ns in (0, start):
        first, last = table.first_ns + shift_ns, table.last_ns + shift_ns
        if first <= end and last >= start:
            break
    else:
        shift_ns = start - table.first_ns
        yield Problem(
            "imu_table_clock",
            f"the times in {table.path} begin at {table.first_ns / 1e9:.3f} s, outside those of "
            "the frames, so its first row is taken to be at the first frame; if the table began "
            "N seconds earlier, add -p time_offset:=N",
        )
    samples = table.samples(shift_ns)
    sample = next(samples, None)
    for event in events:
        if isinstance(event, Frame):
            due, lead_ns = [], round(IMU_LEAD * 1e9 + FASTEST_CLOCK * (event.stamp_ns - start))
            while sample and sample.stamp_ns <= event.stamp_ns + offset_ns + lead_ns:
                due.append(sample)
                sample = next(samples, None)
                if len(due) == MAX_IMU_BURST:
                    yield ImuRows(due)
                    due = []
            yield ImuRows(due)
        yield event
