"""ROS 1 messages as CDR, by the definitions that their bag holds."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from rosbags.interfaces import Nodetype
from rosbags.interfaces.typing import Typesdict
from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from eis_ros.errors import InputError
from eis_ros.recordings.bags.message_types import message_types, release_types
from eis_ros.recordings.bags.rosbags_internals import ROS2_RENAMES, migrate_bytes, ros1_to_cdr

HEADER = "std_msgs/msg/Header"
ROS1_HEADER = "uint32 seq\ntime stamp\nstring frame_id"
ROS1_ALIASES = {"byte": "int8", "char": "uint8"}  # ROS 2's byte has no sign


@dataclass(frozen=True)
class Ros1Conversion:
    """The ROS 2 type that a ROS 1 type becomes."""

    kind: str
    definition: str
    type_hash: str
    to_cdr: Callable[[bytes], memoryview]


@lru_cache
def ros1_conversion(kind: str, definition: str, md5: str) -> Ros1Conversion:
    """A standard type takes ROS 2's form, so that nodes can read it. Others keep their fields."""
    new_kind = ROS2_RENAMES.get(kind, kind)
    try:
        old = get_types_from_msg(definition.strip() or _standard_definition(kind, md5), new_kind)
        old |= get_types_from_msg(ROS1_HEADER, HEADER)
        source, new = _store(old), Typesdict()
        _add_ros2_form(new_kind, source.fielddefs, new)
        target = _store(new)
        text, _ = target.generate_msgdef(new_kind, ros_version=2)
        type_hash = target.hash_rihs01(new_kind)
    except InputError:
        raise
    except Exception:  # the parser and the code that it generates fail in many ways
        raise InputError(f"the bag's definition of {kind} is missing or broken") from None
    if all(len(new[name][1]) == len(old[name][1]) for name in old.keys() & new.keys() - {HEADER}):
        convert = partial(ros1_to_cdr, target, new_kind)  # this drops Header.seq
    else:
        kinds = new_kind, new_kind
        convert = partial(migrate_bytes, source, target, *kinds, {}, src_is2=False, dst_is2=True)
    return Ros1Conversion(new_kind, text, type_hash, convert)


def _standard_definition(kind: str, md5: str) -> str:
    """For publishers that send only the MD5, as rosserial's do."""
    with suppress(TypesysError):
        definition, standard_md5 = release_types(Stores.ROS1_NOETIC).generate_msgdef(kind)
        if md5 == standard_md5:
            return definition
    if md5 == "d41d8cd98f00b204e9800998ecf8427e":  # of no text: the type really has no fields
        return ""
    raise LookupError(kind)


def _add_ros2_form(kind: str, old: Typesdict, new: Typesdict) -> None:
    """Of `kind` and of every type in it. ROS 2 may have added fields, which are then zero."""
    if kind in new:
        return
    if standard := message_types().fielddefs.get(kind):
        if kind in old and kind != HEADER:
            fields = [(name.lower(), form) for name, form in old[kind][1]]  # CameraInfo's K is k
            if fields != [field for field in standard[1] if field[0] in dict(fields)]:
                raise InputError(f"{kind} has other fields in ROS 2")
        new[kind] = standard
    else:
        constants: Any = [(name, ROS1_ALIASES.get(t, t), value) for name, t, value in old[kind][0]]
        new[kind] = constants, [(name, _without_aliases(form)) for name, form in old[kind][1]]
    for _, form in new[kind][1]:
        element = form[1][0] if form[0] == Nodetype.ARRAY or form[0] == Nodetype.SEQUENCE else form
        if element[0] == Nodetype.NAME:
            _add_ros2_form(element[1], old, new)


def _without_aliases(form: Any) -> Any:
    node, content = form
    if node == Nodetype.NAME:
        return form
    element, size = content
    if node == Nodetype.BASE:
        return node, (ROS1_ALIASES.get(element, element), size)
    return node, (_without_aliases(element), size)


def _store(types: Typesdict) -> Typestore:
    store = get_typestore(Stores.EMPTY)
    store.register(types)
    return store
