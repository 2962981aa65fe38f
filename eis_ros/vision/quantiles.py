"""Quantiles of a few values, with weights, at a fraction of the cost of NumPy's."""

import numpy as np

from eis_ros.arrays import Vector


def quantile(values: Vector, share: float, weights: Vector | None = None) -> float:
    if weights is None:
        return float(np.sort(values)[int(share * len(values))])
    return quantiles(values, weights, share)[0]


def quantiles(values: Vector, weights: Vector, *shares: float) -> list[float]:
    order = values.argsort()
    running = weights[order].cumsum()
    total, before_last = float(running[-1]), running[:-1]
    return [float(values[order[before_last.searchsorted(total * share)]]) for share in shares]
