"""Outputs that appear whole or not at all, and never in the place of something else."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from eis_ros.errors import InputError

BAG_FILE_ENDINGS = ("metadata.yaml", ".mcap", ".db3", ".db3-shm", ".db3-wal", ".zstd")


@contextmanager
def staged(
    path: Path,
    overwrite: bool = False,
    inputs: Iterable[Path] = (),
    *,
    overwrite_option: str | None = "--overwrite",
) -> Iterator[Path]:
    """A place to write a file or a bag's folder, which moves to `path` if the block succeeds.

    `overwrite_option` is how the user sets `overwrite`, if the command lets them.
    """
    try:
        _check_apart(path, inputs)
        _check_free(path, overwrite, overwrite_option)
        path.parent.mkdir(parents=True, exist_ok=True)
        # Beside the output, so that the move is a rename within one file system.
        with tempfile.TemporaryDirectory(prefix="eis-partial-", dir=path.parent) as folder:
            draft = Path(folder, "new", path.name)
            draft.parent.mkdir()
            yield draft
            _sync(draft)
            _check_free(path, overwrite, overwrite_option)
            _move(draft, path, spare=Path(folder, "old"))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def _check_apart(path: Path, inputs: Iterable[Path]) -> None:
    if not path.exists():
        return
    for source in filter(Path.exists, inputs):
        holds_it = any(map(path.samefile, (source, *source.resolve().parents)))
        is_part_of_it = path.parent.samefile(source) and path.name.endswith(BAG_FILE_ENDINGS)
        if holds_it or is_part_of_it:
            raise InputError(f"the output {path} would replace the input {source}; name another")


def _check_free(path: Path, overwrite: bool, option: str | None) -> None:
    if not os.path.lexists(path):
        return
    if path.is_dir() and not all(
        file.is_file() and file.name.endswith(BAG_FILE_ENDINGS) for file in path.iterdir()
    ):
        raise InputError(f"{path} is a folder with other things than a bag in it; name a new one")
    if path.exists() and not (path.is_dir() or path.is_file()):
        raise InputError(f"{path} is not a regular file; name another output")
    if not overwrite:
        other_cure = f", or add {option}" if option else ""
        raise InputError(f"{path} exists; name another output{other_cure}")


def _sync(draft: Path) -> None:
    """Some file systems report a full disk only now, and a power cut must not empty the file."""
    for file in draft.iterdir() if draft.is_dir() else (draft,):
        with file.open("rb+") as stream:
            os.fsync(stream.fileno())


def _move(draft: Path, path: Path, spare: Path) -> None:
    try:
        if os.path.lexists(path) and (path.is_dir() or draft.is_dir()):
            path.rename(spare)  # only one file can replace another in a single step
        draft.replace(path)
    except BaseException:
        if os.path.lexists(spare) and not os.path.lexists(path):
            spare.rename(path)
        raise
