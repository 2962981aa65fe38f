"""Overlap the stages of a replay, by running a generator in a thread of its own."""

import threading
from collections.abc import Generator
from contextlib import closing
from queue import Queue
from typing import TypeVar

Item = TypeVar("Item")


def read_ahead(items: Generator[Item, None, None], depth: int) -> Generator[Item, None, None]:
    """The same items and exceptions, made up to `depth` ahead. Closing this closes `items`."""
    queue: Queue[tuple[Item] | BaseException | None] = Queue(depth)
    stop = threading.Event()

    def produce() -> None:
        try:
            with closing(items):
                for item in items:
                    queue.put((item,))
                    if stop.is_set():
                        return
        except BaseException as error:
            queue.put(error)
        else:
            queue.put(None)

    thread = threading.Thread(target=produce, daemon=True)
    thread.start()
    try:
        while (entry := queue.get()) is not None:
            if isinstance(entry, BaseException):
                raise entry
            yield entry[0]
    finally:
        stop.set()
        while thread.is_alive():
            while not queue.empty():  # frees a producer that waits for room
                queue.get()
            thread.join(0.01)
