"""Names that are no parameter of ours: ROS's own, another node's, or a misspelling."""

from collections.abc import Collection, Iterable
from difflib import SequenceMatcher
from pathlib import Path

from eis_ros.config import PARAMETERS, Config
from eis_ros.errors import InputError
from eis_ros.settings.parameter_sections import Section

BUILT_IN = ("use_sim_time", "qos_overrides", "start_type_description_service")
MOST_WRONG_LETTERS = 3  # in a misspelling: corp is 2 from crop, publish_rate 4 from publish_tf


def foreign_names(names: Iterable[str]) -> list[str]:
    return [name for name in names if name not in PARAMETERS and not is_built_in(name)]


def describe_foreign(names: Collection[str]) -> str:
    hints = (f"{n} (did you mean {meant}?)" if (meant := _meant(n)) else n for n in names)
    return f"{', '.join(hints):.1000}, which the stabilizer does not have"


def refuse_misspellings(reaching: Iterable[Section], path: Path) -> None:
    """Only in a node's own section: in a shared one, any name may be another node's."""
    for section in reaching:
        misspelt = [] if section.is_shared else filter(_meant, foreign_names(section.values))
        try:
            Config().updated(dict.fromkeys(misspelt))
        except InputError as error:
            raise InputError(f"{path}, section {section}: {error}") from None


def _meant(name: str) -> str:
    """Our parameter that `name` is a misspelling of, if any."""

    def wrong_letters(ours: str) -> int:
        blocks = SequenceMatcher(None, name.lower(), ours).get_matching_blocks()
        return len(name) + len(ours) - 2 * sum(block.size for block in blocks)

    nearest = min(PARAMETERS, key=wrong_letters)
    return nearest if wrong_letters(nearest) <= min(MOST_WRONG_LETTERS, len(nearest) // 2) else ""


def is_built_in(name: str) -> bool:
    return name.partition(".")[0] in BUILT_IN
