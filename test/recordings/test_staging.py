import os

import pytest

from eis_ros import InputError
from eis_ros.recordings.staging import staged


def tree(folder):
    return {str(f.relative_to(folder)): f.is_file() and f.read_text() for f in folder.rglob("*")}


def make_bag(path, text):
    path.mkdir()
    (path / f"{text}.mcap").write_text(text)


def test_an_output_appears_only_once_it_is_whole(tmp_path):
    with staged(output := tmp_path / "new" / "out.mp4") as draft:
        draft.write_text("whole")
        assert not output.exists()
    assert tree(tmp_path) == {"new": False, "new/out.mp4": "whole"}


def test_overwriting_replaces_a_whole_bag(tmp_path):
    make_bag(tmp_path / "out", "old")
    with staged(tmp_path / "out", overwrite=True) as draft:
        make_bag(draft, "new")
    assert tree(tmp_path) == {"out": False, "out/new.mcap": "new"}


def test_an_interrupt_keeps_the_old_output_and_leaves_nothing_else(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt), staged(tmp_path / "out", overwrite=True) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert tree(tmp_path) == {"out": "old"}


def test_a_file_that_appears_meanwhile_is_not_overwritten(tmp_path):
    with pytest.raises(InputError, match="exists"), staged(tmp_path / "out") as draft:
        draft.write_text("ours")
        (tmp_path / "out").write_text("theirs")
    assert tree(tmp_path) == {"out": "theirs"}


@pytest.mark.parametrize(
    ("name", "overwrite", "cause"),
    [
        ("notes/a.txt", False, "exists; name another output, or add --overwrite"),
        ("dangling", False, "exists"),
        ("notes", True, "other things than a bag"),
        ("notes/a.txt/out", True, "cannot write"),
        ("pipe", True, "not a regular file"),
        *((name, True, "would replace the input") for name in ("in", "link", "in/in.mcap", ".")),
    ],
)
def test_what_must_not_be_replaced_is_refused_before_any_work(tmp_path, name, overwrite, cause):
    make_bag(tmp_path / "in", "in")
    (tmp_path / "link").symlink_to("in")
    (tmp_path / "dangling").symlink_to("nowhere")
    (tmp_path / "notes").mkdir()
    (tmp_path / "notes/a.txt").write_text("keep")
    os.mkfifo(tmp_path / "pipe")
    before = tree(tmp_path)
    with (
        pytest.raises(InputError, match=cause),
        staged(tmp_path / name, overwrite, [tmp_path / "in"]),
    ):
        pytest.fail("the work began")
    assert tree(tmp_path) == before
