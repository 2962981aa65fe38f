"""Safe, bounded YAML, with the habits of ROS and OpenCV files allowed for."""

import re
from collections.abc import Container
from pathlib import Path
from typing import Any

import yaml

from eis_ros.errors import InputError
from eis_ros.settings.user_files import open_text

MAX_YAML_BYTES = 2**20
MAX_YAML_VALUES = 100_000  # counted with aliases expanded, which a few lines can make astronomical
OPENCV_DIRECTIVE = re.compile(r"^%YAML[: ] *1\.\d", re.MULTILINE)

# Harmless to the eye but not to YAML: a tab that ends a line or follows a colon, and the no-break
# spaces of text copied from a web page.
LOOSE_SPACE = re.compile(r"^[ \xa0]+|(?<=[:,])[\t\xa0]+|(?<!\s)[ \t\xa0]+$", re.MULTILINE)


class Entries(list[tuple[str, Any]]):
    """A mapping as ROS reads a parameter file's: its keys are text, and may come again."""


class _Loader(yaml.SafeLoader):
    unique: Container[str] | None = None  # the keys that may not come again; None for all

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        self.refuse_repeats(node)
        return super().construct_mapping(node, deep)

    def refuse_repeats(self, node: yaml.MappingNode) -> None:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen and (self.unique is None or key.value in self.unique):
                    reason = f"{key.value!r:.80} is given twice"
                    raise yaml.MarkedYAMLError(problem=reason, problem_mark=key.start_mark)
                seen.add(key.value)


def _opencv_matrix(loader: _Loader, node: Any) -> Any:
    return loader.construct_yaml_map(node)


_Loader.add_constructor("tag:yaml.org,2002:opencv-matrix", _opencv_matrix)
# ROS reads 5e-4 and -.5 as numbers; PyYAML alone would take them for text.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float",
    re.compile(r"[-+]?(\d+\.?\d*[eE][-+]?\d+|\.\d+([eE][-+]?\d+)?)$"),
    list("-+.0123456789"),
)


class _EntriesLoader(_Loader):
    bool_values = _Loader.bool_values | {"y": True, "n": False}

    def construct_entries(self, node: Any) -> Entries:
        self.refuse_repeats(node)
        self.flatten_mapping(node)
        return Entries((str(key.value), self.construct_object(v, True)) for key, v in node.value)


_EntriesLoader.add_constructor("tag:yaml.org,2002:map", _EntriesLoader.construct_entries)
_EntriesLoader.add_implicit_resolver("tag:yaml.org,2002:bool", re.compile("[yYnN]$"), list("yYnN"))


def read_yaml(path: Path) -> dict[Any, Any]:
    """The mapping that a YAML file holds."""
    return dict(_read(path, None))


def read_entries(path: Path, unique: Container[str] = ()) -> Entries:
    """The same, with `Entries` for each mapping. Only the `unique` keys may not come again."""
    return Entries(_read(path, unique))


def _read(path: Path, unique: Container[str] | None) -> Any:
    with open_text(path, MAX_YAML_BYTES) as file:
        text = OPENCV_DIRECTIVE.sub("", file.read(), count=1)
    text = LOOSE_SPACE.sub(lambda found: " " * len(found[0]), text)
    for number, line in enumerate(text.split("\n"), 1):
        if "\ufffd" in line.partition("#")[0]:
            raise InputError(f"{path}, line {number} is not UTF-8; save the file as UTF-8")
    content = parse_yaml(text, str(path), unique)
    if content is None:
        raise InputError(f"{path} is empty")
    if not isinstance(content, dict | Entries):
        raise InputError(f"{path} must hold YAML lines of the form `name: value`")
    return content


def parse_yaml(text: str, origin: str, unique: Container[str] | None = None) -> Any:
    """The value of YAML text. `origin` says in an error where the text came from."""
    try:
        loader = (_Loader if unique is None else _EntriesLoader)(text)
        loader.unique = unique
        if (root := loader.get_single_node()) is None:
            return None
        _check_size(root)
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        reason = " ".join(filter(None, (error.context, error.problem)))
        raise InputError(f"{origin}{line} is not valid YAML: {reason:.200}") from None
    except RecursionError:
        raise InputError(f"{origin} is nested too deeply") from None
    # PyYAML lets the built-in errors through for a value that does not fit its tag.
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{origin} is not valid YAML: {reason:.200}") from None


def _check_size(root: yaml.Node) -> None:
    pending, count = [root], 0
    while pending:
        node = pending.pop()
        if isinstance(node, yaml.CollectionNode):
            if (count := count + len(node.value)) > MAX_YAML_VALUES:
                raise yaml.YAMLError(f"it holds more than {MAX_YAML_VALUES} values")
            is_list = isinstance(node, yaml.SequenceNode)
            pending += node.value if is_list else [part for pair in node.value for part in pair]
