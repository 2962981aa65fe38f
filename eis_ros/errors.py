"""What the product says when something is wrong."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import metadata

REMEMBERED = 1.0  # s; a fault that comes and goes more quickly than this is one fault


class InputError(ValueError):
    """A fault in what the user gave. Its text names the cause and the cure, in a line or two."""


class LibraryError(InputError):
    """An installed library is not as this package knows it."""

    @classmethod
    def of(cls, library: str, fault: str) -> "LibraryError":
        version = "of an unknown version"
        with suppress(metadata.PackageNotFoundError):
            version = metadata.version(library)
        return cls(f"eis_ros cannot use {library} {version}: {fault}")


@contextmanager
def relying_on(library: str, part: str, cure: str) -> Iterator[None]:
    """For a block that uses a library's internals, and can fail so only if they have changed."""
    try:
        yield
    except (AttributeError, ImportError, KeyError, TypeError) as error:
        cause = str(error).partition("\n")[0]
        raise LibraryError.of(library, f"its {part} has changed ({cause}); {cure}") from error


@dataclass(frozen=True)
class Problem:
    """A fault that the pipeline is working around, for as long as it lasts."""

    kind: str  # a stable key, so that a shell can log each kind once
    message: str  # the cause, and what to do about it


class ProblemLog:
    """Collects the stages' problems, and forgets each once it has passed, by the frames' clock."""

    def __init__(self) -> None:
        self._now = 0.0
        self._faults: dict[str, tuple[Problem, float, float]] = {}  # shown from, last noted

    def advance(self, dt: float) -> None:
        self._faults = {
            kind: fault for kind, fault in self._faults.items() if self._now - fault[2] < REMEMBERED
        }
        self._now += dt

    def note(self, problem: Problem, after: float = 0.0) -> None:
        """Say that the fault is there now. It shows once it has been there for `after` seconds."""
        known = self._faults.get(problem.kind)
        self._faults[problem.kind] = (problem, known[1] if known else self._now + after, self._now)

    @property
    def current(self) -> tuple[Problem, ...]:
        return tuple(problem for problem, shown, last in self._faults.values() if last >= shown)
