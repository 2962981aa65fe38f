"""A setting for a whole process that handles frames. Executables call it; libraries must not."""

import ctypes
from contextlib import suppress

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h
LARGEST_REUSED_BLOCK = 32 * 2**20  # the most that glibc allows: a 4K colour frame fits


def reuse_frame_buffers() -> None:
    """By default glibc hands large blocks back to the kernel, which must then fault in new ones."""
    with suppress(AttributeError, OSError, TypeError):  # another C library
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(M_MMAP_THRESHOLD, LARGEST_REUSED_BLOCK)
        mallopt(M_TRIM_THRESHOLD, 2 * LARGEST_REUSED_BLOCK)
