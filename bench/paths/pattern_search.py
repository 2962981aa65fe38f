"""A pattern search (Hooke and Jeeves) over positive constants, by factors."""

from collections.abc import Callable, Iterator, Mapping

FACTORS = (1.7, 1.25)
WORTHWHILE = 0.002  # a smaller gain in the logarithm of the figures is only the paths' luck


def improvements(
    start: Mapping[str, float], cost: Callable[[Mapping[str, float]], float]
) -> Iterator[tuple[dict[str, float], float]]:
    """The start, and then each better set of values, with its cost. Values have two digits."""
    best = dict(start)
    least = cost(best)
    yield best, least
    for factor in FACTORS:
        for name in start:
            for change in (factor, 1 / factor):
                before = best
                while (tried := cost(trial := _scaled(best, name, change))) < least - WORTHWHILE:
                    best, least = trial, tried
                    yield best, least
                if best is not before:
                    break


def _scaled(values: dict[str, float], name: str, factor: float) -> dict[str, float]:
    return values | {name: float(f"{values[name] * factor:.2g}")}
